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
	// flopsPerSecond is what one core does of the operations that the solver counts, by measurement.
	flopsPerSecond = 5e10
	// mostEstimateSeconds is the cost of an estimate past which even one of its points would miss a deadline.
	mostEstimateSeconds = 30 * engine.MaxSeconds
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
		return cost.Plus(p.closedCost(finite.Estimate(classes, p.servers, p.buffer)))
	}
	if p.overloaded() {
		return cost
	}
	return cost.Plus(p.openCost(chain.Estimate(classes, p.servers)))
}

// closedCost adds the waits and losses to the solver's own estimate.
func (p *plan) closedCost(cost engine.Cost, size arrival.Size) engine.Cost {
	levels := p.buffer
	if size.MaxBatch <= p.servers {
		levels = min(levels, size.MaxBatch)
	}
	return engine.Cost{Seconds: cost.Seconds + p.shuffleSeconds(size), Bytes: max(cost.Bytes, p.closedBytes(size, levels))}
}

// closedBytes bounds what a finite buffer keeps: the joint law twice, and a table for each quantity and class.
func (p *plan) closedBytes(size arrival.Size, levels int) float64 {
	return float64(levels+1)*(16*size.Phases+float64(48*len(p.mix)+120)) + p.slotBytes(size.Phases, size.MaxBatch)
}

// shuffleSeconds estimates the quadrature over a packet's place in its slot, which
// classes need if they differ in their transmission times and enter at random.
func (p *plan) shuffleSeconds(size arrival.Size) float64 {
	if p.byClass || p.mix.Service() != nil {
		return 0
	}
	work := float64(size.MaxBatch)
	packets := work * p.mix.Rate() / p.work.Mean
	return size.Phases * float64(len(p.mix)) * packets * packets / 2 * (2e-7 + 1e-9*work)
}

func (p *plan) openCost(solve chain.Cost) engine.Cost {
	cost := engine.Cost{Seconds: solve.Flops / flopsPerSecond, Bytes: solve.Bytes}
	if solve.Check() != nil {
		return cost.Plus(engine.Cost{Seconds: 2 * engine.MaxSeconds})
	}
	cost.Bytes += p.slotBytes(solve.Phases, solve.MaxBatch)
	if p.timed() {
		cost = cost.Plus(packets.Cost(solve.Size)).Plus(engine.Cost{Seconds: p.shuffleSeconds(solve.Size)})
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
