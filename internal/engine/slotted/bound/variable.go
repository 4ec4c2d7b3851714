package bound

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/integrate/quad"

	"queued/internal/engine"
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
const AnyClass = -1

// Variable is one amount of work X in a queue with no limit on its buffer. It
// is safe for concurrent use. Its methods take any finite x.
type Variable struct {
	*Queue
	kind Kind
	// shares[b] is the logarithm of the chance that a packet of source b is the
	// tagged one, times the count, over the packets that they send in a slot.
	shares []float64
	// most is the largest F, and centre about its mean.
	most, centre float64

	positions engine.Lazy[[]position]
	knots     []float64
	estimates []engine.Lazy[float64] // at the knots
}

// A position is a place u in a slot for the tagged packet, and the logarithm
// of its weight. Each other packet is ahead with probability u.
type position struct{ u, log float64 }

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
		share, work := logZero(), s.count*s.packets*s.meanSize
		if class == AnyClass || class == s.class {
			share = math.Log(s.count / packets)
		}
		if q.byClass && class == s.class {
			v.centre = math.Floor(before)
		}
		v.shares, before = append(v.shares, share), before+work
	}
	return v, nil
}

func (v *Variable) tagged() bool { return v.kind == Ahead || v.kind == Through }

// places returns Gauss-Legendre positions. The integrand is a polynomial in u
// of degree below the packets in a slot, and it is exact up to twice as many as
// there are positions. Past that, what matters is that n packets make a step
// of width 1 / sqrt(n), so the count follows the largest slot that is likely
// on the way to a long queue.
func (v *Variable) places(ctx context.Context) ([]position, error) {
	if !v.tagged() {
		return nil, nil
	}
	return v.positions.Get(ctx, func(ctx context.Context) ([]position, error) {
		packets := v.peak
		if v.stable() && !v.neverQueues() {
			d, err := v.modes(ctx)
			if err != nil {
				return nil, err
			}
			packets = v.likelyPackets(d.edge.tilt)
		} else if !v.stable() {
			packets = v.likelyPackets(0)
		}
		n := int(min(math.Ceil(v.peak/2), 3+2*math.Sqrt(packets), 400))
		us, weights := make([]float64, n), make([]float64, n)
		quad.Legendre{}.FixedLocations(us, weights, 0, 1)
		out := make([]position, n)
		for i := range out {
			out[i] = position{us[i], math.Log(weights[i])}
		}
		return out, nil
	})
}

// likelyPackets is a generous count of the packets in a slot under a tilt:
// the mean, four deviations, and the batch that the tagged packet comes in.
func (q *Queue) likelyPackets(tilt float64) float64 {
	var mean, square, own float64
	for _, s := range q.sources {
		logMark := math.Log(real(s.mark(complex(tilt, 0)).value))
		var moments [3]logSum
		for k, term := range s.sums.terms {
			chance := 0.0
			for i, p := range term {
				chance += s.law[i] * p
			}
			for power := range moments {
				if weight := chance * math.Pow(float64(k), float64(power)); weight > 0 {
					moments[power].add(complex(math.Log(weight)+float64(k)*logMark, 0))
				}
			}
		}
		first, second := math.Exp(real(moments[1].log()-moments[0].log())), math.Exp(real(moments[2].log()-moments[0].log()))
		mean += s.count * first
		square += s.count * max(second-first*first, 0)
		own = max(own, math.Exp(real(moments[2].log()-moments[1].log())))
	}
	return mean + 4*math.Sqrt(square) + own
}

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
