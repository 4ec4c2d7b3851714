package engine_test

import (
	"context"
	"flag"
	"log"
	"math"
	"testing"

	"pgregory.net/rapid"

	"queued/internal/engine"
	"queued/internal/engine/enginetest"
)

// mm1 is M/M/1 in closed form, so that the questions are tested apart from any solver.
type mm1 struct {
	arrival, service float64
	// spread, if not 0, brackets each tail by that factor.
	spread float64
}

func (mm1) Traits() engine.Traits {
	return engine.Traits{Type: "mm1", Measures: []string{"throughput"}}
}

func (mm1) Cost(engine.MethodName) engine.Cost { return engine.Cost{} }

func (m mm1) Validate() error {
	if m.arrival >= m.service {
		return engine.Unstable("/arrival", "overloaded")
	}
	return nil
}

func (m mm1) Solve(context.Context, engine.MethodName) (engine.Solution, error) {
	load, decay := m.arrival/m.service, m.service-m.arrival
	method := engine.Method{Name: "closed_form", Kind: engine.KindExact, RelativeError: 1e-14, AccurateDownTo: engine.ScalarDepth}
	if m.spread != 0 {
		method = engine.Method{Name: "estimate", Kind: engine.KindApproximation}
	}
	return &engine.Solved{
		About:   engine.Outline{Method: method, Load: &load, Quantities: []engine.Quantity{engine.Delay, engine.SystemContent}},
		Figures: engine.Measures{"throughput": m.arrival},
		Pick: func(_ context.Context, sel engine.Selector) (engine.Distribution, error) {
			tail := func(x float64) float64 { return math.Exp(-decay * x) }
			curve := &engine.Curve{Form: engine.Shape{Method: method, Unit: engine.TimeUnits}, Known: engine.MeanAndVariance(1/decay, 1/decay/decay)}
			if sel.Quantity == engine.SystemContent {
				tail = func(n float64) float64 { return math.Pow(load, n+1) }
				curve.Form.Step, curve.Form.Unit, curve.Known = 1, engine.Packets, engine.Moments{}
			}
			curve.TailAt = func(_ context.Context, x float64) (float64, error) { return tail(x), nil }
			if m.spread != 0 {
				curve.BoundsAt = func(_ context.Context, x float64) (engine.Interval, error) {
					return engine.Interval{Lower: tail(x) / m.spread, Upper: tail(x) * m.spread}, nil
				}
			}
			return curve, nil
		},
	}, nil
}

func TestQuantilesMatchTheClosedForm(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		service := math.Pow(10, rapid.Float64Range(-9, 9).Draw(r, "log service"))
		m := mm1{arrival: service * rapid.Float64Range(0.001, 0.9999).Draw(r, "load"), service: service}
		p := math.Pow(10, rapid.Float64Range(-300, -0.01).Draw(r, "log tail"))
		x, err := engine.Quantile(t.Context(), enginetest.Of(t, m, engine.Delay), p)
		if want := -math.Log(p) / (m.service - m.arrival); err != nil || math.Abs(x/want-1) > 1e-11 {
			r.Fatalf("delay quantile %v, %v; want %v", x, err, want)
		}
		n, err := engine.Quantile(t.Context(), enginetest.Of(t, m, engine.SystemContent), p)
		if want := math.Log(p)/math.Log(m.arrival/m.service) - 1; err != nil || n != math.Trunc(n) || n < want-1e-6 || n > want+1+1e-6 {
			r.Fatalf("content quantile %v, %v; want %v rounded up", n, err, want)
		}
	})
}

func TestAQuantileOnATieIsTheLeast(t *testing.T) {
	n, err := engine.Quantile(t.Context(), enginetest.Of(t, mm1{arrival: 1, service: 10}, engine.SystemContent), 1e-3)
	if n != 2 || err != nil {
		t.Errorf("P(N > 2) is 1e-3, but the quantile is %v, %v", n, err)
	}
}

func TestAQuantileOnAJumpIsExactlyThere(t *testing.T) {
	jump := &engine.Curve{TailAt: func(_ context.Context, x float64) (float64, error) {
		if x < 31 {
			return 0.9, nil
		}
		return 0, nil
	}}
	for _, p := range []float64{0.5, 1e-4, 1e-12} {
		if x, err := engine.Quantile(t.Context(), jump, p); x != 31 || err != nil {
			t.Errorf("the quantile at %g is %v, %v", p, x, err)
		}
	}
}

func TestBracketedQuantiles(t *testing.T) {
	s := enginetest.Solve(t, mm1{arrival: 1, service: 2, spread: math.E}, engine.Auto)
	answer, err := engine.Quantiles(t.Context(), s, engine.Selector{Quantity: engine.Delay}, []float64{math.Exp(-10)})
	if err != nil {
		t.Fatal(err)
	}
	q := answer.Quantiles[0]
	enginetest.Close(t, "lower", *q.Lower, 9, 1e-12)
	enginetest.Close(t, "x", q.X, 10, 1e-12)
	enginetest.Close(t, "upper", *q.Upper, 11, 1e-12)
}

func TestTheDefaultGridReachesItsDepth(t *testing.T) {
	for _, q := range []engine.Quantity{engine.Delay, engine.SystemContent} {
		answer, err := engine.Tails(t.Context(), enginetest.Solve(t, mm1{arrival: 0.99, service: 1}, engine.Auto), engine.Selector{Quantity: q}, nil)
		if err != nil {
			t.Fatal(err)
		}
		n := len(answer.Points)
		if n < 40 || n > 250 || answer.Points[0].X != 0 || answer.Points[n-1].Tail > 1e-12 || answer.Points[n-2].Tail <= 1e-12 {
			t.Errorf("%s: %d points, ending in %+v", q, n, answer.Points[n-2:])
		}
		if pmf := answer.Points[0].PMF; (pmf != nil) != (q == engine.SystemContent) || (pmf != nil && math.Abs(*pmf-0.01) > 1e-15) {
			t.Errorf("%s: pmf at 0 is %v", q, pmf)
		}
	}
}

func TestAffineKeepsWholeSlotsWhole(t *testing.T) {
	slots := enginetest.Of(t, mm1{arrival: 1, service: 2}, engine.SystemContent)
	for n := range 200 {
		seconds := engine.Affine{Of: slots, Factor: 1600 / 5.12e6, Shift: 0.003, Unit: engine.Seconds}
		enginetest.Close(t, "tail", enginetest.Tail(t, seconds, 0.003+float64(n)*312.5e-6), math.Pow(0.5, float64(n+1)), 1e-12)
	}
}

func TestSummaryLeavesOutWhatIsNotKnown(t *testing.T) {
	answer, err := engine.Summarise(t.Context(), enginetest.Solve(t, mm1{arrival: 1, service: 3}, engine.Auto), engine.Selector{})
	if err != nil || len(answer.Quantities) != 1 || *answer.Quantities[engine.Delay].Mean != 0.5 || answer.Measures["throughput"] != 1 {
		t.Errorf("got %+v, %v", answer, err)
	}
}

func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		log.Fatal(err)
	}
	m.Run()
}
