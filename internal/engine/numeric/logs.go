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

// NormalPositivePart returns E max(X, 0) for a normal X.
func NormalPositivePart(mean, deviation float64) float64 {
	if deviation == 0 {
		return max(mean, 0)
	}
	z := mean / deviation
	return max(mean*NormalTail(-z)+deviation*math.Exp(-z*z/2)/math.Sqrt(2*math.Pi), 0)
}

// ComplexExpm1 returns exp(z) - 1 without cancellation near 0.
func ComplexExpm1(z complex128) complex128 {
	grown := math.Expm1(real(z))
	if imag(z) == 0 || grown == -1 {
		return complex(grown, 0)
	}
	sin, cos := math.Sincos(imag(z) / 2)
	return complex(grown-2*sin*sin*(1+grown), 2*sin*cos*(1+grown))
}
