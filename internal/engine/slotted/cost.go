package slotted

import (
	"context"

	"queued/internal/engine"
	"queued/internal/engine/slotted/arrival"
	"queued/internal/engine/slotted/bound"
	"queued/internal/engine/slotted/chain"
	"queued/internal/engine/slotted/finite"
	"queued/internal/engine/slotted/packets"
	"queued/internal/engine/slotted/source"
)

const (
	// flopsPerSecond is what one core sustains in the solvers.
	flopsPerSecond = 1e10
	// roughAbove is the time of an exact solve above which a search starts from the estimate.
	roughAbove = 0.1
	// bufferSeconds is the most that Auto spends on the levels of a finite buffer. It is
	// well below engine.MaxSeconds, as a search for the buffer needs several such solves.
	bufferSeconds = 3
)

// small reports whether a cost is low enough to pay just to plan.
func small(c engine.Cost) bool { return c.Seconds < 0.05 && c.Bytes < 32<<20 }

func layOutCost(mix source.Mix) engine.Cost {
	var cost engine.Cost
	for _, c := range mix {
		cost = cost.Plus(c.Process.BatchesCost(c.Service))
	}
	return cost
}

// Cost implements engine.Model. It is always affordable, as a solve that is
// not gets refused, or estimated, before any work is done.
func (m *Model) Cost(method engine.MethodName) engine.Cost {
	p, err := m.plan()
	if err != nil {
		return engine.Cost{}
	}
	return capped(p.baseCost().Plus(p.methodCost(method)))
}

func capped(c engine.Cost) engine.Cost {
	return engine.Cost{Seconds: min(c.Seconds, engine.MaxSeconds), Bytes: min(c.Bytes, engine.MaxBytes)}
}

func (p *plan) methodCost(method engine.MethodName) engine.Cost {
	switch method {
	case engine.HeavyLoad, engine.MomentBounds:
		return engine.Cost{}
	case engine.ReichLowerBound, engine.BenesUpperBound:
		return p.estimateCost()
	}
	exact := p.exactCost(method == engine.DominantPole || method == engine.MultiplePole)
	switch {
	case method == engine.Auto && p.dearBuffer():
		return p.estimateCost()
	case exact.Affordable() && p.buffer > 0 && p.timed():
		return exact.Plus(packets.BufferCost(p.buffer))
	case exact.Affordable():
		return exact
	case method == engine.Auto:
		return p.estimateCost()
	}
	return engine.Cost{}
}

// baseCost is that of the measures of the traffic: some 30 eigenvalues of each source.
func (p *plan) baseCost() engine.Cost {
	cost := engine.Cost{Seconds: 1e-4, Bytes: 1 << 16}
	for _, c := range p.mix {
		n := float64(c.Process.Phases())
		cost = cost.Plus(engine.Cost{Seconds: 2e-7 * n * n * n, Bytes: 100 * n * n})
	}
	return cost
}

// exactCost is that of the exact solution, with or without the buffer.
func (p *plan) exactCost(unlimited bool) engine.Cost {
	ctx, cost := context.Background(), layOutCost(p.mix)
	if p.mix.Peak() <= float64(p.room()) {
		return cost
	}
	if !small(cost) {
		// The solve is at least as dear, and there is no cheap way to know more.
		return engine.Cost{Seconds: max(cost.Seconds, engine.MaxSeconds/2), Bytes: max(2*cost.Bytes, engine.MaxBytes/2)}
	}
	classes, err := p.workClasses(ctx)
	if err != nil {
		return cost
	}
	if felt, err := p.feelsBuffer(ctx); err == nil && felt && !unlimited {
		return cost.Plus(finite.Cost(classes, p.servers, p.buffer))
	}
	if p.overloaded() {
		return cost
	}
	return cost.Plus(p.openCost(classes))
}

// dearBuffer reports whether the buffer has too many levels for Auto to solve exactly.
func (p *plan) dearBuffer() bool {
	ctx := context.Background()
	if p.buffer == 0 || !small(layOutCost(p.mix)) {
		return false
	}
	classes, err := p.workClasses(ctx)
	if err != nil {
		return false
	}
	levels := finite.Cost(classes, p.servers, p.buffer).Seconds - finite.Cost(classes, p.servers, p.buffer/2).Seconds
	if 2*levels <= bufferSeconds {
		return false
	}
	felt, err := p.feelsBuffer(ctx)
	return err == nil && felt
}

func (p *plan) openCost(classes []arrival.Class) engine.Cost {
	solve := chain.Estimate(classes, p.servers)
	cost := engine.Cost{Seconds: solve.Flops / flopsPerSecond, Bytes: solve.Bytes}
	if solve.Check() != nil {
		return cost.Plus(engine.Cost{Seconds: 2 * engine.MaxSeconds})
	}
	cost.Bytes += p.slotBytes(solve.Phases, solve.MaxBatch)
	if p.timed() {
		cost = cost.Plus(packets.Cost(solve.Size))
	}
	return capped(cost) // the solver has accepted the model, and its word stands
}

// slotBytes bounds what the laws of one slot keep: a few for each phase and class.
func (p *plan) slotBytes(phases float64, batch int) float64 {
	return 8 * phases * float64(2*batch+16) * float64(4*len(p.mix)+3)
}

func (p *plan) estimateCost() engine.Cost {
	cost := layOutCost(p.mix.InPackets())
	switch {
	case !cost.Plus(cost).Affordable():
		return engine.Cost{}
	case !small(cost):
		return engine.Cost{Seconds: engine.MaxSeconds / 2, Bytes: 2 * cost.Bytes}
	}
	traffic, err := p.traffic(context.Background())
	if err != nil {
		return cost
	}
	return cost.Plus(bound.Cost(traffic))
}

// Rough implements engine.Rough. The stand-in is the estimate without its bounds.
func (m *Model) Rough() (engine.Model, bool) {
	p, err := m.plan()
	if err != nil {
		return nil, false
	}
	exact := p.exactCost(false)
	return rough{m}, !exact.Affordable() || exact.Seconds > max(roughAbove, p.estimateCost().Seconds)
}

// rough is a model that is always estimated.
type rough struct{ *Model }

// Solve implements engine.Model.
func (r rough) Solve(ctx context.Context, _ engine.MethodName) (engine.Solution, error) {
	p, err := r.plan()
	if err != nil {
		return nil, err
	}
	q, err := p.solveEstimate(ctx, engine.Auto)
	if err != nil {
		return nil, err
	}
	q.bare = true
	return newSolution(p, q), nil
}
