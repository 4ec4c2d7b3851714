package chain

import (
	"context"
	"errors"
	"math"

	"queued/internal/engine/numeric/matrix"
)

// errStalled says that a method did not reach an answer, and that another may.
var errStalled = errors.New("the method did not converge")

const (
	// nearlyWhole is the missing mass, over the chance of a change of phase,
	// below which a descent is scaled to mass 1.
	nearlyWhole = 1e-3
	// nearlyRight is the relative change below which the problem is taken as linear.
	nearlyRight = 3e-2
	// settled is the relative change at which the iteration ends.
	settled = 1e-13
)

// An iteration finds the descent by an inexact Newton method. Each round is a
// sweep, which settles what happens within a few levels, and a coarse
// correction, which settles what takes many. It rises from G = 0, as Newton's
// method safely can; once near, it keeps G stochastic, stops renewing the
// correction, and mixes its rounds by Anderson's method.
type iteration struct {
	walk      *walk
	ladder    band
	now, next descent
	change    descent
	stay      matrix.LU // of I - U_0
	coarse    *coarse
	weights   []float64
	// leaving is the chance that a descent from each phase ends in another.
	leaving, mass []float64
	whole         bool
}

// iterate returns the descent, and its last relative change.
func iterate(ctx context.Context, w *walk, rounds int) (descent, float64, error) {
	phases := w.steps.phases()
	it := iteration{
		walk: w, ladder: w.steps.clone(), now: newDescent(w), next: newDescent(w), change: newDescent(w),
		coarse: newCoarse(w), mass: make([]float64, phases), leaving: make([]float64, phases), whole: phases == 1,
	}
	it.weights = make([]float64, len(it.now.Data))
	var mixer *anderson
	best, bestRound := math.Inf(1), 0
	frozenSize, frozenRound, renewals := 0.0, 0, 0
	for round := range rounds {
		if err := it.advance(ctx, round, mixer == nil); err != nil {
			return descent{}, 0, err
		}
		if mixer == nil {
			it.weigh()
		}
		size := it.measure()
		if math.IsNaN(size) {
			break
		}
		if it.whole && size < best/2 {
			best, bestRound = size, round
		}
		// The correction magnifies rounding by the number of levels that it spans.
		noise := settled + 1e-15*it.coarse.span()
		if it.whole && (size < settled || size < noise && round > bestRound+1) {
			it.accept()
			// Slow convergence means that more is left than the last change shows.
			return it.now, size * max(1, float64(round*round)/900), nil
		}

		switch {
		case mixer == nil && it.whole && (size < nearlyRight || round > bestRound+8):
			mixer, frozenSize, frozenRound = newAnderson(len(it.weights)), size, round
		case mixer != nil && size > max(nearlyRight, 30*best):
			mixer, best = nil, math.Inf(1)
		case mixer != nil && phases > 1 && round == frozenRound+4 && size > max(frozenSize/10, 1e-6) && renewals < 4:
			mixer = nil // the correction was frozen too soon
			renewals++
		}
		if mixer != nil {
			mixer.mix(it.next.Data, it.change.Data, it.weights)
		}
		it.accept()
	}
	return descent{}, 0, errStalled
}

// advance computes the next descent, and its change from the present one.
func (it *iteration) advance(ctx context.Context, round int, renew bool) error {
	it.ladder.CopyFrom(it.walk.steps.Matrix)
	if err := sweep(ctx, it.ladder, it.now); err != nil {
		return err
	}
	exits(it.mass, it.ladder)
	if !it.whole {
		for i, exit := range it.mass {
			it.mass[i] = max(exit, 1-matrix.Sum(it.ladder.block(0).Row(i)))
		}
	}
	if err := it.stay.FactorM(ctx, it.ladder.block(0), it.mass); err != nil {
		return err
	}
	for j := 1; j <= it.next.depth(); j++ {
		it.next.block(j).CopyFrom(it.ladder.block(-j))
		it.stay.Solve(it.next.block(j))
	}
	it.subtract()
	if it.ladder.phases() == 1 {
		return nil // the only slow mode is the total mass, which is already 1
	}

	if renew {
		if err := it.coarse.renew(ctx, it.ladder, &it.stay, it.next, it.whole, 3*round); err != nil {
			return err
		}
	}
	var room []float64
	if !it.whole {
		room = it.mass
		it.next.masses(room)
		for i, mass := range room {
			room[i] = 0.99 * max(1-mass, 0)
		}
	}
	if err := it.coarse.correct(ctx, it.next, it.change, room); err != nil {
		return err
	}
	it.subtract()
	return nil
}

func (it *iteration) subtract() {
	for i, next := range it.next.Data {
		it.change.Data[i] = next - it.now.Data[i]
	}
}

// accept makes the next descent the present one.
func (it *iteration) accept() {
	it.now, it.next = it.next, it.now
	for i, entry := range it.now.Data {
		it.now.Data[i] = max(entry, 0)
	}
	if !it.whole && it.coarse.complete {
		it.now.masses(it.mass)
		it.whole = true
		for i, mass := range it.mass {
			it.whole = it.whole && 1-mass < nearlyWhole*(it.leaving[i]+1/it.coarse.span())+1e-15
		}
	}
	if it.whole {
		it.now.normalise(it.mass)
	}
}

// weigh sets the weight of each entry to the inverse of the size against which
// it matters: its own, or the lesser of all that leaves its row's phase and all
// that enters its column's. Rare phases and slow changes then count in full.
func (it *iteration) weigh() {
	phases, law := it.next.Cols, it.walk.law
	leaving, entering := it.leaving, it.mass
	clear(leaving)
	clear(entering)
	for row := range it.next.Rows {
		from := row % phases
		for to, entry := range it.next.Row(row) {
			if to != from {
				leaving[from] += math.Abs(entry)
				entering[to] += law[from] * math.Abs(entry)
			}
		}
	}
	share := 1 / float64(it.next.depth())
	for row := range it.next.Rows {
		from := row % phases
		for to, entry := range it.next.Row(row) {
			floor := 1.0
			if to != from {
				floor = min(leaving[from], entering[to]/law[from])
			}
			it.weights[row*phases+to] = 1 / (math.Abs(entry) + share*floor + 1e-290)
		}
	}
}

// measure returns the largest weighted change.
func (it *iteration) measure() float64 {
	size := 0.0
	for i, change := range it.change.Data {
		size = max(size, math.Abs(change)*it.weights[i])
	}
	return size
}
