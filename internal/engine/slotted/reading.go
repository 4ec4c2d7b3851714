package slotted

import (
	"context"

	"queued/internal/engine"
	"queued/internal/engine/slotted/bound"
	"queued/internal/engine/slotted/slot"
)

// reading says how a quantity is read off an amount of work X: it is floor(X / divisor) + shift.
type reading struct {
	kind           bound.Kind
	divisor, shift int
}

func (p *plan) readingOf(q engine.Quantity) reading {
	switch {
	case q == engine.QueueLength:
		return reading{bound.Leftover, 1, 0}
	case q == engine.WaitingTime:
		return reading{bound.Ahead, p.servers, 0}
	case q == engine.Delay && p.timed():
		return reading{bound.Through, 1, 0}
	case q == engine.Delay:
		return reading{bound.Ahead, p.servers, 1}
	}
	return reading{bound.Level, 1, 0}
}

// work returns the largest X at which the quantity is x.
func (r reading) work(x float64) float64 {
	return (min(x, farthest)-float64(r.shift)+1)*float64(r.divisor) - 1
}

// kinds counts the values of bound.Kind.
const kinds = int(bound.Through) + 1

// variable keeps what is known of one amount of work, as several quantities share it.
type variable struct {
	work    engine.Lazy[*bound.Variable]
	moments engine.Lazy[engine.Moments]
	bounds  engine.Lazy[engine.Interval]
}

func (e *estimate) kept(kind bound.Kind, class int) *variable {
	return &e.variables[(class+1)*kinds+int(kind)]
}

func (e *estimate) variable(ctx context.Context, kind bound.Kind, class int) (*bound.Variable, error) {
	return e.kept(kind, class).work.Get(ctx, func(context.Context) (*bound.Variable, error) {
		return e.queue.Variable(kind, class)
	})
}

// moments estimates the mean, between bounds, and the variance. Means that the
// queue length fixes exactly are taken from it, so that they agree with it.
func (e *estimate) moments(ctx context.Context, r reading, class int) (engine.Moments, error) {
	own, err := e.estimated(ctx, r, class)
	if err != nil {
		return own, err
	}
	basis, factor, shift := r, 1.0, float64(r.shift)
	switch leftover := e.plan.readingOf(engine.QueueLength); {
	case r.kind == bound.Level:
		basis, shift = leftover, e.plan.work.Mean
	case r.kind == bound.Ahead && class == slot.AnyClass && !e.plan.timed(): // Little's law
		basis, factor = leftover, 1/e.plan.work.Mean
	}
	known, err := e.estimated(ctx, basis, class)
	if err != nil || known.Mean == nil {
		return engine.Moments{}, err
	}
	mean := *known.Mean
	if !e.bare {
		bounds, err := e.kept(basis.kind, class).bounds.Get(ctx, func(ctx context.Context) (engine.Interval, error) {
			v, err := e.variable(ctx, basis.kind, class)
			if err != nil {
				return engine.Interval{}, err
			}
			return v.MeanBounds(ctx, basis.divisor)
		})
		if err != nil {
			return engine.Moments{}, err
		}
		mean = min(max(mean, bounds.Lower), bounds.Upper)
		own.MeanBounds = &engine.Interval{Lower: factor*bounds.Lower + shift, Upper: factor*bounds.Upper + shift}
	}
	own.Mean = new(factor*mean + shift)
	return own, nil
}

// estimated returns the moments of a reading before its shift.
func (e *estimate) estimated(ctx context.Context, r reading, class int) (engine.Moments, error) {
	return e.kept(r.kind, class).moments.Get(ctx, func(ctx context.Context) (engine.Moments, error) {
		v, err := e.variable(ctx, r.kind, class)
		if err != nil {
			return engine.Moments{}, err
		}
		return v.Moments(ctx, r.divisor)
	})
}
