package matrix

import (
	"context"
	"errors"
)

// Stationary returns the stationary law of a Markov chain, given its transition
// probabilities or its rates; the diagonal is ignored. The elimination only
// adds, so every probability above about 1e-300 has nearly full relative
// accuracy. Transient states get 0. A chain with several closed classes gives
// ErrSingular.
func Stationary(ctx context.Context, chain Matrix) ([]float64, error) {
	return native.stationary(ctx, chain)
}

func (k kernels) stationary(ctx context.Context, chain Matrix) ([]float64, error) {
	n := chain.Rows
	mustEqual(chain.Cols, n)
	if n == 0 {
		return nil, ErrSingular
	}
	// The last state is the anchor: the others are weighed by the time spent in
	// them between two visits to it.
	last := n - 1
	exits := make([]float64, last)
	for i := range exits {
		exits[i] = chain.At(i, last)
	}
	var f LU
	err := f.factorM(ctx, k, chain.View(0, 0, last, last), exits)
	if errors.Is(err, ErrSingular) {
		return k.stationaryPivoted(ctx, chain)
	} else if err != nil {
		return nil, err
	}
	law := append(append(make([]float64, 0, n), chain.Row(last)[:last]...), 1)
	f.SolveVecRight(law[:last])
	if total := Sum(law); total < 1e200 {
		Scale(1/total, law)
		return law, nil
	}
	return k.stationaryPivoted(ctx, chain)
}

// stationaryPivoted serves where the last state is transient or all but never
// visited. It eliminates the state that is left fastest, so a closed class
// stays to the end, and it rescales as it goes back, so nothing overflows.
func (k kernels) stationaryPivoted(ctx context.Context, chain Matrix) ([]float64, error) {
	a, n := chain.Clone(), chain.Rows
	for i := range n {
		a.Set(i, i, 0)
	}
	swaps, leaving := make([]int, n), make([]float64, n)
	for last := n - 1; last > 0; last-- {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		for i := range last + 1 {
			if rate := Sum(a.Row(i)[:last+1]); rate > leaving[last] {
				swaps[last], leaving[last] = i, rate
			}
		}
		if !usablePivot(leaving[last]) {
			return nil, ErrSingular
		}
		swapRows(a, last, swaps[last])
		for i := range last + 1 {
			row := a.Row(i)
			row[last], row[swaps[last]] = row[swaps[last]], row[last]
		}
		for i := range last {
			if rate := a.At(i, last); rate != 0 {
				k.axpy(a.Row(i)[:last], rate/leaving[last], a.Row(last)[:last])
				a.Set(i, i, 0)
			}
		}
	}
	law := make([]float64, n)
	law[0] = 1
	for j := 1; j < n; j++ {
		// Undo the swap of this step: the rows above j are as the next step left them.
		s := swaps[j]
		for i := range j {
			law[j] += law[i] * (a.At(i, j) / leaving[j])
		}
		law[j], law[s] = law[s], law[j]
		swapRows(a, j, s)
		Scale(1/Sum(law[:j+1]), law[:j+1])
	}
	return law, nil
}
