package link

import (
	"context"

	"queued/internal/engine"
)

// A form returns a stand-in for a link's model, or false if it has none.
type form func(engine.Model) (engine.Model, bool)

func itself(engine.Model) (engine.Model, bool) { return nil, false }

func rough(m engine.Model) (engine.Model, bool) {
	if dear, ok := m.(engine.Rough); ok {
		return dear.Rough()
	}
	return nil, false
}

func bracketed(m engine.Model) (engine.Model, bool) {
	if dear, ok := m.(engine.Bracketable); ok {
		return dear.Bracketed()
	}
	return nil, false
}

// Rough implements engine.Rough.
func (l *Link) Rough() (engine.Model, bool) { return l.standIn(rough) }

// Bracketed implements engine.Bracketable.
func (l *Link) Bracketed() (engine.Model, bool) { return l.standIn(bracketed) }

func (l *Link) standIn(as form) (engine.Model, bool) {
	if l.validateFields() != nil {
		return nil, false
	}
	inner, ok := as(l.Resolve())
	return standIn{l, as, inner}, ok
}

// standIn is a link that is solved by a stand-in for its model.
type standIn struct {
	*Link
	as    form
	inner engine.Model
}

// Cost implements engine.Model.
func (s standIn) Cost(method engine.MethodName) engine.Cost { return s.inner.Cost(method) }

// Solve implements engine.Model.
func (s standIn) Solve(ctx context.Context, method engine.MethodName) (engine.Solution, error) {
	return s.solve(ctx, method, s.as)
}
