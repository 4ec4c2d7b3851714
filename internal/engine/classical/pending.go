package classical

import (
	"context"
	"queued/internal/engine"
)

// Traits implements engine.Model.
func (*MMC) Traits() engine.Traits { return engine.Traits{Type: "mmc"} }

// Validate implements engine.Model.
func (*MMC) Validate() error { return nil }

// Cost implements engine.Model.
func (*MMC) Cost(engine.MethodName) engine.Cost { return engine.Cost{} }

// Solve implements engine.Model.
func (*MMC) Solve(context.Context, engine.MethodName) (engine.Solution, error) {
	return nil, engine.Unsupported("", "mmc has no solver yet")
}

// Traits implements engine.Model.
func (*ErlangB) Traits() engine.Traits { return engine.Traits{Type: "erlang_b"} }

// Validate implements engine.Model.
func (*ErlangB) Validate() error { return nil }

// Cost implements engine.Model.
func (*ErlangB) Cost(engine.MethodName) engine.Cost { return engine.Cost{} }

// Solve implements engine.Model.
func (*ErlangB) Solve(context.Context, engine.MethodName) (engine.Solution, error) {
	return nil, engine.Unsupported("", "erlang_b has no solver yet")
}

// Traits implements engine.Model.
func (*Engset) Traits() engine.Traits { return engine.Traits{Type: "engset"} }

// Validate implements engine.Model.
func (*Engset) Validate() error { return nil }

// Cost implements engine.Model.
func (*Engset) Cost(engine.MethodName) engine.Cost { return engine.Cost{} }

// Solve implements engine.Model.
func (*Engset) Solve(context.Context, engine.MethodName) (engine.Solution, error) {
	return nil, engine.Unsupported("", "engset has no solver yet")
}

// Traits implements engine.Model.
func (*Switch) Traits() engine.Traits { return engine.Traits{Type: "input_queued_switch"} }

// Validate implements engine.Model.
func (*Switch) Validate() error { return nil }

// Cost implements engine.Model.
func (*Switch) Cost(engine.MethodName) engine.Cost { return engine.Cost{} }

// Solve implements engine.Model.
func (*Switch) Solve(context.Context, engine.MethodName) (engine.Solution, error) {
	return nil, engine.Unsupported("", "input_queued_switch has no solver yet")
}
