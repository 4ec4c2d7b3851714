package packets

import (
	"context"
	"fmt"
	"math"

	"queued/internal/engine"
	"queued/internal/engine/numeric/matrix"
	"queued/internal/engine/slotted/arrival"
	"queued/internal/engine/slotted/source"
)

// RelativeError covers what a Counter adds to the error of the workload's law.
const RelativeError = 1e-7

const (
	firstSize = 32 // of the first list of tails; each further one is twice as long
	lists     = 16
	// negligible is the share of the load below which a tail need not be accurate.
	negligible = 1e-20
)

// Workload is the joint law of the workload and the phase, with no limit on the buffer.
type Workload interface {
	Process() *arrival.Process
	Mass(ctx context.Context, n int) ([]float64, error)
	Tail(ctx context.Context, n int) ([]float64, error)
	Highest() int
}

// A Counter gives the law of N, the packets in the system at the start of a
// slot. It is safe for concurrent use.
type Counter struct {
	mix     source.Mix
	byClass bool
	level   Workload
	// The tails of the workload and of N fall at these rates in the end.
	workDecay, decay float64
	kernel           engine.Lazy[outcome[*kernel]]
	lists            [lists]engine.Lazy[outcome[list]]
}

// An outcome keeps a refusal too, so that it is not paid for twice.
type outcome[T any] struct {
	value   T
	refusal error
}

func settle[T any](ctx context.Context, lazy *engine.Lazy[outcome[T]], compute func() (T, error)) (T, error) {
	out, err := lazy.Get(ctx, func(context.Context) (outcome[T], error) {
		value, err := compute()
		if engine.CodeOf(err) == engine.CodeTooLarge {
			return outcome[T]{refusal: err}, nil
		}
		return outcome[T]{value: value}, err
	})
	if err == nil {
		err = out.refusal
	}
	return out.value, err
}

// A list holds P(N > n) from n = 0. If it is final, the tail goes on geometrically.
type list struct {
	tails []float64
	final bool
}

// NewCounter is cheap: the counting is done as questions need it.
func NewCounter(ctx context.Context, mix source.Mix, byClass bool, level Workload) (*Counter, error) {
	c := &Counter{mix: mix, byClass: byClass, level: level, decay: math.Inf(1)}
	var err error
	if c.workDecay, err = mix.DecayRate(ctx, 1); err != nil || math.IsInf(c.workDecay, 1) {
		return c, err
	}
	// N is what arrives during a delay, whose tail falls as the workload's does.
	c.decay, err = mix.InPackets().GrowthInverse(ctx, c.workDecay)
	return c, err
}

// find returns the first list that is final or is enough.
func (c *Counter) find(ctx context.Context, enough func(tails []float64) bool) ([]float64, error) {
	for i := range c.lists {
		l, err := settle(ctx, &c.lists[i], func() (list, error) {
			tails, err := c.count(ctx, firstSize<<i)
			return list{tails, err == nil && c.settled(tails)}, err
		})
		if err != nil || l.final || enough(l.tails) {
			return l.tails, err
		}
	}
	return nil, tooLarge(fmt.Sprintf("tails beyond %d packets", firstSize<<(lists-1)))
}

// fixedTime returns the transmission time if all packets have the same, and 0 otherwise.
func (c *Counter) fixedTime() int {
	if service := c.mix.Service(); service != nil && service.Cumulants().Variance == 0 {
		return int(service.Peak())
	}
	return 0
}

func (c *Counter) slotKernel(ctx context.Context) (*kernel, error) {
	return settle(ctx, &c.kernel, func() (*kernel, error) { return newKernel(ctx, c.mix, c.byClass, c.level.Process()) })
}

func (c *Counter) count(ctx context.Context, size int) ([]float64, error) {
	if time := c.fixedTime(); time > 0 {
		// Packets of one fixed time: N is the workload in that unit, rounded up.
		tails := make([]float64, size)
		for n := range tails {
			tail, err := c.level.Tail(ctx, n*time)
			if err != nil {
				return nil, err
			}
			tails[n] = matrix.Sum(tail)
		}
		return tails, nil
	}
	k, err := c.slotKernel(ctx)
	if err != nil {
		return nil, err
	}
	return c.sweep(ctx, k, size)
}

// settled reports whether the tails end negligible, or geometric over their second half.
func (c *Counter) settled(tails []float64) bool {
	last := len(tails) - 1
	if tails[last] <= negligible*tails[0] {
		return true
	}
	for n := last / 2; n < last; n++ {
		if off := tails[n]*math.Exp(-c.decay*float64(last-n))/tails[last] - 1; math.Abs(off) > 1e-10 {
			return false
		}
	}
	return true
}

func (c *Counter) tailIn(tails []float64, n int) float64 {
	if last := len(tails) - 1; n > last {
		return tails[last] * math.Exp(-c.decay*float64(n-last))
	}
	return tails[n]
}

// Tail returns P(N > n), for n >= 0.
func (c *Counter) Tail(ctx context.Context, n int) (float64, error) {
	tails, err := c.find(ctx, func(tails []float64) bool { return n < len(tails) })
	if err != nil {
		return 0, err
	}
	return c.tailIn(tails, n), nil
}

// Asymptote returns a point far enough out for the tail to be geometric, or
// negligible, with the tail there and the rate at which it falls in the end.
func (c *Counter) Asymptote(ctx context.Context) (n int, tail, decay float64, err error) {
	tails, err := c.find(ctx, func([]float64) bool { return false })
	if err != nil {
		return 0, 0, 0, err
	}
	for n+1 < len(tails) && tails[n+1] > 1e4*negligible*tails[0] {
		n++
	}
	return n, tails[n], c.decay, nil
}

// Mass returns P(N = n), for n >= 1.
func (c *Counter) Mass(ctx context.Context, n int) (float64, error) {
	tails, err := c.find(ctx, func(tails []float64) bool { return n < len(tails) })
	if err != nil {
		return 0, err
	}
	if n >= len(tails) {
		return c.tailIn(tails, n-1) * -math.Expm1(-c.decay), nil
	}
	return max(tails[n-1]-tails[n], 0), nil
}

// Cost estimates the counting for traffic of a size, in units of work.
func Cost(size arrival.Size) engine.Cost {
	const packetsPerSlot, ages = 12, 2000
	entries := min(size.Phases*size.Phases*float64(size.MaxBatch)*packetsPerSlot, maxEntries)
	return engine.Cost{Seconds: min(entries*ages, maxProducts) / productsPerSecond, Bytes: 16 * entries}
}
