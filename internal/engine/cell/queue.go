// Package cell solves the cell-level queues: packets of one size on one
// server, arriving at random (M/D/1) or from periodic sources (N*D/D/1).
// Inside the package, time is counted in service times.
package cell

import (
	"context"
	"math"

	"queued/internal/engine"
)

// tailFunc gives P(X > x) for x >= 0.
type tailFunc = func(ctx context.Context, x float64) (float64, error)

// plain makes a tailFunc of a formula that is quick and cannot fail.
func plain(f func(x float64) float64) tailFunc {
	return func(_ context.Context, x float64) (float64, error) { return f(x), nil }
}

// queue derives all five quantities from the workload and the wait. With a
// constant service time, the system content is the workload rounded up.
type queue struct {
	method         engine.Method
	serviceTime    float64
	scale          float64 // a rough size of the workload
	workload, wait tailFunc
	// content, if not nil, gives P(system content = n).
	content func(ctx context.Context, n float64) (float64, error)
	// moments, if not nil, is asked for every quantity but the delay.
	moments func(ctx context.Context, of engine.Quantity) (engine.Moments, error)
}

func (q *queue) solution(load float64, measures engine.Measures, bytes int64) engine.Solution {
	return &engine.Solved{
		About:   engine.Outline{Method: q.method, Load: &load, Quantities: engine.QueueQuantities(), Bytes: bytes},
		Figures: measures,
		Pick: func(_ context.Context, sel engine.Selector) (engine.Distribution, error) {
			return q.distribution(sel.Quantity), nil
		},
	}
}

func (q *queue) distribution(of engine.Quantity) engine.Distribution {
	switch of {
	case engine.SystemContent:
		return q.packets(of, 0)
	case engine.QueueLength:
		return q.packets(of, 1)
	case engine.Workload:
		return engine.Affine{Of: q.curve(of, q.workload), Factor: q.serviceTime, Unit: engine.TimeUnits}
	}
	wait := engine.Affine{Of: q.curve(engine.WaitingTime, q.wait), Factor: q.serviceTime, Unit: engine.TimeUnits}
	if of == engine.Delay {
		wait.Shift = q.serviceTime
	}
	return wait
}

func (q *queue) curve(of engine.Quantity, tail tailFunc) *engine.Curve {
	c := &engine.Curve{Form: engine.Shape{Method: q.method, Unit: engine.TimeUnits, Scale: q.scale}, TailAt: tail}
	if q.moments != nil {
		c.MomentsOf = func(ctx context.Context) (engine.Moments, error) { return q.moments(ctx, of) }
	}
	return c
}

// packets is the law of the system content less the packets in service, 0 or 1.
func (q *queue) packets(of engine.Quantity, served float64) engine.Distribution {
	c := q.curve(of, func(ctx context.Context, n float64) (float64, error) { return q.workload(ctx, n+served) })
	c.Form.Unit, c.Form.Step = engine.Packets, 1
	if q.content == nil {
		return c
	}
	return counted{Curve: c, content: q.content, served: served}
}

// counted is a law of packets that knows its masses.
type counted struct {
	*engine.Curve
	content func(ctx context.Context, n float64) (float64, error)
	served  float64
}

// Mass implements engine.Pointwise.
func (c counted) Mass(ctx context.Context, n float64) (float64, error) {
	if n = engine.Snap(n); n < 0 || n != math.Floor(n) {
		return 0, nil
	}
	mass, err := c.content(ctx, n+c.served)
	if err != nil || n > 0 || c.served == 0 {
		return mass, err
	}
	idle, err := c.content(ctx, 0)
	return min(idle+mass, 1), err
}

// checkTime refuses a time that is not above 0, or whose square, which a
// variance holds, is not a number.
func checkTime(field string, value float64) error {
	if !(value >= 1e-100 && value <= 1e100) {
		return engine.Invalid("/"+field, "%s is %g; it must be above 0 (from 1e-100 to 1e100)", field, value)
	}
	return nil
}

// peak returns the greatest value over the whole numbers from lo to hi of a
// function that rises and then falls, by golden section.
func peak(lo, hi float64, f func(n float64) (float64, error)) (float64, error) {
	const golden = 0.381966
	at := lo
	best, err := f(lo)
	for err == nil && hi-lo > 1e-9*at {
		next := at + math.Ceil(golden*(hi-at))
		if at-lo > hi-at {
			next = at - math.Ceil(golden*(at-lo))
		}
		var value float64
		value, err = f(next)
		if value > best {
			best, at, next = value, next, at
		}
		if next > at {
			hi = next - 1
		} else {
			lo = next + 1
		}
	}
	return best, err
}
