package fluid

import (
	"context"
	"errors"
	"math"

	"queued/internal/engine"
	"queued/internal/engine/numeric/matrix"
)

const (
	// promisedError is the most that an exact answer may be off.
	promisedError = 1e-6
	// flopsPerSecond is what the matrix kernels are assumed to reach on one core.
	flopsPerSecond = 5e10
	// roughFromSeconds is the cost from which a search starts on the estimate.
	roughFromSeconds = 0.1
)

// errInaccurate is how a solver gives way to the next.
var errInaccurate = errors.New("the solver cannot reach its accuracy")

// A solver gives the law of the workload as an observer sees it.
type solver interface {
	workload(ctx context.Context, o observer) (*engine.Curve, error)
}

// An exactSolver also knows the term of the tail that decays slowest.
type exactSolver interface {
	solver
	dominant(ctx context.Context, o observer) (exponential, error)
}

// A plan is one way to solve a system exactly.
type plan struct {
	cost  engine.Cost
	solve func(ctx context.Context) (exactSolver, error)
}

// plans lists the affordable ways, best first.
func (s *system) plans(method engine.MethodName) []plan {
	var plans []plan
	consider := func(p plan) {
		if p.cost.Affordable() {
			plans = append(plans, p)
		}
	}
	if sources, ok := s.onOff(); ok {
		if len(sources.classes) == 1 {
			consider(sources.closedFormPlan(method))
		}
		consider(sources.mixPlan())
	}
	consider(s.generalPlan())
	return plans
}

func unaffordable() plan { return plan{cost: engine.Cost{Seconds: math.Inf(1)}} }

// Cost implements engine.Model.
func (m *Model) Cost(method engine.MethodName) engine.Cost {
	s, err := m.system(context.Background())
	if err != nil || !s.queues() {
		return engine.Cost{Seconds: 1e-5, Bytes: 1 << 10}
	}
	if method != engine.ExponentialBound {
		if plans := s.plans(method); len(plans) > 0 {
			return plans[0].cost
		}
	}
	return s.boundCost().Plus(s.estimateCost())
}

// Solve implements engine.Model.
func (m *Model) Solve(ctx context.Context, method engine.MethodName) (engine.Solution, error) {
	s, err := m.system(ctx)
	if err != nil {
		return nil, err
	}
	reversed := s.reversed()
	switch {
	case !reversed.queues():
		return newSolution(ctx, s, noQueue{method}, engine.Cost{})
	case method == engine.ExponentialBound:
		bound, err := newMartingale(ctx, reversed)
		if err != nil {
			return nil, err
		}
		return newSolution(ctx, s, bound, s.boundCost())
	}
	for _, p := range s.plans(method) {
		exact, err := p.solve(ctx)
		switch {
		case errors.Is(err, errInaccurate) || errors.Is(err, matrix.ErrSingular):
			continue
		case err != nil:
			return nil, err
		case method == engine.DominantPole:
			return newSolution(ctx, s, dominantPole{exact}, p.cost)
		}
		return newSolution(ctx, s, exact, p.cost)
	}
	if method != engine.Auto {
		return nil, engine.TooLarge("/classes", "these sources have %.6g joint states, which is beyond an exact solution at these rates; use fewer sources, states or classes, or the method `auto` for an estimate with bounds", min(s.jointStates(), math.MaxFloat64))
	}
	return s.estimated(ctx)
}

// Rough implements engine.Rough.
func (m *Model) Rough() (engine.Model, bool) {
	s, err := m.system(context.Background())
	if err != nil || !s.queues() {
		return nil, false
	}
	estimate := s.boundCost().Plus(s.estimateCost()).Seconds
	plans := s.plans(engine.Auto)
	if len(plans) == 0 || plans[0].cost.Seconds < max(roughFromSeconds, 10*estimate) {
		return nil, false
	}
	return &roughModel{Fields: m}, true
}

// roughModel answers by the estimate. Its JSON differs from the model's, so a
// cache keeps the two apart.
type roughModel struct {
	Fields *Model `json:"estimate_of"`
}

func (r *roughModel) Traits() engine.Traits { return r.Fields.Traits() }
func (r *roughModel) Validate() error       { return r.Fields.Validate() }

func (r *roughModel) Cost(engine.MethodName) engine.Cost {
	return r.Fields.Cost(engine.ExponentialBound)
}

func (r *roughModel) Solve(ctx context.Context, _ engine.MethodName) (engine.Solution, error) {
	s, err := r.Fields.system(ctx)
	if err != nil {
		return nil, err
	}
	return s.estimated(ctx)
}
