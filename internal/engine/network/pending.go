package network

import (
	"context"
	"queued/internal/engine"
)

// Traits implements engine.Model.
func (*Open) Traits() engine.Traits { return engine.Traits{Type: "open_network"} }

// Validate implements engine.Model.
func (*Open) Validate() error { return nil }

// Cost implements engine.Model.
func (*Open) Cost(engine.MethodName) engine.Cost { return engine.Cost{} }

// Solve implements engine.Model.
func (*Open) Solve(context.Context, engine.MethodName) (engine.Solution, error) {
	return nil, engine.Unsupported("", "open_network has no solver yet")
}

// Traits implements engine.Model.
func (*Closed) Traits() engine.Traits { return engine.Traits{Type: "closed_network"} }

// Validate implements engine.Model.
func (*Closed) Validate() error { return nil }

// Cost implements engine.Model.
func (*Closed) Cost(engine.MethodName) engine.Cost { return engine.Cost{} }

// Solve implements engine.Model.
func (*Closed) Solve(context.Context, engine.MethodName) (engine.Solution, error) {
	return nil, engine.Unsupported("", "closed_network has no solver yet")
}

// Traits implements engine.Model.
func (*Window) Traits() engine.Traits { return engine.Traits{Type: "window"} }

// Validate implements engine.Model.
func (*Window) Validate() error { return nil }

// Cost implements engine.Model.
func (*Window) Cost(engine.MethodName) engine.Cost { return engine.Cost{} }

// Solve implements engine.Model.
func (*Window) Solve(context.Context, engine.MethodName) (engine.Solution, error) {
	return nil, engine.Unsupported("", "window has no solver yet")
}
