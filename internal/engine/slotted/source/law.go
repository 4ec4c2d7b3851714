// Package source describes one slotted source exactly: its phases, the law of
// what a slot brings, and the moments and growth rates that follow from them.
package source

import (
	"math"
	"slices"

	"queued/internal/engine/numeric"
)

// A Law is the distribution of a whole number: a table, or a mixture of Poisson laws.
type Law struct {
	table   []float64
	mixture []component
	moments Cumulants
}

type component struct{ weight, mean float64 }

// Cumulants holds a mean, a variance and a third central moment. They add
// over independent terms.
type Cumulants struct{ Mean, Variance, Third float64 }

// Plus returns the cumulants of the sum with count copies of other.
func (c Cumulants) Plus(count float64, other Cumulants) Cumulants {
	return Cumulants{c.Mean + count*other.Mean, c.Variance + count*other.Variance, c.Third + count*other.Third}
}

// about returns the first three moments of X - centre.
func (c Cumulants) about(centre float64) [3]float64 {
	d := c.Mean - centre
	return [3]float64{d, c.Variance + d*d, c.Third + 3*d*c.Variance + d*d*d}
}

// compound returns the cumulants of a sum of c terms that each have the cumulants of term.
func (c Cumulants) compound(term Cumulants) Cumulants {
	m := term.Mean
	return Cumulants{
		Mean:     c.Mean * m,
		Variance: c.Mean*term.Variance + c.Variance*m*m,
		Third:    c.Mean*term.Third + 3*c.Variance*m*term.Variance + c.Third*m*m*m,
	}
}

// One is the law of the number 1: the transmission time of a packet that takes one slot.
func One() *Law { return Table([]float64{0, 1}) }

// Table returns the law with these probabilities, from 0 up. They must add up to 1.
func Table(probabilities []float64) *Law {
	end := len(probabilities)
	for end > 1 && probabilities[end-1] == 0 {
		end--
	}
	law := &Law{table: slices.Clone(probabilities[:end])}
	for k, p := range law.table {
		law.moments.Mean += p * float64(k)
	}
	for k, p := range law.table {
		d := float64(k) - law.moments.Mean
		law.moments.Variance += p * d * d
		law.moments.Third += p * d * d * d
	}
	return law
}

// Poisson returns the Poisson law.
func Poisson(mean float64) *Law { return Clumped(mean, 1) }

// Clumped returns the mixture of two Poisson laws, with means m/(2p) and
// m/(2(1-p)) and weights p and 1-p, whose variance is factor times its mean m.
// That takes 4p(1-p) = m/(m + factor - 1).
func Clumped(mean, factor float64) *Law {
	switch {
	case mean == 0:
		return Table([]float64{1})
	case factor == 1:
		return &Law{mixture: []component{{1, mean}}, moments: Cumulants{mean, mean, mean}}
	}
	spread := mean + (factor - 1)
	root := 1 + math.Sqrt((factor-1)/spread) // 2(1-p); p follows from the product, so nothing cancels
	law := &Law{mixture: []component{{mean / spread / root / 2, spread * root}, {root / 2, mean / root}}}
	law.moments = Cumulants{Mean: mean, Variance: factor * mean}
	for _, c := range law.mixture {
		law.moments.Third += c.weight * Cumulants{c.mean, c.mean, c.mean}.about(mean)[2]
	}
	return law
}

// Unit reports whether the law is that of the number 1.
func (l *Law) Unit() bool { return len(l.table) == 2 && l.table[0] == 0 }

// Equal reports whether two laws are the same.
func (l *Law) Equal(other *Law) bool {
	return slices.Equal(l.table, other.table) && slices.Equal(l.mixture, other.mixture)
}

// Cumulants returns the law's first three cumulants.
func (l *Law) Cumulants() Cumulants { return l.moments }

// Peak returns the largest value, which may be infinite.
func (l *Law) Peak() float64 {
	if l.mixture != nil {
		return math.Inf(1)
	}
	return float64(len(l.table) - 1)
}

// A Depth is the logarithm of the share of a law's mean, or of its mass, at
// which an endless law is cut.
type Depth float64

// The depths in use.
const (
	// Shallow lies so far below any promised probability that none feels it.
	Shallow Depth = -50 * math.Ln10
	// Deep also keeps the rare batches that set the poles at light load.
	Deep Depth = -290 * math.Ln10
)

// Reach returns the largest value that Masses lists.
func (l *Law) Reach(depth Depth) float64 {
	logCut := float64(depth)
	reach := float64(len(l.table) - 1)
	for _, c := range l.mixture {
		// Bernstein's inequality gives a point past the cut; bisection then finds the cut.
		floor := max(logCut+min(math.Log(c.mean), 0), -700)
		lo, hi := math.Floor(c.mean), math.Ceil(c.mean-logCut+math.Sqrt(-2*logCut*c.mean))
		for range 64 {
			if mid := math.Floor((lo + hi) / 2); numeric.LogPoisson(mid, c.mean) > floor {
				lo = mid
			} else {
				hi = mid
			}
		}
		reach = max(reach, lo, 1)
	}
	return reach
}

// Masses returns the probabilities from 0 to Reach. The caller must not change them.
func (l *Law) Masses(depth Depth) []float64 {
	if l.mixture == nil {
		return l.table
	}
	masses := make([]float64, int(l.Reach(depth))+1)
	for _, c := range l.mixture {
		for k := range masses {
			masses[k] += c.weight * math.Exp(numeric.LogPoisson(float64(k), c.mean))
		}
	}
	return masses
}

// LogMGF returns log E[exp(theta X)], with no cut. It keeps its relative
// accuracy near theta = 0.
func (l *Law) LogMGF(theta float64) float64 {
	excess, logSum := 0.0, math.Inf(-1) // of E[exp(theta X)] over 1; and its logarithm
	add := func(weight, exponent float64) {
		if weight > 0 {
			excess += weight * math.Expm1(exponent)
			logSum = numeric.LogAdd(logSum, math.Log(weight)+exponent)
		}
	}
	for k, p := range l.table {
		add(p, theta*float64(k))
	}
	for _, c := range l.mixture {
		add(c.weight, min(c.mean*math.Expm1(theta), 1e300))
	}
	if math.Abs(excess) < 0.5 {
		return math.Log1p(excess)
	}
	return logSum
}
