package mix

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/integrate/quad"

	"queued/internal/engine"
	"queued/internal/engine/link/bounded"
)

// Estimate returns the best figure for P(V > x). Where periodic sources keep the
// link all but full, the integral falls short at low levels, so a tail near 1 is
// raised to those further out.
func (o *Observer) Estimate(ctx context.Context, x float64) (float64, error) {
	const high = 0.5
	tail, err := o.estimate(ctx, x)
	if !slices.ContainsFunc(o.queue.traffic.Sources, func(s Source) bool { return s.Periodic }) {
		return tail, err
	}
	rung := math.Exp2(math.Floor(math.Log2(max(x, o.queue.traffic.Sources[0].Size/8))))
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
	return min(max(tail, 1-newModel(q.traffic, nil, 1).drainedUpper(o.most-x)), 1), nil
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

// Moments integrates the estimate. It leaves them out if the tail outlasts the search.
func (o *Observer) Moments(ctx context.Context) (engine.Moments, error) {
	return o.moments.Get(ctx, func(ctx context.Context) (engine.Moments, error) {
		var points, weights [4]float64
		quad.Legendre{}.FixedLocations(points[:], weights[:], 0, 1)
		m := newModel(o.queue.traffic, nil, 1)
		var mean, square float64
		from, to := 0.0, max(m.smallest, m.largest/32, 1e-3)
		for range 80 {
			to = min(to, o.most)
			highest := 0.0
			for j, point := range points {
				x := from + point*(to-from)
				tail, err := o.Estimate(ctx, x)
				if err != nil {
					return engine.Moments{}, err
				}
				mean += weights[j] * (to - from) * tail
				square += weights[j] * (to - from) * 2 * x * tail
				highest = max(highest, tail)
			}
			// A low plateau may yet stretch as far as the longest burst can fill.
			if reach := max(to, m.memory); to == o.most || highest*reach*reach <= 1e-3*square {
				moments := engine.MeanAndVariance(mean, max(square-mean*mean, 0))
				var err error
				if moments.MeanBounds, err = o.meanBounds(ctx, m); moments.MeanBounds != nil {
					*moments.Mean = min(max(mean, moments.MeanBounds.Lower), moments.MeanBounds.Upper)
				}
				return moments, err
			}
			from, to = to, 3*to
		}
		return engine.Moments{}, nil
	})
}

// meanBounds sums the bounds on the tail as staircases. It returns nil where the
// upper one does not fall away, or many classes would make it slow.
func (o *Observer) meanBounds(ctx context.Context, m *model) (*engine.Interval, error) {
	const mostClasses, ratio = 8, 1.5
	if len(m.Sources) > mostClasses || len(m.Streams) > 8*proxySizes || len(m.Fluids) > 0 {
		return nil, nil
	}
	var sum engine.Interval
	from, to, upper := 0.0, m.largest/16, 1.0
	for range 100 {
		to = min(to, o.most)
		bounds, err := o.Bounds(ctx, to)
		if err != nil {
			return nil, err
		}
		sum.Lower += bounds.Lower * (to - from)
		sum.Upper += upper * (to - from)
		// Past the longest burst the tail falls exponentially, so the rest is less than this.
		upper = min(upper, bounds.Upper)
		if rest := upper * 10 * max(to, m.memory*m.peakLoad()); rest <= 1e-3*sum.Upper {
			sum.Upper += rest
			return &sum, nil
		}
		from, to = to, max(ratio*to, to+m.largest/16)
	}
	return nil, nil
}
