package numeric

import "math"

// LogAdd returns log(exp(a) + exp(b)).
func LogAdd(a, b float64) float64 {
	if a < b {
		a, b = b, a
	}
	if math.IsInf(b, -1) {
		return a
	}
	return a + math.Log1p(math.Exp(b-a))
}

// Expm1MinusX returns exp(x) - 1 - x, by its series where the terms would cancel.
func Expm1MinusX(x float64) float64 {
	if math.Abs(x) > 0.5 {
		return math.Expm1(x) - x
	}
	sum := 0.0
	for k := 18.0; k >= 3; k-- {
		sum = (1 + sum) * x / k
	}
	return x * x / 2 * (1 + sum)
}

// NormalTail returns P(Z > z) for a standard normal Z.
func NormalTail(z float64) float64 { return math.Erfc(z/math.Sqrt2) / 2 }
