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
	// What is not sent is lost, and the link sends whenever it is not idle.
	bounds := engine.Interval{Lower: max(m.load-1, 0), Upper: min(m.load, m.load-1+m.idleUpper(q.buffer))}
	if m.load >= 1 {
		return bounds, nil
	}
	nodes, err := m.scan(ctx, q.buffer)
	if err != nil {
		return bounds, err
	}
	bounds.Lower, err = m.leastOverflow(ctx, q.buffer, nodes)
	return bounds, err
}

// idleUpper bounds the time that an overloaded link is idle. It was nearly full
// at the last loss, and has since had that much less work than it could send.
// The bound on that is the one of upper, with a negative θ and a single block.
func (m *model) idleUpper(buffer float64) float64 {
	if m.load <= 1 || len(m.Fluids) > 0 {
		return 1
	}
	// growth is the long-run slope of log E exp(tilt (t - A(t))), and lag is what
	// it gains if every periodic source is a whole tick late.
	growth := func(tilt float64) (slope, lag float64) {
		slope = tilt + real(m.free(1, complex(-tilt, 0)))
		for i := range m.Sources {
			s := &m.Sources[i]
			fastest := s.Count * real(s.spectrum(complex(-tilt, 0)).growth[0])
			if s.Periodic {
				lag -= fastest
				fastest /= s.Interval
			}
			slope += fastest
		}
		return slope, lag
	}
	tilt := 20 / m.largest
	if root, ok := numeric.Root(func(tilt float64) float64 { slope, _ := growth(tilt); return slope / tilt }, 1e-30*tilt, tilt); ok {
		tilt = root * (1 - 1e-6)
	}
	slope, lag := growth(tilt)
	if !(slope <= 0) {
		return 1
	}
	return min(math.Exp(lag-tilt*(buffer-m.largest)), 1)
}

// lowerWithLoss is Reich's bound, less the chance that a packet is dropped in
// its interval or the observer's is. It needs an observer who sees time averages.
func (o *Observer) lowerWithLoss(ctx context.Context, x float64) (float64, error) {
	q := o.queue
	m := newModel(q.traffic, nil, 1)
	if o.view != nil || m.load >= 1 || len(m.Fluids) > 0 {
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
		if own, err = q.LossUpper(ctx, nil, size); err != nil {
			return 0, err
		}
	}
	nodes, err := m.scan(ctx, x)
	if err != nil {
		return 0, err
	}
	n := m.likeliest(x, nodes, func(n node) float64 { return math.Exp(logTail(n))/2 - drops*n.t })
	reached, err := m.exceeds(ctx, n, x+n.t)
	return max(reached-drops*n.t-own, 0), err
}
