package mix

import (
	"context"
	"math"

	"gonum.org/v1/gonum/integrate/quad"

	"queued/internal/engine"
	"queued/internal/engine/link/bounded"
)

// Queue is a link of rate 1 with its traffic. It is safe for concurrent use.
type Queue struct {
	traffic *Traffic
	buffer  float64
	losses  engine.Lazy[*losses]
	// poisson is the queue of the Poisson packets alone.
	poisson engine.Lazy[*bounded.Queue]
}

// New makes a queue. All packets must fit the buffer, which may be infinite if
// the traffic is stable.
func New(traffic Traffic, buffer float64) *Queue {
	traffic.Streams = bounded.Merge(traffic.Streams)
	return &Queue{traffic: &traffic, buffer: buffer}
}

// finite reports whether the buffer can ever be full.
func (q *Queue) finite() bool { return q.buffer < min(q.traffic.most(nil), farthest) }

// An Observer is the work that accepted packets find, or that at an arbitrary instant.
type Observer struct {
	queue *Queue
	view  View
	own   []bounded.Stream
	// most is the work that the observer never finds exceeded.
	most    float64
	proxy   engine.Lazy[*proxy]
	moments engine.Lazy[engine.Moments]
}

// Observer returns the queue as a view sees it. Own lists the observer's packets
// by size and rate; an arbitrary instant, or a fluid, has the size 0.
func (q *Queue) Observer(view View, own []bounded.Stream) *Observer {
	if view.arbitrary() {
		view = nil
	}
	own = bounded.Merge(own)
	return &Observer{queue: q, view: view, own: own, most: min(q.traffic.most(view), q.buffer-own[0].Size)}
}

// Scale is a rough size of the work found.
func (o *Observer) Scale() float64 {
	m := newModel(o.queue.traffic, nil, 1)
	return min(max(m.largest, 1)/max(1-m.load, 0.01), max(o.most, 1))
}

// Estimate returns the best figure for P(V > x).
//
// The saddle point is poor where a few packets decide. So the part of Beneš's
// integral that this traffic shares with Poisson packets of the same sizes is
// corrected by the error that the same integral makes on those.
func (o *Observer) Estimate(ctx context.Context, x float64) (float64, error) {
	q := o.queue
	if x >= o.most {
		return 0, nil
	}
	speed := 1.0
	var l *losses
	if q.finite() {
		var err error
		if l, err = q.solveLosses(ctx); err != nil {
			return 0, err
		}
		speed = l.speed
	}
	if x == 0 && len(q.traffic.Fluids) > 0 {
		return 1, nil
	}
	p, err := o.proxy.Get(ctx, func(ctx context.Context) (*proxy, error) { return newProxy(ctx, q.traffic, o.view, q.buffer) })
	if err != nil {
		return 0, err
	}
	all, err := newModel(q.traffic, o.view, speed).integrate(ctx, x, p.model(speed), false)
	if err != nil {
		return 0, err
	}
	tail := max(all.tail-all.sharedTail, 0)
	if l != nil && l.full != nil {
		tail *= o.seenIn(l.full, x)
	}
	if all.sharedTail > 1e-12*all.tail {
		alone, err := p.model(speed).integrate(ctx, x, nil, false)
		if err != nil {
			return 0, err
		}
		tail += min(all.sharedTail/alone.tail, 1) * o.seenIn(p.exact, x)
	}
	return min(tail, 1), nil
}

// seenIn is the tail that the observer's accepted packets have in a Poisson queue.
func (o *Observer) seenIn(q *bounded.Queue, x float64) float64 {
	tail, total := 0.0, math.SmallestNonzeroFloat64
	for _, s := range o.own {
		accepted := s.Rate * q.Accepted(s.Size)
		tail, total = tail+accepted*q.Tail(s.Size, x), total+accepted
	}
	return tail / total
}

// Upper bounds P(V > x) from above. A buffer never lengthens the queue, but
// leaves fewer packets to count.
func (o *Observer) Upper(ctx context.Context, x float64) (float64, error) {
	if x >= o.most {
		return 0, nil
	}
	upper, err := o.queue.unlimitedUpper(ctx, o.view, x)
	if err != nil || upper == 1 || !o.queue.finite() {
		return upper, err
	}
	largest := o.own[len(o.own)-1].Size
	if largest == 0 {
		return upper, nil
	}
	lost, err := o.queue.unlimitedUpper(ctx, o.view, o.queue.buffer-largest)
	return min(upper/max(1-lost, 1e-300), 1), err
}

// unlimitedUpper bounds the tail that the queue would have without its buffer.
func (q *Queue) unlimitedUpper(ctx context.Context, view View, x float64) (float64, error) {
	m := newModel(q.traffic, view, 1)
	switch most := m.most(view); {
	case x >= most:
		return 0, nil
	case m.load >= 1 && math.IsInf(most, 1), x == 0 && len(m.Fluids) > 0:
		return 1, nil
	}
	x = min(x, farthest)
	nodes, err := m.scan(ctx, x)
	if err != nil {
		return 0, err
	}
	upper, err := m.upper(ctx, x, nodes)
	if view == nil && len(m.Fluids) == 0 {
		upper = min(upper, m.load)
	}
	return upper, err
}

// Lower bounds P(V > x) from below.
func (o *Observer) Lower(ctx context.Context, x float64) (float64, error) {
	q := o.queue
	if x >= min(o.most, farthest) {
		return 0, nil
	}
	if q.finite() {
		return o.lowerWithLoss(ctx, x)
	}
	m := newModel(q.traffic, o.view, 1)
	nodes, err := m.scan(ctx, x)
	if err != nil {
		return 0, err
	}
	lower, err := m.lower(ctx, x, nodes)
	if err != nil || len(m.Fluids) > 0 {
		return lower, err
	}
	// Other packets only add to the work of the Poisson ones.
	if len(m.Streams) > 0 && len(m.Streams) <= proxySizes {
		alone, err := q.poisson.Get(ctx, func(ctx context.Context) (*bounded.Queue, error) {
			return bounded.Solve(ctx, m.Streams, math.Inf(1))
		})
		if err != nil {
			return 0, err
		}
		lower = max(lower, alone.Tail(0, x)*(1-100*alone.RelativeError()))
	}
	if o.view == nil {
		// The packet being sent may have more than x left.
		sending := 0.0
		for _, s := range m.asPoisson() {
			sending += s.Rate * max(s.Size-x, 0)
		}
		lower = max(lower, min(sending, m.load))
	}
	return lower, nil
}

// Moments integrates the estimate. It leaves them out if the tail outlasts the search.
func (o *Observer) Moments(ctx context.Context) (engine.Moments, error) {
	return o.moments.Get(ctx, func(ctx context.Context) (engine.Moments, error) {
		var points, weights [4]float64
		quad.Legendre{}.FixedLocations(points[:], weights[:], 0, 1)
		m := newModel(o.queue.traffic, nil, 1)
		var mean, square float64
		from, to := 0.0, max(m.smallest, m.largest/32, 1e-3)
		for range 80 {
			to = min(to, o.most)
			highest := 0.0
			for j, point := range points {
				x := from + point*(to-from)
				tail, err := o.Estimate(ctx, x)
				if err != nil {
					return engine.Moments{}, err
				}
				mean += weights[j] * (to - from) * tail
				square += weights[j] * (to - from) * 2 * x * tail
				highest = max(highest, tail)
			}
			// A low plateau may yet stretch as far as the longest burst can fill.
			if reach := max(to, m.memory); to == o.most || highest*reach*reach <= 1e-3*square {
				return engine.MeanAndVariance(mean, max(square-mean*mean, 0)), nil
			}
			from, to = to, 3*to
		}
		return engine.Moments{}, nil
	})
}

// Bounds encloses P(V > x).
func (o *Observer) Bounds(ctx context.Context, x float64) (engine.Interval, error) {
	lower, err := o.Lower(ctx, x)
	if err != nil {
		return engine.Interval{}, err
	}
	upper, err := o.Upper(ctx, x)
	return engine.Interval{Lower: min(lower, upper), Upper: upper}, err
}
