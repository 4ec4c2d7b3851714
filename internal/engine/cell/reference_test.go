package cell_test

import (
	"math"
	"math/big"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"

	"queued/internal/engine"
	"queued/internal/engine/enginetest"
)

// The references here are the textbook sums, in enough digits to outlast their cancellation.
const precision = 1500

func num(x float64) *big.Float       { return new(big.Float).SetPrec(precision).SetFloat64(x) }
func add(a, b *big.Float) *big.Float { return num(0).Add(a, b) }
func sub(a, b *big.Float) *big.Float { return num(0).Sub(a, b) }
func mul(a, b *big.Float) *big.Float { return num(0).Mul(a, b) }
func quo(a, b *big.Float) *big.Float { return num(0).Quo(a, b) }

func float(a *big.Float) float64 {
	x, _ := a.Float64()
	return x
}

func pow(a *big.Float, n int) *big.Float {
	out := num(1)
	for ; n > 0; n, a = n/2, mul(a, a) {
		if n%2 == 1 {
			out = mul(out, a)
		}
	}
	return out
}

func exp(a *big.Float) *big.Float {
	const halvings = 28
	small, sum, term := num(0).SetMantExp(a, -halvings), num(1), num(1)
	for k := 1.0; k < 70; k++ {
		term = quo(mul(term, small), num(k))
		sum = add(sum, term)
	}
	return pow(sum, 1<<halvings)
}

// erlangSum is Erlang's alternating sum, P(wait <= x) / (1 - load) in M/D/1.
func erlangSum(load, x float64) *big.Float {
	sum, factorial := num(0), num(1)
	growth, step := exp(mul(num(load), num(x))), exp(num(-load))
	for n := 0; float64(n) <= x; n++ {
		mean := mul(num(load), sub(num(float64(n)), num(x)))
		sum = add(sum, quo(mul(pow(mean, n), growth), factorial))
		factorial, growth = mul(factorial, num(float64(n+1))), mul(growth, step)
	}
	return sum
}

// periodicTail is P(workload > x) in N*D/D/1, term by term.
func periodicTail(sources int, period, x float64) float64 {
	low := func(x float64) *big.Float { return big.NewFloat(x).SetPrec(120) }
	power := func(a *big.Float, n int) *big.Float {
		out := low(1)
		for ; n > 0; n /= 2 {
			if n%2 == 1 {
				out.Mul(out, a)
			}
			a.Mul(a, a)
		}
		return out
	}
	sum, choices := low(0), low(1)
	for n := 1; n <= sources; n++ {
		choices.Mul(choices, low(float64(sources-n+1))).Quo(choices, low(float64(n)))
		if float64(n) <= x {
			continue
		}
		share := low(float64(n))
		share.Sub(share, low(x)).Quo(share, low(period))
		term := low(1)
		if n < sources {
			term.Add(low(period-float64(sources)), low(x)).Quo(term, low(period))
			term.Mul(term, power(low(1).Sub(low(1), share), sources-n-1))
		}
		sum.Add(sum, term.Mul(term, choices).Mul(term, power(share, n)))
	}
	return float(sum)
}

// checkMoments holds a law's moments against its own tail, integrated up to end.
// Times must be in service times. Masses must be the steps of the tail.
func checkMoments(t *testing.T, what string, d engine.Distribution, end int) {
	t.Helper()
	first, second := 0.0, 0.0
	for n := 0.0; n < float64(end); n++ {
		if d.Shape().Whole() {
			tail := enginetest.Tail(t, d, n)
			first, second = first+tail, second+(2*n+1)*tail
			mass, err := engine.Mass(t.Context(), d, n)
			if want := enginetest.Tail(t, d, n-1) - tail; err != nil || math.Abs(mass-want) > 1e-12*(tail+want)+1e-300 {
				t.Errorf("%s: mass at %g is %g (%v), want %g", what, n, mass, err, want)
			}
			continue
		}
		var xs, weights [12]float64
		quad.Legendre{}.FixedLocations(xs[:], weights[:], n, n+1)
		for i, x := range xs {
			tail := weights[i] * enginetest.Tail(t, d, x)
			first, second = first+tail, second+2*x*tail
		}
	}
	mean, variance := enginetest.Moments(t, d)
	enginetest.Close(t, what+" mean", mean, first, 1e-10)
	enginetest.Close(t, what+" second moment", variance+mean*mean, second, 1e-10)
}

func byMethod(t *testing.T, m engine.Model, method engine.MethodName, q engine.Quantity) engine.Distribution {
	t.Helper()
	return enginetest.Pick(t, enginetest.Solve(t, m, method), engine.Selector{Quantity: q})
}

// checkBounds tests that Reich's and Benes's bounds enclose the exact tails.
func checkBounds(t *testing.T, m engine.Model, xs ...float64) {
	t.Helper()
	for _, q := range []engine.Quantity{engine.Workload, engine.WaitingTime} {
		lower, upper := byMethod(t, m, engine.ReichLowerBound, q), byMethod(t, m, engine.BenesUpperBound, q)
		exact := enginetest.Of(t, m, q)
		for _, x := range xs {
			lo, p, hi := enginetest.Tail(t, lower, x), enginetest.Tail(t, exact, x), enginetest.Tail(t, upper, x)
			if !(lo <= p*(1+1e-9) && p <= hi*(1+1e-9) && (p < 1e-200 || lo > 1e-4*p)) {
				t.Errorf("%+v: %s at %g: %g, %g and %g are out of order or far apart", m, q, x, lo, p, hi)
			}
		}
	}
}
