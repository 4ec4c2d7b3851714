package general

import (
	"context"
	"math"

	"queued/internal/engine"
)

// DominantPole keeps only the slowest exponential of each tail. With a capacity
// it gives the loss ratio alone. The load must be below 1.
func DominantPole(rate float64, law Law, capacity int, notes ...string) (engine.Solution, error) {
	q := newQueue(rate, law, capacity, notes)
	if q.slack < 1e-15 {
		return nil, engine.Unsupported("/method", "load is %.10g; `dominant_pole` needs a load below 1, so use `exact`", q.load)
	}
	method := engine.Method{Name: string(engine.DominantPole), Kind: engine.KindApproximation}.Assuming(notes...)
	s := &engine.Solved{
		About:   engine.Outline{Method: method, Load: new(q.load), Bytes: 1024},
		Figures: engine.Measures{"loss_ratio": 0},
	}
	far := poleSum{rate: rate}
	if !q.idle() {
		far.poles = []pole{q.pole}
		s.Figures["decay_rate"] = q.pole.decay
	}
	if capacity > 0 {
		// If t is P(N >= capacity) without the capacity, the loss is (1 - load) t / (1 - load t).
		beyond := min(far.Tail(float64(capacity-1)), 1)
		s.Figures["loss_ratio"] = q.slack * beyond / (q.slack + q.load*(1-beyond))
		return s, nil
	}
	s.About.Quantities = Quantities()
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
	return s, nil
}
