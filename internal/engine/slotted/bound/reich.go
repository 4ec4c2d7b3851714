package bound

import (
	"cmp"
	"context"
	"math"
	"slices"
)

// Reich bounds P(X > x) from below by the likeliest single interval: the
// largest P(W(t) > x).
func (v *Variable) Reich(ctx context.Context, x float64) (float64, error) {
	return v.tail(ctx, x, atLeast, func(p *probe) float64 { return p.reich(p.survey(v.steady, v.steepest)) })
}

// tail deals with what every method shares, and otherwise takes the logarithm of the tail from one.
func (v *Variable) tail(ctx context.Context, x float64, how reading, method func(*probe) float64) (float64, error) {
	x, tail, ok, err := v.known(ctx, x)
	if ok || err != nil {
		return tail, err
	}
	p, err := v.probe(ctx, x)
	if err != nil {
		return 0, err
	}
	if v.neverQueues() {
		return p.probability(p.lastSlotAlone(how))
	}
	return p.probability(method(p))
}

// probability leaves logarithms, unless the probe has failed.
func (p *probe) probability(log float64) (float64, error) {
	if math.IsNaN(log) {
		p.fail(errImprecise())
	}
	if p.err != nil {
		return 0, p.err
	}
	return math.Exp(min(log, 0)), nil
}

// lastSlotAlone returns log P(F > x), which is the whole tail where no queue forms.
func (p *probe) lastSlotAlone(how reading) float64 {
	at := p.saddle(span{0, p.steady}, saddle{spread: 1}, p.steepest)
	return p.expect(at, kernel{box(1, p.most-p.x, 1)}, how)
}

func (p *probe) reich(s survey) float64 {
	return p.likeliest(s.saddles, saddle.beyond, func(at saddle) float64 {
		return p.expect(at, exceeding(), atLeast)
	})
}

// likeliest looks for the span with the largest value. It tries the few that
// a cheap guess ranks first, and then climbs by ever smaller steps.
func (p *probe) likeliest(saddles []saddle, guess, value func(saddle) float64) float64 {
	const tries, climbs = 4, 3
	ranked := slices.Clone(saddles)
	slices.SortStableFunc(ranked, func(a, b saddle) int { return cmp.Compare(guess(b), guess(a)) })
	var best saddle
	log, seen := logZero(), map[float64]bool{}
	try := func(at saddle) bool {
		seen[at.slots], at.slop = true, 0
		here := value(at)
		if here > log {
			best, log = at, here
			return true
		}
		return false
	}
	for i, at := range ranked {
		// The guess is poor for a law with several peaks, so go on while it promises much more.
		if i >= tries && (guess(at) < log+1 || i >= 6*tries) {
			break
		}
		try(at)
	}
	if !finite(log) {
		return log
	}
	step := math.Ceil(best.slots * stride / 2)
	for range climbs {
		for _, slots := range []float64{best.slots - step, best.slots + step} {
			if slots >= 0 && !seen[slots] && try(p.saddle(span{slots, best.from}, best, p.steepest)) {
				break
			}
		}
		step = math.Ceil(step / 2)
	}
	return log
}
