package slotted

import (
	"context"
	"math"

	"queued/internal/engine"
)

// shortcut describes an answer by a named shortcut.
func (p *plan) shortcut(name engine.MethodName, notes ...string) engine.Method {
	method := engine.Shortcut(name)
	if p.buffer > 0 && p.timed() {
		method = method.Assuming(cutPackets)
	}
	return method.Assuming(notes...).Assuming(p.notes...)
}

// ceiling returns the largest value that the buffer leaves a quantity, or +Inf.
func (p *plan) ceiling(q engine.Quantity) float64 {
	switch {
	case p.buffer == 0:
		return math.Inf(1)
	case q == engine.QueueLength:
		return float64(max(p.buffer-p.servers, 0))
	case q == engine.WaitingTime:
		return float64((p.buffer - 1) / p.servers)
	case q == engine.Delay:
		return float64((p.buffer-1)/p.servers + 1)
	}
	return float64(p.buffer)
}

// formula makes a distribution of a tail in closed form, cut off at the buffer.
func (p *plan) formula(q engine.Quantity, method engine.Method, tail func(x float64) float64) *engine.Curve {
	return &engine.Curve{Form: shapeOf(q, method), TailAt: func(_ context.Context, x float64) (float64, error) {
		if x >= p.ceiling(q) {
			return 0, nil
		}
		return tail(x), nil
	}}
}

// unlimitedTails is the assumption of a shortcut that knows no buffer.
func (p *plan) unlimitedTails() string {
	if p.buffer == 0 {
		return ""
	}
	return "Tails are those with no limit on the buffer, cut off where it is full."
}

// lossMeasures gives the measures that follow from the work lost per slot.
func (p *plan) lossMeasures(lost float64) engine.Measures {
	ratio := min(max(lost/p.work.Mean, 0), 1)
	return engine.Measures{"loss_ratio": ratio, "lost_per_slot_mean": ratio * p.mix.Rate()}
}

// heavy is the limit of a load near 1: the level is exponential, with mean
// (long-run variance of the work) / (2 spare) (Steyaert 2008, section III.3.5.3).
type heavy struct {
	plan     *plan
	method   engine.Method
	variance float64
}

func (p *plan) solveHeavy(ctx context.Context, name engine.MethodName) (*heavy, error) {
	longRun, err := p.mix.LongRun(ctx)
	return &heavy{p, p.shortcut(name, p.unlimitedTails()), longRun.Variance}, err
}

func (h *heavy) about() engine.Outline {
	if h.plan.overloaded() {
		return engine.Outline{Method: h.method}
	}
	return engine.Outline{Method: h.method, Quantities: engine.QueueQuantities()}
}

func (h *heavy) distribution(_ context.Context, q engine.Quantity, class int) (engine.Distribution, error) {
	p := h.plan
	mean, shift, time := h.variance/(2*p.spare()), 0.0, p.work.Mean/p.mix.Rate()
	switch q {
	case engine.SystemContent, engine.QueueLength:
		mean /= time
	case engine.Delay:
		if shift = time; class >= 0 {
			shift = p.mix[class].Service.Cumulants().Mean
		}
		fallthrough
	case engine.WaitingTime:
		mean /= float64(p.servers)
	}
	curve := p.formula(q, h.method, func(x float64) float64 { return exponentialTail(x-shift, mean) })
	if p.buffer == 0 {
		curve.Known = engine.MeanAndVariance(mean+shift, mean*mean)
	}
	return curve, nil
}

// exponentialTail is exp(-x / mean) for x >= 0, where the mean may be 0.
func exponentialTail(x, mean float64) float64 {
	switch {
	case x < 0:
		return 1
	case !(mean > 0):
		return 0
	}
	return math.Exp(-x / mean)
}

// losses are those of a Brownian level between two walls, at any load:
// spare / (exp(2 spare buffer / variance) - 1).
func (h *heavy) losses(context.Context) (engine.Measures, error) {
	spare, buffer := h.plan.spare(), float64(h.plan.buffer)
	if spare == 0 {
		return h.plan.lossMeasures(h.variance / (2 * buffer)), nil
	}
	return h.plan.lossMeasures(spare / math.Expm1(2*spare*buffer/h.variance)), nil
}

// fromMoments puts the quantile for tail p at 1 + mean + (log(1/p) - 1)
// deviation, with the exact moments (Steyaert 2008, equation II.35b).
type fromMoments struct {
	plan *plan
	queue
}

func (f fromMoments) about() engine.Outline {
	o := f.queue.about()
	o.Method = f.plan.shortcut(engine.MomentQuantile)
	return o
}

func (f fromMoments) distribution(ctx context.Context, q engine.Quantity, class int) (engine.Distribution, error) {
	exact, err := f.queue.distribution(ctx, q, class)
	if err != nil {
		return nil, err
	}
	m, err := exact.Moments(ctx)
	if err != nil {
		return nil, err
	}
	if m.Variance == nil {
		return nil, engine.TooLarge("/quantity", "the variance of `%s` is too dear here; ask for `workload`, `waiting_time` or `delay`", q)
	}
	deviation := math.Sqrt(*m.Variance)
	start := 1 + *m.Mean - deviation
	if deviation == 0 {
		start = *m.Mean
	}
	curve := f.plan.formula(q, f.about().Method, func(x float64) float64 { return exponentialTail(x-start, deviation) })
	curve.Known = m
	return curve, nil
}
