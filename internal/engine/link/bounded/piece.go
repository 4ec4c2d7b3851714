package bounded

import "math"

// terms is the number of Legendre polynomials in a piece.
const terms = 12

type series [terms]float64

// A piece is the density on an interval: a Legendre series or, for the long
// middle of a large buffer, density[0] exp(-decay (x - start)).
type piece struct {
	start, width float64
	// room is the distance from the start to the top of the buffer.
	room        float64
	density     series
	exponential bool
	decay       float64
}

func (p *piece) mass() float64 {
	if p.exponential {
		return p.density[0] * truncated(p.decay, p.width)
	}
	return p.density[0] * p.width
}

// at returns the density at an offset from the start.
func (p *piece) at(offset float64) float64 {
	if p.exponential {
		return p.density[0] * math.Exp(-p.decay*offset)
	}
	basis := legendre(2*offset/p.width - 1)
	return p.density.dot(&basis)
}

// after returns the mass from an offset to the end.
func (p *piece) after(offset float64) float64 {
	if p.exponential {
		return p.at(offset) * truncated(p.decay, p.width-offset)
	}
	basis := integrals(offset, p.width)
	return max(p.density.dot(&basis), 0)
}

func (s *series) dot(other *series) float64 {
	sum := 0.0
	for k := range s {
		sum += s[k] * other[k]
	}
	return sum
}

// legendre returns the Legendre polynomials at u.
func legendre(u float64) series {
	p := series{1, u}
	for k := 1; k+1 < terms; k++ {
		n := float64(k)
		p[k+1] = ((2*n+1)*u*p[k] - n*p[k-1]) / (n + 1)
	}
	return p
}

// integrals returns the integral of each polynomial from an offset to the end
// of a piece. It uses (1 - u^2) P'(u) / (k (k + 1)), which keeps its digits
// near the end, where a difference of antiderivatives would not.
func integrals(offset, width float64) series {
	u := 2*offset/width - 1
	factor := 2 * offset * (width - offset) / width
	out := series{width - offset}
	before, slope := 0.0, 1.0
	for k := 1; k < terms; k++ {
		n := float64(k)
		inverse := 1 / (n * (n + 1))
		out[k] = factor * slope * inverse
		before, slope = slope, ((2*n+1)*u*slope-(n+1)*before)*((n+1)*inverse)
	}
	return out
}
