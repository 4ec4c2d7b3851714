package service

import (
	"context"
	"encoding/json"
	"slices"
	"time"

	"queued/internal/admission"
	"queued/internal/cache"
	"queued/internal/catalog"
	"queued/internal/engine"
	"queued/internal/engine/sim"
	"queued/internal/request"
)

// Rough costs of what a question adds to a solve, in seconds.
const (
	secondsPerTail     = 2e-5
	secondsPerQuantile = 3e-4
	// solvesPerPolicer is how many models a search for a policer solves.
	solvesPerPolicer = 10
)

// searchCost stands for the work on a jittered stream or a policer, which a model's own cost leaves out.
func searchCost() engine.Cost { return engine.Cost{Seconds: 0.05, Bytes: 64 << 20} }

// A job computes the answer to one request.
type job struct {
	*request.Request
	solutions *cache.Cache[engine.Solution]
	ticket    *admission.Ticket
	// queued is the time spent waiting for admission.
	queued time.Duration
}

func (j *job) answer(ctx context.Context) (any, error) {
	entry, _ := catalog.Lookup(j.Model.Traits().Type)
	if offered := Questions(entry); !slices.Contains(offered, j.Question) {
		return nil, engine.Unsupported("/model/type", "`%s` has no meaning on %s; ask %s, or use one of the models %s",
			j.Question, entry.Type, engine.List(offered), engine.List(modelsFor(j.Question)))
	}
	switch j.Question {
	case request.Dimension:
		return engine.Dimension(ctx, j, j.Axis, j.Targets, j.Method)
	case request.Policer:
		return j.police(ctx)
	case request.Simulate:
		return j.simulate(ctx, entry)
	}
	solution, err := j.Solve(ctx, j.Model, j.Method)
	if err != nil {
		return nil, err
	}
	cost := engine.Cost{Seconds: secondsPerTail*float64(len(j.At)) + secondsPerQuantile*float64(len(j.Tails))}
	if j.Question == request.Jitter {
		cost = searchCost()
	}
	if err := j.charge(ctx, cost); err != nil {
		return nil, err
	}
	switch j.Question {
	case request.Distribution:
		return engine.Tails(ctx, solution, j.Selector, j.At)
	case request.Quantiles:
		return engine.Quantiles(ctx, solution, j.Selector, j.Tails)
	case request.Jitter:
		if jittered, ok := solution.(engine.Jittered); ok {
			return jittered.Jitter(ctx, j.JitterQuery)
		}
		return nil, engine.Unsupported("/method", "`%s` gives no jitter; leave `method` out", j.Method)
	}
	return engine.Summarise(ctx, solution, j.Selector)
}

func (j *job) charge(ctx context.Context, cost engine.Cost) error {
	start := time.Now()
	defer func() { j.queued += time.Since(start) }()
	return j.ticket.Charge(ctx, cost)
}

// Solve implements engine.Solver, with admission and the cache. A cached
// solution is charged for too, as much of its work may still be undone.
func (j *job) Solve(ctx context.Context, m engine.Model, method engine.MethodName) (engine.Solution, error) {
	if err := engine.Check(m, method); err != nil {
		return nil, err
	}
	cost := m.Cost(method)
	if !cost.Affordable() {
		// The model refuses this at once, and in its own words.
		if _, err := m.Solve(ctx, method); err != nil {
			return nil, engine.Under("/model", err)
		}
	}
	if err := j.charge(ctx, cost); err != nil {
		return nil, err
	}
	resolved, err := json.Marshal(engine.Tagged{Model: m})
	if err != nil {
		return nil, err
	}
	solution, _, err := j.solutions.Do(ctx, cache.KeyOf(string(method), resolved), func(ctx context.Context) (engine.Solution, error) {
		return m.Solve(ctx, method)
	})
	return solution, engine.Under("/model", err)
}

func (j *job) police(ctx context.Context) (engine.PolicerAnswer, error) {
	cost := searchCost()
	if j.Model.Validate() == nil {
		if one := j.Model.Cost(engine.Auto); one.Affordable() {
			cost = cost.Plus(engine.Cost{Seconds: solvesPerPolicer * one.Seconds, Bytes: one.Bytes})
		}
	}
	if err := j.charge(ctx, cost); err != nil {
		return engine.PolicerAnswer{}, err
	}
	return j.Model.(engine.Policed).Police(ctx, j.PolicerQuery)
}

func (j *job) simulate(ctx context.Context, entry catalog.Entry) (sim.Answer, error) {
	process, err := entry.Simulator(j.Model, j.Selector)
	if err != nil {
		return sim.Answer{}, engine.Under("/model", err)
	}
	query := sim.Query{At: j.At, Seed: j.Seed, Samples: j.Samples}
	// Run refuses at once what is not affordable.
	if cost := sim.Cost(process, query); cost.Affordable() {
		if err := j.charge(ctx, cost); err != nil {
			return sim.Answer{}, err
		}
	}
	return sim.Run(ctx, process, query)
}
