package slotted

import (
	"context"

	"queued/internal/engine"
)

// The times of an exact solve above which a search starts from the estimate, and above which it may end on it.
const roughAbove, bracketedAbove = 0.05, engine.MaxSeconds / 5

// Rough implements engine.Rough. The stand-in is the estimate without its bounds.
// A buffer that is cheap as it is has one too if a search could make it dear.
func (m *Model) Rough() (engine.Model, bool) {
	const largeBuffer = 3000
	grown := *m
	if m.Buffer != nil {
		grown.Buffer = new(max(*m.Buffer, largeBuffer))
	}
	return rough{bracketed{m}}, m.dearerThan(roughAbove) || m.Buffer != nil && grown.dearerThan(bracketedAbove)
}

// Bracketed implements engine.Bracketable.
func (m *Model) Bracketed() (engine.Model, bool) { return bracketed{m}, m.dearerThan(bracketedAbove) }

// dearerThan reports whether an exact solve takes longer than some time, and than the estimate.
func (m *Model) dearerThan(seconds float64) bool {
	p, err := m.plan()
	if err != nil {
		return false
	}
	exact := p.exactCost(false)
	return !exact.Affordable() || exact.Seconds > max(seconds, p.estimateCost().Seconds)
}

// bracketed is a model that is always estimated.
type bracketed struct{ *Model }

// Cost implements engine.Model.
func (b bracketed) Cost(engine.MethodName) engine.Cost { return b.Model.Cost(engine.BenesUpperBound) }

// Solve implements engine.Model.
func (b bracketed) Solve(ctx context.Context, _ engine.MethodName) (engine.Solution, error) {
	return b.estimate(ctx, false)
}

func (b bracketed) estimate(ctx context.Context, bare bool) (engine.Solution, error) {
	p, err := b.plan()
	if err != nil {
		return nil, err
	}
	q, err := p.solveEstimate(ctx, engine.Auto)
	if err != nil {
		return nil, err
	}
	q.bare = bare
	return newSolution(p, q), nil
}

// rough leaves out the bounds.
type rough struct{ bracketed }

// Solve implements engine.Model.
func (r rough) Solve(ctx context.Context, _ engine.MethodName) (engine.Solution, error) {
	return r.estimate(ctx, true)
}
