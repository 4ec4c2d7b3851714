package mix

import (
	"context"
	"math"

	"queued/internal/engine/numeric"
)

// bursts sets apart the classes that are seldom on, and can overload the link
// when they are. Their work in an interval is either nothing or much, and a
// saddle point, which takes it for normal, overstates it many times.
//
// The queue exceeds a level without them, or while their work is in it. That is
// for the fraction busy of the time, and it then has a tail that falls at the
// decay rate of the whole queue. This is exact for one on/off fluid, and else
// serves as a ceiling on the estimate.
type bursts struct {
	// rest is the queue without them, and place holds each source's place in it, or -1.
	rest  *Queue
	place []int
	// The tail is 1 up to head, and then falls at the rate decay.
	busy, head, decay float64
}

// seldom is the mean number of sources on, below which a class comes in bursts.
const seldom = 0.5

// newBursts returns nil if there are none.
func newBursts(tr *Traffic, buffer float64) *bursts {
	load := tr.Load()
	b, rest := &bursts{}, Traffic{Streams: tr.Streams, Fluids: tr.Fluids}
	for _, s := range tr.Sources {
		if s.Count*s.Chain.on < seldom && s.Count*(1-s.Chain.on)*s.peak() > 1-load {
			b.place = append(b.place, -1)
		} else {
			b.place, rest.Sources = append(b.place, len(rest.Sources)), append(rest.Sources, s)
		}
	}
	if load >= 1 || len(rest.Sources) == len(tr.Sources) {
		return nil
	}
	all, others := newModel(tr, nil, 1), newModel(&rest, nil, 1)
	b.rest = &Queue{traffic: &rest, buffer: buffer}
	b.busy, b.head, b.decay = (load-others.load)/(1-others.load), all.largest, all.decay()
	// A burst lands on the others' queue, and they add to it while it drains.
	if apart := 1 - b.decay/others.decay(); apart > 0 && b.decay > 0 {
		b.head -= 2 * math.Log(apart) / b.decay
	} else {
		b.decay = 0
	}
	return b
}

// decay is the rate at which the unlimited queue's tail falls in the end.
func (m *model) decay() float64 {
	switch {
	case len(m.Fluids) > 0:
		return 0
	case m.load == 0:
		return math.Inf(1)
	}
	excess := func(logTheta float64) float64 {
		slope, _ := m.growth(math.Exp(logTheta))
		return math.Asinh(slope/math.Exp(logTheta) - 1)
	}
	steepest := math.Log(m.steepest)
	if excess(steepest) <= 0 {
		return math.Inf(1)
	}
	if logTheta, ok := numeric.Root(excess, steepest-60, steepest); ok {
		return math.Exp(logTheta)
	}
	return 0
}

// tail is the chance of more than x while their work is in the queue.
func (b *bursts) tail(x float64) float64 {
	if x <= b.head {
		return 1
	}
	return math.Exp(-b.decay * (x - b.head))
}

// split returns the share of a view that is packets of the bursts, and the view of the others.
func (b *bursts) split(view View) (share float64, others View) {
	others = make(View, len(b.rest.traffic.Sources))
	for i, part := range view {
		if b.place[i] < 0 {
			share += part
		}
	}
	for i, part := range view {
		if b.place[i] >= 0 && share < 1 {
			others[b.place[i]] = part / (1 - share)
		}
	}
	return min(share, 1), others
}

// ceiling is the most that the observer's tail can well be, and 1 without bursts.
func (o *Observer) ceiling(ctx context.Context, x float64) (float64, error) {
	b := o.queue.bursts
	if b == nil {
		return 1, nil
	}
	share, view := b.split(o.view)
	without, err := o.without.Get(ctx, func(context.Context) (*Observer, error) { return b.rest.Observer(view, o.own), nil })
	if err != nil {
		return 0, err
	}
	others, err := without.Estimate(ctx, x)
	return share*b.tail(x) + (1-share)*(others+b.busy*b.tail(x)), err
}

// lossCeiling is the same for Queue.Loss.
func (q *Queue) lossCeiling(ctx context.Context, source int, size float64) (float64, error) {
	b := q.bursts
	if b == nil {
		return 1, nil
	}
	full := b.tail(q.buffer - size)
	if source >= 0 {
		if source = b.place[source]; source < 0 {
			return full, nil
		}
	}
	others, err := b.rest.Loss(ctx, source, size)
	return others + b.busy*full, err
}
