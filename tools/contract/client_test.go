package contract

import (
	"encoding/json"
	"math"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"queued/tools/contract/client"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// serve builds and starts queued, and returns its URL, which the first line of its log gives.
func serve(t *testing.T) string {
	binary := filepath.Join(t.TempDir(), "queued")
	if out, err := exec.CommandContext(t.Context(), "go", "build", "-C", "../..", "-o", binary, "./cmd/queued").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	server := exec.CommandContext(t.Context(), binary, "serve", "--listen", "127.0.0.1:0")
	log, err := server.StderrPipe()
	check(t, err)
	check(t, server.Start())
	t.Cleanup(func() { _ = server.Wait() }) // the test's context has killed it
	var first struct{ Address string }
	check(t, json.NewDecoder(log).Decode(&first))
	return "http://" + first.Address
}

func TestAGeneratedClient(t *testing.T) {
	api, err := client.NewClientWithResponses(serve(t))
	check(t, err)

	var md1 client.Model
	check(t, md1.FromMD1(client.MD1{Load: 0.8, ServiceTime: new(2.5)}))
	quantiles, err := api.QuantilesWithResponse(t.Context(), client.QuantilesRequest{Model: md1, Quantity: "waiting_time", Tails: []float64{1e-12}})
	check(t, err)
	// The reference is the closed form in 60 digits.
	if a := quantiles.JSON200; a == nil || math.Abs(a.Quantiles[0].X/159.49925202110379-1) > 1e-8 || a.Method.Kind != "exact" {
		t.Errorf("quantiles: %s", quantiles.Body)
	}

	dimension, err := api.DimensionWithResponse(t.Context(), client.DimensionRequest{
		Model: client.PartialModel{"type": "md1", "load": 0.8}, SolveFor: "/capacity",
		Targets: []client.Target{{Measure: new("loss_ratio"), AtMost: new(1e-9)}},
	})
	check(t, err)
	if a := dimension.JSON200; a == nil || a.Value != 46 || a.Next.Value != 45 {
		t.Errorf("dimension: %s", dimension.Body)
	}

	trace, err := api.TracesWithBodyWithResponse(t.Context(), &client.TracesParams{Rate: &[]string{"8kbit/s", "16000"}}, "application/octet-stream", strings.NewReader("0 1000\n0 500\n1 100\n"))
	check(t, err)
	if a := trace.JSON200; a == nil || len(a.Rates) != 2 || a.Rates[1].MaxBacklog != 1500 {
		t.Errorf("traces: %s", trace.Body)
	}

	check(t, md1.FromMD1(client.MD1{Load: 1.2}))
	refusal, err := api.SummaryWithResponse(t.Context(), client.SummaryRequest{Model: md1})
	check(t, err)
	if p := refusal.ApplicationproblemJSONDefault; p == nil || p.Code != "unstable" {
		t.Errorf("summary: %s", refusal.Body)
	}
}
