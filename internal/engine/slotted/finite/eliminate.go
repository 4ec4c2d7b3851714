package finite

import (
	"context"
	"math"

	"queued/internal/engine"
	"queued/internal/engine/numeric/matrix"
)

const (
	// settled is the relative change from one level to the next, in every
	// entry, below which the blocks count as converged.
	settled = 4e-15
	// reuseBudget is the most relative error that reusing blocks may add.
	reuseBudget = 1e-8
	// negligible entries are too near underflow to be compared.
	negligible = 1e-280
	// checkWork is about how many multiplications pass between looks at the context.
	checkWork = 1 << 20
)

// An elimination is the walk with its levels censored out from the bottom up,
// by the block form of Grassmann, Taksar and Heyman's method: it only adds.
type elimination struct {
	// visits[n] gives the law of level n from those of the levels above it:
	// pi_n = (pi_n+1, ..., pi_n+down) visits[n]. The last serves all later levels.
	visits []matrix.Matrix
	// summit is the walk as seen on its top level alone.
	summit matrix.Matrix
	// reuseError is what reusing the last block adds to the relative error.
	reuseError float64
}

// eliminate censors levels 0 to top - 1. Before level n goes, block (j, k) of
// `detours` holds the paths from level n + j to level n + k that pass only
// through levels below n. They do not depend on the buffer, and they converge.
func (w walk) eliminate(ctx context.Context, mostBlocks float64) (elimination, error) {
	m := w.phases
	done := elimination{summit: matrix.New(m, m)}
	if w.top == 0 {
		w.addBatches(done.summit, 0, len(w.batches))
		return done, nil
	}
	// The last row and column of blocks stay 0: they are the levels not yet touched.
	detours, next := matrix.New((w.down+1)*m, (w.up+1)*m), matrix.New((w.down+1)*m, (w.up+1)*m)
	rises, falls := w.rises(), w.falls(false)
	row, leaving := matrix.New(m, (w.up+1)*m), make([]float64, m)
	within, upward := w.block(row, 0, 0), row.View(0, m, m, w.up*m)
	var pivot matrix.LU
	checkEvery := 1 + checkWork/(m*m*m*(w.down+1)*(w.up+1))
	for n := range w.top {
		if n%checkEvery == 0 && ctx.Err() != nil {
			return done, ctx.Err()
		}
		if float64(n) > mostBlocks {
			return done, engine.TooLarge("/buffer", "this traffic can be solved exactly with a buffer of up to about %d; use a smaller one, or leave it out", n+w.servers)
		}
		row.CopyFrom(rises)
		row.AddScaled(1, detours.View(0, 0, m, row.Cols))
		var visits matrix.Matrix
		if n == 0 {
			w.addBatches(within, 0, w.servers-1)
			visits = w.falls(true)
		} else {
			visits = falls.Clone()
			visits.AddScaled(1, detours.View(m, 0, w.down*m, m))
		}
		for i := range leaving {
			leaving[i] = matrix.Sum(upward.Row(i))
		}
		if err := pivot.FactorM(ctx, within, leaving); err != nil {
			return done, err
		}
		pivot.SolveRight(visits)
		done.visits = append(done.visits, visits)

		shifted := next.View(0, 0, w.down*m, w.up*m)
		shifted.CopyFrom(detours.View(m, m, w.down*m, w.up*m))
		if err := matrix.MulAddContext(ctx, shifted, 1, visits, upward); err != nil {
			return done, err
		}
		detours, next = next, detours
		if n%8 == 7 {
			// What is left to change is about n/10 times the last change, if
			// it took n levels to fall so far, and it compounds over the rest.
			change := largestChange(detours.Data, next.Data)
			if added := change * float64(w.top-n) * (1 + float64(n)/10); change <= settled && added <= reuseBudget {
				done.reuseError = added
				break
			}
		}
	}
	w.addBatches(done.summit, w.servers, len(w.batches))
	for k := range w.up {
		done.summit.AddScaled(1, w.block(detours, 0, k))
	}
	return done, nil
}

// largestChange returns the largest relative difference, or any that is above `settled`.
func largestChange(a, b []float64) float64 {
	change := 0.0
	for i, x := range a {
		if size := max(x, b[i]); size > negligible {
			if change = max(change, math.Abs(x-b[i])/size); change > settled {
				break
			}
		}
	}
	return change
}

// queueLaw returns P(q = n, phase), a row for each n up to top, and the error that reuse adds.
func (w walk) queueLaw(ctx context.Context, mostBlocks float64) (matrix.Matrix, float64, error) {
	done, err := w.eliminate(ctx, mostBlocks)
	if err != nil {
		return matrix.Matrix{}, 0, err
	}
	atTop, err := matrix.Stationary(ctx, done.summit)
	if err != nil {
		return matrix.Matrix{}, 0, err
	}
	m := w.phases
	law := matrix.New(w.top+1+w.down, m) // with levels of 0 above the top
	copy(law.Row(w.top), atTop)
	// The law may span far more than a float64 does, so row n is kept as a
	// multiple of 2^scale[n]. The rows that the next one needs share a scale.
	scale := make([]int, law.Rows)
	checkEvery := 1 + checkWork/(m*m*(w.down+1))
	for n := w.top - 1; n >= 0; n-- {
		if n%checkEvery == 0 && ctx.Err() != nil {
			return law, 0, ctx.Err()
		}
		matrix.VecMul(law.Row(n), law.Data[(n+1)*m:(n+1+w.down)*m], done.visits[min(n, len(done.visits)-1)])
		scale[n] = scale[n+1]
		window := law.Data[n*m : (n+w.down)*m]
		size := matrix.Sum(window)
		if math.IsInf(size, 0) || math.IsNaN(size) {
			return law, 0, matrix.ErrSingular
		}
		if _, exponent := math.Frexp(size); exponent > 16 || exponent < -16 {
			shift(window, -exponent)
			for k := range w.down {
				scale[n+k] += exponent
			}
		}
	}
	law = law.View(0, 0, w.top+1, m)
	normalise(law, scale)
	return law, done.reuseError, nil
}

// shift multiplies by a power of 2, which rounds nothing.
func shift(x []float64, exponent int) {
	for i := range x {
		x[i] = math.Ldexp(x[i], exponent)
	}
}

// normalise turns rows that are multiples of 2^scale[n] into probabilities.
func normalise(law matrix.Matrix, scale []int) {
	largest := math.MinInt
	for n := range law.Rows {
		if size := matrix.Sum(law.Row(n)); size > 0 {
			_, exponent := math.Frexp(size)
			largest = max(largest, scale[n]+exponent)
		}
	}
	total := 0.0
	for n := range law.Rows {
		shift(law.Row(n), scale[n]-largest)
		total += matrix.Sum(law.Row(n))
	}
	law.Scale(1 / total)
}
