package cell

import (
	"context"
	"math"

	"queued/internal/engine"
	"queued/internal/engine/numeric"
)

// maxCapacity keeps every number of packets a whole float64.
const maxCapacity = 1e15

// MD1 is a queue with Poisson arrivals and a constant service time.
type MD1 struct {
	Load        float64 `json:"load"`
	ServiceTime float64 `json:"service_time"`
	// Capacity counts the packet in service; nil is no limit.
	Capacity *int `json:"capacity,omitempty"`
}

// Traits implements engine.Model.
func (*MD1) Traits() engine.Traits {
	return engine.Traits{
		Type:       "md1",
		Quantities: engine.QueueQuantities(),
		Measures:   []string{"decay_rate", "loss_ratio"},
		Shortcuts:  []engine.MethodName{engine.DominantPole, engine.HeavyLoad, engine.ReichLowerBound, engine.BenesUpperBound},
	}
}

// Validate implements engine.Model.
func (m *MD1) Validate() error {
	if !(m.Load >= 0) || math.IsInf(m.Load, 0) {
		return engine.Invalid("/load", "load is %g; it must be a finite number, 0 or more", m.Load)
	}
	if err := checkTime("service_time", m.ServiceTime); err != nil {
		return err
	}
	switch {
	case m.Capacity == nil && m.Load >= 1:
		return engine.Unstable("/load", "load is %.10g; it must be below 1, or give a capacity", m.Load)
	case m.Capacity == nil:
	case *m.Capacity < 1:
		return engine.Invalid("/capacity", "capacity is %d; it counts the packet in service, so it must be 1 or more", *m.Capacity)
	case float64(*m.Capacity) > maxCapacity:
		return engine.TooLarge("/capacity", "capacity is %d; it can be %g at most, or left out for no limit", *m.Capacity, maxCapacity)
	}
	return nil
}

// Cost implements engine.Model. It depends on neither the load nor the capacity.
func (*MD1) Cost(engine.MethodName) engine.Cost { return engine.Cost{Seconds: 2e-4, Bytes: 1 << 14} }

// Solve implements engine.Model.
func (m *MD1) Solve(ctx context.Context, method engine.MethodName) (engine.Solution, error) {
	last := math.Inf(1)
	if m.Capacity != nil {
		last = float64(*m.Capacity - 1)
	}
	var q *queue
	decay := DecayRate(m.Load, 1-m.Load)
	switch {
	case method == engine.Auto || method == engine.Exact:
		q = newLevels(m.Load, decay, last).queue()
	case method == engine.DominantPole || method == engine.HeavyLoad:
		e := newExponential(method, m.Load, last)
		q, decay = e.queue(method), e.decay
	case m.Capacity != nil && (method == engine.ReichLowerBound || m.Load >= 1):
		return nil, engine.Unsupported("/method", "`%s` does not hold at load %g with a capacity; leave `capacity` out, or use `exact` or `dominant_pole`", method, m.Load)
	case method == engine.ReichLowerBound:
		q = poissonReich(m.Load, decay)
	default:
		q = poissonBenes(m.Load, decay, last)
	}
	q.serviceTime, q.scale = m.ServiceTime, max(1, min(1/max(decay, 0), last))

	measures := engine.Measures{"loss_ratio": 0}
	if m.Load > 0 && m.Load < 1 && !math.IsInf(decay/m.ServiceTime, 0) {
		measures["decay_rate"] = decay / m.ServiceTime
	}
	if m.Capacity != nil {
		// Poisson arrivals see time averages, and are lost when the system is full.
		loss, err := q.workload(ctx, last)
		if err != nil {
			return nil, err
		}
		measures["loss_ratio"] = min(loss, 1)
	}
	return q.solution(m.Load, measures, 1<<12), nil
}

// DecayRate returns the root other than 0 of load (exp(s) - 1) = s: the rate,
// per service time, at which the tails of M/D/1 fall. It is negative above
// load 1. The caller gives slack = 1 - load, as it may know that better.
func DecayRate(load, slack float64) float64 {
	switch {
	case load == 0:
		return math.Inf(1)
	case slack == 0:
		return 0
	case load < 0.1 || load > 4:
		// Out here each round gains more than half a digit.
		s := math.Copysign(1, slack)
		for range 40 {
			if load < 1 {
				s = math.Log(s+load) - math.Log(load)
			} else {
				s = load * math.Expm1(s)
			}
		}
		return s
	}
	// With the root at 0 divided out, nothing cancels near load 1.
	s, _ := numeric.Root(func(s float64) float64 { return numeric.Expm1MinusX(s)/s - slack/load }, slack/2, 8*slack)
	return s
}
