package classical_test

import (
	"math"
	"math/big"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"

	"queued/internal/engine"
	et "queued/internal/engine/enginetest"
)

// The references of this package's tests: textbook formulas in long
// arithmetic, and chains written out state by state.

const bits = 640

func long(x float64) *big.Float        { return new(big.Float).SetPrec(bits).SetFloat64(x) }
func plus(a, b *big.Float) *big.Float  { return new(big.Float).Add(a, b) }
func minus(a, b *big.Float) *big.Float { return new(big.Float).Sub(a, b) }
func times(a, b *big.Float) *big.Float { return new(big.Float).Mul(a, b) }
func over(a, b *big.Float) *big.Float  { return new(big.Float).Quo(a, b) }

func short(x *big.Float) float64 {
	f, _ := x.Float64()
	return f
}

func longExp(x *big.Float) *big.Float {
	const halvings = 40
	small := new(big.Float).SetMantExp(x, -halvings)
	sum, term := long(1), long(1)
	for n := 1.0; n < 24; n++ {
		term = over(times(term, small), long(n))
		sum = plus(sum, term)
	}
	for range halvings {
		sum = times(sum, sum)
	}
	return sum
}

// A chain is the rates of a Markov chain. The diagonal is not used.
type chain [][]float64

func newChain(states int) chain {
	c := make(chain, states)
	for i := range c {
		c[i] = make([]float64, states)
	}
	return c
}

// stationary eliminates the states from the last, and destroys the chain.
func (c chain) stationary() []float64 {
	for n := len(c) - 1; n > 0; n-- {
		out := sum(c[n][:n])
		for i := range n {
			if c[i][n] /= out; c[i][n] > 0 {
				for j := range n {
					c[i][j] += c[i][n] * c[n][j]
				}
			}
		}
	}
	p := []float64{1}
	for n := 1; n < len(c); n++ {
		p = append(p, 0)
		for i := range n {
			p[n] += p[i] * c[i][n]
		}
	}
	return normalised(p)
}

// survival returns the chance that the chain has not reached state 0 by a time, by uniformisation.
func (c chain) survival(start []float64, time float64) float64 {
	fastest := 1.0
	for _, row := range c {
		fastest = max(fastest, sum(row))
	}
	events, total := fastest*time, 0.0
	for n := 0.0; n < events+12*math.Sqrt(events)+30; n++ {
		logFactorial, _ := math.Lgamma(n + 1)
		total += math.Exp(n*math.Log(events)-events-logFactorial) * sum(start[1:])
		next := make([]float64, len(c))
		for i, row := range c {
			next[i] += start[i] * (1 - sum(row)/fastest)
			for j, rate := range row {
				next[j] += start[i] * rate / fastest
			}
		}
		start = next
	}
	return total
}

func sum(values []float64) (total float64) {
	for _, v := range values {
		total += v
	}
	return total
}

func normalised(weights []float64) []float64 {
	out, total := make([]float64, len(weights)), sum(weights)
	for i, w := range weights {
		out[i] = w / total
	}
	return out
}

func pick(t *testing.T, s engine.Solution, q engine.Quantity) engine.Distribution {
	t.Helper()
	return et.Pick(t, s, engine.Selector{Quantity: q})
}

// checkCounts holds a distribution of packets against its masses.
func checkCounts(t *testing.T, d engine.Distribution, masses []float64) {
	t.Helper()
	var mean, variance float64
	for n, mass := range masses {
		mean += float64(n) * mass
	}
	for n, want := range masses {
		variance += (float64(n) - mean) * (float64(n) - mean) * want
		got, err := engine.Mass(t.Context(), d, float64(n))
		if err != nil {
			t.Fatal(err)
		}
		if want > 1e-100 {
			et.Close(t, "mass", got, want, 1e-10)
		}
		if tail := sum(masses[n+1:]); tail > 1e-100 {
			et.Close(t, "tail", et.Tail(t, d, float64(n)), tail, 1e-10)
		}
	}
	if tail := et.Tail(t, d, float64(len(masses)-1)); tail != 0 {
		t.Errorf("an impossible tail is %g", tail)
	}
	gotMean, gotVariance := et.Moments(t, d)
	et.Close(t, "mean", gotMean, mean, 1e-10)
	et.Close(t, "variance", gotVariance, variance, 1e-10)
}

// checkTimeMoments holds the moments against integrals of the tail, which must be smooth within each step.
func checkTimeMoments(t *testing.T, d engine.Distribution, step float64) {
	t.Helper()
	var first, second float64
	points, weights := make([]float64, 14), make([]float64, 14)
	for x := 0.0; et.Tail(t, d, x) > 1e-15*first; x += step {
		quad.Legendre{}.FixedLocations(points, weights, x, x+step)
		for i, point := range points {
			area := weights[i] * et.Tail(t, d, point)
			first, second = first+area, second+2*point*area
		}
	}
	mean, variance := et.Moments(t, d)
	et.Close(t, "mean time", mean, first, 1e-9)
	et.Close(t, "mean square time", variance+mean*mean, second, 1e-9)
}
