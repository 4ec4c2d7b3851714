package cell

import (
	"context"
	"fmt"
	"math"

	"queued/internal/engine"
)

// maxSources is where rounding in a binomial term nears the accuracy promised.
const maxSources = 1_000_000_000

// NDD1 is a queue with a constant service time, fed by sources that each send
// once a period, at independent uniform phases.
type NDD1 struct {
	Sources     int     `json:"sources"`
	Period      float64 `json:"period"`
	ServiceTime float64 `json:"service_time"`
	// OnProbability is nil where every source is always on.
	OnProbability *OnProbability `json:"on_probability,omitempty"`
}

// Traits implements engine.Model.
func (*NDD1) Traits() engine.Traits {
	return engine.Traits{
		Type:       "ndd1",
		Quantities: engine.QueueQuantities(),
		Measures:   []string{"overload_probability"},
		Shortcuts:  []engine.MethodName{engine.HeavyLoad, engine.ReichLowerBound, engine.BenesUpperBound},
	}
}

// Validate implements engine.Model.
func (m *NDD1) Validate() error {
	if m.Sources < 0 {
		return engine.Invalid("/sources", "sources is %d; it must be 0 or more", m.Sources)
	}
	if err := checkTime("period", m.Period); err != nil {
		return err
	}
	if err := checkTime("service_time", m.ServiceTime); err != nil {
		return err
	}
	if err := m.OnProbability.validate(m.Sources); err != nil {
		return err
	}
	if load := m.load(); load > 1 {
		return engine.Unstable("/sources", "load is %.13g; it must be 1 at most, so no more than %.10g sources may be on, on average: have fewer, or a longer period", load, m.slots())
	}
	if m.Sources > maxSources {
		return engine.TooLarge("/sources", "sources is %d; it can be %d at most. `md1` at the same load is a close upper bound for so many", m.Sources, maxSources)
	}
	return nil
}

// slots is the period in service times.
func (m *NDD1) slots() float64 { return engine.Snap(m.Period / m.ServiceTime) }

func (m *NDD1) load() float64 {
	load := m.OnProbability.mean(m.Sources) / m.slots()
	if m.OnProbability != nil && load > 1 {
		return engine.Snap(load)
	}
	return load
}

// Cost implements engine.Model.
func (m *NDD1) Cost(engine.MethodName) engine.Cost {
	const tails = 20
	n := float64(max(m.Sources, 0))
	cost := engine.Cost{Seconds: tails * 1e-7 * min(n+1, 2000), Bytes: 1 << 14}
	if on := m.OnProbability; on != nil && (on.Each != nil || n > m.slots()) {
		cost.Seconds *= min(n+1, 10*math.Sqrt(n+1), 500)
		cost = cost.Plus(engine.Cost{Seconds: 3e-8 * math.Pow(float64(len(on.Each)), 1.5), Bytes: 16 * float64(len(on.Each))})
	}
	return cost
}

// Solve implements engine.Model.
func (m *NDD1) Solve(ctx context.Context, method engine.MethodName) (engine.Solution, error) {
	if cost := m.Cost(method); !cost.Affordable() {
		return nil, engine.TooLarge("/on_probability", "%d separate probabilities would take about %.0f s; give one number for all the sources", m.Sources, cost.Seconds)
	}
	all, others, err := m.mixtures(ctx)
	if err != nil {
		return nil, err
	}
	q := &queue{method: engine.Shortcut(method), serviceTime: m.ServiceTime, scale: all.scale()}
	switch method {
	case engine.HeavyLoad:
		q.workload, q.wait, q.moments = all.tail(bridgeTail), others.tail(bridgeTail), periodicMoments(all, others, bridgeMoment)
	case engine.ReichLowerBound:
		q.workload, q.wait = all.reich, others.reich
	case engine.BenesUpperBound:
		q.workload, q.wait = all.tail(benesBound), others.tail(benesBound)
	default:
		q.method = engine.Method{Name: "benes_sum", Kind: engine.KindExact, RelativeError: 8 * sumTolerance(m.Sources), AccurateDownTo: engine.ScalarDepth}
		q.workload, q.wait, q.moments = all.tail(exactTail), others.tail(exactTail), periodicMoments(all, others, exactMoment)
		q.content = all.content
	}
	bytes := int64(1 << 10)
	if m.OnProbability != nil {
		bytes += 8 * int64(len(m.OnProbability.Each))
	}
	if all.overloads {
		q.moments = nil
		q.method = q.method.Assuming(fmt.Sprintf(
			"More than %.0f sources on at once overload the server. That has probability %.3g (%.3g as packets see it) and counts as a tail of 1, so no mean or variance is finite.",
			math.Floor(m.slots()), all.overload, others.overload))
	}
	return q.solution(m.load(), engine.Measures{"overload_probability": all.overload}, bytes), nil
}
