//go:build integration

package deployments

import (
	"encoding/json"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"queued/internal/testbed"
)

func TestAlertRules(t *testing.T) {
	for _, args := range [][]string{{"check", "config", "prometheus/prometheus.yml"}, {"test", "rules", "prometheus/alerts_test.yml"}} {
		if out, err := exec.CommandContext(t.Context(), "promtool", args...).CombinedOutput(); err != nil {
			t.Errorf("promtool %v: %v\n%s", args, err, out)
		}
	}
}

type prometheus struct{ *testbed.Process }

func startPrometheus(t *testing.T, targets ...string) prometheus {
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS("prometheus")); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(filepath.Join(dir, "targets.yml"), fmt.Appendf(nil, "- targets: [%q, %q]\n", targets[0], targets[1]), 0o600); err != nil {
		t.Fatal(err)
	}
	address := must(testbed.FreeAddress())(t)
	command := exec.CommandContext(t.Context(), "prometheus", "--config.file", filepath.Join(dir, "prometheus.yml"),
		"--storage.tsdb.path", filepath.Join(dir, "data"), "--web.listen-address", address)
	p := must(testbed.Start(t.Context(), command, address, "/-/ready"))(t)
	t.Cleanup(p.Kill)
	return prometheus{p}
}

func (p prometheus) get(t *testing.T, path string, data any) {
	t.Helper()
	status, body, err := p.Do(t.Context(), path, "")
	if err != nil || status != 200 || json.Unmarshal(body, &struct{ Data any }{data}) != nil {
		t.Fatalf("%s: %d %s %v", path, status, body, err)
	}
}

// series counts the results of a query, which must parse.
func (p prometheus) series(t *testing.T, query string) int {
	var data struct{ Result []json.RawMessage }
	p.get(t, "/api/v1/query?query="+url.QueryEscape(query), &data)
	return len(data.Result)
}

var (
	notMetrics = regexp.MustCompile(`\{[^}]*\}|\[[^\]]*\]|\b(by|on) ?\([^)]*\)|\b\w+ ?\(|\b(sum|or|unless|offset)\b`)
	metricName = regexp.MustCompile(`\b[a-z]\w+`)
)

func TestEveryQueryNamesRealMetrics(t *testing.T) {
	binary := must(testbed.Build(t.Context(), t.TempDir()))(t)
	first, second := replica(t, binary, ""), replica(t, binary, "")
	for _, p := range []*testbed.Process{first, second} {
		if status, body, err := p.Do(t.Context(), "/v1/quantiles", question(0)); status != 200 {
			t.Fatalf("%d %s %v", status, body, err)
		}
	}
	p := startPrometheus(t, first.Address, second.Address)
	eventually(t, "both replicas are scraped", func() bool { return p.series(t, `up{job="queued"} == 1`) == 2 })

	var rules struct {
		Groups []struct{ Rules []struct{ Query string } }
	}
	p.get(t, "/api/v1/rules", &rules)
	var dashboard struct {
		Panels []struct{ Targets []struct{ Expr string } }
	}
	if err := json.Unmarshal(must(os.ReadFile("grafana/dashboards/queued.json"))(t), &dashboard); err != nil {
		t.Fatal(err)
	}
	var queries []string
	for _, rule := range rules.Groups[0].Rules {
		queries = append(queries, rule.Query)
	}
	for _, panel := range dashboard.Panels {
		for _, target := range panel.Targets {
			queries = append(queries, strings.ReplaceAll(target.Expr, "$__rate_interval", "1m"))
		}
	}
	if len(queries) < 15 {
		t.Fatalf("found only %d queries", len(queries))
	}
	for _, query := range queries {
		p.series(t, query)
		names := metricName.FindAllString(notMetrics.ReplaceAllString(query, " "), -1)
		if len(names) == 0 {
			t.Errorf("no metric in %s", query)
		}
		for _, name := range names {
			if p.series(t, name) == 0 {
				t.Errorf("%s, in %s, is not a metric", name, query)
			}
		}
	}
}
