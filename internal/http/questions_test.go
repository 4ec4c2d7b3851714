package http

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"queued/internal/service"
)

const md1 = `{"model": {"type": "md1", "load": 0.5}}`

func TestTheCacheIgnoresSpelling(t *testing.T) {
	h := newHarness(t)
	for i, c := range []struct{ body, want string }{
		{md1, "miss"}, {md1, "hit"}, {md1, "hit"},
		{`{"method":"auto","model":{"service_time":1.0,"load":5e-1,"type":"md1"}}`, "hit"},
		{`{"model": {"type": "md1", "load": 0.6}}`, "miss"},
	} {
		if got := h.post("/v1/summary", c.body).Header().Get("X-Cache"); got != c.want {
			t.Errorf("request %d was a %s, want a %s", i, got, c.want)
		}
	}
	h.answers("/v1/quantiles", `{"model": {"type": "md1", "load": 0.5}, "quantity": "delay", "tails": [0.1]}`)
	if s := h.service.Stats().Solutions; s.Hits != 1 || s.Misses != 2 {
		t.Errorf("a second question must reuse the solved model: %+v", s)
	}
}

func TestProblems(t *testing.T) {
	h := newHarness(t)
	h.refused(h.post("/v1/summary", `{"model": {`), 400, "malformed_body", "")
	h.refused(h.post("/v1/summary", md1+strings.Repeat(" ", service.MaxBodyBytes)), 413, "too_large", "")
	h.refused(h.post("/v1/summary", `{"model": {"type": "md1", "load": 1.04}}`), 422, "unstable", "/model/load")
	h.refused(h.post("/v1/summary", `{"model": {"type": "md1", "load": 0.5}, "method": "norros"}`), 422, "unsupported", "/method")
	h.refused(h.post("/v1/distribution", `{"model": {"type": "md1", "load": 0.5}, "quantity": "backlog"}`), 422, "unsupported", "/quantity")
	h.refused(h.post("/v1/distribution", `{"model": {"type": "md1", "load": 0.5}, "quantity": "delay", "class": 0}`), 422, "unsupported", "/class")
	h.refused(h.post("/v1/traces?rate=10mbps", "0 100\n1 100\n"), 422, "invalid_request", "/rate")
	h.refused(h.post("/v1/traces?rates=1e6", "0 100\n1 100\n"), 422, "invalid_request", "/rate")
	h.refused(h.post("/v1/overview", md1), 404, "not_found", "")
	w := h.get("/v1/summary")
	if h.refused(w, 405, "method_not_allowed", ""); w.Header().Get("Allow") != http.MethodPost {
		t.Errorf("Allow is %q", w.Header().Get("Allow"))
	}
}

const loads = `{"question": "summary", "request": {"model": {"type": "md1"}}, "vary": "/model/load", "values": ["=1+1", 0.8, 1.1, 0.1]}`

func TestASweepGoesOnPastBadPoints(t *testing.T) {
	h := newHarness(t)
	var whole struct{ Results []service.SweepResult }
	if err := json.Unmarshal(h.answers("/v1/sweep", loads), &whole); err != nil || len(whole.Results) != 4 {
		t.Fatalf("%+v, %v", whole, err)
	}
	single := h.answers("/v1/summary", `{"model": {"type": "md1", "load": 0.1}}`)
	if r := whole.Results; r[0].Error.Code != "invalid_request" || r[2].Error.Code != "unstable" || string(r[3].Answer)+"\n" != string(single) {
		t.Errorf("got %s", marshal(t, whole))
	}
	lines := slices.Collect(strings.Lines(string(h.answers("/v1/sweep", loads, "Accept", "application/x-ndjson"))))
	for i, result := range whole.Results {
		if len(lines) != 4 || lines[i] != marshal(t, result)+"\n" {
			t.Fatalf("NDJSON is %q", lines)
		}
	}
	rows, err := csv.NewReader(strings.NewReader(string(h.answers("/v1/sweep", loads, "Accept", "text/csv")))).ReadAll()
	if err != nil || len(rows) != 5 {
		t.Fatalf("CSV is %q, %v", rows, err)
	}
	mean, code := slices.Index(rows[0], "quantities.workload.mean"), slices.Index(rows[0], "error")
	if rows[1][0] != "'=1+1" || rows[3][code] != "unstable" || !strings.HasPrefix(rows[4][mean], "0.05555555") {
		t.Errorf("CSV is %q", rows)
	}
}

func TestASweepKeepsItsOrder(t *testing.T) {
	values := make([]float64, 300)
	for i := range values {
		values[i] = float64(i*7%300+1) / 400
	}
	var got struct {
		Results []struct{ Answer struct{ Load float64 } }
	}
	body := fmt.Sprintf(`{"question": "summary", "request": %s, "vary": "/model/load", "values": %s}`, md1, marshal(t, values))
	if err := json.Unmarshal(newHarness(t).answers("/v1/sweep", body), &got); err != nil || len(got.Results) != len(values) {
		t.Fatalf("%d results, %v", len(got.Results), err)
	}
	for i, result := range got.Results {
		if result.Answer.Load != values[i] {
			t.Fatalf("point %d has load %v, want %v", i, result.Answer.Load, values[i])
		}
	}
}

func TestASweepThatNoValueCanMendIsRefused(t *testing.T) {
	h := newHarness(t)
	h.refused(h.post("/v1/sweep", strings.Replace(loads, "/model/load", "/model/laod", 1)), 422, "invalid_request", "/vary")
	h.refused(h.post("/v1/sweep", strings.Replace(loads, `"md1"`, `"md1", "servers": 2`, 1)), 422, "invalid_request", "/request/model/servers")
}

func TestUsersTextStaysOutOfMetricsHeadersAndLogs(t *testing.T) {
	core, logs := observer.New(zap.InfoLevel)
	h := newHarness(t, func(c *Config) { c.Log = zap.New(core) })
	kept := h.post("/v1/summary", md1, "X-Request-Id", "abc-123").Header().Get("X-Request-Id")
	replaced := h.post("/v1/summary", `{"model": {"type": "secret"}}`, "X-Request-Id", "a secret").Header().Get("X-Request-Id")
	h.get("/secret")
	metrics := h.get("/metrics").Body.String()
	if kept != "abc-123" || len(replaced) < 16 || strings.Contains(metrics+fmt.Sprint(logs.All()), "secret") {
		t.Errorf("ids %q and %q; logs %v; metrics\n%s", kept, replaced, logs.All(), metrics)
	}
	if logs.FilterField(zap.String("request_id", kept)).FilterField(zap.String("model", "md1")).Len() != 1 {
		t.Errorf("logs: %v", logs.All())
	}
	for _, want := range []string{
		`queued_requests_total{model="md1",question="summary",status="200"} 1`, `queued_requests_total{model="none",question="summary",status="422"} 1`,
		`queued_solve_duration_seconds_count{model="md1",question="summary"} 1`, `queued_cache_lookups_total{cache="answers",result="miss"} 1`, "go_goroutines",
	} {
		if !strings.Contains(metrics, want) {
			t.Errorf("the metrics lack %s", want)
		}
	}
}

func TestDimensionKnowsWhichWayEachFieldPulls(t *testing.T) {
	h := newHarness(t)
	ask := func(model, field, target string) string {
		return fmt.Sprintf(`{"model": {%s}, "solve_for": %q, "targets": [{%s}]}`, model, field, target)
	}
	for body, want := range map[string]string{
		// A saturated window of w over h hops carries w mu / (w + h - 1), with a mean delay of (w + h - 1) / mu.
		ask(`"type": "window", "hops": 4, "service_rate": 10`, "/window", `"measure": "mean_delay", "at_most": 1`):       `{"value":7,`,
		ask(`"type": "window", "hops": 4, "service_rate": 10`, "/window", `"measure": "throughput", "at_least": 8.9`):    `{"value":25,`,
		ask(`"type": "window", "window": 7, "service_rate": 10`, "/hops", `"measure": "throughput", "at_least": 6.9`):    `{"value":4,`,
		ask(`"type": "fifo_jitter", "load": 0.7`, "/period", `"measure": "scv", "at_most": 0.0145`):                      `{"value":15,`,
		ask(`"type": "ndd1", "period": 150`, "/sources", `"quantity": "system_content", "exceeds": 9, "probability": 0`): `{"value":9,`,
	} {
		if got := h.answers("/v1/dimension", body); !strings.HasPrefix(string(got), want) {
			t.Errorf("%s gives %s", body, got)
		}
	}
	for _, load := range []string{"0.8", "1.2"} {
		h.refused(h.post("/v1/dimension", ask(`"type": "md1", "load": `+load, "/capacity", `"measure": "loss_ratio", "at_most": 0`)), 422, "infeasible", "/targets/0")
	}
}

func TestAnEstimateFromASearchIsNotServedAsTheAnswer(t *testing.T) {
	const link = `{"type": "link", "rate": "5.12Mbit/s", "traffic": [{"type": "voice", "count": %d, "codec_rate": "64kbit/s", "payload": 160, "overhead": 40,
		"activity": 0.1, "call_duration": 120, "talk": 1, "silence": 1.5}]}`
	h := newHarness(t)
	var found struct {
		Value     int
		SafeValue int `json:"safe_value"`
	}
	answer := h.answers("/v1/dimension", fmt.Sprintf(`{"model": `+link+`, "solve_for": "/traffic/0/count",
		"targets": [{"quantity": "waiting_time", "exceeds": "12.5ms", "probability": 1e-4}]}`, 1))
	if err := json.Unmarshal(answer, &found); err != nil || found.SafeValue == 0 || found.SafeValue > found.Value {
		t.Fatalf("got %s, %v", answer, err)
	}
	if tail := h.answers("/v1/distribution", fmt.Sprintf(`{"model": `+link+`, "quantity": "waiting_time", "at": ["12.5ms"]}`, found.Value)); !strings.Contains(string(tail), `"upper":`) {
		t.Errorf("the bounds are missing: %s", tail)
	}
}

func TestATraceMayComeInAForm(t *testing.T) {
	const file = "0 1000\n0 500\n1 100\n"
	h := newHarness(t)
	form := "--b\r\nContent-Disposition: form-data; name=\"f\"; filename=\"t.txt\"\r\n\r\n" + file + "\r\n--b--\r\n"
	if got, want := h.answers("/v1/traces", form, "Content-Type", "multipart/form-data; boundary=b"), h.answers("/v1/traces", file); string(got) != string(want) {
		t.Errorf("got %s, want %s", got, want)
	}
}
