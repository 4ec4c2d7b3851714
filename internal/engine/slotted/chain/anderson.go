package chain

import (
	"math"

	"queued/internal/engine/numeric/matrix"
)

// An anderson speeds up a fixed-point iteration x -> f(x). It returns the
// combination of the last few values of f whose changes f(x) - x, combined
// alike, have the least weighted length.
type anderson struct {
	// The rows of changes are orthonormal combinations of the differences
	// between successive changes, and those of values the same combinations for f.
	changes, values       matrix.Matrix
	lastChange, lastValue []float64
	shares                []float64
	held                  int
	started               bool
}

// andersonDepth is how many rounds are remembered: more for small problems, which can afford it.
func andersonDepth(size int) int { return min(max(2_000_000/size, 8), 40) }

func newAnderson(size int) *anderson {
	depth := andersonDepth(size)
	return &anderson{
		changes: matrix.New(depth, size), values: matrix.New(depth, size),
		lastChange: make([]float64, size), lastValue: make([]float64, size), shares: make([]float64, depth),
	}
}

// mix replaces value, which is f(x), by the next x. It overwrites change, which is f(x) - x.
func (a *anderson) mix(value, change, weights []float64) {
	for i, weight := range weights {
		change[i] *= weight
	}
	if a.started {
		a.remember(value, change)
	}
	a.started = true
	copy(a.lastChange, change)
	copy(a.lastValue, value)
	a.project(value, change)
}

// remember adds the difference from the last round. A full memory starts afresh.
func (a *anderson) remember(value, change []float64) {
	a.held %= a.changes.Rows
	newChange, newValue := a.changes.Row(a.held), a.values.Row(a.held)
	for i := range change {
		newChange[i], newValue[i] = change[i]-a.lastChange[i], value[i]-a.lastValue[i]
	}
	before := matrix.Dot(newChange, newChange)
	a.project(newValue, newChange)
	after := matrix.Dot(newChange, newChange)
	if !(after > 1e-14*before) {
		a.held = 0 // nothing new was learnt, so the memory is stale
		return
	}
	matrix.Scale(1/math.Sqrt(after), newChange)
	matrix.Scale(1/math.Sqrt(after), newValue)
	a.held++
}

// project takes from change its part in the remembered changes, and from value the like.
func (a *anderson) project(value, change []float64) {
	if a.held == 0 {
		return
	}
	changes, shares := a.changes.View(0, 0, a.held, len(change)), a.shares[:a.held]
	matrix.MulVec(shares, changes, change)
	matrix.VecMulAdd(change, -1, shares, changes)
	matrix.VecMulAdd(value, -1, shares, a.values.View(0, 0, a.held, len(value)))
}
