package sim

import (
	"fmt"
	"math"

	"queued/internal/engine"
	"queued/internal/engine/fluid"
)

func flowing() []engine.Quantity {
	return []engine.Quantity{engine.Workload, engine.WaitingTime, engine.Delay}
}

// flowed sets the unit of a process that observes amounts of fluid.
func (p Process) flowed(q engine.Quantity, serviceRate float64) Process {
	if isWait(q) {
		return p.measured(q, engine.TimeUnits, 1/serviceRate)
	}
	return p.measured(q, engine.Amount, 1)
}

// Fluid simulates a fluid queue, exactly: there is no grid in time, for
// Brownian sources either. A sample is the mean time between changes of state.
func Fluid(m *fluid.Model, sel engine.Selector) (Process, error) {
	if err := check(m, engine.Outline{Quantities: flowing(), Classes: len(m.Classes)}, sel); err != nil {
		return Process{}, err
	}
	q := &fluidQueue{serviceRate: m.ServiceRate}
	for i, c := range m.Classes {
		moves, rates, variances := c.Source.Generator, c.Source.Rates, c.Source.Variances
		if c.Source.Type == fluid.OnOff {
			moves, rates, variances = onOff(c.Source.MeanOn, c.Source.MeanOff), []float64{0, c.Source.PeakRate}, nil
		}
		if len(variances) == 0 {
			variances = make([]float64, len(rates))
		}
		source, err := newChain(moves)
		if err != nil {
			return Process{}, engine.Under(fmt.Sprintf("/classes/%d/source", i), err)
		}
		q.add(fluidClass{source, rates, variances, int64(c.Count)}, isWait(sel.Quantity) && (sel.Class == nil || *sel.Class == i))
	}
	return q.process().flowed(sel.Quantity, m.ServiceRate), nil
}

type fluidClass struct {
	chain
	rates, variances []float64
	count            int64
}

// fluidQueue is a buffer, and what is observed of it.
type fluidQueue struct {
	serviceRate float64
	classes     []fluidClass
	sources     modulation
	// For each state: a copy's rate, its variance, and its weight as an observer.
	rates, variances, weights []float64
	// meanWeight is 0 where all instants weigh the same.
	meanWeight float64
}

// add appends a class. The fluid of an observer weighs the instants at which it arrives.
func (q *fluidQueue) add(c fluidClass, observer bool) {
	if c.count == 0 {
		return
	}
	q.classes = append(q.classes, c)
	q.sources.add(c.chain, newChoice(c.stationary), c.count)
	q.rates, q.variances = append(q.rates, c.rates...), append(q.variances, c.variances...)
	if observer {
		q.weights, q.meanWeight = append(q.weights, c.rates...), q.meanWeight+float64(c.count)*c.mean(c.rates)
	} else {
		q.weights = append(q.weights, make([]float64, len(c.rates))...)
	}
}

func (q *fluidQueue) weight(counts []float64) float64 {
	if q.meanWeight == 0 {
		return 1
	}
	return dot(counts, q.weights) / q.meanWeight
}

func (q *fluidQueue) process() Process {
	drift, variance, memory := -q.serviceRate, 0.0, 0.0
	for _, c := range q.classes {
		modulated, remembered := c.fluctuation(c.rates)
		_, noiseRemembered := c.fluctuation(c.variances)
		drift += float64(c.count) * c.mean(c.rates)
		variance += float64(c.count) * (modulated + c.mean(c.variances))
		memory = max(memory, remembered, noiseRemembered)
	}
	if variance == 0 {
		return constant()
	}
	memory += relaxation(drift, variance, math.Inf(1))
	interval := min(1/q.sources.rate, memory/4)
	states := float64(len(q.rates))
	p := Process{pace: forgetting(memory/interval, 70e-9+8e-9*states), tiltSeconds: 1e-4 * states * min(states, mostTiltedStates)}
	p.tilt = func(levels []float64) sampler { return q.tilt(levels, interval) }
	p.start = func(r *run) func() {
		counts, level := make([]float64, len(q.rates)), 0.0
		q.sources.scatter(r, counts)
		return func() {
			for left := interval; left > 0 && r.spend(); {
				leaving := dot(counts, q.sources.leaving)
				time := min(r.ExpFloat64()/leaving, left)
				// Backwards in time, the highest point of the input is what it leaves behind.
				change, highest := brownian(r, time, dot(counts, q.rates)-q.serviceRate, dot(counts, q.variances))
				level = max(level+change, highest)
				if left -= time; left > 0 {
					q.sources.jump(r, counts, leaving)
				}
			}
			r.observe(level, q.weight(counts))
		}
	}
	return p
}

// brownian draws the end and the highest point of Brownian motion from 0.
// Given the end x, the highest point passes m with probability exp(-2 m (m - x) / (variance time)).
func brownian(r *run, time, drift, variance float64) (end, highest float64) {
	end = drift * time
	if variance == 0 {
		return end, max(end, 0)
	}
	end += math.Sqrt(variance*time) * r.NormFloat64()
	excess := 2 * variance * time * r.ExpFloat64()
	root := math.Sqrt(end*end + excess)
	if end < 0 { // the same, without cancellation
		return end, excess / (2 * (root - end))
	}
	return end, (end + root) / 2
}
