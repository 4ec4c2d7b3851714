package bound

import (
	"context"
	"math"
)

// knotRatio is the relative spacing of the points at which the estimate is
// computed. Between them it is interpolated, so that it falls steadily even
// where the tail is nearly flat, and a whole curve costs a bounded number of points.
const knotRatio = 1.12

// Estimate approximates P(X > x), by Benes's sum with an estimate of the
// unused capacity. It is not held within Bounds, which it does not compute.
func (v *Variable) Estimate(ctx context.Context, x float64) (float64, error) {
	x, tail, ok, err := v.known(ctx, x)
	if ok || err != nil {
		return tail, err
	}
	lo, hi := v.knotsAround(x)
	atLo, err := v.atKnot(ctx, lo)
	if err != nil || lo == x {
		return atLo, err
	}
	atHi, err := v.atKnot(ctx, hi)
	if err != nil || atLo == 0 {
		return 0, err
	}
	share := (x - lo) / (hi - lo)
	return math.Pow(atLo, 1-share) * math.Pow(max(min(atHi, atLo), math.SmallestNonzeroFloat64), share), nil
}

// knotsAround returns the knots with lo <= x < hi. They spread out both ways from the centre.
func (v *Variable) knotsAround(x float64) (lo, hi float64) {
	if v.neverQueues() {
		return x, x + 1
	}
	near, far := 0.0, 1.0
	for distance := math.Abs(x-v.centre+0.5) + 0.25; far < distance; {
		near, far = far, max(far+1, math.Floor(far*knotRatio))
	}
	if x < v.centre {
		return max(v.centre-far, 0), v.centre - near
	}
	return v.centre + near, v.centre + far
}

func (v *Variable) atKnot(ctx context.Context, x float64) (float64, error) {
	if tail, ok := v.knots.Load(x); ok {
		return tail.(float64), nil
	}
	tail, err := v.tail(ctx, x, atLeast, func(p *probe) float64 {
		log, _ := p.estimate()
		return log
	})
	if err == nil {
		v.knots.Store(x, tail)
	}
	return tail, err
}

// estimate returns the logarithm of the tail, and the mean unused capacity
// before the intervals that make it up.
func (p *probe) estimate() (log, unused float64) {
	model, err := p.slackModel(p.ctx)
	p.fail(err)
	s := p.survey(p.steady, p.steepest())
	if p.err != nil {
		return math.NaN(), 0
	}
	terms, twice := make([]float64, len(s.saddles)), make([]float64, len(s.saddles))
	likeliest := s.saddles[0]
	for i, at := range s.saddles {
		terms[i], twice[i] = logZero(), logZero()
		if at.beyond() > likeliest.beyond() {
			likeliest = at
		}
		if s.matters(i) && p.err == nil {
			slack := math.Log(p.unused(model, p.leans(at), at.spread))
			terms[i] = slack + p.expect(at, model.shape, outline)
			twice[i] = slack + terms[i]
		}
	}
	log, unused = s.sum(terms), p.servers-p.work
	if finite(log) {
		unused = math.Exp(s.sum(twice) - log)
	}
	// No estimate should be below what one interval proves, or above Kingman's bound.
	kingman, err := p.kingman(p.ctx, p.x)
	p.fail(err)
	return min(max(log, p.expect(likeliest, exceeding(), atLeast)), kingman), unused
}
