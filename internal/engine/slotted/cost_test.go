package slotted_test

import (
	"testing"

	"queued/internal/engine"
	"queued/internal/engine/enginetest"
	"queued/internal/engine/slotted"
)

func TestAutoIsExactOnAffordableBuffers(t *testing.T) {
	for name, m := range map[string]*slotted.Model{
		"349 phones":   buffered(3000, phones(349, 1.0/64)),
		"1908 phones":  buffered(100, phones(1908, 1.0/256)),
		"four servers": buffered(10_000, model(4, copies(80, onOff(10, 40, 0.999/4)))),
	} {
		// Each takes seconds, so only the plan is checked.
		if auto, exact := m.Cost(engine.Auto), m.Cost(engine.Exact); auto != exact || auto.Seconds < 1 {
			t.Errorf("%s: auto costs %+v, and exact %+v", name, auto, exact)
		}
	}
}

func TestAutoEstimatesWhatIsTooDear(t *testing.T) {
	twoTimes := slotted.Class{Count: 1, Source: onOff(1, 1, 0.4), Service: []float64{0.7, 0.3}}
	for name, m := range map[string]*slotted.Model{
		"levels":         buffered(50_000, phones(349, 1.0/64)),
		"fixed batches":  model(64, copies(349, onOff(6000, 54_000, 1))),
		"tables":         buffered(10_000_000, model(1, copies(2, bernoulli(0.6)))),
		"batches":        buffered(10, model(1, copies(10_000_000, bernoulli(0.4)))),
		"places in slot": buffered(1, model(1, twoTimes, copies(1, poisson(3000)))),
	} {
		_, err := engine.Solve(t.Context(), m, engine.Exact)
		if kind := enginetest.Solve(t, m, engine.Auto).Outline().Method.Kind; kind != engine.KindApproximation || engine.CodeOf(err) != engine.CodeTooLarge {
			t.Errorf("%s: auto gives kind %s, and exact gives %v", name, kind, err)
		}
	}
}

func TestSlowFixedBatchesGoStraightToTheDoubling(t *testing.T) {
	s := enginetest.Solve(t, model(5, copies(16, onOff(1e6, 4e6, 1))), engine.Auto)
	if method := s.Outline().Method; method.Name != "level_doubling" || method.Kind != engine.KindExact {
		t.Errorf("solved by %+v", method)
	}
}

func TestBatchesTooLongToListAreRefused(t *testing.T) {
	for _, m := range []*slotted.Model{model(13, copies(1, clumped(0.1, 1e6))), buffered(10, model(1, copies(1, poisson(2e6))))} {
		_, err := m.Solve(t.Context(), engine.Auto)
		enginetest.Refused(t, err, engine.CodeTooLarge, "/classes")
	}
}

func TestBracketedStandInEnclosesTheExactLoss(t *testing.T) {
	m := buffered(60, model(1, copies(100, onOff(1000, 4000, 0.035))))
	standIn, _ := m.Bracketed()
	s, exact := enginetest.Solve(t, standIn, engine.Auto), enginetest.Measure(t, enginetest.Solve(t, m, engine.Exact), "loss_ratio")
	if lower, upper := enginetest.Measure(t, s, "loss_ratio_lower"), enginetest.Measure(t, s, "loss_ratio_upper"); !(0 < lower && lower <= exact && exact <= upper) {
		t.Errorf("%g is outside %g to %g", exact, lower, upper)
	}
	if _, ok := buffered(3000, phones(349, 1.0/64)).Bracketed(); !ok {
		t.Error("a dear buffer has no stand-in")
	}
	if _, ok := buffered(2, phones(349, 1.0/64)).Rough(); !ok {
		t.Error("a search for a dear buffer would not start from the estimate")
	}
	if _, ok := model(1, copies(1, poisson(0.5))).Bracketed(); ok {
		t.Error("a cheap model has a stand-in")
	}
}
