package fluid

import (
	"math"

	"queued/internal/engine/numeric"
)

// classModes computes the eigenvectors of a class of on/off sources. Scaled by
// the square root of the stationary law, the class's Q + theta R is symmetric,
// and its unit eigenvectors are Krawtchouk functions of the number that are on.
type classModes struct {
	onOffClass
	// couplings[i] is sqrt((i+1)(count-i)).
	couplings []float64
}

func newClassModes(c onOffClass) classModes {
	couplings := make([]float64, c.count+1)
	for i := range couplings {
		couplings[i] = math.Sqrt(float64(i+1) * float64(c.count-i))
	}
	return classModes{c, couplings}
}

// rotation returns the squared entries of the upper unit eigenvector of a
// symmetric 2 x 2 matrix, given its first diagonal entry less its second, and
// the square of the entry off the diagonal.
func rotation(gap, offSquared float64) (first, second float64) {
	root := math.Sqrt(gap*gap + 4*offSquared)
	large := (root + math.Abs(gap)) / (2 * root)
	small := offSquared / (root * root * large)
	if gap < 0 {
		return small, large
	}
	return large, small
}

// overlap returns the product of the mode's unit vector with the root of the
// stationary law, and minus the generator's quadratic form at that vector.
func (c classModes) overlap(theta float64, off int) (overlap, dissipation float64) {
	u, switching := theta*c.peak, c.toOn+c.toOff
	along, across := rotation(switching+u*(c.on-c.off), u*u*c.on*c.off)
	n, k := float64(c.count), float64(off)
	return math.Exp(numeric.LogBinomial(k, n, across, along) / 2), switching * ((n-k)*across + k*along)
}

// vector fills dst with the first entries of the mode's unit vector. Both of
// its ends are known, and the three-term recurrence is stable from an end
// towards the middle, so even the smallest entries keep their digits.
func (c classModes) vector(dst []float64, theta float64, off int) {
	on, idle := rotation(theta*c.peak-c.toOff+c.toOn, c.toOn*c.toOff)
	n, k := float64(c.count), float64(off)
	middle := min(int(k*idle+(n-k)*on), c.count-1)
	// Seen from the far end, on and idle change places.
	c.recur(min(middle+1, len(dst)), k, on, idle, func(i int, v float64) { dst[i] = v })
	if len(dst) <= middle+1 {
		return
	}
	sign := float64(1 - 2*(off%2))
	c.recur(c.count-middle, k, idle, on, func(i int, v float64) {
		if at := c.count - i; at < len(dst) {
			dst[at] = sign * v
		}
	})
}

// recur gives the first entries of the Krawtchouk function of degree k, for p + q = 1:
//
//	((N-i) p + i q - k) v[i] = sqrt(p q) (couplings[i] v[i+1] + couplings[i-1] v[i-1]).
func (c classModes) recur(entries int, k, p, q float64, set func(i int, v float64)) {
	n, inverse := float64(c.count), 1/math.Sqrt(p*q)
	logScale := numeric.LogBinomial(k, n, p, q) / 2
	scale, behind, here := math.Exp(logScale), 0.0, 1.0
	for i := range entries {
		set(i, scale*here)
		at := float64(i)
		diagonal := (at - k) + (n-2*at)*p
		if q < p {
			diagonal = (n - at - k) + (2*at-n)*q
		}
		behind, here = c.couplings[i]*here, (diagonal*inverse*here-behind)*(1/c.couplings[i])
		if size := math.Abs(here); size > 1e100 {
			logScale += math.Log(size)
			scale, behind, here = math.Exp(logScale), behind/size, here/size
		}
	}
}

// rootLaw fills dst with the first entries of the root of the stationary law.
func (c classModes) rootLaw(dst []float64) {
	for i := range dst {
		dst[i] = math.Exp(numeric.LogBinomial(float64(i), float64(c.count), c.on, c.off) / 2)
	}
}
