package fluid

import (
	"math"
	"math/rand/v2"
	"testing"

	"queued/internal/engine"
	"queued/internal/engine/enginetest"
)

// randomClass draws rates of switching that span the given number of decades.
func randomClass(rng *rand.Rand, count int, decades float64, general bool) Class {
	spread := func() float64 { return math.Pow(10, decades*(rng.Float64()-0.5)) }
	if !general {
		return onOffSources(count, float64(1+rng.IntN(4)), spread(), spread())
	}
	n, noisy := 2+rng.IntN(2), rng.IntN(2)
	generator, rates, variances := make([][]float64, n), make([]float64, n), make([]float64, n)
	for i := range n {
		generator[i] = make([]float64, n)
		generator[i][rng.IntN(n)], generator[i][(i+1)%n] = spread(), spread()
		rates[i], variances[i] = float64(i+rng.IntN(4)), float64(noisy*rng.IntN(2))*spread()
	}
	return markovSources(count, generator, rates, variances)
}

// stableModel picks a service rate above the mean rate, or returns nil if no queue forms.
func stableModel(t *testing.T, classes []Class, service func(meanRate float64) float64) *Model {
	t.Helper()
	m := model(largest, classes...)
	s, err := m.system(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	m.ServiceRate = service(s.meanRate)
	if s, err = m.system(t.Context()); err != nil || !s.queues() {
		return nil
	}
	return m
}

// eachRandomModel draws small models. Half of the service rates equal the rate of some state.
func eachRandomModel(t *testing.T, test func(m *Model)) {
	rng, tried := rand.New(rand.NewPCG(3, 4)), 0
	for i := range 60 {
		var classes []Class
		for range 1 + i%3 {
			classes = append(classes, randomClass(rng, 1+rng.IntN(6/(1+i%3)), float64(1+i%7), i%4 == 0))
		}
		m := stableModel(t, classes, func(mean float64) float64 {
			if rng.IntN(2) == 0 {
				return math.Floor(mean + 1.001)
			}
			return mean * (1.001 + rng.Float64()/2)
		})
		if m != nil {
			tried++
			test(m)
		}
	}
	if tried < 30 {
		t.Errorf("only %d models have a queue", tried)
	}
}

func levels(t *testing.T, d engine.Distribution) []float64 {
	t.Helper()
	xs := []float64{0}
	for _, p := range []float64{1e-2, 1e-7, 1e-15} {
		x, err := engine.Quantile(t.Context(), d, p)
		if err != nil {
			t.Fatal(err)
		}
		xs = append(xs, x)
	}
	return xs
}

// The spectral solvers and the doubling algorithm share no arithmetic.
func TestSolversAgreeWithinTheirErrors(t *testing.T) {
	eachRandomModel(t, func(m *Model) {
		s, solvers := exactSolvers(t, m)
		last := solvers[len(solvers)-1]
		for _, o := range []observer{clock(), s.arrivals(new(0))} {
			want := curveOf(t, s, last, o)
			wantMean, wantVariance := enginetest.Moments(t, want)
			wantPole := curveOf(t, s, dominantPole{last}, o)
			xs := levels(t, want)
			for _, solver := range solvers[:len(solvers)-1] {
				got := curveOf(t, s, solver, o)
				name, tolerance := got.Form.Method.Name, got.Form.Method.RelativeError+want.Form.Method.RelativeError
				for _, x := range xs {
					enginetest.Close(t, name, enginetest.Tail(t, got, x), enginetest.Tail(t, want, x), tolerance)
				}
				mean, variance := enginetest.Moments(t, got)
				enginetest.Close(t, name+" mean", mean, wantMean, tolerance)
				enginetest.Close(t, name+" variance", variance, wantVariance, tolerance)
				enginetest.Close(t, name+" pole", enginetest.Tail(t, curveOf(t, s, dominantPole{solver}, o), xs[2]), enginetest.Tail(t, wantPole, xs[2]), 1e-7)
			}
		}
	})
}

func TestLittlesLaw(t *testing.T) {
	eachRandomModel(t, func(m *Model) {
		s, err := m.system(t.Context())
		if err != nil || s.noisy() {
			return
		}
		solution := enginetest.Solve(t, m, engine.Exact)
		content, _ := enginetest.Moments(t, enginetest.Pick(t, solution, engine.Selector{Quantity: engine.Workload}))
		wait, _ := enginetest.Moments(t, enginetest.Pick(t, solution, engine.Selector{Quantity: engine.Delay}))
		enginetest.Close(t, "rate times wait", s.meanRate*wait, content, 1e-9)
	})
}

func TestBoundsEncloseTheExactTail(t *testing.T) {
	eachRandomModel(t, func(m *Model) {
		exact, bound := enginetest.Solve(t, m, engine.Exact), enginetest.Solve(t, m, engine.ExponentialBound)
		estimate := enginetest.Solve(t, &roughModel{m}, engine.Auto)
		for _, sel := range []engine.Selector{{Quantity: engine.Workload}, {Quantity: engine.Delay}, waitOfClass(0)} {
			truth := enginetest.Pick(t, exact, sel)
			for _, x := range levels(t, truth) {
				want, upper := enginetest.Tail(t, truth, x), enginetest.Tail(t, enginetest.Pick(t, bound, sel), x)
				got := enginetest.At(t, enginetest.Pick(t, estimate, sel), x).Bounds
				if !(got.Lower <= want*(1+1e-12) && want <= got.Upper && got.Upper <= upper) {
					t.Errorf("%+v: the tail of %s at %g is %g, against %+v and the bound %g", m, sel.Quantity, x, want, *got, upper)
				}
			}
		}
	})
}

// These models have too many states to list, so their bound is the relaxed one.
func TestEstimateOfManySources(t *testing.T) {
	for _, m := range []*Model{
		model(3650, onOffSources(10000, 1, 0.35, 0.65)),
		model(100, onOffSources(80, 1, 0.35, 0.65), onOffSources(80, 2.5, 1, 3)),
	} {
		truth, estimate := enginetest.Of(t, m, engine.Workload), enginetest.Of(t, &roughModel{m}, engine.Workload)
		for _, x := range levels(t, truth) {
			want, got := enginetest.Tail(t, truth, x), enginetest.At(t, estimate, x)
			if !(got.Bounds.Lower <= want && want <= got.Bounds.Upper && want/2 < got.P && got.P < 2*want) {
				t.Errorf("the tail at %g is %g, against %g within %+v", x, want, got.P, *got.Bounds)
			}
		}
		want, _ := enginetest.Moments(t, truth)
		got, _ := enginetest.Moments(t, estimate)
		enginetest.Close(t, "mean", got, want, 0.3)
	}
}

// extremeModel draws counts, rates and loads from the ends of their ranges.
func extremeModel(t *testing.T, rng *rand.Rand) *Model {
	var classes []Class
	for range 1 + rng.IntN(2) {
		class := randomClass(rng, []int{0, 1, 3, 1e6, 1e12}[rng.IntN(5)], []float64{1, 24}[rng.IntN(2)], rng.IntN(2) == 0)
		class.Source.PeakRate *= []float64{1e-12, 1, 1e12}[rng.IntN(3)]
		classes = append(classes, class)
	}
	load := []float64{1e-12, 1e-3, 0.5, 0.999, 1 - 1e-12}[rng.IntN(5)]
	return stableModel(t, classes, func(mean float64) float64 { return mean / load })
}

func TestExtremeModelsGiveFiniteAnswers(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for range 120 {
		m := extremeModel(t, rng)
		for _, method := range []engine.MethodName{engine.Auto, engine.DominantPole, engine.ExponentialBound} {
			if m == nil || m.Cost(method).Seconds > 0.05 {
				continue
			}
			s, err := engine.Solve(t.Context(), m, method)
			if method != engine.Auto && engine.CodeOf(err) == engine.CodeTooLarge {
				continue
			} else if err != nil {
				t.Errorf("%+v by %s: %v", m, method, err)
				continue
			}
			if decay := enginetest.Measure(t, s, decayRate); !(decay > 0 && decay < math.MaxFloat64) {
				t.Errorf("%+v: the decay rate is %g", m, decay)
			}
			d := enginetest.Pick(t, s, waitOfClass(0))
			enginetest.Check(t, d)
			moments, err := d.Moments(t.Context())
			if err != nil || !(*moments.Mean >= 0 && *moments.Mean < math.MaxFloat64) || enginetest.Tail(t, d, 1e300) != 0 || t.Failed() {
				t.Fatalf("%+v by %+v: the mean is %g (%v)", m, d.Shape().Method, *moments.Mean, err)
			}
		}
	}
}
