package fluid

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"queued/internal/engine"
	"queued/internal/engine/enginetest"
	"queued/internal/engine/numeric/matrix"
)

func fbmWorkload(t *testing.T, m *FBM, method engine.MethodName) engine.Distribution {
	t.Helper()
	return enginetest.Pick(t, enginetest.Solve(t, m, method), engine.Selector{Quantity: engine.Workload})
}

// The values are the closed forms in 60 digits.
func TestFBMReference(t *testing.T) {
	for _, c := range []struct {
		hurst   float64
		method  engine.MethodName
		kind    engine.Kind
		x, tail float64
	}{
		{0.8, engine.ReichLowerBound, engine.KindLowerBound, 500, 2.8318995234562213e-07},
		{0.8, engine.Norros, engine.KindApproximation, 10, 0.07305458583062885},
		{0.8, engine.Auto, engine.KindApproximation, 500, 3.6832580640637615e-06},
		{0.5, engine.Exact, engine.KindExact, 10, 0.0012726338013398079},
	} {
		d := fbmWorkload(t, &FBM{10, 6, 2, c.hurst}, c.method)
		enginetest.Close(t, string(c.method), enginetest.Tail(t, d, c.x), c.tail, 1e-12)
		if kind := d.Shape().Method.Kind; kind != c.kind {
			t.Errorf("%s is of the kind %s", c.method, kind)
		}
		moments, err := d.Moments(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		first, second := integrate(func(x float64) float64 { return enginetest.Tail(t, d, x) }, 1e6)
		enginetest.Close(t, "mean", *moments.Mean, first, 1e-8)
		if moments.Variance != nil {
			enginetest.Close(t, "variance", *moments.Variance, second-first*first, 1e-8)
		}
	}
	wait := enginetest.Of(t, &FBM{10, 6, 2, 0.5}, engine.WaitingTime)
	enginetest.Close(t, "wait", enginetest.Tail(t, wait, 1), 0.0012726338013398079, 1e-12)
}

func TestFBMAtTheEdges(t *testing.T) {
	for _, hurst := range []float64{1e-9, 0.3, 0.5, 0.500001, 0.9, 0.99} {
		for _, m := range []*FBM{{10, 6, 2, hurst}, {1e12, 5e11, 1e9, hurst}, {1, 0, 1, hurst}, {1, 0.5, 0, hurst}} {
			for _, method := range []engine.MethodName{engine.Auto, engine.Norros, engine.ReichLowerBound} {
				enginetest.Check(t, fbmWorkload(t, m, method))
			}
		}
	}
	if tail := enginetest.Tail(t, fbmWorkload(t, &FBM{1, 0.5, 0, 0.8}, engine.Exact), 0); tail != 0 {
		t.Errorf("without noise the tail is %g", tail)
	}
}

func TestFBMRefusals(t *testing.T) {
	enginetest.Refused(t, (&FBM{10, 6, 2, 1}).Validate(), engine.CodeInvalid, "/hurst")
	enginetest.Refused(t, (&FBM{10, 6, -2, 0.7}).Validate(), engine.CodeInvalid, "/variance_coefficient")
	enginetest.Refused(t, (&FBM{10, 10, 2, 0.7}).Validate(), engine.CodeUnstable, "/mean_rate")
	_, err := engine.Solve(t.Context(), &FBM{10, 6, 2, 0.7}, engine.Exact)
	enginetest.Refused(t, err, engine.CodeUnsupported, "/method")
}

func TestCrossingBoundLimits(t *testing.T) {
	for _, z := range []float64{0.01, 1, 8} {
		enginetest.Close(t, "at H = 1/2", crossingBound(z, 0.5), weibullTail(z), 1e-8)
	}
	enginetest.Close(t, "far out", crossingBound(35, 0.8), 2*weibullTail(35), 2e-3)
}

// Paths are drawn on a grid, which misses a few crossings, from the Cholesky factor of their covariance.
func TestFBMBoundsEncloseASimulation(t *testing.T) {
	const points, paths, step, x = 100, 4000, 0.2, 1.5
	rng := rand.New(rand.NewPCG(1, 2))
	for _, hurst := range []float64{0.6, 0.8} {
		variance := func(steps int) float64 { return math.Pow(step*float64(steps), 2*hurst) }
		covariance := mat.NewSymDense(points, nil)
		for i := range points {
			for j := range i + 1 {
				covariance.SetSym(i, j, (variance(i+1)+variance(j+1)-variance(i-j))/2)
			}
		}
		var cholesky mat.Cholesky
		if !cholesky.Factorize(covariance) {
			t.Fatal("the covariance is not positive definite")
		}
		noise := matrix.New(paths, points)
		for i := range noise.Data {
			noise.Data[i] = rng.NormFloat64()
		}
		motion, crossed := matrix.Product(noise, matrix.Wrap(points, points, mat.DenseCopyOf(cholesky.RawU()).RawMatrix().Data)), 0.0
		for path := range paths {
			for i, level := range motion.Row(path) {
				if level > x+step*float64(i+1) {
					crossed++
					break
				}
			}
		}
		bounds := enginetest.At(t, fbmWorkload(t, &FBM{2, 1, 1, hurst}, engine.Auto), x).Bounds
		if p := crossed / paths; p < bounds.Lower || p > bounds.Upper {
			t.Errorf("at H = %g the simulation gives %g, outside %+v", hurst, p, *bounds)
		}
	}
}
