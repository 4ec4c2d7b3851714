package cell

import (
	"context"

	"queued/internal/engine"
)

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
	return engine.Traits{Type: "ndd1", Quantities: quantities(), Measures: []string{"overload_probability"}, Shortcuts: []engine.MethodName{engine.HeavyLoad, engine.ReichLowerBound, engine.BenesUpperBound}}
}

// Validate implements engine.Model.
func (m *NDD1) Validate() error { return nil }

// Cost implements engine.Model.
func (*NDD1) Cost(engine.MethodName) engine.Cost { return engine.Cost{Seconds: 1e-3, Bytes: 1 << 16} }

// Solve implements engine.Model.
func (*NDD1) Solve(context.Context, engine.MethodName) (engine.Solution, error) {
	return nil, engine.Unsupported("", "ndd1 has no solver yet")
}
