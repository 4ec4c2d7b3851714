package bound

import (
	"context"
	"math"

	"queued/internal/engine"
	"queued/internal/engine/numeric"
)

// With a buffer K, a packet is lost if the work ahead of it and its own come
// to more than K. The finite queue is never longer than the infinite one, so
// the tail of Through at K bounds the loss ratio from above. Any t + 1 slots
// lose at least W(t) - K of their work, which bounds it from below.

// LossBounds encloses the fraction of packets lost, of one class or of any.
func (q *Queue) LossBounds(ctx context.Context, buffer, class int) (engine.Interval, error) {
	v, err := q.variable(Through, class)
	if err != nil || q.packets == 0 {
		return engine.Interval{}, err
	}
	limit := float64(buffer)
	if q.neverQueues() || limit <= q.servers {
		return v.bufferless(ctx, limit) // nothing is left over for the next slot
	}
	// Each packet that does not fit in an empty buffer is lost.
	empty, err := v.bufferless(ctx, limit)
	if err != nil {
		return empty, err
	}
	work, err := q.leastWorkLost(ctx, limit)
	if err != nil {
		return empty, err
	}
	bounds := engine.Interval{Lower: empty.Lower, Upper: 1}
	if class == AnyClass || len(q.sources) == 1 {
		bounds.Lower = max(bounds.Lower, work/(q.longest*q.packets))
	}
	// At most K - c is left over, so a packet is safe among the first c units of its slot.
	full, err := v.bufferless(ctx, q.servers)
	if bounds.Upper = full.Upper; err != nil || !q.stable() {
		return bounds, err
	}
	infinite, err := v.Bounds(ctx, limit)
	bounds.Upper = min(bounds.Upper, infinite.Upper)
	return bounds, err
}

// bufferless encloses P(F > x).
func (v *Variable) bufferless(ctx context.Context, x float64) (engine.Interval, error) {
	if x >= v.most {
		return engine.Interval{}, nil
	}
	p, err := v.probe(ctx, x)
	if err != nil {
		return engine.Interval{}, err
	}
	return p.interval(p.lastSlotAlone(atLeast), p.lastSlotAlone(atMost))
}

// leastWorkLost bounds the work lost per slot by the largest E max(W(t) - K, 0) / (t + 1).
func (q *Queue) leastWorkLost(ctx context.Context, limit float64) (float64, error) {
	level, err := q.variable(Level, AnyClass)
	if err != nil {
		return 0, err
	}
	p, err := level.probe(ctx, limit)
	if err != nil {
		return 0, err
	}
	var saddles []saddle
	last := saddle{spread: 1}
	for slots := 0.0; slots < longestSpan && p.err == nil; slots = max(slots+1, math.Floor(1.5*slots)) {
		last = p.saddle(span{slots, q.steady}, last, q.steepest)
		if !(p.rounding(last.span, 0) < 1e-4) {
			break
		}
		if last.log > logUnderflow && p.rounding(last.span, last.tilt) < 1e-3 {
			saddles = append(saddles, last)
		}
	}
	overflow := func(at saddle) float64 { return max((q.work-q.servers)*at.slots+q.work-limit, 0) }
	guess := func(at saddle) float64 {
		size := at.beyond() + math.Log1p(at.spread/(1+at.tilt*at.spread))
		return numeric.LogAdd(size, math.Log(overflow(at))) - math.Log1p(at.slots)
	}
	log := p.likeliest(saddles, guess, func(at saddle) float64 {
		if overflow(at) > 3*at.spread { // Jensen's inequality is then as good
			return math.Log(overflow(at) / (at.slots + 1))
		}
		return p.expect(at, ramp(20*(1+at.spread)), atLeast) - math.Log1p(at.slots)
	})
	return max(math.Exp(log), q.work-q.servers), p.err
}

// ramp is a staircase just below max(j, 0), up to some length.
func ramp(length float64) kernel {
	var k kernel
	for first := 1.0; first <= length; {
		last := max(first, math.Floor(1.1*first), first+math.Floor(length/400))
		k, first = append(k, box(first, last, first)), last+1
	}
	return k
}

// Loss estimates the fraction of packets lost, of one class or of any. It is
// not held within LossBounds.
func (q *Queue) Loss(ctx context.Context, buffer, class int) (float64, error) {
	v, err := q.variable(Through, class)
	if err != nil || q.packets == 0 {
		return 0, err
	}
	limit := float64(buffer)
	empty, err := v.bufferless(ctx, limit)
	if err != nil || q.neverQueues() || limit <= q.servers {
		return empty.Lower, err
	}
	if !q.stable() {
		loss, err := v.overloadedLoss(ctx, limit)
		return max(loss, empty.Lower), err
	}
	loss, err := v.stableLoss(ctx, limit)
	return max(loss, empty.Lower), err
}

// stableLoss scales the infinite queue's tail. While that queue is above K
// the finite one loses only the excess of the rate over the capacity, which
// mirrors the capacity unused before the climb. For one server and
// independent slots the result is the exact (1 - load) P / (1 - P).
func (v *Variable) stableLoss(ctx context.Context, limit float64) (float64, error) {
	unused := 0.0
	tail, err := v.tail(ctx, limit, atLeast, func(p *probe) (log float64) {
		log, unused = p.estimate()
		return log
	})
	if err != nil || tail == 0 {
		return 0, err
	}
	d, err := v.modes(ctx)
	if err != nil {
		return 0, err
	}
	rate := d.edge.tilt
	// Of the work of a slot that ends above K, about this much is itself above K.
	step := max(v.servers, v.longest)
	above := math.Expm1(-rate*step) / math.Expm1(-rate)
	below := max(1-tail, -math.Expm1(-rate*limit))
	// With long steps the share that is lost nears 1 only gradually.
	return tail * min(unused/(above*below+unused*(1-1/step)), 1), nil
}

// overloadedLoss adds to the excess load a multiple of what the likeliest
// interval adds to it. The true multiple runs from 1, where twice the buffer
// would change nothing, to 5 for a Brownian motion, where it would halve the loss.
func (v *Variable) overloadedLoss(ctx context.Context, limit float64) (float64, error) {
	work, err := v.leastWorkLost(ctx, limit)
	if err != nil {
		return 0, err
	}
	doubled, err := v.leastWorkLost(ctx, 2*limit)
	if err != nil {
		return 0, err
	}
	excess := v.work - v.servers
	lost := (work + min(max(8*(work-doubled), 0), 4*(work-excess))) / v.work
	// The classes share the loss as they do when the buffer is full.
	all, err := v.variable(Through, AnyClass)
	if err != nil {
		return 0, err
	}
	overall, err := all.bufferless(ctx, v.servers)
	if err != nil || overall.Upper == 0 {
		return min(lost, 1), err
	}
	own, err := v.bufferless(ctx, v.servers)
	return min(lost/overall.Upper, 1) * own.Upper, err
}
