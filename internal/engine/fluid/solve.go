package fluid

import (
	"context"

	"queued/internal/engine"
)

// Cost implements engine.Model.
func (m *Model) Cost(engine.MethodName) engine.Cost { return engine.Cost{} }

// Solve implements engine.Model.
func (m *Model) Solve(context.Context, engine.MethodName) (engine.Solution, error) {
	return nil, engine.Unsupported("/type", "this build does not solve `fluid` models")
}
