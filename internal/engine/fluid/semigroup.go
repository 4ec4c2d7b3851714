package fluid

import (
	"context"
	"math"

	"queued/internal/engine/numeric/matrix"
)

const (
	// A short step holds shortStepJumps jumps on average, and more than
	// seriesTerms of them with a probability below 1e-21.
	shortStepJumps = 0.125
	seriesTerms    = 12
)

// uniformised is a chain that is killed at a rate that depends on its state, as
// a Poisson process of jumps. The last state is the grave, so rows add up to 1.
// A rate of killing may be below 0, and then stands for growth.
type uniformised struct {
	rate  float64
	moves matrix.Matrix
}

func uniformise(jumps matrix.Matrix, killing []float64) uniformised {
	n, leaving := jumps.Rows, jumps.RowSums()
	u := uniformised{rate: 1e-300, moves: matrix.New(n+1, n+1)}
	for i := range n {
		u.rate = max(u.rate, leaving[i]+math.Abs(killing[i]))
	}
	u.moves.View(0, 0, n, n).AddScaled(1/u.rate, jumps)
	for i := range n {
		u.moves.Set(i, i, max(1-(leaving[i]+killing[i])/u.rate, 0))
		u.moves.Set(i, n, killing[i]/u.rate)
	}
	u.moves.Set(n, n, 1)
	return u
}

// shortStep is a power of 2, so that any length splits exactly into such steps and a rest.
func (u uniformised) shortStep() float64 { return powerOfTwoBelow(shortStepJumps / u.rate) }

func powerOfTwoBelow(x float64) float64 { return math.Ldexp(1, math.Ilogb(x)) }

// advance returns from times the transition matrix over at most a short step.
func (u uniformised) advance(ctx context.Context, from matrix.Matrix, step float64) (matrix.Matrix, error) {
	sum, next := from.Clone(), matrix.New(from.Rows, from.Cols)
	for k := seriesTerms; k > 0; k-- {
		next.CopyFrom(from)
		if err := matrix.MulAddContext(ctx, next, u.rate*step/float64(k), sum, u.moves); err != nil {
			return sum, err
		}
		sum, next = next, sum
	}
	sum.Scale(math.Exp(-u.rate * step))
	return sum, nil
}

// square sets dst to the transition matrix over twice the step.
func square(ctx context.Context, dst, transitions matrix.Matrix) error {
	dst.Zero()
	err := matrix.MulAddContext(ctx, dst, 1, transitions, transitions)
	normaliseRows(dst)
	return err
}
