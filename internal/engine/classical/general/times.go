package general

import (
	"context"
	"math"

	"queued/internal/engine"
)

// time returns the wait, the delay or the workload.
func (q *queue) time(ctx context.Context, quantity engine.Quantity) (*engine.Curve, error) {
	curve := &engine.Curve{Form: engine.Shape{Method: q.method, Unit: engine.TimeUnits, Scale: q.service.mean.Value()}}
	if q.capacity > 0 && !q.idle() {
		return curve, q.boundTime(ctx, curve, quantity)
	}
	curve.Known = engine.MeanAndVariance(q.unboundedMoments(quantity))
	curve.TailAt = q.unboundedTail(quantity)
	if !q.idle() {
		curve.Form.Scale = 1 / q.pole.decay
	}
	return curve, nil
}

// unboundedTail is the tail without a capacity. Poisson arrivals then see the workload.
func (q *queue) unboundedTail(quantity engine.Quantity) tailFunc {
	return func(ctx context.Context, x float64) (float64, error) {
		switch {
		case q.idle() && quantity == engine.Delay:
			return q.law.survival(x), nil
		case q.idle():
			return 0, nil
		case x == 0 && quantity != engine.Delay:
			return q.load, nil
		}
		tails, err := q.tails.Get(ctx, func(ctx context.Context) (timeTails, error) { return q.law.unbounded(ctx, q) })
		if err != nil {
			return 0, err
		}
		if quantity == engine.Delay {
			return tails.delay(ctx, x)
		}
		return tails.wait(ctx, x)
	}
}

// boundTime fills in a time's curve where there is a capacity.
func (q *queue) boundTime(ctx context.Context, curve *engine.Curve, quantity engine.Quantity) error {
	c, err := q.counted(ctx)
	if err != nil {
		return err
	}
	curve.MomentsOf = func(ctx context.Context) (engine.Moments, error) {
		work, err := c.work(ctx, q.service, quantity)
		if quantity == engine.Delay {
			work.Mean, work.Variance = work.Mean+q.service.mean.Value(), work.Variance+q.service.variance
		}
		return engine.MeanAndVariance(work.Mean, work.Variance), err
	}
	least, _ := c.levels(quantity)
	curve.Form.Scale *= max(least, 1)

	// The queue without a capacity has this much mass at the capacity or
	// above, and no tail of the two queues differs by more than about that.
	beyond := math.Inf(1)
	if q.slack > 0 {
		beyond = c.full / (q.slack + c.full)
	}
	unbounded, bounded := q.unboundedTail(quantity), q.law.bounded(q, c, quantity)
	longest := math.Inf(1)
	if d, ok := q.law.(discrete); ok {
		longest = d.longest() * c.capacity
		if quantity == engine.WaitingTime {
			longest = d.longest() * (c.capacity - 1)
		}
	}
	// quick answers where the capacity makes no difference, or makes the event impossible.
	quick := func(ctx context.Context, x float64) (p float64, ok bool, err error) {
		if x >= longest*(1-2e-15) {
			return 0, true, nil
		}
		if beyond > 1e-12 {
			return 0, false, nil
		}
		p, err = unbounded(ctx, x)
		return p, beyond <= max(1e-12*p, 1e-45), err
	}
	curve.TailAt = func(ctx context.Context, x float64) (float64, error) {
		if p, ok, err := quick(ctx, x); ok || err != nil {
			return p, err
		}
		return bounded.at(ctx, x)
	}
	if bounded.note == "" || beyond <= 1e-45 {
		return nil
	}
	curve.Form.Method = engine.Method{Name: "rounded_service_times", Kind: engine.KindApproximation}.Assuming(q.method.Assumptions...).Assuming(bounded.note)
	curve.BoundsAt = func(ctx context.Context, x float64) (engine.Interval, error) {
		if p, ok, err := quick(ctx, x); ok || err != nil {
			return engine.Interval{Lower: p * (1 - 1e-9), Upper: p * (1 + 1e-9)}, err
		}
		return bounded.bounds(ctx, x)
	}
	return nil
}
