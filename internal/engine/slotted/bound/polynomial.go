package bound

import (
	"math"
	"slices"
)

// A polynomial has coefficients that are vectors or flat matrices, none negative.
type polynomial struct {
	terms [][]float64 // from degree 0 up
	sizes []float64   // the largest entry of each
}

func newPolynomial(terms [][]float64) polynomial {
	p := polynomial{terms: terms}
	for _, term := range terms {
		p.sizes = append(p.sizes, slices.Max(term))
	}
	for n := len(terms); n > 1 && p.sizes[n-1] == 0; n-- {
		p.terms, p.sizes = p.terms[:n-1], p.sizes[:n-1]
	}
	return p
}

// excess returns T with p(s) = p(1) + (s - 1) T(s), which keeps the digits of
// p(s) - p(1) near s = 1. Its terms are the tails of those of p.
func (p polynomial) excess() polynomial {
	tails := make([][]float64, len(p.terms))
	tail := make([]float64, len(p.terms[0]))
	for k := len(p.terms) - 1; k >= 0; k-- {
		tails[k] = slices.Clone(tail)
		for i, x := range p.terms[k] {
			tail[i] += x
		}
	}
	return newPolynomial(tails)
}

// at sets out to p(s) / exp(scale) by Horner's rule, and returns the scale,
// which is 0 unless the value is huge. It needs |s| below 1e150.
func (p polynomial) at(s complex128, out []complex128) (scale float64) {
	clear(out)
	modulus := math.Sqrt(real(s)*real(s) + imag(s)*imag(s))
	size, shrink := 0.0, 1.0
	for k := len(p.terms) - 1; k >= 0; k-- {
		for i, x := range p.terms[k] {
			out[i] = out[i]*s + complex(x*shrink, 0)
		}
		if size = size*modulus + p.sizes[k]*shrink; size > 1e100 {
			scaleBy(out, 1/size)
			scale += math.Log(size)
			size, shrink = 1, shrink/size
		}
	}
	return scale
}

// scalarAt evaluates a polynomial of numbers.
func (p polynomial) scalarAt(s complex128) complex128 {
	var sum complex128
	for k := len(p.sizes) - 1; k >= 0; k-- {
		sum = sum*s + complex(p.sizes[k], 0)
	}
	return sum
}
