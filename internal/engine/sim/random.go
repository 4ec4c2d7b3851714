package sim

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/stat/distuv"
)

// choice draws an index with given weights. It holds their running sums.
type choice []float64

func newChoice(weights []float64) choice {
	c := make(choice, len(weights))
	sum := 0.0
	for i, w := range weights {
		sum += w
		c[i] = sum
	}
	return c
}

func (c choice) total() float64 {
	if len(c) == 0 {
		return 0
	}
	return c[len(c)-1]
}

// draw needs a total above 0.
func (c choice) draw(r *run) int {
	if len(c) == 1 {
		return 0
	}
	u := r.Float64() * c.total()
	if len(c) > 8 {
		return sort.Search(len(c)-1, func(i int) bool { return c[i] > u })
	}
	i := 0
	for i < len(c)-1 && c[i] <= u {
		i++
	}
	return i
}

// spread deals n items out to the indices, independently, and calls f with the
// number that an index gets. It may name an index more than once.
func (c choice) spread(r *run, n int64, f func(index int, count int64)) {
	if n <= 4*int64(len(c)) {
		for range n {
			f(c.draw(r), 1)
		}
		return
	}
	for i := len(c) - 1; i >= 0 && n > 0; i-- {
		count := n
		if i > 0 {
			count = r.binomial(n, (c[i]-c[i-1])/c[i])
		}
		if count > 0 {
			f(i, count)
		}
		n -= count
	}
}

// smallMean is where counting one event at a time stops being the faster way.
const smallMean = 16

// mostCount caps a count, far beyond what any run reaches, so that sums cannot overflow.
const mostCount = 1 << 56

func (r *run) poisson(mean float64) int64 {
	if mean > smallMean {
		return int64(min(distuv.Poisson{Lambda: mean, Src: r.Rand}.Rand(), mostCount))
	}
	var n int64
	for t := r.ExpFloat64(); t < mean; t += r.ExpFloat64() {
		n++
	}
	return n
}

func (r *run) binomial(n int64, p float64) int64 {
	switch {
	case p >= 1:
		return n
	case !(p > 0) || n == 0:
		return 0
	case p > 0.5:
		return n - r.binomial(n, 1-p)
	case float64(n)*p > smallMean:
		// The median of n uniforms splits the trials into two halves, of which
		// only one is in doubt. This is exact for any n.
		half := (n + 1) / 2
		below := r.gamma(float64(half))
		median := below / (below + r.gamma(float64(n+1-half)))
		if median >= p {
			return r.binomial(half-1, p/median)
		}
		return half + r.binomial(n-half, (p-median)/(1-median))
	}
	var count int64
	rate := -math.Log1p(-p)
	for at := r.failures(rate); at < n; at += 1 + r.failures(rate) {
		count++
	}
	return count
}

// failures counts the trials before a success, each of which fails with probability exp(-rate).
func (r *run) failures(rate float64) int64 {
	if rate == 0 {
		return mostCount
	}
	return int64(min(r.ExpFloat64()/rate, mostCount))
}

// gamma is the sum of shape exponentials of mean 1.
func (r *run) gamma(shape float64) float64 {
	if shape == 1 {
		return r.ExpFloat64()
	}
	return distuv.Gamma{Alpha: shape, Beta: 1, Src: r.Rand}.Rand()
}

// decayRate finds where a convex cumulant, which starts from 0 downwards, comes
// back to 0. It starts from a guess, and fails if that is not before most. The
// cumulant may be infinite or NaN past its domain.
func decayRate(cumulant func(theta float64) float64, guess, most float64) (float64, bool) {
	low, high := 0.0, min(guess, most)
	if !(high > 0) {
		return 0, false
	}
	for cumulant(high) < 0 {
		if high >= most {
			return 0, false
		}
		low, high = high, min(2*high, most)
	}
	for range 60 {
		if middle := (low + high) / 2; cumulant(middle) < 0 {
			low = middle
		} else {
			high = middle
		}
	}
	return low, low > 0
}
