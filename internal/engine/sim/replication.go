package sim

import (
	"context"
	"math"
	"math/rand/v2"

	"queued/internal/engine/parallel"
)

// run is one replication.
type run struct {
	*rand.Rand
	tally
	// correction is how many times a gridded process undoes the grid's bias.
	correction float64
	ctx        context.Context
	// spent counts work, of which allowed may be done; the context is heeded at nextCheck.
	spent, nextCheck, checkEvery, allowed int64
	// scratch is space that a process keeps from one episode to the next.
	scratch []float64
	// err, once set, ends the replication.
	err error
}

func newRun(ctx context.Context, seed, stream uint64, levels []float64, stepSeconds float64) *run {
	return &run{
		Rand: rand.New(rand.NewPCG(scramble(seed), scramble(scramble(seed)+stream))), tally: newTally(levels),
		ctx: ctx, correction: 1, allowed: math.MaxInt64 / 2, checkEvery: int64(min(max(1e-3/stepSeconds, 1), 4096)),
	}
}

// scramble is SplitMix64's output function: neighbouring seeds give unrelated streams.
func scramble(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// spend counts one piece of work, and reports whether the replication may go
// on. Every loop whose length the model decides calls it.
func (r *run) spend() bool {
	r.spent++
	return r.spent < r.nextCheck || r.check()
}

func (r *run) check() bool {
	if r.err == nil {
		r.err = r.ctx.Err()
	}
	if r.err != nil || r.spent > r.allowed {
		return false
	}
	r.nextCheck = min(r.spent+r.checkEvery, r.allowed+1)
	return true
}

// fail ends the replication with an error.
func (r *run) fail(err error) { r.err, r.nextCheck = err, 0 }

// repeat takes some steps.
func (r *run) repeat(steps float64, step func()) {
	for n := int64(steps); n > 0 && r.spend(); n-- {
		step()
	}
}

// replicate does the replications on all cores, and returns their tallies in order.
func (e *experiment) replicate(ctx context.Context, firstStream int, levels []float64, f func(*run)) ([]*tally, error) {
	tallies := make([]*tally, replications)
	err := parallel.For(ctx, replications, func(ctx context.Context, i int) error {
		r := newRun(ctx, e.seed, uint64(firstStream+i), levels, e.cost.Seconds)
		f(r)
		tallies[i] = &r.tally
		return r.err
	})
	return tallies, err
}
