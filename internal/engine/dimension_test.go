package engine_test

import (
	"context"
	"math"
	"testing"

	"pgregory.net/rapid"

	"queued/internal/engine"
	"queued/internal/engine/enginetest"
)

func axisOf(role engine.Role, whole bool, build func(float64) engine.Model) engine.Axis {
	a := engine.Axis{Role: role, Whole: whole, Min: 1e-30, Max: 1e30, Hint: 1, Build: func(v float64) (engine.Model, error) { return build(v), nil }}
	if whole {
		a.Min, a.Max = 1, 1e9
	}
	return a
}

func late(x, p float64) engine.Target {
	return engine.Target{Selector: engine.Selector{Quantity: engine.Delay}, Exceeds: &x, Probability: &p}
}

func dimension(t *testing.T, axis engine.Axis, targets ...engine.Target) (*engine.DimensionAnswer, error) {
	return engine.Dimension(t.Context(), engine.SolverFunc(engine.Solve), axis, targets, engine.Auto)
}

func TestDimensionMatchesTheClosedForm(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		arrival := math.Pow(10, rapid.Float64Range(-6, 12).Draw(r, "log arrival"))
		x := math.Pow(10, rapid.Float64Range(-2, 5).Draw(r, "log delay")) / arrival
		p := math.Pow(10, rapid.Float64Range(-25, -1).Draw(r, "log tail"))
		service := arrival - math.Log(p)/x

		least, err := dimension(t, axisOf(engine.Resource, false, func(v float64) engine.Model { return mm1{arrival: arrival, service: v} }), late(x, p))
		if err != nil || math.Abs(least.Value/service-1) > 1e-9 || *least.Achieved[0] > p {
			r.Fatalf("least service %+v, %v; want %v", least, err, service)
		}
		sources := float64(rapid.IntRange(1, 1000000).Draw(r, "sources"))
		each := arrival / (sources + 0.5)
		most, err := dimension(t, axisOf(engine.Demand, true, func(n float64) engine.Model { return mm1{arrival: n * each, service: service} }), late(x, p))
		if err != nil || most.Value != sources || most.Next.Value != sources+1 || *most.Next.Achieved[0] <= p {
			r.Fatalf("most sources %+v, %v; want %v", most, err, sources)
		}
	})
}

func TestDimensionAtItsEdges(t *testing.T) {
	sources := axisOf(engine.Demand, true, func(n float64) engine.Model { return mm1{arrival: n, service: 100.5} })
	throughput := func(least float64) engine.Target { return engine.Target{Measure: "throughput", AtLeast: &least} }

	if a, err := dimension(t, sources, late(1000, 0.5)); err != nil || a.Value != 100 || !a.Next.Unstable {
		t.Errorf("up to instability: %+v, %v", a, err)
	}
	capped := sources
	capped.Max = 20
	if a, err := dimension(t, capped, late(1000, 0.5)); err != nil || a.Value != 20 || a.Next != nil || len(a.Method.Assumptions) != 1 {
		t.Errorf("up to the range's end: %+v, %v", a, err)
	}
	if a, err := dimension(t, sources, throughput(41.5)); err != nil || a.Value != 42 || a.Next.Value != 41 {
		t.Errorf("a target that only more can meet: %+v, %v", a, err)
	}
	_, err := dimension(t, sources, late(1e-3, 1e-9))
	enginetest.Refused(t, err, engine.CodeInfeasible, "/targets/0")
	_, err = dimension(t, sources, late(1, math.Exp(-50)), throughput(60))
	enginetest.Refused(t, err, engine.CodeInfeasible, "/targets/1")
	_, err = dimension(t, sources, engine.Target{Measure: "loss_ratio", AtMost: new(0.1)})
	enginetest.Refused(t, err, engine.CodeUnsupported, "/targets/0/measure")
	_, err = dimension(t, sources, engine.Target{Selector: engine.Selector{Quantity: engine.Backlog}, MeanAtMost: new(0.1)})
	enginetest.Refused(t, err, engine.CodeUnsupported, "/targets/0/quantity")
	_, err = dimension(t, sources, engine.Target{Selector: engine.Selector{Quantity: engine.Delay}, Exceeds: new(0.1)})
	enginetest.Refused(t, err, engine.CodeInvalid, "/targets/0/probability")
}

func TestSafeValueComesFromTheUpperBound(t *testing.T) {
	sources := axisOf(engine.Demand, true, func(n float64) engine.Model { return mm1{arrival: n, service: 100.5, spread: math.Exp(3)} })
	if a, err := dimension(t, sources, late(1, math.Exp(-20))); err != nil || a.Value != 80 || *a.SafeValue != 77 {
		t.Errorf("got %+v, %v; want 80, and 77 to be safe", a, err)
	}
}

// dear has a stand-in that is 1% off.
type dear struct{ mm1 }

func (d dear) Rough() (engine.Model, bool) {
	return mm1{arrival: 0.99 * d.arrival, service: d.service}, true
}

func TestAStandInSavesSolvesButNotTheAnswer(t *testing.T) {
	solves := 0
	counting := engine.SolverFunc(func(ctx context.Context, m engine.Model, method engine.MethodName) (engine.Solution, error) {
		if _, ok := m.(dear); ok {
			solves++
		}
		return engine.Solve(ctx, m, method)
	})
	sources := axisOf(engine.Demand, true, func(n float64) engine.Model { return dear{mm1{arrival: n, service: 2000.5}} })
	a, err := engine.Dimension(t.Context(), counting, sources, []engine.Target{late(0.01, math.Exp(-9))}, engine.Auto)
	if err != nil || a.Value != 1100 || solves > 4 {
		t.Errorf("got %+v, %v in %d solves; want 1100 in at most 4", a, err, solves)
	}
}

// slow is too dear to solve several times.
type slow struct{ mm1 }

func (slow) Cost(engine.MethodName) engine.Cost { return engine.Cost{Seconds: engine.MaxSeconds / 2} }

func (s slow) Bracketed() (engine.Model, bool) {
	return mm1{arrival: s.arrival, service: s.service, spread: math.Exp(3)}, true
}

func TestOnlyAutoTradesExactnessForTime(t *testing.T) {
	sources := axisOf(engine.Demand, true, func(n float64) engine.Model { return slow{mm1{arrival: n, service: 100.5}} })
	for method, kind := range map[engine.MethodName]engine.Kind{engine.Auto: engine.KindApproximation, engine.Exact: engine.KindExact} {
		a, err := engine.Dimension(t.Context(), engine.SolverFunc(engine.Solve), sources, []engine.Target{late(1, math.Exp(-20))}, method)
		if err != nil || a.Value != 80 || a.Method.Kind != kind || (a.SafeValue != nil) != (method == engine.Auto) {
			t.Errorf("%s gives %+v, %v", method, a, err)
		}
	}
}
