package chain

import (
	"context"
	"math"

	"queued/internal/engine/numeric/matrix"
	"queued/internal/engine/slotted/arrival"
)

// A band holds square blocks side by side, numbered from -down to up.
type band struct {
	matrix.Matrix
	down, up int
}

func (b band) phases() int { return b.Rows }

// blocks returns count blocks, from block k on.
func (b band) blocks(k, count int) matrix.Matrix {
	return b.View(0, (k+b.down)*b.Rows, b.Rows, count*b.Rows)
}

func (b band) block(k int) matrix.Matrix { return b.blocks(k, 1) }

func (b band) clone() band { return band{b.Clone(), b.down, b.up} }

// sum sets dst to the sum of weight(k) times block k, for k from first to last.
func (b band) sum(dst matrix.Matrix, first, last int, weight func(k int) float64) {
	dst.Zero()
	for k := first; k <= last; k++ {
		dst.AddScaled(weight(k), b.block(k))
	}
}

func one(int) float64 { return 1 }

// A walk is the random walk that drives the queue length: q' = max(q + step, 0),
// with step = batch - servers. Block k of steps is the matrix A_k of the steps
// of k units, where a unit is the largest number that divides every step.
type walk struct {
	steps band
	unit  int
	// law is the stationary law of the phase, and drift is minus the mean step.
	law   []float64
	drift float64
	// classes are the closed classes of phases. Only periodic sources make more than one.
	classes [][]int
	// transitions is the phase chain: the sum of the steps.
	transitions matrix.Matrix
}

// newWalk makes the walk of batches that can both exceed the servers and fall
// short of them. It reports false if they never exceed them.
func newWalk(process *arrival.Process, batches band, spare float64) (*walk, bool) {
	unit, down, up := 0, 0, 0
	for k := -batches.down; k <= batches.up; k++ {
		if !isZero(batches.block(k)) {
			unit, down, up = arrival.GCD(unit, max(k, -k)), max(down, -k), max(up, k)
		}
	}
	if up == 0 {
		return nil, false
	}
	phases := process.Phases()
	w := &walk{unit: unit, law: process.Stationary, drift: spare / float64(unit), transitions: matrix.New(phases, phases)}
	w.steps = band{batches.blocks(-down, down+1+up), down, up}
	if unit > 1 {
		w.steps = band{matrix.New(phases, ((down+up)/unit+1)*phases), down / unit, up / unit}
		for k := -w.steps.down; k <= w.steps.up; k++ {
			w.steps.block(k).CopyFrom(batches.block(k * unit))
		}
	}
	w.steps.sum(w.transitions, -w.steps.down, w.steps.up, one)
	w.classes = matrix.Components(w.transitions)
	return w, true
}

func isZero(m matrix.Matrix) bool {
	for i := range m.Rows {
		if matrix.Sum(m.Row(i)) > 0 {
			return false
		}
	}
	return true
}

// stationary returns the stationary law of a chain on the phases, with mass 1 in each closed class.
func (w *walk) stationary(ctx context.Context, chain matrix.Matrix) ([]float64, error) {
	if len(w.classes) == 1 {
		return matrix.Stationary(ctx, chain)
	}
	law := make([]float64, chain.Rows)
	for _, class := range w.classes {
		within, err := matrix.Stationary(ctx, chain.Select(class, class))
		if err != nil {
			return nil, err
		}
		for i, phase := range class {
			law[phase] = within[i]
		}
	}
	return law, nil
}

// sumOver adds up the entries of x in a class of phases.
func sumOver(class []int, x []float64) float64 {
	sum := 0.0
	for _, phase := range class {
		sum += x[phase]
	}
	return sum
}

// reach returns, for each pair of phases, the longest step up and the longest
// step down between them. Both are -Inf where there is no step.
func (w *walk) reach() (up, down matrix.Matrix) {
	phases := w.steps.phases()
	up, down = matrix.New(phases, phases), matrix.New(phases, phases)
	for i := range phases {
		row := w.steps.Row(i)
		for j := range phases {
			highest, lowest := math.Inf(-1), math.Inf(1)
			for k := -w.steps.down; k <= w.steps.up; k++ {
				if row[(k+w.steps.down)*phases+j] > 0 {
					highest, lowest = float64(k), min(lowest, float64(k))
				}
			}
			up.Set(i, j, highest)
			down.Set(i, j, -lowest)
		}
	}
	return up, down
}

// ceilings returns the longest queue, in units, that each phase can see, or
// nil if some cycle of steps climbs. They are the longest paths of the steps.
func (w *walk) ceilings(ctx context.Context) ([]float64, error) {
	phases := w.steps.phases()
	for k := 1; k <= w.steps.up; k++ {
		for i := range phases {
			if w.steps.block(k).At(i, i) > 0 {
				return nil, nil
			}
		}
	}
	longest, _ := w.reach()
	ceilings := make([]float64, phases)
	for range phases + 1 {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		raised := false
		for i := range phases {
			for j, step := range longest.Row(i) {
				if ceilings[i]+step > ceilings[j] {
					ceilings[j], raised = ceilings[i]+step, true
				}
			}
		}
		if !raised {
			return ceilings, nil
		}
	}
	return nil, nil
}
