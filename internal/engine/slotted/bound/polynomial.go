package bound

import (
	"math"
	"slices"
)

// A polynomial has coefficients that are vectors or flat matrices, none negative.
type polynomial struct {
	terms [][]float64 // from degree 0 up
	sizes []float64   // the largest entry of each
	// degrees[i] is the last term that counts while |s| is at most 2^(i/2).
	degrees []int
}

func newPolynomial(terms [][]float64) polynomial {
	p := polynomial{terms: terms}
	for _, term := range terms {
		p.sizes = append(p.sizes, slices.Max(term))
	}
	for n := len(terms); n > 1 && p.sizes[n-1] == 0; n-- {
		p.terms, p.sizes = p.terms[:n-1], p.sizes[:n-1]
	}
	p.findDegrees()
	return p
}

// findDegrees notes where the terms of every entry have fallen below its
// rounding. A Poisson law may come with hundreds that only a steep tilt needs.
func (p *polynomial) findDegrees() {
	const steps, negligible = 12, -50
	p.degrees = make([]int, steps)
	logs := make([]float64, len(p.terms))
	for entry := range p.terms[0] {
		for k, term := range p.terms {
			logs[k] = math.Log(term[entry])
		}
		for i := range p.degrees {
			largest := logZero()
			for k, log := range logs {
				log += float64(k*i) * math.Ln2 / 2
				if largest = max(largest, log); log > largest+negligible {
					p.degrees[i] = max(p.degrees[i], k)
				}
			}
		}
	}
}

func (p *polynomial) degree(modulus float64) int {
	limit := 1.0
	for _, degree := range p.degrees {
		if modulus <= limit {
			return degree
		}
		limit *= math.Sqrt2
	}
	return len(p.terms) - 1
}

// excess returns T with p(s) = p(1) + (s - 1) T(s), which keeps the digits of
// p(s) - p(1) near s = 1. Its terms are the tails of those of p.
func (p *polynomial) excess() polynomial {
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
func (p *polynomial) at(s complex128, out []complex128) (scale float64) {
	clear(out)
	modulus := math.Sqrt(real(s)*real(s) + imag(s)*imag(s))
	size, shrink := 0.0, 1.0
	for k := p.degree(modulus); k >= 0; k-- {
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
func (p *polynomial) scalarAt(s complex128) complex128 {
	var sum complex128
	for k := len(p.sizes) - 1; k >= 0; k-- {
		sum = sum*s + complex(p.sizes[k], 0)
	}
	return sum
}
