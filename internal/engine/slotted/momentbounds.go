package slotted

import (
	"context"
	"math"

	"queued/internal/engine"
	"queued/internal/engine/slotted/slot"
)

// A span is an estimate between bounds that provably hold.
type span struct{ lower, value, upper float64 }

func point(x float64) span { return span{x, x, x} }

// around returns the span from -radius to radius.
func around(radius float64) span { return span{-radius, 0, radius} }

func (s span) plus(t span) span { return span{s.lower + t.lower, s.value + t.value, s.upper + t.upper} }

func (s span) times(factor float64) span {
	if factor < 0 {
		s.lower, s.upper = s.upper, s.lower
	}
	return span{factor * s.lower, factor * s.value, factor * s.upper}
}

// apply maps a span of something that is not negative through a rising function.
func (s span) apply(f func(float64) float64) span {
	lower, upper := max(s.lower, 0), max(s.upper, 0)
	return span{f(lower), f(min(max(s.value, lower), upper)), f(upper)}
}

func (s span) positive() span { return s.apply(math.Abs) }

func (s span) squared() span { return s.apply(func(x float64) float64 { return x * x }) }

// blurred bounds the variance of X + Y, for s that of X, and a Y whose
// standard deviation is at most the one given.
func (s span) blurred(deviation float64) span {
	return s.apply(math.Sqrt).plus(around(deviation)).squared()
}

// twoMoments is a quantity of which only the mean and the variance are known.
type twoMoments struct {
	shape          engine.Shape
	mean, variance span
}

// Shape implements engine.Distribution.
func (b twoMoments) Shape() engine.Shape { return b.shape }

// At implements engine.Distribution.
func (twoMoments) At(context.Context, float64) (engine.Tail, error) {
	return engine.Tail{}, engine.Unsupported("/method", "`moment_bounds` gives only means and variances; ask `summary`, or use `moment_quantile`")
}

// Moments implements engine.Distribution.
func (b twoMoments) Moments(context.Context) (engine.Moments, error) {
	m := engine.MeanAndVariance(b.mean.value, b.variance.value)
	m.MeanBounds = &engine.Interval{Lower: b.mean.lower, Upper: b.mean.upper}
	m.VarianceBounds = &engine.Interval{Lower: b.variance.lower, Upper: b.variance.upper}
	return m, nil
}

// momentBounds brackets means and variances without solving the queue.
type momentBounds struct {
	lossless
	method                                  engine.Method
	queueMean, queueVariance, levelVariance span
}

// solveMomentBounds uses Steyaert (2008), equations II.19 to II.28. With d the
// spare service, and v and m3 the long-run variance and third moment of the work,
//
//	E q   = v/2d + (d - 1)/2 - E f + E' a
//	Var q = m3/3d + (v/2d)^2 - v/2 + (1 - d^2)/12 + Var f
//
// where f = c - 1 - psi is the one unknown. Under correlation these hold for
// q + a, with a the lead of the phase, and with f - a for f; Var also gains
// E' b - E b, for b the phase's curvature. E' weighs each slot by its unused
// service, a density of at most c/d, so Cauchy and Schwarz bound those terms.
func (p *plan) solveMomentBounds(ctx context.Context) (queue, error) {
	if p.buffer > 0 {
		return nil, engine.Unsupported("/method", "`moment_bounds` needs a buffer with no limit; leave `buffer` out, or use `exact`")
	}
	run, err := p.mix.LongRun(ctx)
	if err != nil {
		return nil, err
	}
	meanF, varianceF, err := p.unusedService(ctx)
	if err != nil {
		return nil, err
	}
	d, density := p.spare(), float64(p.servers)/p.spare()
	heavy, lead := run.Variance/(2*d), around(math.Sqrt((density-1)*run.Lead))
	known := run.Third/(3*d) + heavy*heavy - run.Variance/2 + (1-d*d)/12
	// The terms may cancel, so the bounds allow for their rounding.
	meanSlack, varianceSlack := around(1e-14*density*(heavy+d)), around(1e-14*density*(math.Abs(run.Third)/d+heavy*heavy+run.Variance+d*d))
	b := &momentBounds{lossless: lossless{p}, method: p.shortcut(engine.MomentBounds)}
	b.queueMean = point(heavy + (d-1)/2).plus(meanF.times(-1)).plus(lead).plus(meanSlack).positive()
	b.queueVariance = point(known).plus(varianceF.blurred(math.Sqrt(density * run.Lead))).
		plus(around(math.Sqrt((density - 1) * run.Curvature))).plus(varianceSlack).blurred(math.Sqrt(run.Lead))
	b.levelVariance = b.queueVariance.plus(point(run.Variance)).plus(lead.times(2 * d)).positive()
	return b, nil
}

// unusedService brackets the mean and variance of f, which is k with
// probability P(s <= c - 1 - k) / spare. That probability falls with k and is
// at most 1 / spare, so f lies between a block at 0 and the uniform law on 0 to c - 1.
func (p *plan) unusedService(ctx context.Context) (mean, variance span, err error) {
	c, d := float64(p.servers), p.spare()
	full := math.Floor(d)
	least := (full*(full-1)/2 + (d-full)*full) / d
	square := (full*(full-1)*(2*full-1)/6 + (d-full)*full*full) / d
	mean = span{least, least, (c - 1) / 2}
	// No falling law has a larger variance than a uniform one with an atom at 0.
	variance = span{square - least*least, square - least*least, (2*c - 1) * (2*c - 1) / 36}
	if p.servers == 1 {
		return point(0), point(0), nil
	}
	if !p.tabulable() || d > 1e7 {
		return mean, variance, nil
	}
	batch, err := slot.Marginal(ctx, p.mix)
	// P(s <= j) is at most P(e <= j), and is estimated in proportion to it (equation II.27).
	caps, atMost := slot.Series{Weights: make([]float64, max(p.servers-batch.First, 1))}, 0.0
	for k := len(caps.Weights) - 1; k >= 0; k-- {
		atMost += batch.At(p.servers - 1 - k)
		caps.Weights[k] = atMost
	}
	guess := newTable(caps)
	mean.value, variance.value = guess.mean, guess.variance
	// The published bound (c^2 - 1)/12 fails for some lumpy batches. It is kept
	// where the caps prove it.
	capped := max(caps.Sum()/d, 1) * guess.variance
	variance.upper = min(variance.upper, max((c*c-1)/12, capped))
	return mean.positive(), variance.positive(), err
}

func (b *momentBounds) about() engine.Outline {
	if b.plan.timed() {
		return engine.Outline{Method: b.method, Quantities: []engine.Quantity{engine.Workload}}
	}
	return engine.Outline{Method: b.method, Quantities: engine.QueueQuantities()}
}

func (b *momentBounds) distribution(_ context.Context, q engine.Quantity, class int) (engine.Distribution, error) {
	shape, rate, c := shapeOf(q, b.method), b.plan.work.Mean, float64(b.plan.servers)
	switch {
	case class != slot.AnyClass:
		return nil, engine.Unsupported("/class", "`moment_bounds` does not tell classes apart; leave `class` out, or use `exact`")
	case q == engine.QueueLength:
		return twoMoments{shape, b.queueMean, b.queueVariance}, nil
	case q == engine.SystemContent || q == engine.Workload:
		return twoMoments{shape, b.queueMean.plus(point(rate)), b.levelVariance}, nil
	}
	// Packet n of the queue has floor(n/c) more slots to wait, so with r = q mod c,
	// rate E W = E q and rate E W^2 = E[q^2 + r (c - r)] / c.
	most := min(math.Floor(c*c/4), (c-1)*b.queueMean.upper)
	remainder := span{0, min((c*c-1)/6, (c-1)*b.queueMean.value, most), most}
	variance := b.queueVariance.plus(remainder).times(1 / (c * rate)).plus(b.queueMean.squared().times(1/(c*rate) - 1/(rate*rate)))
	return twoMoments{shape, b.queueMean.times(1 / rate).plus(point(shape.Min)), variance.positive()}, nil
}
