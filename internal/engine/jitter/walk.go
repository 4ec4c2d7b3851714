package jitter

import (
	"math"

	"queued/internal/engine/numeric"
)

// walk is the delay in a queue that does not run empty: a random walk, with one
// step S for each cell. Chernoff's bound on it says how much of the chain matters.
type walk struct {
	period int
	// cumulant is log E[exp(s S)], or infinity; decay is its root above 0.
	cumulant func(s float64) float64
	decay    float64
	// dip is how far the queue can be below the walk between two cells.
	dip int
}

// whole rounds up a count of states, and keeps it clear of overflow.
func whole(x float64) int { return int(math.Ceil(min(x, 1e17))) }

func (w *walk) states(depth float64) int { return whole(depth/w.decay) + 4 }

func (w *walk) reach(n int, depth float64) (fall, rise int) {
	cells := float64(n)
	down, up := cells*float64(w.period-1), math.Inf(1)
	// A rise may start at any slot.
	upDepth := depth + math.Log(cells*float64(w.period))
	for s := w.decay / 8; s < 1000; s *= 1.25 {
		down = min(down, (depth+cells*w.cumulant(-s))/s+float64(w.dip))
		up = min(up, (upDepth+cells*max(w.cumulant(w.decay+s), 0))/(w.decay+s))
	}
	return whole(down) + 1, whole(min(up+float64(w.dip), upDepth/w.decay+2))
}

// forgets couples the chain with one from an independent start. They differ
// after n cells only if a start plus the walk is still above 0.
func (w *walk) forgets(law *delays, n int, depth float64) bool {
	s := w.decay / 2
	return math.Ln2+law.logGenerating(s)+float64(n)*w.cumulant(s) < -depth
}

// fallDecay returns a rate r such that, by Lundberg's inequality, the walk ever
// falls by y more than gain a cell with probability exp(-r y) at most; r is 0 if
// it falls that fast on average. With height above 0, each slot of the fall also
// costs a factor exp(-height), the chance of having been one slot higher.
func (w *walk) fallDecay(gain, height float64) float64 {
	const least, most = 1e-9, 50
	excess := func(s float64) float64 { return w.cumulant(-s) - (s+height)*gain }
	if excess(most) <= 0 {
		return most + height
	}
	s, _ := numeric.Root(excess, least, most)
	return s + height
}

// logFalls bounds the logarithm of the mean number of cells at which the walk
// has fallen by more than y, and gain for each cell. That is Chernoff's bound,
// summed over the cells. The sum's factor is squared, which allows for the cells
// that such a run changes without discarding them.
func (w *walk) logFalls(y, gain float64) float64 {
	least := 0.0
	for s := 1e-4; s < 50; s *= 1.2 {
		if each := w.cumulant(-s) - s*gain; each < 0 {
			least = min(least, -s*(y-float64(w.dip))-2*math.Log(-math.Expm1(each)))
		}
	}
	return least
}

// escape estimates the rate, per cell, at which the walk leaves a band of delays so wide.
func (w *walk) escape(width float64) float64 {
	s := min(w.decay/2, 1)
	variance := (w.cumulant(s) + w.cumulant(-s)) / (s * s)
	return variance/(width*width) - w.cumulant(w.decay/2)
}
