// Package jitter describes a periodic stream of cells after a multiplexer has
// delayed them, and sizes the policers that let it pass. Time is in slots.
package jitter

import (
	"context"

	"queued/internal/engine"
)

// FIFO is a periodic stream that shares a slotted queue with Poisson traffic.
type FIFO struct {
	Period int `json:"period"`
	// Load includes the stream's own 1/Period.
	Load float64 `json:"load"`
}

// Bus is a periodic stream whose cells each take the first free slot of a bus.
type Bus struct {
	Period int `json:"period"`
	// Load includes the stream's own 1/Period.
	Load float64 `json:"load"`
}

// Markov is a periodic stream whose successive delays follow a given chain.
type Markov struct {
	Period int `json:"period"`
	// Transitions[j][k] is the chance of a delay of k slots after one of j.
	Transitions [][]float64 `json:"transitions"`
}

// Traits implements engine.Model.
func (*FIFO) Traits() engine.Traits {
	return engine.Traits{Type: "fifo_jitter", Quantities: []engine.Quantity{engine.WaitingTime, engine.Delay}, Measures: []string{"scv"}}
}

// Validate implements engine.Model.
func (*FIFO) Validate() error { return nil }

// Cost implements engine.Model.
func (*FIFO) Cost(engine.MethodName) engine.Cost { return engine.Cost{Seconds: 0.01, Bytes: 1 << 20} }

// Solve implements engine.Model.
func (*FIFO) Solve(context.Context, engine.MethodName) (engine.Solution, error) {
	return nil, engine.Unsupported("", "fifo_jitter has no solver yet")
}

// Traits implements engine.Model.
func (*Bus) Traits() engine.Traits {
	return engine.Traits{Type: "bus_jitter", Quantities: []engine.Quantity{engine.WaitingTime, engine.Delay}, Measures: []string{"scv"}}
}

// Validate implements engine.Model.
func (*Bus) Validate() error { return nil }

// Cost implements engine.Model.
func (*Bus) Cost(engine.MethodName) engine.Cost { return engine.Cost{Seconds: 0.01, Bytes: 1 << 20} }

// Solve implements engine.Model.
func (*Bus) Solve(context.Context, engine.MethodName) (engine.Solution, error) {
	return nil, engine.Unsupported("", "bus_jitter has no solver yet")
}

// Traits implements engine.Model.
func (*Markov) Traits() engine.Traits {
	return engine.Traits{Type: "markov_jitter", Quantities: []engine.Quantity{engine.WaitingTime, engine.Delay}, Measures: []string{"scv"}}
}

// Validate implements engine.Model.
func (*Markov) Validate() error { return nil }

// Cost implements engine.Model.
func (*Markov) Cost(engine.MethodName) engine.Cost { return engine.Cost{Seconds: 0.01, Bytes: 1 << 20} }

// Solve implements engine.Model.
func (*Markov) Solve(context.Context, engine.MethodName) (engine.Solution, error) {
	return nil, engine.Unsupported("", "markov_jitter has no solver yet")
}
