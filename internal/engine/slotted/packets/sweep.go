package packets

import (
	"context"
	"fmt"
	"slices"

	"queued/internal/engine/numeric/matrix"
)

// agesAtOnce is how many ages share one matrix product.
const agesAtOnce = 16

// sweep returns P(N > n) for n below size.
//
// A busy server works on the batch of some earlier slot, and t whole slots have
// passed since. That batch found a queue of q <= t, so d = t - q slots of its
// work are done. N is its unfinished packets and all that came in those t slots.
// The sweep adds these cases by t, and nothing is subtracted. The ages beyond t
// weigh P(workload > t + 1), which says when to stop.
func (c *Counter) sweep(ctx context.Context, k *kernel, size int) ([]float64, error) {
	m, pad := k.phases, max(len(k.arrivals), k.serving.Cols/k.phases)
	perAge := float64(k.serving.Rows*k.serving.Cols) + float64(size*(m*m*len(k.arrivals)+4*k.serving.Cols)) + 5000
	if ages := min(float64(size)/c.mix.Rate(), 25/c.workDecay, float64(c.level.Highest())); ages*perAge > maxProducts {
		return nil, tooLarge(fmt.Sprintf("at least %.2g slots of history for %d packets", ages, size))
	}
	// behind[j][pad+n] is the probability of more than n packets in t slots from phase j.
	behind, next := matrix.New(m, pad+size), matrix.New(m, pad+size)
	for j := range m {
		copy(behind.Row(j), slices.Repeat([]float64{1}, pad))
		copy(next.Row(j), behind.Row(j))
	}
	tails := make([]float64, size)
	queues, heads := matrix.New(agesAtOnce, k.serving.Rows), matrix.New(agesAtOnce, k.serving.Cols)
	for t := 0; float64(t)*perAge <= maxProducts; t++ {
		if t%agesAtOnce == 0 {
			if err := c.queuesFrom(ctx, t, queues); err != nil {
				return nil, err
			}
			matrix.Mul(heads, queues, k.serving)
		}
		for i, p := range heads.Row(t % agesAtOnce) {
			if first := pad - i/m - 1; p > 0 {
				matrix.Axpy(tails, p, behind.Row(i % m)[first:first+size])
			}
		}
		moved := next.View(0, pad, m, size)
		moved.Zero()
		for packets, block := range k.arrivals {
			matrix.MulAdd(moved, 1, block, behind.View(0, pad-packets, m, size))
		}
		behind, next = next, behind
		done, err := c.finish(ctx, t, behind.View(0, pad-1, m, size), tails)
		if done || err != nil {
			return tails, err
		}
	}
	return nil, tooLarge(fmt.Sprintf("over %.2g slots of history for %d packets", maxProducts/perAge, size))
}

// queuesFrom sets row i to P(q = t + i - d, phase) for each d and phase. The
// last row must hold the same for the age before t.
func (c *Counter) queuesFrom(ctx context.Context, t int, queues matrix.Matrix) error {
	for i := range queues.Rows {
		mass, err := c.level.Mass(ctx, t+i+1)
		if err != nil {
			return err
		}
		row := queues.Row(i)
		copy(row[len(mass):], queues.Row((i+queues.Rows-1)%queues.Rows))
		copy(row, mass)
		if t+i == 0 {
			if mass, err = c.level.Mass(ctx, 0); err != nil {
				return err
			}
			matrix.Axpy(row[:len(mass)], 1, mass)
		}
	}
	return nil
}

// finish adds the ages beyond t if they are known well enough. reached[j][n] is
// the probability of at least n packets in t + 1 slots, and only grows with t.
func (c *Counter) finish(ctx context.Context, t int, reached matrix.Matrix, tails []float64) (bool, error) {
	older, err := c.level.Tail(ctx, t+1)
	if err != nil {
		return false, err
	}
	surely := func(n int) float64 {
		least := 1.0
		for j, p := range c.level.Process().Stationary {
			if p > 0 {
				least = min(least, reached.At(j, n))
			}
		}
		return least
	}
	rest, last := matrix.Sum(older), len(tails)-1
	doubt := rest * (1 - surely(last) - 1e-15*float64(t)) // less what rounding withholds
	if doubt > 1e-12*(tails[last]+rest*surely(last)) && doubt > 1e-5*negligible*tails[0] {
		return false, ctx.Err()
	}
	for n := range tails {
		tails[n] += rest * surely(n)
	}
	return true, nil
}
