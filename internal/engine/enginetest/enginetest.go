// Package enginetest holds the checks that every model's tests share.
package enginetest

import (
	"errors"
	"math"
	"slices"
	"testing"

	"queued/internal/engine"
)

// Close fails the test unless got is within a relative tolerance of want.
func Close(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*math.Abs(want)) {
		t.Errorf("%s = %.17g, want %.17g (off by %.2g, allowed %.2g)", what, got, want, math.Abs(got/want-1), tolerance)
	}
}

// Refused fails the test unless err has the code and the pointer.
func Refused(t testing.TB, err error, code engine.Code, pointer string) {
	t.Helper()
	if e, ok := errors.AsType[*engine.Error](err); !ok || e.Code != code || e.Pointer != pointer {
		t.Errorf("got %q (%v), want %q at %q", engine.CodeOf(err), err, code, pointer)
	}
}

// Solve solves a model, or ends the test.
func Solve(t testing.TB, m engine.Model, method engine.MethodName) engine.Solution {
	t.Helper()
	s, err := engine.Solve(t.Context(), m, method)
	if err != nil {
		t.Fatalf("solving %+v: %v", m, err)
	}
	return s
}

// Pick returns a distribution, or ends the test.
func Pick(t testing.TB, s engine.Solution, sel engine.Selector) engine.Distribution {
	t.Helper()
	d, err := engine.Select(t.Context(), s, sel)
	if err != nil {
		t.Fatalf("selecting %s: %v", sel.Quantity, err)
	}
	return d
}

// Of solves a model by Auto and returns one quantity's distribution.
func Of(t testing.TB, m engine.Model, q engine.Quantity) engine.Distribution {
	t.Helper()
	return Pick(t, Solve(t, m, engine.Auto), engine.Selector{Quantity: q})
}

// At returns a tail with its bounds, or ends the test.
func At(t testing.TB, d engine.Distribution, x float64) engine.Tail {
	t.Helper()
	tail, err := d.At(t.Context(), x)
	if err != nil {
		t.Fatalf("tail at %g: %v", x, err)
	}
	return tail
}

// Tail returns P(X > x), or ends the test.
func Tail(t testing.TB, d engine.Distribution, x float64) float64 {
	t.Helper()
	return At(t, d, x).P
}

// Moments returns the mean and the variance, or ends the test.
func Moments(t testing.TB, d engine.Distribution) (mean, variance float64) {
	t.Helper()
	m, err := d.Moments(t.Context())
	if err != nil || m.Mean == nil || m.Variance == nil {
		t.Fatalf("moments: %+v, %v", m, err)
	}
	return *m.Mean, *m.Variance
}

// Measure returns one measure, or ends the test.
func Measure(t testing.TB, s engine.Solution, name string) float64 {
	t.Helper()
	measures, err := s.Measures(t.Context())
	value, ok := measures[name]
	if err != nil || !ok {
		t.Fatalf("measure %s: have %v, %v", name, measures, err)
	}
	return value
}

// Check tests what holds for every distribution: quantiles invert tails, and
// tails are probabilities that fall and lie within their bounds.
func Check(t testing.TB, d engine.Distribution) {
	t.Helper()
	shape := d.Shape()
	if shape.Method.Name == "" || shape.Unit == "" || (shape.Method.Kind == engine.KindExact && !(shape.Method.RelativeError > 0)) {
		t.Errorf("shape %+v needs a method name, a unit and, if exact, a relative error", shape)
	}
	xs := []float64{-1, 0}
	for _, p := range []float64{0.5, 1e-2, 1e-6, 1e-12} {
		x, err := engine.Quantile(t.Context(), d, p)
		if err != nil {
			t.Fatalf("quantile at %g: %v", p, err)
		}
		if at := Tail(t, d, x); at > p*(1+1e-9) {
			t.Errorf("tail at the %g quantile %g is %g", p, x, at)
		}
		if before := x - max(shape.Step, 1e-6*x); x > 0 && Tail(t, d, before) < p*(1-1e-9) {
			t.Errorf("the %g quantile %g is not the least: %g meets it", p, x, before)
		}
		xs = append(xs, 0.37*x, 0.81*x, x, 1.2*x)
	}
	slices.Sort(xs)
	previous := 1.0
	for _, x := range xs {
		tail := At(t, d, x)
		if !(tail.P >= 0 && tail.P <= min(1, previous*(1+1e-9))) || (x < 0 && tail.P != 1) {
			t.Errorf("tail at %g is %g, after %g", x, tail.P, previous)
		}
		if b := tail.Bounds; b != nil && !(0 <= b.Lower && b.Lower <= tail.P && tail.P <= b.Upper && b.Upper <= 1) {
			t.Errorf("tail at %g is %g, outside %+v", x, tail.P, *b)
		}
		previous = tail.P
	}
}
