package sim_test

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"reflect"
	"runtime"
	"strings"
	"testing"

	"queued/internal/engine"
	"queued/internal/engine/cell"
	"queued/internal/engine/classical"
	"queued/internal/engine/enginetest"
	"queued/internal/engine/fluid"
	"queued/internal/engine/jitter"
	"queued/internal/engine/link"
	"queued/internal/engine/network"
	"queued/internal/engine/sim"
	"queued/internal/engine/slotted"
)

// mm1 has P(wait > x) = load exp(-(1 - load) x).
func mm1(load float64) *classical.MG1 {
	return mg1(load, classical.Service{Type: classical.Exponential, Mean: 1}, nil)
}

func TestIntervalsCoverTheTruth(t *testing.T) {
	if racing {
		t.Skip("200 runs show the race detector no more than one")
	}
	const seeds, load = 100, 0.8
	// A window of one hop is the same queue, with no change of measure to fall back on.
	plain := &network.Window{Hops: 1, Window: 1000, ServiceRate: 1, ArrivalRate: new(load)}
	for name, c := range map[string]struct {
		model engine.Model
		sel   engine.Selector
		at    []float64
	}{
		"correlated, down to events that are seldom seen": {plain, of(engine.WaitingTime), []float64{2, 15, 35, 50}},
		"importance sampling":                             {mm1(load), of(engine.WaitingTime), []float64{15, 30, 50}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			misses, width := 0, 0.0
			for seed := range uint64(seeds) {
				points := simulate(t, c.model, c.sel, sim.Query{At: c.at, Seed: seed, Samples: 60_000}).Points
				for _, p := range points {
					if truth := load * math.Exp(-(1-load)*p.X); truth < p.Lower || truth > p.Upper {
						misses++
					}
				}
				width += (points[0].Upper - points[0].Lower) / points[0].Tail / seeds
			}
			t.Logf("%d of %d intervals missed; the first is %.2f of its tail wide", misses, seeds*len(c.at), width)
			if misses > 3*seeds*len(c.at)/100 || width > 1 {
				t.Error("the intervals are too narrow or too wide")
			}
		})
	}
}

func TestOneInABillion(t *testing.T) {
	x := math.Log(0.5e9) / 0.5
	answer := simulate(t, mm1(0.5), of(engine.WaitingTime), sim.Query{At: []float64{x}, Seed: 3, Samples: 1e6})
	p := answer.Points[0]
	if !p.ImportanceSampling || p.Lower > 1e-9 || p.Upper < 1e-9 || p.Upper > 1.15*p.Lower || answer.Method.Kind != engine.KindSimulation {
		t.Errorf("got %+v", answer)
	}
}

// The reference is the Brownian queue, which a grid alone would miss by a tenth or more.
func TestFractionalPathsNearOneHalf(t *testing.T) {
	model := &fluid.FBM{ServiceRate: 2, MeanRate: 1, VarianceCoefficient: 1, Hurst: 0.5001}
	for _, p := range simulate(t, model, of(engine.Workload), sim.Query{At: []float64{0.3, 1}, Samples: 1e6}).Points {
		enginetest.Close(t, "tail", p.Tail, math.Exp(-2*p.X), 0.06)
	}
}

func TestSeedFixesTheAnswerOnAnyCores(t *testing.T) {
	run := func(cores int, seed uint64) sim.Answer {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
		return simulate(t, slots(1, nil, slotted.Arbitrary, slotOnOff(8, 4, 16, 0.35)), of(engine.Delay), sim.Query{At: []float64{40, 2, -1, 2}, Seed: seed, Samples: 1e5})
	}
	one := run(1, 7)
	if !reflect.DeepEqual(one, run(5, 7)) || reflect.DeepEqual(one, run(1, 8)) {
		t.Error("the answer must depend on the seed, and on nothing else")
	}
	if p := one.Points; p[0].X != 40 || p[1] != p[3] || p[2].Lower != 1 || p[0].Tail >= p[1].Tail {
		t.Errorf("the points %+v do not follow the query", p)
	}
}

func TestNoEventStillGivesAnUpperLimit(t *testing.T) {
	// The wait exceeds 8 only if nine sources all but coincide, which it can.
	answer := simulate(t, &cell.NDD1{Sources: 10, Period: 20, ServiceTime: 1}, of(engine.WaitingTime), sim.Query{At: []float64{8}, Samples: 1e5})
	if p := answer.Points[0]; p.Tail != 0 || p.Upper < 1e-5 || p.Upper > 1e-3 || !strings.Contains(strings.Join(answer.Method.Assumptions, ""), "no event") {
		t.Errorf("got %+v", answer)
	}
}

func TestTooShortARunSaysSo(t *testing.T) {
	for _, model := range []engine.Model{mm1(0.9999), slots(1, nil, slotted.Arbitrary, slotOnOff(349, 4e5, 2e6, 0.016))} {
		answer := simulate(t, model, of(engine.WaitingTime), sim.Query{At: []float64{1e4}, Samples: 1e5})
		if answer.Points[0].Upper != 1 || !strings.Contains(strings.Join(answer.Method.Assumptions, ""), "too short") {
			t.Errorf("got %+v", answer)
		}
	}
}

// Calls of two minutes outlast these runs, so only starting the phones afresh can narrow the intervals.
func TestSlowSourcesAreRestarted(t *testing.T) {
	calls := link.Traffic{Type: link.Voice, Count: 500, CodecRate: 64e3, Payload: 160, Overhead: 40, Activity: 0.1, CallDuration: 120, Arrivals: link.Bernoulli}
	for name, model := range map[string]engine.Model{
		"slotted": port(nil, calls), "mix": port(nil, calls, poisson(2e6, 0)), "path": path(port(nil, calls), port(nil, poisson(5e6, 1000))),
	} {
		solved := enginetest.Of(t, model, engine.WaitingTime)
		for _, p := range simulate(t, model, of(engine.WaitingTime), sim.Query{At: []float64{0, 3e-4}, Seed: 1, Samples: 2e5}).Points {
			// The estimate for this mix is good to a few percent.
			if want := enginetest.Tail(t, solved, p.X); p.Lower > 1.03*want || p.Upper < 0.97*want || p.Upper-p.Lower > 0.05 {
				t.Errorf("%s: got %+v, want %.4g", name, p, want)
			}
		}
	}
}

func TestExtremeModels(t *testing.T) {
	silent := constant(0, 1e6, 100)
	for i, model := range []engine.Model{
		&cell.MD1{Load: 0, ServiceTime: 1e-12}, &cell.MD1{Load: 1e-12, ServiceTime: 1e12}, &cell.MD1{Load: 1e6, ServiceTime: 1, Capacity: new(1)},
		&cell.NDD1{Sources: 0, Period: 1, ServiceTime: 1}, &cell.NDD1{Sources: 1, Period: 1, ServiceTime: 1}, &cell.NDD1{Sources: 30_000, Period: 1e12, ServiceTime: 1},
		&jitter.FIFO{Period: 2, Load: 0.5}, &jitter.Bus{Period: 1000, Load: 0.001}, &jitter.Markov{Period: 1, Transitions: rows{{1}}},
		&classical.MMC{ArrivalRate: 0, ServiceRate: 1, Servers: 1}, &classical.MMC{ArrivalRate: 1e12, ServiceRate: 1e-12, Servers: 2, Capacity: new(1_000_000)},
		&classical.ErlangB{OfferedLoad: 1e5, Servers: 100_000}, &classical.ErlangB{OfferedLoad: 3}, &classical.Engset{Servers: 2, LoadPerIdleSource: 1},
		mg1(0.5, classical.Service{Type: classical.Erlang, Stages: 1000, Mean: 1}, nil),
		&network.Open{Nodes: []network.OpenNode{{ServiceRate: 1, Servers: 1}}, Routing: rows{{0}}},
		&network.Closed{Nodes: []network.ClosedNode{{ServiceRate: 1, Servers: 1}}, Routing: rows{{1}}, Population: 3},
		&network.Window{Hops: 1, Window: 1, ServiceRate: 1e-12, ArrivalRate: new(1e12)},
		&fluid.Model{ServiceRate: 1, Classes: []fluid.Class{fluidOnOff(0, 1, 1, 1), fluidOnOff(1, 0.5, 1, 0)}},
		&fluid.Model{ServiceRate: 1e6, Classes: []fluid.Class{fluidOnOff(1_000_000, 1, 1e-12, 1e12)}},
		&fluid.FBM{ServiceRate: 1e12, MeanRate: 1, VarianceCoefficient: 1e-12, Hurst: 0.999999}, &fluid.FBM{ServiceRate: 2, MeanRate: 1, VarianceCoefficient: 1, Hurst: 1e-6},
		slots(1, nil, slotted.Arbitrary, slotPoisson(0)), slots(1_000_000, nil, slotted.ByClass, slotOnOff(1_000_000, 1, 1, 1)), slots(3, new(1), slotted.Arbitrary, slotPoisson(1e6)),
		port(nil, silent), port(new(1.0), poisson(1e6, 100), silent), port(new(1e4), selfSimilar(2e7, 0, 0.7)), port(new(1e4), selfSimilar(1e7, 1e12, 0.99), phones(3, link.Periodic, true)),
		path(port(nil, silent), port(nil, poisson(1e-12, 1e12))),
	} {
		simulated := 0
		for _, sel := range selectors(engine.Outline{Quantities: model.Traits().Quantities, NodeQuantities: []engine.Quantity{engine.Delay}, Nodes: make([]engine.Node, 1)}) {
			process, err := build(model, sel)
			if engine.CodeOf(err) == engine.CodeUnsupported {
				continue
			} else if err != nil {
				t.Fatalf("model %d, %s: %v", i, sel.Quantity, err)
			}
			answer, err := sim.Run(t.Context(), process, sim.Query{At: []float64{0, 1, 1e300, -1e300}, Samples: 100})
			if _, unwritable := json.Marshal(answer); err != nil || unwritable != nil {
				t.Fatalf("model %d, %s: %v, %v", i, sel.Quantity, err, unwritable)
			}
			for _, p := range answer.Points {
				if !(0 <= p.Lower && p.Lower <= p.Tail && p.Tail <= p.Upper && p.Upper <= 1) {
					t.Errorf("model %d, %s: %+v", i, sel.Quantity, p)
				}
			}
			if simulated++; racing {
				break
			}
		}
		if simulated == 0 {
			t.Errorf("model %d has no quantity", i)
		}
	}
}

func TestRefusals(t *testing.T) {
	model := &cell.MD1{Load: 0.5, ServiceTime: 1}
	_, err := sim.MD1(model, of(engine.Backlog))
	enginetest.Refused(t, err, engine.CodeUnsupported, "/quantity")
	_, err = sim.MD1(&cell.MD1{Load: 2, ServiceTime: 1}, of(engine.Delay))
	enginetest.Refused(t, err, engine.CodeUnstable, "/load")
	_, err = sim.MG1(mg1(0.5, classical.Service{Type: classical.TwoMoments, Mean: 1, Variance: new(1.0)}, nil), of(engine.Delay))
	enginetest.Refused(t, err, engine.CodeUnsupported, "/service/type")

	// Only a trickle of fluid fits this buffer.
	process, _ := sim.Path(path(port(new(35.0), selfSimilar(0.5, 0, 0.7), poisson(1e6, 200))), of(engine.Delay))
	_, err = sim.Run(t.Context(), process, sim.Query{At: []float64{1}, Samples: 1000})
	enginetest.Refused(t, err, engine.CodeTooLarge, "/model/hops")

	process, _ = sim.MD1(model, of(engine.Delay))
	_, err = sim.Run(t.Context(), process, sim.Query{Samples: 1})
	enginetest.Refused(t, err, engine.CodeInvalid, "/at")
	_, err = sim.Run(t.Context(), process, sim.Query{At: []float64{1}})
	enginetest.Refused(t, err, engine.CodeInvalid, "/samples")
	_, err = sim.Run(t.Context(), process, sim.Query{At: []float64{1}, Samples: math.MaxInt64})
	enginetest.Refused(t, err, engine.CodeTooLarge, "/samples")
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err = sim.Run(ctx, process, sim.Query{At: []float64{1}, Samples: 1e8}); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled run gave %v", err)
	}
}

// Run with -cpu 1 for the rate of one core. Allocations do not grow with the samples.
func BenchmarkMD1(b *testing.B) {
	const packets = 10_000_000
	b.ReportAllocs()
	for b.Loop() {
		simulate(b, &cell.MD1{Load: 0.7, ServiceTime: 1}, of(engine.WaitingTime), sim.Query{At: []float64{0, 1, 2, 4}, Samples: packets})
	}
	b.ReportMetric(float64(b.N)*packets/b.Elapsed().Seconds(), "packets/s")
}
