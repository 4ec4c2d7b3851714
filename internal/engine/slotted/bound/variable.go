package bound

import (
	"context"
	"fmt"
	"math"

	"queued/internal/engine"
	"queued/internal/engine/slotted/slot"
)

// Kind names an amount of work, in units that one server clears in a slot.
type Kind int

// The amounts of work.
const (
	Level    Kind = iota // s, at the start of a slot
	Leftover             // max(s - c, 0)
	Ahead                // what a tagged packet finds ahead of it
	Through              // Ahead, and the packet's own work
)

// AnyClass tags a packet picked at random from all classes.
const AnyClass = slot.AnyClass

// Variable is one amount of work X in a queue with no limit on its buffer. It
// is safe for concurrent use. Its methods take any finite x.
type Variable struct {
	*Queue
	kind Kind
	// shares[b] is the count of source b over the packets in a slot that may be
	// tagged, or 0 if its own may not.
	shares []float64
	// most is the largest F, and centre about its mean.
	most, centre float64

	positions engine.Lazy[[]rule]
	knots     []float64
	estimates []engine.Lazy[float64] // at the knots
}

// Variable picks an amount of work. The class matters only to Ahead and Through.
func (q *Queue) Variable(kind Kind, class int) (*Variable, error) {
	if !q.stable() {
		return nil, q.overloaded()
	}
	v, err := q.variable(kind, class)
	if err != nil {
		return nil, err
	}
	v.knots = spreadOut(v.centre, knotRatio, longestSpan)
	v.estimates = make([]engine.Lazy[float64], len(v.knots))
	return v, nil
}

// variable serves every method but Estimate, on an overloaded queue too.
func (q *Queue) variable(kind Kind, class int) (*Variable, error) {
	v := &Variable{Queue: q, kind: kind}
	switch {
	case kind == Level:
		v.most, v.centre = q.peak, math.Floor(q.work)
		return v, nil
	case kind == Leftover || (class == AnyClass && q.packets == 0):
		v.kind = Leftover
		return v, nil
	case class < AnyClass || class >= q.classes:
		return nil, fmt.Errorf("there is no class %d", class)
	}
	packets := 0.0
	for _, s := range q.sources {
		if class == AnyClass || class == s.class {
			packets += s.count * s.packets
		}
	}
	if packets == 0 {
		return nil, engine.Unsupported("/class", "class %d sends no packets, so it has no wait; pick another, or leave `class` out", class)
	}
	v.most = q.peak
	if kind == Ahead {
		v.most--
	}
	before := 0.0
	for _, s := range q.sources {
		share, work := 0.0, s.count*s.packets*s.meanSize
		if class == AnyClass || class == s.class {
			share = s.count / packets
		}
		if q.byClass && class == s.class {
			v.centre = math.Floor(before)
		}
		v.shares, before = append(v.shares, share), before+work
	}
	return v, nil
}

func (v *Variable) tagged() bool { return v.kind == Ahead || v.kind == Through }

// known returns P(X > x) where it is 1 or 0 without further work, and rounds x down.
func (v *Variable) known(ctx context.Context, x float64) (whole, tail float64, ok bool, err error) {
	x = math.Floor(x)
	switch {
	case x < 0 || (x == 0 && v.kind == Through):
		return x, 1, true, nil
	case v.neverQueues():
		return x, 0, x >= v.most, nil
	}
	log, err := v.kingman(ctx, x)
	return x, 0, log < logUnderflow, err
}
