package mix

import (
	"context"
	"math"
	"sync"

	"queued/internal/engine"
	"queued/internal/engine/link/bounded"
)

// Queue is a link of rate 1 with its traffic. It is safe for concurrent use.
type Queue struct {
	traffic *Traffic
	buffer  float64
	bursts  *bursts
	losses  engine.Lazy[*losses]
	// poisson is the queue of the Poisson packets alone.
	poisson engine.Lazy[*bounded.Queue]
	// mirror stands for the room in an overloaded buffer.
	mirror engine.Lazy[*Observer]
}

// New makes a queue. All packets must fit the buffer, which may be infinite if
// the traffic is stable.
func New(traffic Traffic, buffer float64) *Queue {
	traffic.Streams = bounded.Merge(traffic.Streams)
	return &Queue{traffic: &traffic, buffer: buffer, bursts: newBursts(&traffic, buffer)}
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
	// without is the same observer in the queue without bursts.
	without engine.Lazy[*Observer]
	// rungs keeps the estimates at the powers of two that Estimate looks ahead to.
	rungs sync.Map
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
	upper = min(upper, m.steadyUpper(x), m.leadUpper(x))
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
	return max(lower, m.sending(x)), nil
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
