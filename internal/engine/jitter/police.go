package jitter

import (
	"context"
	"math"
	"math/big"
	"strconv"

	"queued/internal/engine"
)

// maxMargin is far more than any stream needs to pass untouched.
const maxMargin = 1e9

// goal is a checked policer query.
type goal struct {
	target float64
	margin *big.Rat
	method engine.MethodName
}

func police(ctx context.Context, m model, q engine.PolicerQuery) (engine.PolicerAnswer, error) {
	var none engine.PolicerAnswer
	if err := m.Validate(); err != nil {
		return none, engine.Under("/model", err)
	}
	g, err := checkPolicer(q)
	if err != nil {
		return none, err
	}
	s, err := m.stream(ctx)
	switch {
	case err != nil:
		return none, engine.Under("/model", err)
	case s.overtaking != nil:
		return none, s.overtaking
	case q.Mechanism == engine.JumpingWindow:
		return s.jumpingWindow(ctx, g)
	}
	return s.leakyBucket(ctx, g)
}

func checkPolicer(q engine.PolicerQuery) (goal, error) {
	g := goal{target: q.DiscardProbability, method: q.Method}
	if g.method == "" {
		g.method = engine.Auto
	}
	switch {
	case q.Mechanism != "" && q.Mechanism != engine.LeakyBucket && q.Mechanism != engine.JumpingWindow:
		return g, engine.Unsupported("/mechanism", "a jitter model has no mechanism `%s`; it has `%s` and `%s`", q.Mechanism, engine.LeakyBucket, engine.JumpingWindow)
	case !(g.target >= 1e-250 && g.target <= 1):
		return g, engine.Invalid("/discard_probability", "discard_probability is %g; it must be from 1e-250 to 1", g.target)
	case q.Margin == nil:
		return g, engine.Invalid("/margin", "a jitter model needs `margin`: how far above the stream's rate the policer is set, such as 0.1 for 10%%")
	case !(*q.Margin >= 0 && *q.Margin <= maxMargin):
		return g, engine.Invalid("/margin", "margin is %g; it must be from 0 to %g, such as 0.1 for 10%%", *q.Margin, maxMargin)
	case g.method == engine.Auto || g.method == engine.Exact:
	case g.method != engine.BenesUpperBound || q.Mechanism == engine.JumpingWindow:
		return g, engine.Unsupported("/method", "this policer has no method `%s`; it has `auto` and `exact`, and for the leaky bucket `%s`", g.method, engine.BenesUpperBound)
	}
	// The margin is the decimal that was typed, not the binary number next to it.
	g.margin, _ = new(big.Rat).SetString(strconv.FormatFloat(*q.Margin, 'g', -1, 64))
	return g, nil
}

// meets reports whether p is at most the target, but for rounding.
func (g goal) meets(p float64) bool { return p <= g.target*(1+1e-12) }

// least returns the least setting above fails whose probability meets the goal,
// and that probability. The setting holds is known to meet it. Probabilities
// are dear and fall about geometrically, so the search goes from the guess along
// the straight line through their logarithms.
func (g goal) least(fails, holds, guess int, probability func(setting int) (float64, error)) (int, float64, error) {
	achieved, before, atBefore := math.NaN(), 0, math.NaN()
	for round := 0; holds-fails > 1; round++ {
		setting := min(max(guess, fails+1), holds-1)
		p, err := probability(setting)
		if err != nil {
			return 0, 0, err
		}
		if g.meets(p) {
			holds, achieved, guess = setting, p, setting-1
		} else {
			fails, guess = setting, setting+1
		}
		if slope := math.Log(p/atBefore) / float64(setting-before); slope < 0 && !math.IsInf(slope, 0) && round < 12 {
			guess = whole(max(float64(setting)+math.Log(g.target/p)/slope, 0))
		} else if round > 0 {
			guess = fails + (holds-fails)/2
		}
		before, atBefore = setting, p
	}
	if !math.IsNaN(achieved) {
		return holds, achieved, nil
	}
	achieved, err := probability(holds)
	return holds, achieved, err
}
