package sim

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"queued/internal/engine"
	"queued/internal/engine/jitter"
)

// jittered makes the process of a stream's delays, from the law of the first
// and the step to the next. A sample is a cell of the stream.
func jittered(sel engine.Selector, p pace, first func(r *run) int64, next func(r *run, wait int64) int64) Process {
	process := Process{pace: p, start: func(r *run) func() {
		wait := first(r)
		return func() {
			wait = next(r, wait)
			r.observe(float64(wait), 1)
		}
	}}.measured(sel.Quantity, engine.Slots, 1)
	if sel.Quantity == engine.Delay {
		process.shift = 1
	}
	return process
}

func waits() engine.Outline {
	return engine.Outline{Quantities: []engine.Quantity{engine.WaitingTime, engine.Delay}}
}

func noWait(*run) int64 { return 0 }

// FIFOJitter simulates a periodic stream in a queue with Poisson traffic, slot by slot.
func FIFOJitter(m *jitter.FIFO, sel engine.Selector) (Process, error) {
	if err := check(m, waits(), sel); err != nil {
		return Process{}, err
	}
	period := float64(m.Period)
	background := max(m.Load-1/period, 0)
	p := forgetting(relaxation(m.Load-1, background, math.Inf(1))/period, 10e-9+15e-9*period)
	// A long period is many slots' work, and counts as several samples.
	p.samples = max(period/32, 1)
	return jittered(sel, p, noWait, func(r *run, wait int64) int64 {
		wait++
		for slot := 0; slot < m.Period && r.spend(); slot++ {
			wait = max(wait-1, 0) + r.poisson(background)
		}
		return wait
	}), nil
}

// BusJitter simulates a periodic stream whose cells take the first free slot of a bus.
func BusJitter(m *jitter.Bus, sel engine.Selector) (Process, error) {
	if err := check(m, waits(), sel); err != nil {
		return Process{}, err
	}
	period := float64(m.Period)
	busy := max(m.Load-1/period, 0)
	rate := -math.Log(busy)
	p := forgetting(relaxation(1/(1-busy)-period, busy/(1-busy)/(1-busy), math.Inf(1)), 25e-9)
	return jittered(sel, p, noWait, func(r *run, wait int64) int64 {
		return max(wait+1-int64(m.Period), 0) + r.failures(rate)
	}), nil
}

// MarkovJitter simulates a periodic stream whose delays follow a chain.
func MarkovJitter(m *jitter.Markov, sel engine.Selector) (Process, error) {
	if err := check(m, waits(), sel); err != nil {
		return Process{}, err
	}
	rows := normalised(m.Transitions)
	c, err := newChain(rows)
	if err != nil {
		return Process{}, engine.Under("/transitions", err)
	}
	next, delays := make([]choice, len(rows)), make([]float64, len(rows))
	for i, row := range rows {
		next[i], delays[i] = newChoice(row), float64(i)
	}
	_, memory := c.fluctuation(delays)
	p := forgetting(memory, 30e-9)
	p.warmUp = 0 // the chain starts in its steady state
	first := newChoice(c.stationary)
	return jittered(sel, p,
		func(r *run) int64 { return int64(first.draw(r)) },
		func(r *run, wait int64) int64 { return int64(next[wait].draw(r)) }), nil
}

// normalised scales each row to add up to 1, which it may miss by typed rounding.
func normalised(rows [][]float64) [][]float64 {
	scaled := make([][]float64, len(rows))
	for i, row := range rows {
		scaled[i] = floats.ScaleTo(make([]float64, len(row)), 1/floats.Sum(row), row)
	}
	return scaled
}
