package mix

import (
	"context"
	"math"

	"queued/internal/engine/link/bounded"
)

// Estimate returns the best figure for P(V > x). With fluid, or periodic sources
// that keep the link all but full, the integral falls short at low levels, so a
// high tail is raised to those further out.
func (o *Observer) Estimate(ctx context.Context, x float64) (float64, error) {
	tail, err := o.estimate(ctx, x)
	tr, high := o.queue.traffic, 1.0
	switch {
	case len(tr.Fluids) > 0:
		high = 0.05
	case tr.anyPeriodic():
		high = 0.5
	}
	const lowest = 4 // bytes
	rung := math.Exp2(math.Floor(math.Log2(max(x, lowest))))
	for further := tail; err == nil && further > high && tail < 1 && rung < farthest; tail = max(tail, further) {
		rung *= 2
		if kept, ok := o.rungs.Load(rung); ok {
			further = kept.(float64)
		} else if further, err = o.estimate(ctx, rung); err == nil {
			o.rungs.Store(rung, further)
		}
	}
	if err != nil {
		return 0, err
	}
	ceiling, err := o.ceiling(ctx, x)
	return min(tail, ceiling, o.busy()), err
}

// estimate corrects Beneš's integral.
//
// The saddle point is poor where a few packets decide. So the part of Beneš's
// integral that this traffic shares with Poisson packets of the same sizes is
// corrected by the error that the same integral makes on those.
func (o *Observer) estimate(ctx context.Context, x float64) (float64, error) {
	q := o.queue
	if x >= o.most {
		return 0, nil
	}
	speed := 1.0
	var l *losses
	if q.finite() {
		var err error
		if l, err = q.solveLosses(ctx); err != nil {
			return 0, err
		}
		speed = l.speed
	}
	if len(q.traffic.Fluids) > 0 {
		x = max(x, 1e-3) // fluid ripples without end at ever smaller scales
	}
	p, err := o.proxy.Get(ctx, func(ctx context.Context) (*proxy, error) { return newProxy(ctx, q.traffic, o.view, q.buffer) })
	if err != nil {
		return 0, err
	}
	all, err := newModel(q.traffic, o.view, speed).integrate(ctx, x, p.model(speed), false)
	if err != nil {
		return 0, err
	}
	tail := max(all.tail-all.sharedTail, 0)
	if l != nil && l.full != nil {
		tail *= o.seenIn(l.full, x)
	}
	if all.sharedTail > 1e-12*all.tail {
		alone, err := p.model(speed).integrate(ctx, x, nil, false)
		if err != nil {
			return 0, err
		}
		tail += min(all.sharedTail/alone.tail, alike) * o.seenIn(p.exact, x)
	}
	if l != nil && l.full != nil && q.traffic.Load() > 1 {
		hanging, err := o.hanging(ctx, l.full, x)
		return min(max(tail, hanging), 1), err
	}
	return min(tail, 1), nil
}

// hanging estimates the tail of an overloaded queue that hardly ever drains, and
// so hangs from the top of its buffer.
//
// The room above it grows by t - A(t). Periodic sources fall behind just as they
// run ahead, so with them that room is like the workload of a mirror: a link
// that is too fast for the traffic by as much as this one is too slow.
func (o *Observer) hanging(ctx context.Context, full *bounded.Queue, x float64) (float64, error) {
	q := o.queue
	m := newModel(q.traffic, nil, 1)
	tail := max(1-m.drainedUpper(o.most-x), (1-m.drainedUpper(o.most))*o.seenIn(full, x))
	// The largest packets are dropped first, so smaller ones find more room than they need.
	room := o.most - x - (m.largest-o.own[0].Size)/2
	if room <= 0 || tail > 1-1e-6 || m.load < 1+1e-9 || len(m.Fluids) > 0 || !m.anyPeriodic() {
		return tail, nil
	}
	mirror, err := q.mirror.Get(ctx, func(context.Context) (*Observer, error) {
		return New(m.slowed(2*m.load-1), math.Inf(1)).Observer(nil, []bounded.Stream{{Rate: 1}}), nil
	})
	if err != nil {
		return 0, err
	}
	drained, err := mirror.Estimate(ctx, room)
	return max(tail, 1-drained), err
}

// busy is about the most that the observer finds the link busy: the load, with
// its own source on if that sends at random.
func (o *Observer) busy() float64 {
	tr := o.queue.traffic
	if len(tr.Fluids) > 0 {
		return 1
	}
	load := min(tr.Load(), 1)
	busy := load
	for i, share := range o.view {
		if s := &tr.Sources[i]; !s.Periodic {
			busy += share * min((1-s.Chain.on)*s.peak(), 1-load)
		}
	}
	return busy
}

// seenIn is the tail that the observer's accepted packets have in a Poisson queue.
func (o *Observer) seenIn(q *bounded.Queue, x float64) float64 {
	tail, total := 0.0, math.SmallestNonzeroFloat64
	for _, s := range o.own {
		accepted := s.Rate * q.Accepted(s.Size)
		tail, total = tail+accepted*q.Tail(s.Size, x), total+accepted
	}
	return tail / total
}
