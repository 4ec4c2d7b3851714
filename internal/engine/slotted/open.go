package slotted

import (
	"context"

	"queued/internal/engine"
	"queued/internal/engine/numeric/matrix"
	"queued/internal/engine/slotted/arrival"
	"queued/internal/engine/slotted/chain"
	"queued/internal/engine/slotted/packets"
	"queued/internal/engine/slotted/slot"
)

// open is the exact solution with no limit on the buffer, or with one so far
// out that its losses underflow.
type open struct {
	lossless
	joint   *chain.Solution
	slot    *slot.Slot
	method  engine.Method
	bytes   int64
	counter engine.Lazy[*packets.Counter]
}

func (p *plan) solveOpen(ctx context.Context, classes []arrival.Class) (*open, error) {
	joint, err := chain.Solve(ctx, classes, p.servers)
	if err != nil {
		return nil, err
	}
	return &open{
		lossless: lossless{p}, joint: joint, slot: slot.New(p.mix, joint.Process(), p.byClass),
		method: p.derived(joint.Method()), bytes: int64(p.openCost(joint.Cost()).Bytes),
	}, nil
}

// derived widens a solver's method for the sums that turn its law into answers.
func (p *plan) derived(method engine.Method) engine.Method {
	if method.Kind == engine.KindExact {
		method.RelativeError += 1e-11
	}
	return method.Assuming(p.notes...)
}

func (o *open) about() engine.Outline {
	return engine.Outline{Method: o.method, Quantities: engine.QueueQuantities(), Bytes: o.bytes}
}

func (o *open) distribution(ctx context.Context, q engine.Quantity, class int) (engine.Distribution, error) {
	shape := shapeOf(q, o.method)
	switch {
	case q == engine.WaitingTime || q == engine.Delay:
		through := q == engine.Delay && o.plan.timed()
		wait, err := o.tagged(ctx, class, through)
		if err != nil {
			return nil, err
		}
		shape.Method = wait.trusted(o.method)
		if q == engine.Delay && !through {
			return whole{later{wait}, shape}, nil
		}
		return whole{wait, shape}, nil
	case q != engine.Workload && o.plan.timed():
		return o.packetCount(ctx, q)
	case q == engine.QueueLength:
		return whole{level{o, o.plan.servers}, shape}, nil
	}
	return whole{level{o, 0}, shape}, nil
}

// level is the law of max(s - less, 0), where less is 0 or the number of servers.
type level struct {
	*open
	less int
}

func (l level) Tail(ctx context.Context, n int) (float64, error) {
	tail, err := l.joint.Tail(ctx, n+l.less)
	return matrix.Sum(tail), err
}

func (l level) Mass(ctx context.Context, n int) (float64, error) {
	if l.less > 0 {
		mass, err := l.queueMass(ctx, n)
		return matrix.Sum(mass), err
	}
	mass, err := l.joint.Mass(ctx, n)
	return matrix.Sum(mass), err
}

// Moments builds those of s = q + e from those of the queue length q and the
// batch e. With many servers s is large and steady, and its raw moments would cancel.
func (l level) Moments(ctx context.Context) (engine.Moments, error) {
	p, phases := l.plan, l.joint.Process()
	first, second := make([]float64, phases.Phases()), 0.0 // E[q; phase] and E[q^2]
	for r := range p.servers {
		plain, weighted, err := l.joint.TailSums(ctx, p.servers+r)
		if err != nil {
			return engine.Moments{}, err
		}
		matrix.Axpy(first, 1, plain)
		second += float64(2*r+1)*matrix.Sum(plain) + float64(2*p.servers)*matrix.Sum(weighted)
	}
	mean := matrix.Sum(first)
	variance := second - mean*mean
	if l.less == 0 {
		for phase, work := range l.slot.MeanWork() {
			variance += 2 * first[phase] * (work - p.work.Mean)
		}
		mean, variance = mean+p.work.Mean, variance+p.work.Variance
	}
	return engine.MeanAndVariance(mean, max(variance, 0)), nil
}

// queueTail returns P(q > n, phase), for any n.
func (o *open) queueTail(ctx context.Context, n int) ([]float64, error) {
	if n < 0 {
		return o.joint.Process().Stationary, nil
	}
	return o.joint.Tail(ctx, n+o.plan.servers)
}

// queueMass returns P(q = n, phase), for n >= 0.
func (o *open) queueMass(ctx context.Context, n int) ([]float64, error) {
	if n > 0 {
		return o.joint.Mass(ctx, n+o.plan.servers)
	}
	empty := make([]float64, o.joint.Process().Phases())
	for s := 0; s <= o.plan.servers; s++ {
		mass, err := o.joint.Mass(ctx, s)
		if err != nil {
			return nil, err
		}
		matrix.Axpy(empty, 1, mass)
	}
	return empty, nil
}

func (o *open) packetCounter(ctx context.Context) (*packets.Counter, error) {
	return o.counter.Get(ctx, func(ctx context.Context) (*packets.Counter, error) {
		return packets.NewCounter(ctx, o.plan.mix, o.plan.byClass, o.joint)
	})
}

// packetCount gives system content or queue length where packets take more than a slot.
func (o *open) packetCount(ctx context.Context, q engine.Quantity) (engine.Distribution, error) {
	counter, err := o.packetCounter(ctx)
	if err != nil {
		return nil, err
	}
	shape, less := countShape(q, o.method)
	return whole{packetLaw{o, counter, less}, shape}, nil
}

// packetLaw is the law of max(N - less, 0), for the packets N in the system.
type packetLaw struct {
	*open
	counter *packets.Counter
	less    int
}

func (l packetLaw) Tail(ctx context.Context, n int) (float64, error) {
	return l.counter.Tail(ctx, n+l.less)
}

func (l packetLaw) Mass(ctx context.Context, n int) (float64, error) {
	if n > 0 {
		return l.counter.Mass(ctx, n+l.less)
	}
	if l.less == 0 {
		return l.plan.spare(), nil
	}
	one, err := l.counter.Mass(ctx, 1)
	return l.plan.spare() + one, err
}

// Moments takes the mean from Little's law, which is cheap at any size, and
// leaves out the variance where the count is too dear.
func (l packetLaw) Moments(ctx context.Context) (engine.Moments, error) {
	stay, err := l.tagged(ctx, slot.AnyClass, l.less == 0)
	if err != nil {
		return engine.Moments{}, err
	}
	times, err := stay.Moments(ctx)
	if err != nil {
		return engine.Moments{}, err
	}
	mean := l.plan.mix.Rate() * *times.Mean
	square, err := l.counter.MeanSquare(ctx, l.less)
	if engine.CodeOf(err) == engine.CodeTooLarge {
		return engine.Moments{Mean: &mean}, nil
	}
	return engine.MeanAndVariance(mean, max(square-mean*mean, 0)), err
}
