// Package sim estimates tails by simulation. It follows each model's definition
// and uses none of the solvers' methods, so that each can check the other.
//
// A builder such as MD1 turns a model and a quantity into a Process, and Run
// simulates it. A builder's errors have pointers relative to the model.
package sim

import (
	"math"

	"queued/internal/engine"
)

// A Process is one quantity of one model, ready to be simulated any number of times.
type Process struct {
	unit engine.Unit
	// The quantity is scale x what the steps observe + shift.
	scale, shift float64
	// start makes a fresh system, and returns what moves it on by one step: a
	// packet, a slot, a period or a fixed time.
	start func(r *run) (step func())
	pace
	// tilt, if not nil, prepares importance sampling for ascending levels. It
	// returns nil where it knows no change of measure for them.
	tilt func(levels []float64) sampler
	// tiltSeconds is what tilt itself costs.
	tiltSeconds float64
	// gridded says that time is cut into a grid, whose bias run.correction undoes.
	gridded bool
	notes   []string
}

// A sampler starts a replication under a change of measure. Each call of draw
// adds one independent sample, weighted by its likelihood ratio, to the tally.
// It calls run.spend for each step, and gives up when that fails.
type sampler func(r *run) (draw func())

// pace says how a process moves, in steps.
type pace struct {
	// memory is how long the system takes to forget its state.
	memory float64
	// warmUp is how long it takes from its start to its steady state.
	warmUp float64
	// episode, if not 0, is how long to observe before starting afresh. It is
	// for systems that never forget some of their start, such as their phases.
	episode float64
	// restarts are shorter warm-ups, for runs that cannot afford this one.
	restarts []restart
	// unsettled is the chance that an episode needs more than its warm-up.
	unsettled float64
	// rises says that the system starts below its steady state, so that a
	// short run cannot overstate a tail.
	rises bool
	// samples is how many of the query's samples a step counts for.
	samples float64
	// yield is the weight that a step observes on average.
	yield float64
	cost  engine.Cost // the seconds of a step, and the bytes of a system
}

// forgetting is the pace of a system that starts empty, and whose step is one sample.
func forgetting(memory, seconds float64) pace {
	if math.IsNaN(memory) {
		memory = math.Inf(1)
	}
	// After four relaxation times, a queue's mean is short by about 0.1%.
	return pace{memory: memory, warmUp: 8 + 4*memory, rises: true, samples: 1, yield: 1, cost: engine.Cost{Seconds: seconds, Bytes: 1 << 16}}
}

// relaxation is the relaxation time of Brownian motion with this drift and
// variance, reflected at 0 and at room, which may be infinite. It is the
// inverse of the spectral gap, or the time to cross the room against no resistance.
func relaxation(drift, variance, room float64) float64 {
	if variance == 0 && drift <= 0 {
		return 0
	}
	time := 1 / (drift*drift/(2*variance) + variance*math.Pi*math.Pi/(2*room*room))
	if drift > 0 {
		time += min(room/drift, room*room/variance) / 2
	}
	return time
}

// limit turns an optional bound into a number.
func limit[T int | float64](bound *T) float64 {
	if bound == nil {
		return math.Inf(1)
	}
	return float64(*bound)
}

// check validates a model and a selector.
func check(m engine.Model, offered engine.Outline, sel engine.Selector) error {
	if err := m.Validate(); err != nil {
		return err
	}
	return offered.Check(sel)
}

func isCount(q engine.Quantity) bool { return q == engine.SystemContent || q == engine.QueueLength }
func isWait(q engine.Quantity) bool  { return q == engine.WaitingTime || q == engine.Delay }

// measured sets the unit: packets for a count, and otherwise a unit of which one step's is scale.
func (p Process) measured(q engine.Quantity, unit engine.Unit, scale float64) Process {
	p.unit, p.scale = unit, scale
	if isCount(q) {
		p.unit, p.scale = engine.Packets, 1
	}
	return p
}

// constant is a quantity that is always 0, as in a system without traffic.
func constant() Process {
	return Process{pace: forgetting(0, 5e-9), start: func(r *run) func() {
		return func() { r.observe(0, 1) }
	}}
}

// classOf returns the class that a selector picks, or anyClass.
func classOf(sel engine.Selector) int {
	if sel.Class == nil {
		return anyClass
	}
	return *sel.Class
}

const anyClass = -1

// level maps x to what the steps observe. It lies a little high, so that a
// value which equals x but for rounding does not count as above it.
func (p Process) level(x float64) float64 {
	y := (x - p.shift) / p.scale
	if x < p.shift && y > -1e-12*p.shift/p.scale {
		y = 0
	}
	if y < 0 {
		return -1
	}
	return min(y+1e-12*math.Abs(x)/p.scale, 1e300)
}
