package general

import (
	"context"
	"math"

	"queued/internal/engine"
)

// DominantPole keeps only the slowest exponential of each tail. With a capacity
// it gives the loss ratio alone, at any load.
func DominantPole(rate float64, law Law, capacity int, notes ...string) engine.Solution {
	q := newQueue(rate, law, capacity, notes)
	method := engine.Method{Name: string(engine.DominantPole), Kind: engine.KindApproximation}.Assuming(notes...)
	s := &engine.Solved{
		About:   engine.Outline{Method: method, Load: new(q.load), Bytes: 1024},
		Figures: engine.Measures{"loss_ratio": 0},
	}
	far := poleSum{rate: rate}
	if !q.idle() {
		far.poles = []pole{q.pole}
	}
	if q.pole.decay > 0 {
		s.Figures["decay_rate"] = q.pole.decay
	}
	if capacity > 0 {
		s.Figures["loss_ratio"] = q.dominantLoss()
		return s
	}
	s.About.Quantities = engine.QueueQuantities()
	s.Pick = func(_ context.Context, sel engine.Selector) (engine.Distribution, error) {
		curve := &engine.Curve{Form: engine.Shape{Method: method, Unit: engine.TimeUnits, Scale: 1 / math.Max(q.pole.decay, 1e-100)}}
		switch sel.Quantity {
		case engine.SystemContent, engine.QueueLength:
			inService := 0.0
			if sel.Quantity == engine.QueueLength {
				inService = 1
			}
			curve.Form = engine.Shape{Method: method, Unit: engine.Packets, Step: 1}
			curve.TailAt = func(_ context.Context, n float64) (float64, error) { return far.Tail(n + inService), nil }
		case engine.Delay:
			if curve.TailAt = far.times().delay; q.idle() {
				curve.TailAt = q.unboundedTail(engine.Delay)
			}
		default:
			curve.TailAt = far.times().wait
		}
		return curve, nil
	}
	return s
}

// dominantLoss is (1 - load) t / (1 - load t), where t is the pole's term for
// P(N >= capacity) without the capacity. In overload t is above 1 and is no
// probability, but the relation still holds.
func (q *queue) dominantLoss() float64 {
	const nearOne = 1e-10
	switch {
	case q.idle():
		return 0
	case math.Abs(q.slack) < nearOne: // the formula is 0/0 at load 1, and continuous
		return newQueue(q.rate*(1-3*nearOne), q.law, q.capacity, nil).dominantLoss()
	}
	depth := q.logPole*float64(q.capacity-1) - math.Log(q.pole.residue)
	if loss := q.slack / (math.Expm1(depth) + q.slack); loss >= 0 {
		return min(loss, 1)
	}
	return 1 // the residue is lost to rounding only at loads where all is lost
}
