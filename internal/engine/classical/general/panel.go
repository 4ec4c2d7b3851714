package general

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"
)

// terms is the number of coefficients of a panel, and of points at which it is fitted.
const terms = 12

// A polynomial holds coefficients in rising powers of t, which runs from -1 to 1.
type polynomial [terms]float64

// at evaluates the even and the odd powers apart, which halves the latency.
func (p *polynomial) at(t float64) float64 {
	square := t * t
	even, odd := p[terms-2], p[terms-1]
	for n := terms - 4; n >= 0; n -= 2 {
		even, odd = even*square+p[n], odd*square+p[n+1]
	}
	return even + t*odd
}

// roughness is the size of the two highest Chebyshev coefficients, which
// estimates how far the polynomial is from the function that it fits.
func (p *polynomial) roughness() float64 {
	return math.Abs(p[terms-1])/(1<<(terms-2)) + math.Abs(p[terms-2])/(1<<(terms-3))
}

// meanToEnd returns the polynomial whose value at t is the mean of p from t to 1.
// Times 1 - t it is an integral that keeps its digits however short it is.
func (p *polynomial) meanToEnd() (mean polynomial) {
	sum := 0.0
	for n := terms - 1; n >= 0; n-- {
		sum += p[n] / float64(n+1)
		mean[n] = sum
	}
	return mean
}

// powerMeans returns the mean of each power of t from a to b.
func powerMeans(a, b float64) (means polynomial) {
	sum, power := 0.0, 1.0
	for n := range means {
		sum = sum*b + power
		means[n] = sum / float64(n+1)
		power *= a
	}
	return means
}

// A panel is the tail of the wait on one interval.
type panel struct {
	start, end  float64
	value, mean polynomial // mean is value.meanToEnd()
	area        float64
	kink        kink // at the start
}

const panelBytes = 2*8*terms + 64

func (p *panel) at(x float64) float64 {
	return max(p.value.at(2*(x-p.start)/(p.end-p.start)-1), 0)
}

// lastArea integrates the panel over its last stretch of the given length.
func (p *panel) lastArea(length float64) float64 {
	return length * p.mean.at(1-2*length/(p.end-p.start))
}

// collocation holds the Chebyshev-Lobatto points at which panels are fitted.
type collocation struct {
	fraction  [terms]float64    // of the panel, from 0 to 1
	powers    [terms]polynomial // of t at each point
	fromStart [terms]polynomial // the means of those powers from the start to each point
}

func newCollocation() (c collocation) {
	for k := range terms {
		sine := math.Sin(math.Pi / 2 * float64(k) / (terms - 1))
		c.fraction[k] = sine * sine
		t := 2*c.fraction[k] - 1
		c.powers[k], c.fromStart[k] = powerMeans(t, t), powerMeans(-1, t)
	}
	return c
}

// A system is the linear equations of one panel's coefficients.
type system struct {
	rows   [terms * terms]float64
	right  polynomial
	pivots [terms]int
}

// solve leaves the coefficients in right, and reports false if there are none.
func (s *system) solve() bool {
	a := blas64.General{Rows: terms, Cols: terms, Stride: terms, Data: s.rows[:]}
	if !lapack64.Getrf(a, s.pivots[:]) {
		return false
	}
	lapack64.Getrs(blas.NoTrans, a, blas64.General{Rows: terms, Cols: 1, Stride: 1, Data: s.right[:]}, s.pivots[:])
	return true
}
