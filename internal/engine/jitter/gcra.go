package jitter

import (
	"context"
	"math"

	"queued/internal/engine"
)

// gcra finds the share of cells that a leaky bucket discards, from the chain of
// (next due time, delay). Events below exp(-depth) are left out.
type gcra struct {
	*stream
	depth float64
	chain steps // built on first use
}

func (g *gcra) tooLarge() error {
	return engine.TooLarge("/margin", "the bucket's chain is too large, with %d delays at this margin; lower the load, use a larger margin with fewer digits, or ask for `benes_upper_bound`", g.states(g.depth))
}

// lattice holds a bucket's times in whole parts of a slot, which makes ties exact.
type lattice struct {
	parts, period, tolerance int64
	// gain is d - T, what the bucket gains on each cell.
	gain int64
}

func (g *gcra) lattice(interval ratio, bucket int) lattice {
	period := int64(g.period) * interval.den
	return lattice{parts: interval.den, period: period, gain: period - interval.num, tolerance: int64(bucket-1) * interval.num}
}

// slots rounds a time up to whole slots, and gives 0 for any below 0.
func (l lattice) slots(time int64) int { return int((max(time, 0) + l.parts - 1) / l.parts) }

// extent says how much of the chain a sweep covers.
type extent struct {
	// top is the number of delays at which a restart of the bucket is followed.
	top int
	// span is the number of those that can lead to a discard, and width that of the delays which conform at one due time.
	span, width float64
	// levels estimates the due times that a sweep meets.
	levels float64
}

func (g *gcra) extent(interval ratio, bucket int) extent {
	parts := float64(interval.den)
	gain := float64(int64(g.period)*interval.den-interval.num) / parts
	tolerance := float64(bucket-1) * float64(interval.num) / parts
	top, run := g.states(g.depth), math.Inf(1)
	if g.walk != nil {
		// A restart at a long delay is rare, and so is a discard after it.
		top = min(top, g.states(max(g.depth+g.walk.logFalls(tolerance, gain), 0))+whole(tolerance))
		run = g.depth/g.walk.escape(tolerance+float64(g.period)) + float64(top)/float64(g.period)
	}
	span := max(float64(top)-tolerance, 0)
	// Each conforming cell moves the due time to another part of a slot.
	return extent{top: top, span: span, width: min(tolerance+1, float64(top)), levels: 1 + span*min(parts, 1+span/(2*gain+1e-300), run/2)}
}

// cost estimates discards.
func (g *gcra) cost(interval ratio, bucket int) engine.Cost {
	e, d := g.extent(interval, bucket), float64(g.period)
	size := g.states(g.depth)
	fall, rise := g.reach(1, g.depth)
	step := 2e-7 + g.advanceSeconds(whole(e.width), min(fall+rise, size))/2
	waiting := e.levels / (e.span + 1) * min(d, e.span+1)
	cost := g.cutCost(size, g.depth).Plus(engine.Cost{Seconds: e.levels * step, Bytes: 32*float64(size) + waiting*(8*e.width+64)})
	if g.lattice(interval, 1).gain > 0 {
		return cost
	}
	w, factors := e.width, min(e.span, float64(fall+1))
	return cost.Plus(engine.Cost{Seconds: e.span*(step+5e-10*w*w) + factors*w*(5e-11*w*w+1e-8*w+step/w), Bytes: 24 * w * w})
}

// within reports whether a bucket can be solved in so many seconds.
func (g *gcra) within(seconds float64, interval ratio, bucket int) bool {
	cost := g.cost(interval, bucket)
	return cost.Affordable() && cost.Seconds <= seconds
}

// discards returns the share of cells that a bucket discards.
func (g *gcra) discards(ctx context.Context, interval ratio, bucket int) (float64, error) {
	size := g.states(g.depth)
	if interval.num == 0 || float64(bucket)*float64(g.period)-float64(interval.num)/float64(interval.den) >= float64(size) {
		return 0, nil // no cell in the chain is late enough
	}
	if !g.cost(interval, bucket).Affordable() {
		return 0, g.tooLarge()
	}
	if g.chain == nil {
		chain, err := g.cut(ctx, size, math.Exp(-g.depth))
		if err != nil {
			return 0, err
		}
		g.chain = tiled(chain)
	}
	e := g.extent(interval, bucket)
	return newSweeper(g, g.lattice(interval, bucket)).sweep(ctx, e.top, math.Exp(-g.depth)/e.levels)
}
