package numeric

import (
	"math"
	"math/big"
	"testing"
)

func near(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 1e-12*math.Abs(want)) {
		t.Errorf("%s = %.17g, want %.17g", what, got, want)
	}
}

func TestBinomialAgainstExactFractions(t *testing.T) {
	const n = 400
	whole := new(big.Int).Exp(big.NewInt(8), big.NewInt(n), nil)
	share := func(part *big.Int) float64 {
		f, _ := new(big.Rat).SetFrac(part, whole).Float64()
		return f
	}
	sum := new(big.Int)
	for k := int64(0); k < n; k++ {
		term := new(big.Int).Binomial(n, k)
		term.Mul(term, new(big.Int).Exp(big.NewInt(3), big.NewInt(k), nil))
		term.Mul(term, new(big.Int).Exp(big.NewInt(5), big.NewInt(n-k), nil))
		sum.Add(sum, term)
		atMost, above := BinomialSplit(float64(k), n, 0.375, 0.625)
		near(t, "mass", math.Exp(LogBinomial(float64(k), n, 0.375, 0.625)), share(term))
		near(t, "at most", atMost, share(sum))
		near(t, "above", above, share(new(big.Int).Sub(whole, sum)))
	}
}

func TestPoissonAgainstItsSeries(t *testing.T) {
	for _, mean := range []float64{1e-6, 0.7, 30, 500} {
		terms := []*big.Float{big.NewFloat(1).SetPrec(3000)}
		total := new(big.Float).Set(terms[0])
		for k := 1; k < 2500; k++ {
			next := new(big.Float).Mul(terms[k-1], big.NewFloat(mean))
			terms = append(terms, next.Quo(next, big.NewFloat(float64(k))))
			total.Add(total, next)
		}
		rest := new(big.Float).Set(total)
		for k := range int(mean + 20*math.Sqrt(mean) + 20) {
			want, _ := new(big.Float).Quo(rest.Sub(rest, terms[k]), total).Float64()
			_, above := PoissonSplit(float64(k), mean)
			near(t, "above", above, want)
		}
	}
}

func TestRootAndJump(t *testing.T) {
	root, ok := Root(func(x float64) float64 { return math.Exp(x) - 1e10 }, 0, 700)
	if near(t, "root", root, 10*math.Ln10); !ok {
		t.Error("no root found")
	}
	jump, _ := Root(func(x float64) float64 { return math.Copysign(1e-9+x*x, x-0.3) }, -50, 1e6)
	near(t, "jump", jump, 0.3)
	if _, ok := Root(math.Exp, 0, 1); ok {
		t.Error("found a root of exp")
	}
}

func TestLogs(t *testing.T) {
	near(t, "LogAdd", LogAdd(-1000, -1000), -1000+math.Ln2)
	near(t, "small", Expm1MinusX(1e-8), 0.5e-16+1e-24/6)
	near(t, "at the switch", Expm1MinusX(-0.5), math.Exp(-0.5)-0.5)
}
