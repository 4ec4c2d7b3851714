package bound

import (
	"context"

	"queued/internal/engine"
)

// Bounds encloses P(X > x) between the tightest bounds at hand, which are at
// least as tight as Reich's and Benes's. It takes several times as long as Estimate.
func (v *Variable) Bounds(ctx context.Context, x float64) (engine.Interval, error) {
	x, tail, ok, err := v.known(ctx, x)
	if ok || err != nil {
		return engine.Interval{Lower: tail, Upper: tail}, err
	}
	p, err := v.probe(ctx, x)
	if err != nil {
		return engine.Interval{}, err
	}
	if v.neverQueues() {
		return p.interval(p.lastSlotAlone(atLeast), p.lastSlotAlone(atMost))
	}
	kingman, err := v.kingman(ctx, x)
	if err != nil {
		return engine.Interval{}, err
	}
	s := p.survey(v.steady, v.steepest)
	lower := max(p.reich(s), p.holder())
	bounds, err := p.interval(max(lower, p.windowed(s, lower)), min(p.benesByBallot(s), kingman))
	if engine.CodeOf(err) == engine.CodeTooLarge {
		// The long spans are out of reach, but these two need none.
		p.err = nil
		return p.interval(p.lastSlotAlone(atLeast), kingman)
	}
	return bounds, err
}

func (p *probe) interval(logLower, logUpper float64) (bounds engine.Interval, err error) {
	if bounds.Lower, err = p.probability(logLower); err != nil {
		return bounds, err
	}
	bounds.Upper, err = p.probability(logUpper)
	return bounds, err
}
