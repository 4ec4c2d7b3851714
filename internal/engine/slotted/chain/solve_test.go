package chain

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"queued/internal/engine"
	"queued/internal/engine/numeric/matrix"
	"queued/internal/engine/slotted/arrival"
)

// checkAgainstBruteForce holds the chosen method, and each general one, to the error that it states.
func checkAgainstBruteForce(t *testing.T, m model) {
	t.Helper()
	chosen := m.solve(t)
	masses := bruteForce(m, chosen.process, bruteLevels(t, chosen))
	solutions := []*Solution{chosen, must(m.solveBy(t, byNewton))(t), must(m.solveBy(t, byDoubling))(t)}
	if _, ok := newSpectrum(m.classes, m.servers); ok {
		solutions = append(solutions, must(m.solveBy(t, bySpectrum))(t))
	}
	for _, s := range solutions {
		method := s.Method()
		if miss := errorAgainst(t, s, masses); method.Kind != engine.KindExact || !(miss <= method.RelativeError) {
			t.Errorf("%s: the error is %.2g, with %+v", m.name, miss, method)
		}
	}
}

func TestRandomModelsMatchBruteForce(t *testing.T) {
	for seed := range uint64(40) {
		m := randomModel(t, seed, 9, 30)
		m.name = fmt.Sprint("seed ", seed)
		checkAgainstBruteForce(t, m)
	}
}

func TestAwkwardModelsMatchBruteForce(t *testing.T) {
	always := []float64{0, 1}
	for _, m := range []model{
		on("pairs on two servers", 2, of(1, independent(0.5, 0, 0.3, 0, 0.2))),
		on("fours on six servers", 6, of(3, switching(5, 9, burst(4, 0.9)))),
		on("steps in threes on five servers", 5, of(1, independent(0, 0, 1)), of(2, independent(burst(3, 0.4)...))),
		on("triples on one server", 1, of(1, independent(0.8, 0, 0, 0.2))),
		on("steps in twos on three servers", 3, of(1, independent(0, 0.6, 0, 0.1, 0, 0.3))),
		on("always sending", 2, of(4, switching(40, 90, always))),
		on("always sending on one server", 1, of(3, switching(4, 12, always))),
		on("periodic", 1, of(1, cycle(2, 0, 0, 0)), of(1, independent(0.7, 0.2, 0.1))),
		on("periodic copies", 2, of(2, cycle(2, 0, 0)), of(1, independent(0.6, 0.3, 0.1))),
		on("periodic and bounded", 2, of(2, cycle(3, 0, 0, 0))),
		on("parity tied to the phase", 1, of(1, modulated([][]float64{{0, 1}, {1, 0}}, []float64{0.7, 0, 0.3}, []float64{0.5, 0, 0.5}))),
		on("alternating faster than chance", 1, of(3, onOff(1.1, 1.3, 0.6))),
		on("busy in state 0", 1, of(3, modulated([][]float64{{0.9, 0.1}, {0.05, 0.95}}, bernoulli(0.6), bernoulli(0.05)))),
		on("slow, over Poisson", 1, of(2, onOff(100, 300, 0.8)), of(1, independent(0.85, 0.1, 0.05))),
		on("long batches", 1, of(2, switching(50, 150, burst(12, 0.08)))),
		on("nearly a lattice", 10, of(2, independent(burst(11, 0.4)...))),
		on("never queues", 3, of(3, onOff(5, 5, 0.5))),
		on("no classes", 2),
		on("a class of none", 1, of(0, onOff(5, 5, 0.5)), of(2, independent(bernoulli(0.3)...))),
	} {
		t.Run(m.name, func(t *testing.T) { checkAgainstBruteForce(t, m) })
	}
}

// The values come from the boundary probabilities of all roots, in 750 digits.
// They are of the wait, which on one server is the queue and those ahead in the slot.
func TestManySourcesMatchAllRoots(t *testing.T) {
	for _, c := range []struct {
		count  int
		source arrival.Source
		waits  map[int]float64
	}{
		{58, phone(64e3, 0.95), map[int]float64{40: 3.548216845718778e-05}},
		{349, phone(64e3, 0.1), map[int]float64{0: 0.4083051472361004, 10: 0.00026502057372400557, 40: 4.999398329908822e-06}},
		{384, phone(64e3, 0.1), map[int]float64{40: 9.964708523007956e-05}},
		{200, onOff(10, 40, 0.0175), map[int]float64{0: 0.57483579644277, 10: 0.0017842995964147993, 35: 2.0076529964761576e-09}},
	} {
		m := on(fmt.Sprint(c.count, " sources"), 1, of(c.count, c.source))
		s := m.solve(t)
		for wait, want := range c.waits {
			if got := waitTail(t, m, s, wait); !(math.Abs(got/want-1) <= s.Method().RelativeError) {
				t.Errorf("%s: P(wait > %d) = %.12g, want %.12g within %.1g", m.name, wait, got, want, s.Method().RelativeError)
			}
		}
	}
}

// waitTail uses that on one server a packet leaves in every busy slot, so the
// time in the system has the law of the level, given that the level is not 0.
func waitTail(t testing.TB, m model, s *Solution, wait int) float64 {
	return tail(t, s, wait+1) / must(arrival.Mean(m.classes))(t)
}

// Models too large for brute force are solved in two ways that share no step up to the descent.
func TestMethodsAgree(t *testing.T) {
	type way = func(*Solution, *walk) method
	for _, c := range []struct {
		model
		one, other way
	}{
		{on("phones", 1, of(200, phone(64e3, 0.2))), bySpectrum, byNewton},
		{on("fast", 1, of(80, onOff(10, 40, 0.05))), bySpectrum, byNewton},
		{on("phones over Poisson at 0.999", 1, of(40, onOff(4e5, 12e5, 0.08)), of(1, poisson(0.199))), bySpectrum, byNewton},
		{on("bursts of 1e10 slots", 1, of(8, onOff(1e10, 3e10, 0.3))), bySpectrum, byDoubling},
		{on("two codecs", 2, of(3, onOff(4e5, 12e5, 0.7)), of(4, onOff(2e5, 4e5, 0.4))), byNewton, byDoubling},
		{on("slow and fast", 1, of(4, onOff(4e5, 12e5, 0.3)), of(2, onOff(5, 15, 0.5))), byNewton, byDoubling},
		{on("three slow states", 1, of(4, threeState(1e4, 0.9))), byNewton, byDoubling},
	} {
		one, other := must(c.solveBy(t, c.one))(t), must(c.solveBy(t, c.other))(t)
		allowed := one.relativeError + other.relativeError
		if allowed > promisedError {
			t.Errorf("%s: the errors are %.2g and %.2g", c.name, one.relativeError, other.relativeError)
		}
		for n := 0; tail(t, other, n) > accurateDownTo; n += 1 + n/2 {
			if miss := distance(must(one.Tail(t.Context(), n))(t), must(other.Tail(t.Context(), n))(t)); !(miss <= allowed) {
				t.Errorf("%s: the tails at %d differ by %.2g, more than %.2g", c.name, n, miss, allowed)
			}
		}
	}
}

// A cut that is too shallow must show in the stated error.
func TestErrorCoversTheCut(t *testing.T) {
	for _, m := range []model{
		on("fast", 1, of(40, onOff(10, 40, 0.1))),
		on("slow", 1, of(40, onOff(1e5, 9e5, 0.06))),
		on("slow and fast", 2, of(9, onOff(1e5, 1e8, 0.5)), of(4, onOff(5, 500, 0.9))),
		on("three states", 1, of(9, modulated([][]float64{{0.9999, 1e-4, 0}, {0, 0.98, 0.02}, {0.1, 0, 0.9}}, bernoulli(0.02), bernoulli(0.3), bernoulli(0.9)))),
		on("Poisson", 16, of(1, poisson(8))),
	} {
		cutAt := func(cut float64) *Solution {
			return must(solve(t.Context(), m.classes, m.servers, estimateAt(m.classes, m.servers, cut), chooseMethods))(t)
		}
		deep := cutAt(1e-45)
		for _, cut := range []float64{1e-20, usualCut} {
			s := cutAt(cut)
			if s.process.Phases() == deep.process.Phases() && s.process.MaxBatch == deep.process.MaxBatch {
				t.Errorf("%s: nothing is cut at %g", m.name, cut)
			}
			for n := 0; tail(t, deep, n) > accurateDownTo; n += 1 + n/8 {
				if miss := math.Abs(tail(t, s, n)/tail(t, deep, n) - 1); !(miss <= s.relativeError) {
					t.Errorf("%s, cut at %g: the error at %d is %.2g, but %.2g is stated", m.name, cut, n, miss, s.relativeError)
				}
			}
		}
	}
}

// With batches of 0 or 2 on one server, the queue is a simple walk: P(q > n) = r^(n+1), r = p / (1 - p).
func TestSimpleWalkAtAnyLoad(t *testing.T) {
	for _, load := range []float64{1e-12, 0.5, 0.999, 1 - 1e-6} {
		s := on("", 1, of(1, independent(burst(2, load/2)...))).solve(t)
		decay := math.Log1p(2 * (1 - load) / load)
		for _, fall := range []float64{0, 3, 30, 600} {
			n := int(fall / decay)
			got, want := tail(t, s, n+1), math.Exp(-decay*float64(n+1))
			if allowed := s.relativeError * max(1, fall/30); !(math.Abs(got/want-1) <= allowed) {
				t.Errorf("load %g: P(q > %d) = %.12g, want %.12g within %.1g", load, n, got, want, allowed)
			}
		}
	}
}

// The servers are idle for just what the load leaves, however many they are.
func TestManyServersClearTheLoad(t *testing.T) {
	for _, servers := range []int{256, 5000} {
		mean := 0.999 * float64(servers)
		s := on("", servers, of(1, poisson(mean))).solve(t)
		idle := 0.0
		for n := range servers {
			idle += float64(servers-n) * must(s.Mass(t.Context(), n))(t)[0]
		}
		if want := float64(servers) - mean; math.Abs(idle/want-1) > 1e-7 {
			t.Errorf("%d servers: %.10g are idle, want %.10g", servers, idle, want)
		}
	}
}

func TestPoorMethodGivesWayToTheNext(t *testing.T) {
	m := on("", 1, of(6, onOff(1e4, 3e4, 0.4)))
	spoilt := func(by float64) func(*Solution, *walk) method {
		return func(s *Solution, w *walk) method {
			return method{"spoilt", func(ctx context.Context) (descent, float64, error) {
				g, _, err := bySpectrum(s, w).find(ctx)
				row := g.Row(3) // an overloaded phase
				row[1], row[2] = row[1]+by*row[2], row[2]*(1-by)
				return g, 0, err
			}}
		}
	}
	exact := m.solve(t)
	for _, by := range []float64{1e-9, 1e-7, 1e-5} {
		s := must(m.solveBy(t, spoilt(by)))(t)
		for n := 0; tail(t, exact, n) > accurateDownTo; n += 1 + n {
			if miss := math.Abs(tail(t, s, n)/tail(t, exact, n) - 1); miss > s.relativeError {
				t.Errorf("spoilt by %g: the error at %d is %.2g, but %.2g is stated", by, n, miss, s.relativeError)
			}
		}
	}
	if method := must(m.solveBy(t, spoilt(1e-5)))(t).Method(); method.Kind != engine.KindApproximation {
		t.Errorf("a poor solution has the method %+v", method)
	}
	if _, err := m.solveBy(t, spoilt(0.5)); engine.CodeOf(err) != engine.CodeTooLarge {
		t.Errorf("a useless solution gave the error %v", err)
	}
	s := must(solve(t.Context(), m.classes, 1, Estimate(m.classes, 1), func(s *Solution, w *walk, _ Cost) []method {
		return []method{spoilt(1e-5)(s, w), newtonMethod(w, 2), doublingMethod(w)}
	}))(t)
	if method := s.Method(); method.Name != "level_doubling" || method.Kind != engine.KindExact {
		t.Errorf("after two poor methods, the method is %+v", method)
	}
}

func TestRefusals(t *testing.T) {
	for _, c := range []struct {
		model
		code engine.Code
		says string
	}{
		{on("overload", 2, of(5, independent(bernoulli(0.5)...))), engine.CodeUnstable, "1.25"},
		{on("full load", 1, of(1, cycle(2, 0))), engine.CodeUnstable, "load is 1,"},
		{on("no server", 0), engine.CodeInvalid, "/servers"},
		{on("two closed classes", 1, of(1, modulated([][]float64{{1, 0}, {0, 1}}, bernoulli(0.1), bernoulli(0.2)))), engine.CodeInvalid, "closed classes"},
		{on("many phases", 1, of(2300, threeState(1, 0.001))), engine.CodeTooLarge, "2.648e+06 phases"},
		{on("a trillion sources", 1, of(1e12, onOff(10, 40, 1e-12))), engine.CodeTooLarge, "Fewer sources"},
		{on("a trillion servers", 1e12, of(1e12, independent(bernoulli(1-1e-3)...)), of(1e9, independent(bernoulli(0.99999)...))), engine.CodeTooLarge, "batches"},
	} {
		if _, err := Solve(t.Context(), c.classes, c.servers); engine.CodeOf(err) != c.code || !strings.Contains(err.Error(), c.says) {
			t.Errorf("%s: got %v, want %s with %q", c.name, err, c.code, c.says)
		}
	}
}

func TestCancellingSpoilsNothing(t *testing.T) {
	m := on("", 2, of(12, onOff(1e4, 3e4, 0.5)))
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Solve(ended, m.classes, m.servers); !errors.Is(err, context.Canceled) {
		t.Errorf("Solve gave %v", err)
	}
	s := m.solve(t)
	if _, err := s.Tail(ended, 1e6); !errors.Is(err, context.Canceled) {
		t.Errorf("Tail gave %v", err)
	}
	if got, want := matrix.Sum(must(s.Tail(t.Context(), 1e6))(t)), tail(t, m.solve(t), 1e6); got != want {
		t.Errorf("the tail is %g after a cancelled question, and %g without", got, want)
	}
}
