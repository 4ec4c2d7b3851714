package mix

import (
	"context"
	"math"

	"queued/internal/engine"
	"queued/internal/engine/numeric"
)

// LossUpper bounds the fraction of a view's packets, of at most this size, that
// are dropped: they would have found the unlimited queue at least as full.
// For fluid, whose size is 0, no bound is known.
func (q *Queue) LossUpper(ctx context.Context, view View, size float64) (float64, error) {
	switch {
	case !q.finite():
		return 0, nil
	case size == 0:
		return 1, nil
	case view.arbitrary():
		view = nil
	}
	return q.unlimitedUpper(ctx, view, q.buffer-size)
}

// LostWork bounds the work that is dropped in a unit of time.
func (q *Queue) LostWork(ctx context.Context) (engine.Interval, error) {
	if !q.finite() {
		return engine.Interval{}, nil
	}
	m := newModel(q.traffic, nil, 1)
	if lost, ok := m.loneLoss(q.buffer); ok {
		return lost, nil
	}
	// What is not sent is lost, and the link sends whenever it is not idle.
	bounds := engine.Interval{Lower: max(m.load-1, 0), Upper: min(m.load, m.load-1+m.drainedUpper(q.buffer))}
	faster, err := q.lostIfFaster(ctx, m)
	if err != nil {
		return bounds, err
	}
	bounds.Upper = min(bounds.Upper, faster)
	// The interval is chosen on a link that is fast enough to have a likeliest one.
	search := newModel(q.traffic, nil, max(1, m.load*(1+1e-6)))
	nodes, err := search.scan(ctx, min(q.buffer, farthest))
	if err != nil {
		return bounds, err
	}
	least, err := m.leastOverflow(ctx, q.buffer, nodes)
	bounds.Lower = max(bounds.Lower, least, m.steadyLoss(q.buffer))
	return bounds, err
}

// lostIfFaster bounds the lost work through links that are v times as fast,
// which serves where this one is nearly or wholly overloaded. A link carries no
// less than one that cuts packets to fit a buffer smaller by a packet; and what
// that one carries is concave in its rate, so at least 1/v of the faster one's.
func (q *Queue) lostIfFaster(ctx context.Context, m *model) (float64, error) {
	level, least := q.buffer-2*m.largest, m.load
	if level < 0 || len(m.Fluids) > 0 {
		return least, nil
	}
	view := m.byWork()
	if direct, err := q.unlimitedUpper(ctx, view, level); err != nil || direct < 1e-5 {
		return least, err
	}
	for margin := 1.0; margin > 1e-7; margin /= 2 {
		v := max(m.load, 1) * (1 + margin)
		lost, err := New(m.slowed(v), math.Inf(1)).unlimitedUpper(ctx, view, level)
		if err != nil {
			return least, err
		}
		bound := m.load * (v - 1 + lost) / v
		if bound > least {
			break
		}
		least = bound
	}
	return least, nil
}

// drainedUpper bounds the time that an overloaded link has some room or more in
// its buffer. It was within a packet of full at the last loss, and has since had
// that much less work than it could send.
// The bound on that is the one of upper, with a negative θ and a single block.
func (m *model) drainedUpper(room float64) float64 {
	if m.load <= 1 || len(m.Fluids) > 0 {
		return 1
	}
	// growth is the long-run slope of log E exp(tilt (t - A(t))), and lag is what
	// it gains if every periodic source is a whole tick late.
	growth := func(tilt float64) (slope, lag float64) {
		slope, tick := m.growth(-tilt)
		return tilt + slope, -tick
	}
	tilt := 20 / m.largest
	if root, ok := numeric.Root(func(tilt float64) float64 { slope, _ := growth(tilt); return slope / tilt }, 1e-30*tilt, tilt); ok {
		tilt = root * (1 - 1e-6)
	}
	slope, lag := growth(tilt)
	if !(slope <= 0) {
		return 1
	}
	return min(math.Exp(lag-tilt*(room-m.largest)), 1)
}

// lowerWithLoss is Reich's bound, less the chance that a packet is dropped in
// its interval or the observer's is.
func (o *Observer) lowerWithLoss(ctx context.Context, x float64) (float64, error) {
	q := o.queue
	m := newModel(q.traffic, nil, 1)
	if m.load > 1 && o.view == nil && o.most == q.buffer {
		return 1 - m.drainedUpper(q.buffer-x), nil
	}
	if m.load >= 1 || len(m.Fluids) > 0 {
		return 0, nil
	}
	drops := 0.0 // in a unit of time
	everyone := make(View, len(m.Sources))
	for _, s := range m.asPoisson() {
		drops += s.Rate
	}
	for i := range everyone {
		everyone[i] = m.Sources[i].packets() / drops
	}
	lost, err := q.LossUpper(ctx, everyone, m.largest)
	if err != nil {
		return 0, err
	}
	drops *= lost
	own := 0.0
	if size := o.own[len(o.own)-1].Size; size > 0 {
		if own, err = q.LossUpper(ctx, o.view, size); err != nil {
			return 0, err
		}
	}
	// That its own source is on makes a drop likelier by at most 1 / P(on), and
	// the last tick of a periodic one lies at most a period before any instant.
	likelier, longer := 1.0, 0.0
	for i, share := range o.view {
		s := &m.Sources[i]
		likelier += share * (1/s.Chain.on - 1)
		if s.Periodic {
			longer += share * s.Interval / s.Chain.on
		}
	}
	spoilt := func(t float64) float64 { return drops*(likelier*t+longer) + own }
	m = newModel(q.traffic, o.view, 1)
	nodes, err := m.scan(ctx, x)
	if err != nil {
		return 0, err
	}
	n := m.likeliest(x, nodes, func(n node) float64 { return math.Exp(logTail(n))/2 - spoilt(n.t) })
	reached, err := m.exceeds(ctx, n, x+n.t)
	return max(reached-spoilt(n.t), 0), err
}
