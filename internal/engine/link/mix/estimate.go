package mix

import (
	"context"
	"math"
	"slices"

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
	case slices.ContainsFunc(tr.Sources, func(s Source) bool { return s.Periodic }):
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
	return tail, err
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
	if m := newModel(q.traffic, nil, 1); l != nil && l.full != nil && m.load > 1 {
		// An overloaded queue that hardly ever drains hangs from the top of its buffer.
		tail = max(tail, 1-m.drainedUpper(o.most-x), (1-m.drainedUpper(o.most))*o.seenIn(l.full, x))
	}
	return min(tail, 1), nil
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
