// Package chain solves the slotted queue with an infinite buffer. Its level s
// is seen at the start of a slot, and the next one is max(s - servers, 0) plus
// the batch that a superposition of D-BMAPs brings in the slot.
//
// The queue length max(s - servers, 0) is a random walk held at 0. The package
// finds that walk's descent, from eigenvectors, by an inexact Newton method or
// by doubling; the descent gives an ascent, the recursion over the levels; and
// a sequence follows that recursion to any level.
package chain

import (
	"context"
	"errors"
	"math"
	"slices"

	"queued/internal/engine"
	"queued/internal/engine/numeric/matrix"
	"queued/internal/engine/slotted/arrival"
)

// Solve finds the joint law of the level and the phase. It refuses an
// overloaded queue, and one whose Estimate fails its Check.
func Solve(ctx context.Context, classes []arrival.Class, servers int) (*Solution, error) {
	return solve(ctx, classes, servers, Estimate(classes, servers), chooseMethods)
}

// A method is one way to find the descent. It also returns the relative error that it knows of.
type method struct {
	name string
	find func(context.Context) (descent, float64, error)
}

// A chooser lists the methods to try on a walk, in order.
type chooser func(s *Solution, w *walk, cost Cost) []method

func solve(ctx context.Context, classes []arrival.Class, servers int, cost Cost, choose chooser) (*Solution, error) {
	if servers < 1 {
		return nil, engine.Invalid("/servers", "must be at least 1")
	}
	mean, err := arrival.Mean(classes)
	if err != nil {
		return nil, err
	}
	spare := float64(servers) - mean
	if !(spare > 0) {
		return nil, engine.Unstable("", "the load is %.6g, and must be below 1", mean/float64(servers))
	}
	if err := cost.Check(); err != nil {
		return nil, err
	}
	process, err := arrival.Superpose(classes, cost.cut)
	if err != nil {
		return nil, err
	}
	blocks, err := process.Band(ctx)
	if err != nil {
		return nil, err
	}

	// Block k of batches is for a batch of servers + k.
	batches := band{blocks, servers - process.MinBatch, process.MaxBatch - servers}
	s := &Solution{process: process, servers: servers, cost: cost, name: "direct", relativeError: leastError}
	s.keepSmallBatches(batches)
	if w, queues := newWalk(process, batches, spare); queues {
		if err := s.solveQueue(ctx, w, choose(s, w, cost)); err != nil {
			return nil, err
		}
	}
	s.highest = s.findHighest()
	return s, nil
}

// chooseMethods lists the cheapest method first, and then those that can afford to take over.
func chooseMethods(s *Solution, w *walk, cost Cost) []method {
	var methods []method
	if sources, ok := newSpectrum(s.process.Classes, s.servers); ok && cost.spectral {
		methods = append(methods, spectralMethod(sources, s.process))
	}
	size := shape{float64(w.steps.phases()), float64(w.steps.down), float64(w.steps.up)}
	doublingFlops, _ := doublingCost(size.phases*size.up, size.phases*size.down)
	iterationFlops := usualRounds * size.roundFlops()
	if cost.rigid {
		up, down := w.crossings()
		doublingFlops, _ = doublingCost(float64(up.ways()), float64(down.ways()))
		iterationFlops = min(2*rigidRounds*size.roundFlops(), mostFlops)
	}
	if doublingFlops < max(slightFlops/10, iterationFlops) {
		return append(methods, doublingMethod(w), newtonMethod(w, 4*usualRounds))
	}
	// The iteration may go on until it has cost half of what the doubling would.
	rounds := min(max(min(doublingFlops, mostFlops)/2/size.roundFlops(), 2*usualRounds), 5000)
	if size.iterationBytes() < mostBytes && usualRounds*size.roundFlops() < mostFlops {
		methods = append(methods, newtonMethod(w, int(rounds)))
	}
	return append(methods, doublingMethod(w))
}

func spectralMethod(sources spectrum, process *arrival.Process) method {
	return method{"spectral_factorization", func(ctx context.Context) (descent, float64, error) {
		g, err := sources.descent(ctx, process)
		return g, 0, err
	}}
}

func newtonMethod(w *walk, rounds int) method {
	return method{"newton_factorization", func(ctx context.Context) (descent, float64, error) {
		return iterate(ctx, w, rounds)
	}}
}

func doublingMethod(w *walk) method {
	return method{"level_doubling", func(ctx context.Context) (descent, float64, error) {
		up, down := w.crossings()
		if flops, bytes := doublingCost(float64(up.ways()), float64(down.ways())); flops > mostFlops || bytes > mostBytes {
			return descent{}, 0, errStalled
		}
		g, err := double(ctx, w, up, down)
		return g, 0, err
	}}
}

// solveQueue tries the methods until one is accurate, and keeps the best.
func (s *Solution) solveQueue(ctx context.Context, w *walk, methods []method) error {
	base, err := modelError(ctx, s.process, w, s.cost.cut)
	if err != nil {
		return err
	}
	best := math.Inf(1)
	var a *ascent
	for _, m := range methods {
		candidate, moments, own, err := attempt(ctx, w, m)
		if err != nil && !errors.Is(err, errStalled) && !errors.Is(err, matrix.ErrSingular) {
			return err
		}
		if err == nil && own < best {
			a, best, s.queueMoments, s.name = candidate, own, moments, m.name
		}
		if best < max(promisedError/2, base) {
			break
		}
	}
	if s.relativeError = base + best; !(s.relativeError < usefulError) {
		return engine.TooLarge("", "the exact chain, with %d phases, cannot be solved accurately: its sources change too seldom, "+
			"or the load is too near 1. Fewer sources, shorter bursts or a lower load would help", len(w.law))
	}
	if s.ceilings, err = w.ceilings(ctx); err != nil {
		return err
	}

	s.unit, s.empty = w.unit, a.empty
	stride, floor := s.servers/arrival.GCD(s.servers, s.unit), max(s.cost.cut*1e-6, 1e-280)
	s.tails = newSequence(a, slices.Repeat(a.law, a.length), true, floor, stride)
	s.masses = newSequence(a, append(make([]float64, (a.length-1)*a.phases()), a.empty...), false, floor, 1)
	return nil
}

// attempt runs one method, and returns its ascent, the tail moments and its relative error.
func attempt(ctx context.Context, w *walk, m method) (*ascent, sums, float64, error) {
	g, change, err := m.find(ctx)
	if err != nil {
		return nil, sums{}, 0, err
	}
	a, err := newAscent(ctx, w, g)
	if err != nil {
		return nil, sums{}, 0, err
	}
	moments, err := a.tailMoments(ctx)
	if err != nil {
		return nil, sums{}, 0, err
	}
	return a, moments, magnification(1)*change + a.mismatch + imbalance(w, a, moments.plain), nil
}
