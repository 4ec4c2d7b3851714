package cell_test

import (
	"fmt"
	"math"
	"testing"

	"queued/internal/engine"
	"queued/internal/engine/cell"
	"queued/internal/engine/enginetest"
	"queued/internal/engine/numeric"
)

func md1(load float64) *cell.MD1 { return &cell.MD1{Load: load, ServiceTime: 1} }

func md1k(load float64, capacity int) *cell.MD1 {
	return &cell.MD1{Load: load, ServiceTime: 1, Capacity: &capacity}
}

func TestMD1TailsMatchErlangsSum(t *testing.T) {
	for _, load := range []float64{1e-9, 1e-3, 0.02, 0.0999, 0.1, 0.5, 0.9, 0.999, 1 - 1e-9} {
		d := enginetest.Of(t, md1(load), engine.WaitingTime)
		for _, x := range []float64{0, 1e-9, 0.5, 1, 1.999999, 2.25, 7, 19.5, 64.1, 126.5, 127, 140.75} {
			if want := float(sub(num(1), mul(sub(num(1), num(load)), erlangSum(load, x)))); want > 1e-200 {
				enginetest.Close(t, fmt.Sprint("load ", load, " at ", x), enginetest.Tail(t, d, x), want, d.Shape().Method.RelativeError)
			}
		}
	}
}

func TestMD1WithCapacityMatchesErlangsSum(t *testing.T) {
	for _, load := range []float64{1e-4, 0.8, 1 - 1e-9, 1, 1 + 1e-9, 1.3, 4.5, 60} {
		for _, capacity := range []int{1, 2, 9, 135} {
			what, last := fmt.Sprint("load ", load, " capacity ", capacity), float64(capacity-1)
			s := enginetest.Solve(t, md1k(load, capacity), engine.Exact)
			top := erlangSum(load, last)
			total := add(num(1), mul(num(load), top))
			if want := float(sub(num(1), quo(top, total))); want > 1e-200 {
				enginetest.Close(t, what+" loss", enginetest.Measure(t, s, "loss_ratio"), want, 1e-11)
			}
			wait := enginetest.Pick(t, s, engine.Selector{Quantity: engine.WaitingTime})
			work := enginetest.Pick(t, s, engine.Selector{Quantity: engine.Workload})
			for _, x := range []float64{0, 0.61 * last, max(last-1e-7, 0)} {
				below := erlangSum(load, x)
				if want := float(sub(num(1), quo(below, top))); want > 1e-200 {
					enginetest.Close(t, fmt.Sprint(what, " wait at ", x), enginetest.Tail(t, wait, x), want, 1e-11)
					enginetest.Close(t, fmt.Sprint(what, " workload at ", x), enginetest.Tail(t, work, x), float(sub(num(1), quo(below, total))), 1e-11)
				}
			}
		}
	}
}

func TestMD1MomentsMatchTails(t *testing.T) {
	for _, m := range []*cell.MD1{md1(1e-9), md1(0.3), md1(0.85), md1k(1e-30, 3), md1k(0.7, 1), md1k(3, 2), md1k(0.97, 140), md1k(1, 133), md1k(1.02, 139), md1k(5, 7)} {
		for _, q := range m.Traits().Quantities {
			checkMoments(t, fmt.Sprint("load ", m.Load, " ", q), enginetest.Of(t, m, q), 141)
		}
	}
}

// Far from empty, an overloaded queue looks the same whatever its capacity.
func TestMD1KeepsSmallVariancesBesideLargeCapacities(t *testing.T) {
	for _, q := range []engine.Quantity{engine.SystemContent, engine.WaitingTime, engine.Workload} {
		nearMean, near := enginetest.Moments(t, enginetest.Of(t, md1k(2, 100), q))
		farMean, far := enginetest.Moments(t, enginetest.Of(t, md1k(2, 1_000_000), q))
		enginetest.Close(t, "mean", farMean, nearMean+999_900, 1e-14)
		enginetest.Close(t, "variance", far, near, 1e-12)
	}
	_, variance := enginetest.Moments(t, enginetest.Of(t, md1k(1e12, 50), engine.WaitingTime))
	enginetest.Close(t, "variance of one exponential gap", variance, 1e-24, 1e-12)
	loss := enginetest.Measure(t, enginetest.Solve(t, md1k(1, 1_000_000), engine.Auto), "loss_ratio")
	enginetest.Close(t, "loss at load 1", loss, 1/(2e6-1.0/3), 1e-12)
}

func TestMD1Extremes(t *testing.T) {
	for _, load := range []float64{0, 1e-300, 1e-12, 0.5, 1 - 1e-12, 1, 30, 1e12, 1e300} {
		for _, capacity := range []int{0, 1, 2, 1e6, 1e15} {
			m := md1k(load, capacity)
			if capacity == 0 {
				m.Capacity = nil
			}
			for _, method := range append(m.Traits().Shortcuts, engine.Exact) {
				s, err := engine.Solve(t.Context(), m, method)
				if code := engine.CodeOf(err); code == engine.CodeUnstable || code == engine.CodeUnsupported {
					continue
				}
				t.Run(fmt.Sprint(load, capacity, method), func(t *testing.T) { checkSane(t, s) })
			}
		}
	}
}

// checkSane runs the shared checks on a time and a count, and asks for every moment.
func checkSane(t *testing.T, s engine.Solution) {
	t.Helper()
	for _, q := range s.Outline().Quantities {
		d := enginetest.Pick(t, s, engine.Selector{Quantity: q})
		if q == engine.Delay || q == engine.SystemContent {
			enginetest.Check(t, d)
		}
		if far := enginetest.Tail(t, d, 1e300); far != 0 {
			t.Errorf("%s: tail at 1e300 is %g", q, far)
		}
		m, err := d.Moments(t.Context())
		if err != nil || (m.Mean != nil && !(*m.Mean >= 0 && *m.Variance >= 0 && *m.Mean+*m.Variance < math.MaxFloat64)) {
			t.Errorf("%s: moments %v, %v (%v)", q, *m.Mean, *m.Variance, err)
		}
	}
}

func TestMD1Shortcuts(t *testing.T) {
	// From the residue in 60 digits.
	enginetest.Close(t, "pole", enginetest.Tail(t, byMethod(t, md1(0.8), engine.DominantPole, engine.Workload), 1), 0.5631218492063153, 1e-13)
	enginetest.Close(t, "decay", enginetest.Measure(t, enginetest.Solve(t, &cell.MD1{Load: 0.8, ServiceTime: 2}, engine.Auto), "decay_rate"), 0.4308422097842589/2, 1e-14)
	enginetest.Close(t, "heavy load", enginetest.Tail(t, byMethod(t, md1(0.8), engine.HeavyLoad, engine.Workload), 6), math.Exp(-3), 1e-14)
	for _, load := range []float64{0.5, 0.95, 1, 1.5, 9} {
		m := md1k(load, 40)
		enginetest.Close(t, "loss by the pole", enginetest.Measure(t, enginetest.Solve(t, m, engine.DominantPole), "loss_ratio"),
			enginetest.Measure(t, enginetest.Solve(t, m, engine.Exact), "loss_ratio"), 1e-6)
	}
	for _, q := range md1(0).Traits().Quantities {
		checkMoments(t, "pole "+string(q), byMethod(t, md1(0.6), engine.DominantPole, q), 50)
	}
	for _, load := range []float64{1e-6, 0.3, 0.9, 0.9999} {
		checkBounds(t, md1(load), 0, 0.3, 4, 25.5, 3000)
	}
}

func TestReichFindsTheLikeliestInterval(t *testing.T) {
	for _, c := range []struct{ load, x, from, to, step float64 }{{0.2, 2.5, 3, 50, 1}, {0.9, 12, 13, 900, 1}, {0.999, 700, 690e3, 710e3, 100}} {
		want := 0.0
		for n := c.from; n < c.to; n += c.step {
			_, above := numeric.PoissonSplit(n-1, c.load*(n-c.x))
			want = max(want, above)
		}
		enginetest.Close(t, "bound", enginetest.Tail(t, byMethod(t, md1(c.load), engine.ReichLowerBound, engine.Workload), c.x), want, 1e-8)
	}
}

func TestMD1Refusals(t *testing.T) {
	enginetest.Refused(t, md1(1).Validate(), engine.CodeUnstable, "/load")
	enginetest.Refused(t, md1(math.NaN()).Validate(), engine.CodeInvalid, "/load")
	enginetest.Refused(t, md1k(0.5, 0).Validate(), engine.CodeInvalid, "/capacity")
	enginetest.Refused(t, (&cell.MD1{Load: 0.5}).Validate(), engine.CodeInvalid, "/service_time")
	_, err := engine.Solve(t.Context(), md1k(0.5, 4), engine.ReichLowerBound)
	enginetest.Refused(t, err, engine.CodeUnsupported, "/method")
}

func BenchmarkMD1Quantile(b *testing.B) {
	for _, load := range []float64{0.001, 0.5, 0.8, 0.999} {
		b.Run(fmt.Sprint("load=", load), func(b *testing.B) {
			for b.Loop() {
				if _, err := engine.Quantile(b.Context(), enginetest.Of(b, md1(load), engine.WaitingTime), 1e-12); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

func TestMD1WithoutACapacityLosesNothing(t *testing.T) {
	for _, method := range append(md1(0).Traits().Shortcuts, engine.Exact) {
		enginetest.Close(t, string(method), enginetest.Measure(t, enginetest.Solve(t, md1(0.9), method), "loss_ratio"), 0, 0)
	}
}
