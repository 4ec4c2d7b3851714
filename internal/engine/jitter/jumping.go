package jitter

import (
	"context"
	"math/big"

	"queued/internal/engine"
)

// jumping sizes a window of N periods that lets N + V cells pass, with
// V = floor(margin N). Windows with one V form a tier, numbered from 0.
type jumping struct {
	*stream
	goal
}

// first returns the least N of a tier, or 0 if there is none.
func (j jumping) first(tier int) int {
	switch {
	case tier == 0 || float(j.margin) >= 1:
		return tier + 1
	case float64(tier) > float(j.margin)*maxSlots:
		return 0
	}
	return -int(floorOf(times(new(big.Rat).Inv(j.margin), -tier)).Int64())
}

func (j jumping) allowance(n int) int {
	return whole(float(new(big.Rat).SetInt(floorOf(times(j.margin, n)))))
}

// overflows returns, for the count windows from N = first in one tier, the chance
// of more than N + V cells. That is the first difference of the mean excess that
// window.probability describes.
func (j jumping) overflows(ctx context.Context, first, count int) ([]float64, error) {
	out := make([]float64, count)
	excess, depth := j.allowance(first), j.depth(j.target)
	if excess >= j.states(depth)/j.period+1 {
		return out, nil
	}
	orders := make([]int, count+1)
	for i := range orders {
		orders[i] = first + excess + i
	}
	laws, err := j.deviations(ctx, orders, depth, "/margin", "use a larger margin or the leaky bucket")
	if err != nil {
		return nil, err
	}
	for i := range out {
		more, fewer := laws[orders[i]].excess(-excess*j.period), laws[orders[i+1]].excess(-(excess+1)*j.period)
		if more-fewer > 1e-14*more {
			out[i] = (more - fewer) / float64(j.period)
		}
	}
	return out, nil
}

// scan returns the first window of a tier that meets the goal, or else the one
// that comes closest, and its probability. In a queue the deviations widen
// with their order, so the first window is the best. A given chain may cycle,
// and there the scan goes on for many windows.
func (j jumping) scan(ctx context.Context, tier int) (int, float64, error) {
	first, count := j.first(tier), 1
	if j.walk == nil {
		states := j.states(0)
		count = max(2*states+2, min(4096, 1e8/(states*states*states)))
		if next := j.first(tier + 1); next > 0 {
			count = min(count, next-first)
		}
	}
	chances, err := j.overflows(ctx, first, count)
	if err != nil {
		return 0, 0, err
	}
	best := 0
	for i, p := range chances {
		if p < chances[best] && !j.meets(chances[best]) {
			best = i
		}
	}
	return first + best, chances[best], nil
}

func (s *stream) jumpingWindow(ctx context.Context, g goal) (engine.PolicerAnswer, error) {
	j := jumping{s, g}
	window, p, err := j.search(ctx)
	if err != nil {
		return engine.PolicerAnswer{}, err
	}
	return engine.PolicerAnswer{
		Mechanism:             engine.JumpingWindow,
		JumpingWindowSettings: &engine.JumpingWindowSettings{Window: window, Excess: j.allowance(window)},
		DiscardProbability:    p,
		Method:                s.matrixMethod("chain_powers").Assuming("The probability is that of a window, opened at an arbitrary slot, holding more cells than it lets pass."),
	}, nil
}

func (j jumping) search(ctx context.Context) (window int, p float64, err error) {
	// Rounding makes the first tiers uneven, and a given chain may make any so.
	const uneven = 3
	tier := 0
	for ; (tier < uneven || j.walk == nil) && j.first(tier) > 0; tier++ {
		if window, p, err = j.scan(ctx, tier); err != nil || j.meets(p) {
			return window, p, err
		}
	}
	// No deviation is below -W(0), so this excess is enough for any window.
	enough := leastWhole(func(v int) bool { return j.meets(j.law.excess(float64(v)*float64(j.period)) / float64(j.period)) })
	if enough = max(enough, tier); j.first(enough) == 0 {
		return 0, 0, engine.Errorf(engine.CodeInfeasible, "/margin",
			"with margin %g no window meets the target: the best holds too many cells with probability %.3g; use a larger margin, or the leaky bucket", float(j.margin), p)
	}
	tier, p, err = j.least(tier-1, enough, tier, func(tier int) (float64, error) {
		_, p, err := j.scan(ctx, tier)
		return p, err
	})
	return j.first(tier), p, err
}
