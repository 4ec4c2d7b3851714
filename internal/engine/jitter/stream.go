// Package jitter describes a periodic stream of cells after a multiplexer has
// delayed them, and sizes the policers that let it pass. Time is in slots: cell
// i leaves at i d + W(i), with d the period, and the delays W are a Markov chain.
package jitter

import (
	"context"
	"math"

	"queued/internal/engine"
)

// maxPeriod keeps the policer's lattice within whole numbers of 64 bits.
const maxPeriod = 10_000_000

// dynamics is how one delay leads to the next. A depth D says that events of
// probability below exp(-D) may be left out.
type dynamics interface {
	// states returns how many delays matter at a depth.
	states(depth float64) int
	// reach returns how far the delay can fall and rise over n cells, at a depth.
	// A chain that starts at fall or above behaves the same wherever it starts.
	reach(n int, depth float64) (fall, rise int)
	// forgets reports whether delays n cells apart are independent, at a depth.
	forgets(law *delays, n int, depth float64) bool
	// cut returns the chain on so many states. It may leave out steps of probability below floor.
	cut(ctx context.Context, size int, floor float64) (steps, error)
	// cutCost estimates cut, and advanceSeconds one step of a vector so wide.
	cutCost(size int, depth float64) engine.Cost
	advanceSeconds(width, band int) float64
}

// stream is a solved jitter model.
type stream struct {
	dynamics
	period int
	law    *delays
	// meanSquareStep is E[(W(1) - W(0))^2].
	meanSquareStep float64
	// steepest is the most that the delay can fall from one cell to the next.
	steepest int
	method   engine.Method
	// walk is nil for a chain that the user gave.
	walk *walk
	// overtaking is the refusal of questions that need the cells in order, or nil.
	overtaking error
}

// model is what the jitter models share.
type model interface {
	engine.Model
	stream(ctx context.Context) (*stream, error)
}

func traits(name string) engine.Traits {
	return engine.Traits{Type: name, Quantities: []engine.Quantity{engine.WaitingTime, engine.Delay}, Measures: []string{"scv"}}
}

func scalarMethod(name string) engine.Method {
	return engine.Method{Name: name, Kind: engine.KindExact, RelativeError: 5e-10, AccurateDownTo: engine.ScalarDepth}
}

// matrixMethod describes an answer that needs the chain over many cells.
func (s *stream) matrixMethod(name string) engine.Method {
	return engine.Method{Name: name, Kind: engine.KindExact, RelativeError: 1e-7, AccurateDownTo: engine.MatrixDepth, Assumptions: s.method.Assumptions}
}

// depth is where chains are cut for an answer that must hold at probability p:
// nine digits below it and below the promised 1e-15, and deeper where that is cheap.
func (s *stream) depth(p float64) float64 {
	return min(max(21.5-math.Log(min(p, engine.MatrixDepth)), min(160*s.law.decay, 120)), 640)
}

func (s *stream) scv() float64 { return s.meanSquareStep / float64(s.period) / float64(s.period) }

// solution offers a stream to the engine.
type solution struct {
	*stream
	load *float64
}

func solve(ctx context.Context, m model, load *float64) (engine.Solution, error) {
	s, err := m.stream(ctx)
	if err != nil {
		return nil, err
	}
	return solution{s, load}, nil
}

// Outline implements engine.Solution.
func (s solution) Outline() engine.Outline {
	states := int64(len(s.law.masses))
	bytes := 1<<10 + 32*states
	if s.walk == nil {
		bytes += 8 * states * states
	}
	return engine.Outline{Method: s.method, Load: s.load, Quantities: traits("").Quantities, Bytes: bytes}
}

// Distribution implements engine.Solution. The delay adds the cell's own slot to its wait.
func (s solution) Distribution(_ context.Context, sel engine.Selector) (engine.Distribution, error) {
	if sel.Quantity == engine.Delay {
		return s.law.distribution(s.method, 1), nil
	}
	return s.law.distribution(s.method, 0), nil
}

// Measures implements engine.Solution.
func (s solution) Measures(context.Context) (engine.Measures, error) {
	return engine.Measures{"scv": s.scv()}, nil
}

// meanSquareStep returns E[(W(1) - W(0))^2] from the first rows of the chain,
// of which the last stands for all the later ones.
func meanSquareStep(law *delays, rows band) float64 {
	sum := 0.0
	for i, row := range rows {
		square := 0.0
		for j, p := range row.p {
			step := float64(row.from + j - i)
			square += p * step * step
		}
		sum += law.weight(i, len(rows)) * square
	}
	return sum
}

// weight returns the probability of delay i, where the last of so many rows stands for all the later ones.
func (w *delays) weight(i, rows int) float64 {
	if i == rows-1 {
		return w.tail(float64(i - 1))
	}
	return w.mass(i)
}

func checkPeriod(period, least int) error {
	if period < least || period > maxPeriod {
		return engine.Invalid("/period", "period is %d; it must be a whole number of slots from %d to %d", period, least, maxPeriod)
	}
	return nil
}

// checkShared validates a stream that shares its slots with other traffic.
func checkShared(period int, load float64) error {
	if err := checkPeriod(period, 2); err != nil {
		return err
	}
	switch {
	case math.IsInf(load, 0) || !(crossLoad(period, load) >= 0):
		return engine.Invalid("/load", "load is %.15g; it includes the stream's own 1/%d, so it must be from %.15g up to but not including 1", load, period, 1/float64(period))
	case load >= 1:
		return engine.Unstable("/load", "load is %.10g; it must be below 1", load)
	}
	return nil
}

// crossLoad is the load of the other traffic.
func crossLoad(period int, load float64) float64 {
	cells := math.FMA(load, float64(period), -1)
	if math.Abs(cells) < 1e-14 {
		return 0
	}
	return cells / float64(period)
}

// undisturbed is a stream with no other traffic.
func undisturbed(ctx context.Context, period int) (*stream, error) {
	return (&Markov{Period: period, Transitions: [][]float64{{1}}}).stream(ctx)
}
