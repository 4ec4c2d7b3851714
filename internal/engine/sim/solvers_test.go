package sim_test

import (
	"flag"
	"fmt"
	"slices"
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

var samples = flag.Int64("samples", 150_000, "samples for each quantity in TestSolversAgree")

// A trial is a model on which solver and simulator must agree.
type trial struct {
	name  string
	model engine.Model
	// deep says that importance sampling must reach a tail of 1e-9.
	deep bool
}

func trials() []trial {
	const arbitrary, byClass = slotted.Arbitrary, slotted.ByClass
	hyper := classical.Service{Type: classical.Hyperexponential, Means: []float64{0.5, 2}, Probabilities: []float64{0.8, 0.2}}
	discrete := classical.Service{Type: classical.Discrete, Times: []float64{0.3, 1, 2.5}, Probabilities: []float64{0.5, 0.3, 0.2}}
	routing := rows{{0.1, 0.6, 0.3}, {0.5, 0, 0.5}, {1, 0, 0}}
	cycle := slotted.Source{Type: slotted.DBMAP, Matrices: []rows{{{0, 1, 0}, {0, 0, 1}, {0.2, 0, 0}}, {{0, 0, 0}, {0, 0, 0}, {0.8, 0, 0}}}}
	modulated := slotted.Source{Type: slotted.Markov, Transitions: rows{{0.7, 0.3, 0}, {0, 0.6, 0.4}, {0.5, 0.1, 0.4}}, States: []slotted.Source{
		{Type: slotted.Bernoulli, Probability: 0.1}, {Type: slotted.Clumped, Mean: 0.5, ClumpFactor: 1.5}, {Type: slotted.PMF, Probabilities: []float64{0.2, 0.3, 0, 0.5}}}}
	generator := rows{{-1, 1, 0}, {0, -2, 2}, {3, 0.5, -3.5}}
	framed := port(new(6000.0), poisson(8e6, 0))
	framed.Framing, framed.Propagation = 38, 0.001
	return []trial{
		{"md1", &cell.MD1{Load: 0.7, ServiceTime: 2}, true},
		{"md1 overloaded", &cell.MD1{Load: 1.2, ServiceTime: 1, Capacity: new(6)}, false},
		{"md1 finite", &cell.MD1{Load: 0.6, ServiceTime: 1, Capacity: new(25)}, true},
		{"ndd1", &cell.NDD1{Sources: 10, Period: 6, ServiceTime: 0.5}, false},
		{"ndd1 full", &cell.NDD1{Sources: 5, Period: 5, ServiceTime: 1}, false},
		{"ndd1 modulated", &cell.NDD1{Sources: 14, Period: 11.5, ServiceTime: 1, OnProbability: &cell.OnProbability{All: 0.5}}, false},
		{"ndd1 uneven", &cell.NDD1{Sources: 4, Period: 4, ServiceTime: 1, OnProbability: &cell.OnProbability{Each: []float64{1, 0.8, 0.5, 0.1}}}, false},
		{"fifo_jitter", &jitter.FIFO{Period: 5, Load: 0.8}, false},
		{"bus_jitter", &jitter.Bus{Period: 4, Load: 0.85}, false},
		{"markov_jitter", &jitter.Markov{Period: 3, Transitions: rows{{0.7, 0.2, 0.1}, {0.5, 0.4, 0.1}, {0, 0.6, 0.4}}}, false},
		{"mm1", &classical.MMC{ArrivalRate: 1.2, ServiceRate: 2, Servers: 1}, true},
		{"mmc", &classical.MMC{ArrivalRate: 5, ServiceRate: 2, Servers: 4}, true},
		{"mmc finite", &classical.MMC{ArrivalRate: 4, ServiceRate: 1, Servers: 3, Capacity: new(8)}, false},
		{"mmc population", &classical.MMC{ArrivalRate: 0.2, ServiceRate: 1, Servers: 2, Population: new(12), Capacity: new(9)}, false},
		{"erlang_b", &classical.ErlangB{OfferedLoad: 10, Servers: 40}, true},
		{"engset", &classical.Engset{Sources: 12, Servers: 7, LoadPerIdleSource: 0.4}, false},
		{"mg1 erlang", mg1(0.6, classical.Service{Type: classical.Erlang, Stages: 3, Mean: 1}, nil), true},
		{"mg1 hyperexponential", mg1(0.7, hyper, nil), true},
		{"mg1 discrete", mg1(0.6, discrete, nil), true},
		{"mg1 hyperexponential finite", mg1(1.3, hyper, new(5)), false},
		{"mg1 discrete finite", mg1(0.9, discrete, new(4)), false},
		{"open_network", &network.Open{
			Nodes:   []network.OpenNode{{ServiceRate: 3, Servers: 1, ArrivalRate: 1}, {ServiceRate: 0.8, Servers: 2, ArrivalRate: 0.2}},
			Routing: rows{{0.1, 0.5}, {0.3, 0}}}, false},
		{"closed_network", &network.Closed{Population: 6, Routing: routing,
			Nodes: []network.ClosedNode{{ServiceRate: 2, Servers: 1}, {ServiceRate: 0.6, Servers: 2}, {ServiceRate: 1.5, Servers: 1}}}, false},
		{"window", &network.Window{Hops: 3, Window: 5, ServiceRate: 2, ArrivalRate: new(1.2)}, false},
		{"window saturated", &network.Window{Hops: 3, Window: 5, ServiceRate: 2}, false},
		{"fluid on_off", &fluid.Model{ServiceRate: 3.5, Classes: []fluid.Class{fluidOnOff(10, 1, 1, 3)}}, true},
		{"fluid mix", &fluid.Model{ServiceRate: 4, Classes: []fluid.Class{fluidOnOff(3, 2, 0.5, 2),
			{Count: 2, Source: fluid.Source{Type: fluid.Markov, Generator: generator, Rates: []float64{0, 1, 3}}}}}, true},
		{"fluid brownian", &fluid.Model{ServiceRate: 1.3, Classes: []fluid.Class{
			{Count: 1, Source: fluid.Source{Type: fluid.Markov, Generator: generator, Rates: []float64{0, 1, 3}, Variances: []float64{0.5, 0, 2}}}}}, true},
		{"fbm brownian", &fluid.FBM{ServiceRate: 2, MeanRate: 1.2, VarianceCoefficient: 0.7, Hurst: 0.5}, true},
		{"fbm", &fluid.FBM{ServiceRate: 2, MeanRate: 1.2, VarianceCoefficient: 0.7, Hurst: 0.8}, false},
		{"slotted poisson", slots(3, nil, arbitrary, slotPoisson(2.2)), true},
		{"slotted on_off", slots(1, nil, arbitrary, slotOnOff(8, 4, 16, 0.35)), true},
		{"slotted bursty", slots(1, nil, arbitrary, slotted.Class{Count: 20, Source: slotted.Source{Type: slotted.Bursty, Mean: 0.025, BurstFactor: 3}}), false},
		{"slotted mix", slots(2, nil, arbitrary, slotted.Class{Count: 1, Source: modulated}, slotOnOff(3, 3, 6, 0.6)), true},
		{"slotted by_class", slots(2, nil, byClass, slotPoisson(0.8), slotOnOff(3, 3, 6, 0.6)), true},
		{"slotted periodic", slots(1, nil, arbitrary, slotted.Class{Count: 2, Source: cycle}, slotPoisson(0.1)), false},
		{"slotted service", slots(1, nil, arbitrary, slotPoisson(0.15, 0.5, 0, 0.5), slotOnOff(2, 3, 9, 0.3, 0, 1)), false},
		{"slotted service by_class", slots(1, nil, byClass, slotPoisson(0.15, 0.5, 0, 0.5), slotPoisson(0.3)), false},
		{"slotted finite", slots(2, new(30), arbitrary, slotPoisson(0.8), slotOnOff(2, 2, 4, 0.6)), true},
		{"slotted overloaded", slots(2, new(7), byClass, slotPoisson(1.4), slotOnOff(3, 3, 3, 0.6)), false},
		{"slotted finite service", slots(1, new(9), arbitrary, slotPoisson(0.25, 0.5, 0, 0.5), slotOnOff(2, 3, 9, 0.4, 0, 1)), false},
		{"link poisson", port(nil, poisson(4e6, 0), poisson(2e6, 1000)), false},
		{"link poisson finite", framed, false},
		{"link constant", port(nil, constant(12, 700e3, 500)), false},
		{"link constant finite", port(new(1700.0), constant(12, 700e3, 500)), false},
		{"link on_off", port(nil, onOff(6, 4e6, 1000)), false},
		{"link on_off above the rate", port(nil, onOff(1, 25e6, 1000)), false},
		{"link voice", port(new(8500.0), phones(18, link.Bernoulli, false)), false},
		{"link voice suppressed", port(nil, phones(40, link.Bernoulli, true)), false},
		{"link voice periodic", port(nil, phones(12, link.Periodic, false)), false},
		{"link self_similar", port(nil, selfSimilar(5e6, 1e5, 0.75)), false},
		{"link two periods", port(nil, constant(5, 700e3, 500), constant(3, 1.1e6, 1200)), false},
		{"link constant and poisson", port(nil, constant(5, 700e3, 200), poisson(3e6, 0)), false},
		{"link on_off and poisson", port(nil, onOff(3, 4e6, 1000), poisson(3e6, 500)), false},
		{"link phones and data", port(new(9000.0), phones(8, link.Periodic, false), phones(10, link.Bernoulli, true), poisson(2e6, 1500)), false},
		{"link self_similar and poisson", port(nil, selfSimilar(3e6, 1e5, 0.7), poisson(2e6, 1000)), false},
		{"path", path(port(nil, poisson(6e6, 1000)), port(nil, constant(12, 700e3, 500)), port(nil, onOff(5, 4e6, 1000))), false},
	}
}

// selectors lists all that a solution offers, but only the last class and node.
func selectors(o engine.Outline) (all []engine.Selector) {
	for _, q := range o.Quantities {
		all = append(all, of(q))
	}
	for _, q := range o.NodeQuantities {
		all = append(all, engine.Selector{Quantity: q, Node: new(len(o.Nodes) - 1)})
	}
	if o.Classes > 1 {
		all = append(all, engine.Selector{Quantity: engine.Delay, Class: new(o.Classes - 1)})
	}
	return all
}

// TestSolversAgree holds every solver's tails, or its bounds where it has no
// exact answer, against the simulator.
func TestSolversAgree(t *testing.T) {
	for _, c := range trials() {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			solution := enginetest.Solve(t, c.model, engine.Auto)
			for _, sel := range selectors(solution.Outline()) {
				d, err := engine.Select(t.Context(), solution, sel)
				if engine.CodeOf(err) == engine.CodeUnsupported {
					continue
				} else if err != nil {
					t.Fatal(err)
				}
				if c.compare(t, sel, d); racing {
					return
				}
			}
		})
	}
}

func (c trial) compare(t *testing.T, sel engine.Selector, d engine.Distribution) {
	tails := []float64{0.5, 0.15, 0.02}
	if c.deep {
		tails = append(tails, 1e-9)
	}
	var at []float64
	for _, tail := range tails {
		x, err := engine.Quantile(t.Context(), d, tail)
		if engine.CodeOf(err) == engine.CodeUnsupported {
			return // only its mean is known
		} else if err != nil {
			t.Fatal(err)
		}
		// A quantile is often the place of a jump, so the test stays just short of it.
		// At 0, the grid of self-similar traffic cannot tell an empty queue from a short one.
		if x > 1e-12 || d.Shape().Method.Kind == engine.KindExact {
			at = append(at, x*(1-1e-6))
		}
	}
	at = slices.Compact(at)
	answer := simulate(t, c.model, sel, sim.Query{At: at, Seed: 1, Samples: *samples})
	what := fmt.Sprintf("%s (class %v, node %v)", sel.Quantity, sel.Class != nil, sel.Node != nil)
	if answer.Unit != d.Shape().Unit {
		t.Errorf("%s: simulated in %s, solved in %s", what, answer.Unit, d.Shape().Unit)
	}
	for _, p := range answer.Points {
		solved := enginetest.At(t, d, p.X)
		bounds := engine.Interval{Lower: solved.P, Upper: solved.P}
		if solved.Bounds != nil {
			bounds = *solved.Bounds
		}
		// Of some 700 points, a few would miss a 99% interval by chance.
		const widen = 1.6
		lower, upper := p.Tail-widen*(p.Tail-p.Lower), p.Tail+widen*(p.Tail*1e-6+p.Upper-p.Tail)
		if bounds.Upper < lower*(1-1e-6) || bounds.Lower > upper {
			t.Errorf("%s at %g: solved %.5g in [%.5g, %.5g], simulated %.5g in [%.5g, %.5g]", what, p.X, solved.P, bounds.Lower, bounds.Upper, p.Tail, p.Lower, p.Upper)
		}
		// An interval that is too wide would agree with anything.
		if p.Upper-p.Lower > solved.P && solved.Bounds == nil || p.Upper-p.Lower > 0.25 {
			t.Errorf("%s at %g: the interval [%.5g, %.5g] around %.5g checks nothing", what, p.X, p.Lower, p.Upper, solved.P)
		}
	}
}
