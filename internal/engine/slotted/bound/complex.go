package bound

import (
	"math"
	"math/cmplx"
)

// logOf is the logarithm, kept finite at 0.
func logOf(z complex128) complex128 {
	switch w := z - 1; {
	case math.Abs(real(w))+math.Abs(imag(w)) < 0.025:
		// Most factors are near 1, where the series is several times as fast.
		var sum complex128
		for _, term := range [...]float64{1.0 / 9, 1.0 / 8, 1.0 / 7, 1.0 / 6, 1.0 / 5, 1.0 / 4, 1.0 / 3, 1.0 / 2, 1} {
			sum = complex(term, 0) - w*sum
		}
		return w * sum
	case z == 0:
		return logUnderflow
	case imag(z) == 0 && real(z) > 0:
		return complex(math.Log(real(z)), 0)
	}
	if square := real(z)*real(z) + imag(z)*imag(z); square > 1e-300 && square < 1e300 {
		return complex(math.Log(square)/2, cmplx.Phase(z))
	}
	return cmplx.Log(z)
}

func times(x float64, z complex128) complex128 { return complex(x*real(z), x*imag(z)) }

func scaleBy(x []complex128, factor float64) {
	for i := range x {
		x[i] = times(factor, x[i])
	}
}

// largest returns the size of the largest entry, within a factor of 1.5.
func largest(x []complex128) float64 {
	size := 0.0
	for _, z := range x {
		if here := math.Abs(real(z)) + math.Abs(imag(z)); here > size {
			size = here
		}
	}
	return size
}

// rescale brings x back from near overflow or underflow, and returns the
// logarithm of what it was divided by.
func rescale(x []complex128) float64 {
	size := largest(x)
	if size < 1e-300 || (size > 1e-20 && size < 1e20) {
		return 0
	}
	scaleBy(x, 1/size)
	return math.Log(size)
}

func dot(x, y []complex128) complex128 {
	var sum complex128
	for i, z := range x {
		sum += z * y[i]
	}
	return sum
}

func total(x []complex128) complex128 {
	var sum complex128
	for _, z := range x {
		sum += z
	}
	return sum
}

// A logSum adds complex numbers that are given by their logarithms.
type logSum struct {
	scale float64
	sum   complex128
}

// add adds a multiple of exp(log).
func (s *logSum) add(log, multiple complex128) {
	if s.sum == 0 {
		s.scale = real(log)
	} else if real(log) > s.scale {
		s.sum, s.scale = times(math.Exp(s.scale-real(log)), s.sum), real(log)
	}
	s.sum += multiple * cmplx.Exp(log-complex(s.scale, 0))
}

func (s *logSum) log() complex128 { return logOf(s.sum) + complex(s.scale, 0) }
