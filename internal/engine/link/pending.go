package link

import (
	"context"

	"queued/internal/engine"
)

// Validate implements engine.Model.
func (l *Link) Validate() error { return nil }

// Cost implements engine.Model.
func (l *Link) Cost(engine.MethodName) engine.Cost { return engine.Cost{} }

// Solve implements engine.Model.
func (l *Link) Solve(context.Context, engine.MethodName) (engine.Solution, error) {
	return nil, engine.Unsupported("", "links cannot be solved yet")
}

// Validate implements engine.Model.
func (p *Path) Validate() error { return nil }

// Cost implements engine.Model.
func (p *Path) Cost(engine.MethodName) engine.Cost { return engine.Cost{} }

// Solve implements engine.Model.
func (p *Path) Solve(context.Context, engine.MethodName) (engine.Solution, error) {
	return nil, engine.Unsupported("", "paths cannot be solved yet")
}
