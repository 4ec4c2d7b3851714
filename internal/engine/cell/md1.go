// Package cell solves the cell-level queues: packets of one size on one
// server, arriving at random (M/D/1) or from periodic sources (N*D/D/1).
package cell

import (
	"context"
	"math"

	"queued/internal/engine"
)

// MD1 is a queue with Poisson arrivals and a constant service time.
type MD1 struct {
	Load        float64 `json:"load"`
	ServiceTime float64 `json:"service_time"`
	// Capacity counts the packet in service; nil is no limit.
	Capacity *int `json:"capacity,omitempty"`
}

// Traits implements engine.Model.
func (*MD1) Traits() engine.Traits {
	return engine.Traits{Type: "md1", Quantities: quantities(), Measures: []string{"decay_rate", "loss_ratio"}, Shortcuts: []engine.MethodName{engine.DominantPole, engine.HeavyLoad, engine.ReichLowerBound, engine.BenesUpperBound}}
}

func quantities() []engine.Quantity {
	return []engine.Quantity{engine.SystemContent, engine.QueueLength, engine.WaitingTime, engine.Delay, engine.Workload}
}

// Validate implements engine.Model.
func (m *MD1) Validate() error {
	switch {
	case !(m.Load >= 0) || math.IsInf(m.Load, 0):
		return engine.Invalid("/load", "load is %g; it must be 0 or more", m.Load)
	case m.Capacity == nil && m.Load >= 1:
		return engine.Unstable("/load", "load is %.10g; it must be below 1, or give a capacity", m.Load)
	}
	return nil
}

// Cost implements engine.Model.
func (*MD1) Cost(engine.MethodName) engine.Cost { return engine.Cost{Seconds: 1e-3, Bytes: 1 << 16} }

// Solve implements engine.Model.
func (*MD1) Solve(context.Context, engine.MethodName) (engine.Solution, error) {
	return nil, engine.Unsupported("", "md1 has no solver yet")
}
