package slotted

import (
	"context"

	"queued/internal/engine"
	"queued/internal/engine/slotted/bound"
	"queued/internal/engine/slotted/source"
)

// estimate answers from the sources alone, without their joint phases: by an
// estimate between bounds, or by Reich's or Benes's bound.
type estimate struct {
	plan   *plan
	queue  *bound.Queue
	name   engine.MethodName
	method engine.Method
	bytes  int64
	// bare leaves out the bounds, which cost more than the estimate.
	bare      bool
	variables []variable // by class and kind
}

func (p *plan) traffic(ctx context.Context) (bound.Traffic, error) {
	classes, err := layOut(ctx, p.mix.InPackets())
	traffic := bound.Traffic{Classes: classes, Servers: p.servers, ByClass: p.byClass}
	if p.timed() {
		for _, c := range p.mix {
			traffic.Service = append(traffic.Service, c.Service.Masses(source.Shallow)[1:])
		}
	}
	return traffic, err
}

func (p *plan) solveEstimate(ctx context.Context, name engine.MethodName) (*estimate, error) {
	traffic, err := p.traffic(ctx)
	if err != nil {
		return nil, err
	}
	cost := bound.Cost(traffic)
	if cost.Seconds > mostEstimateSeconds {
		return nil, engine.TooLarge("/classes", "even an estimate of this model would take about %.2g s; "+
			"use sources with fewer states, or count packets in larger units", cost.Seconds)
	}
	e := &estimate{plan: p, name: name, method: p.shortcut(name), bytes: int64(cost.Bytes)}
	e.variables = make([]variable, (len(p.mix)+1)*kinds)
	if name == engine.Auto {
		e.method = p.shortcut("bracketed_estimate", "This model is too large to solve exactly. The values are estimates; the true ones lie between `lower` and `upper`.", p.unlimitedTails())
	}
	e.queue, err = bound.New(ctx, traffic)
	return e, err
}

func (e *estimate) about() engine.Outline {
	o := engine.Outline{Method: e.method, Bytes: e.bytes}
	// Only an upper bound carries over from no limit to a finite buffer.
	if p := e.plan; !p.overloaded() && (p.buffer == 0 || e.name != engine.ReichLowerBound) {
		o.Quantities = p.quantities()
	}
	return o
}

func (e *estimate) distribution(ctx context.Context, q engine.Quantity, class int) (engine.Distribution, error) {
	r := e.plan.readingOf(q)
	v, err := e.variable(ctx, r.kind, class)
	if err != nil {
		return nil, err
	}
	// A finite buffer holds no more than an unlimited one, on every path. Waits
	// are those of accepted packets only, which may raise their tail by 1 / accepted.
	accepted, ceiling := 1.0, e.plan.ceiling(q)
	if e.plan.buffer > 0 && !e.bare && (q == engine.WaitingTime || q == engine.Delay) {
		loss, err := e.queue.LossBounds(ctx, e.plan.buffer, class)
		if err != nil {
			return nil, err
		}
		accepted = max(1-loss.Upper, 1e-300)
	}
	tail, divisor := v.Estimate, 1.0
	switch e.name {
	case engine.ReichLowerBound:
		tail = v.Reich
	case engine.BenesUpperBound:
		tail, divisor = v.Benes, accepted
	}
	curve := &engine.Curve{Form: shapeOf(q, e.method), TailAt: func(ctx context.Context, x float64) (float64, error) {
		if x >= ceiling {
			return 0, nil
		}
		p, err := tail(ctx, r.work(x))
		return p / divisor, err
	}}
	if e.name != engine.Auto {
		return curve, nil
	}
	if !e.bare {
		curve.BoundsAt = func(ctx context.Context, x float64) (engine.Interval, error) {
			if x >= ceiling {
				return engine.Interval{}, nil
			}
			bounds, err := v.Bounds(ctx, r.work(x))
			if e.plan.buffer > 0 {
				bounds = engine.Interval{Upper: bounds.Upper / accepted}
			}
			return bounds, err
		}
	}
	if e.plan.buffer == 0 {
		curve.MomentsOf = func(ctx context.Context) (engine.Moments, error) { return e.moments(ctx, r, class) }
	}
	return estimated{curve}, nil
}

// estimated is a curve whose masses come from its estimate alone, as they have no bounds.
type estimated struct{ *engine.Curve }

// Mass implements engine.Pointwise.
func (e estimated) Mass(ctx context.Context, x float64) (float64, error) {
	return engine.Mass(ctx, &engine.Curve{Form: e.Form, TailAt: e.TailAt}, x)
}

func (e *estimate) losses(ctx context.Context) (engine.Measures, error) {
	return e.plan.lossRatios(func(class int) (engine.Tail, error) {
		var loss engine.Tail
		var err error
		if e.name == engine.Auto {
			if loss.P, err = e.queue.Loss(ctx, e.plan.buffer, class); err != nil || e.bare {
				return loss, err
			}
		}
		bounds, err := e.queue.LossBounds(ctx, e.plan.buffer, class)
		switch e.name {
		case engine.ReichLowerBound:
			return engine.Tail{P: bounds.Lower}, err
		case engine.BenesUpperBound:
			return engine.Tail{P: bounds.Upper}, err
		}
		return engine.Tail{P: min(max(loss.P, bounds.Lower), bounds.Upper), Bounds: &bounds}, err
	})
}
