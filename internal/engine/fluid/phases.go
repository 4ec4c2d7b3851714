package fluid

import (
	"context"
	"math"

	"queued/internal/engine/numeric/matrix"
)

// phases is a fluid whose level moves at speed 1, up in the first phases and
// down in the others, and which reaches the same heights as a joint chain.
//
// A state in which the level stands still is censored. A Brownian state becomes
// two phases: by the Wiener-Hopf factorisation, a Brownian motion that runs for
// an exponential time first climbs an exponential height to its maximum, and
// then drops by an independent exponential depth.
type phases struct {
	rising int
	// jumps holds the rates per unit of level, with zeros on the diagonal.
	jumps matrix.Matrix
	// starts is joint.laws, by the first phase.
	starts matrix.Matrix
	// speed is how far the level moves in a unit of the chain's own time, up and
	// down together. The slack is a small difference of such moves.
	speed float64
}

func (j *joint) phases(ctx context.Context) (*phases, error) {
	var moving, still []int
	rising, falling := 0, 0
	for state := range j.drifts {
		if j.rises(state) {
			rising++
		}
		if j.falls(state) {
			falling++
		}
		if j.rises(state) || j.falls(state) {
			moving = append(moving, state)
		} else {
			still = append(still, state)
		}
	}
	laws := j.laws()
	law := pick(laws.Row(0), moving)
	jumps, laws, err := censor(ctx, j.jumps(), laws, moving, still)
	if err != nil {
		return nil, err
	}

	// A state is entered by its rising phase and left by its falling one, where it has both.
	entry, exit := make([]int, len(moving)), make([]int, len(moving))
	up, down := 0, rising
	for i, state := range moving {
		entry[i], exit[i] = down, up
		if j.rises(state) {
			entry[i] = up
			up++
		}
		if j.falls(state) {
			exit[i] = down
			down++
		}
	}
	p := &phases{rising: rising, jumps: matrix.New(rising+falling, rising+falling), starts: matrix.New(laws.Rows, rising+falling)}
	for i, state := range moving {
		drift, variance := j.drifts[state], j.variances[state]
		if len(moving) == 1 {
			// A lone Brownian state needs a sojourn too; any length will do.
			jumps.Set(0, 0, drift*drift/variance)
		}
		leaving, perLevel := matrix.Sum(jumps.Row(i)), 1/math.Abs(drift)
		p.speed += law[i] * math.Sqrt(drift*drift+2*leaving*variance)
		if variance > 0 {
			climb, drop := wienerHopf(drift, variance, leaving)
			p.jumps.Set(entry[i], exit[i], climb)
			perLevel = drop / leaving
		}
		for k, rate := range jumps.Row(i) {
			p.jumps.Set(exit[i], entry[k], rate*perLevel)
		}
		for row := range laws.Rows {
			p.starts.Set(row, entry[i], laws.At(row, i))
		}
	}
	return p, nil
}

// wienerHopf returns the rates (sqrt(drift^2 + 2 leaving variance) -+ drift) /
// variance of the height and the depth, the smaller one from their product.
func wienerHopf(drift, variance, leaving float64) (climb, drop float64) {
	sum := math.Sqrt(drift*drift+2*leaving*variance) + math.Abs(drift)
	if drift > 0 {
		return 2 * leaving / sum, sum / variance
	}
	return sum / variance, 2 * leaving / sum
}

// censor watches a chain only in the states that are kept, and moves the mass
// of the others to the first kept state that they reach.
func censor(ctx context.Context, jumps, laws matrix.Matrix, kept, hidden []int) (keptJumps, keptLaws matrix.Matrix, err error) {
	if len(hidden) == 0 {
		return jumps, laws, nil
	}
	reached := jumps.Select(hidden, kept)
	lu, err := matrix.FactorM(ctx, jumps.Select(hidden, hidden), reached.RowSums())
	if err != nil {
		return jumps, laws, err
	}
	lu.Solve(reached)
	rows := make([]int, laws.Rows)
	for i := range rows {
		rows[i] = i
	}
	keptJumps, keptLaws = jumps.Select(kept, kept), laws.Select(rows, kept)
	matrix.MulAdd(keptLaws, 1, laws.Select(rows, hidden), reached)
	err = matrix.MulAddContext(ctx, keptJumps, 1, jumps.Select(kept, hidden), reached)
	for i := range kept {
		keptJumps.Set(i, i, 0)
	}
	return keptJumps, keptLaws, err
}
