package network_test

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"queued/internal/engine"
	"queued/internal/engine/classical"
	et "queued/internal/engine/enginetest"
	"queued/internal/engine/network"
)

// open has single servers of rate 100, and arrivals at rate 1 at node 0.
func open(routing ...[]float64) *network.Open {
	m := &network.Open{Routing: routing}
	for range routing {
		m.Nodes = append(m.Nodes, network.OpenNode{ServiceRate: 100, Servers: 1})
	}
	m.Nodes[0].ArrivalRate = 1
	return m
}

func TestOpenAgainstIteratedFlows(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	m := &network.Open{Routing: randomRouting(r, 9, 0.7)}
	for i := range m.Routing {
		m.Nodes = append(m.Nodes, network.OpenNode{ServiceRate: 4 / float64(1+i), Servers: 1 + i, ArrivalRate: r.Float64()})
	}
	flows := make([]float64, len(m.Nodes))
	for range 200 {
		for j, node := range m.Nodes {
			flow := node.ArrivalRate
			for i, row := range m.Routing {
				flow += flows[i] * row[j]
			}
			flows[j] = flow
		}
	}
	s := et.Solve(t, m, engine.Auto)
	var offered, held, busiest float64
	for i, node := range m.Nodes {
		alone := &classical.MMC{ArrivalRate: flows[i], ServiceRate: node.ServiceRate, Servers: node.Servers}
		mean, _ := et.Moments(t, et.Of(t, alone, engine.SystemContent))
		et.Close(t, "throughput", s.Outline().Nodes[i].Throughput, flows[i], 1e-13)
		et.Close(t, "mean", s.Outline().Nodes[i].MeanSystemContent, mean, 1e-12)
		for _, q := range s.Outline().NodeQuantities {
			et.Close(t, string(q), et.Tail(t, at(t, s, i, q), 20), et.Tail(t, et.Of(t, alone, q), 20), 1e-11)
		}
		offered, held, busiest = offered+node.ArrivalRate, held+mean, max(busiest, flows[i]/4)
	}
	et.Close(t, "mean delay", et.Measure(t, s, "mean_delay"), held/offered, 1e-12)
	et.Close(t, "load", *s.Outline().Load, busiest, 1e-13)
}

// The flow is 4/3, which no float64 holds, and the service rate is within 1e-12 of it.
func TestOpenAtALoadNextToOne(t *testing.T) {
	m := open([]float64{0.25})
	m.Nodes[0].ServiceRate = 4.0/3 + 1e-12
	spare := math.FMA(3, m.Nodes[0].ServiceRate, -4) / 3
	et.Close(t, "tail", et.Tail(t, at(t, et.Solve(t, m, engine.Auto), 0, engine.Delay), 60/spare), math.Exp(-60), 1e-11)
}

func TestOpenRowsAsTyped(t *testing.T) {
	leave := []float64{0, 0, 0, 0}
	for _, c := range []struct {
		row   []float64
		share float64 // that reaches node 1
		note  string
	}{
		{[]float64{0, 0.333, 0.333, 0.333}, 1.0 / 3, "normalised"},
		{[]float64{0, 0.334, 0.334, 0.334}, 1.0 / 3, "normalised"},
		{[]float64{0, 0.666, 0.333, 0}, 2.0 / 3, "normalised"},
		{[]float64{0, 0.45, 0.54, 0}, 0.45, "as typed"},
		{[]float64{0, 0.995, 0.004, 0}, 0.995, "as typed"},
		{[]float64{0, 0.999, 0, 0}, 0.999, ""},
		{[]float64{0, 0.1, 0.2, 0.7}, 0.1, ""},
	} {
		about := et.Solve(t, open(c.row, leave, leave, leave), engine.Auto).Outline()
		et.Close(t, "share", about.Nodes[1].Throughput, c.share, 1e-14)
		if notes := strings.Join(about.Method.Assumptions, " "); !strings.Contains(notes, c.note) || (notes == "") != (c.note == "") {
			t.Errorf("row %v: assumptions are %q, want %q", c.row, notes, c.note)
		}
	}
}

func TestOpenNodesThatNoPacketVisits(t *testing.T) {
	m := open([]float64{0.5, 0}, []float64{0, 1})
	s := et.Solve(t, m, engine.Auto)
	if got := s.Outline().Nodes[1]; got != (engine.Node{}) {
		t.Errorf("the node is %+v", got)
	}
	et.Close(t, "wait", et.Tail(t, at(t, s, 1, engine.WaitingTime), 0), 0, 0)
	et.Close(t, "mean delay", et.Measure(t, s, "mean_delay"), 2.0/98, 1e-14)

	m.Nodes[0].ArrivalRate, m.Routing[1][1] = 0, 0
	et.Close(t, "throughput with no arrivals", et.Measure(t, et.Solve(t, m, engine.Auto), "throughput"), 0, 0)
}

func TestOpenRefusals(t *testing.T) {
	for _, c := range []struct {
		model   *network.Open
		code    engine.Code
		pointer string
	}{
		{open([]float64{0, 0.5, 0}, []float64{0, 0.3, 0.7}, []float64{0, 1, 0}), engine.CodeInvalid, "/routing/1"},
		{open([]float64{0, 1}, []float64{0.6, 0.6}), engine.CodeInvalid, "/routing/1"},
		{open([]float64{0, -1}, []float64{0, 0}), engine.CodeInvalid, "/routing/0/1"},
		{open([]float64{0, 1}, []float64{0}), engine.CodeInvalid, "/routing/1"},
		{open([]float64{0, 1}, []float64{0, 0.995}), engine.CodeUnstable, "/nodes/1"},
	} {
		et.Refused(t, c.model.Validate(), c.code, c.pointer)
	}
}

func TestDelayAcrossAnOpenNetworkHasOnlyAMean(t *testing.T) {
	tandem := &network.Open{
		Nodes:   []network.OpenNode{{ServiceRate: 3, Servers: 1, ArrivalRate: 1}, {ServiceRate: 5, Servers: 1}},
		Routing: [][]float64{{0, 1}, {0, 0}},
	}
	delay := et.Of(t, tandem, engine.Delay)
	moments, err := delay.Moments(t.Context())
	if err != nil || moments.Variance != nil {
		t.Fatalf("%+v, %v", moments, err)
	}
	et.Close(t, "mean", *moments.Mean, 1.0/2+1.0/4, 1e-14)
	_, err = delay.At(t.Context(), 1)
	if et.Refused(t, err, engine.CodeUnsupported, "/node"); !strings.Contains(err.Error(), "mean_delay") {
		t.Errorf("%q does not say what to ask", err)
	}
}
