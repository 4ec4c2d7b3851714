package sim

import (
	"gonum.org/v1/gonum/mat"

	"queued/internal/engine"
)

// mostClocks is the most periodic sources in a simulated mix.
const mostClocks = 2_000_000

// mixture is a port whose traffic needs every event simulated.
type mixture struct {
	*port
	// sources are the senders whose packets come at random, which random lists;
	// rates holds the packets a second in each of their states.
	sources modulation
	random  []sender
	rates   []float64
	clocks  []clocked
	noise   *noise
	// perSecond, if not 0, weighs all traffic by its work, as fluid has no packets to count.
	perSecond float64
}

// clocked is a periodic sender, with the law of a copy's state one period on.
type clocked struct {
	sender
	first choice
	next  []choice
}

func newClocked(s sender) clocked {
	c := clocked{sender: s, first: newChoice(s.stationary)}
	generator := s.generator()
	// A chain that moves this often has forgotten its state by the next tick.
	generator.Scale(min(1/s.rate, 1e6/max(mat.Norm(generator, 1), 1e-300)), generator)
	var step mat.Dense
	step.Exp(generator)
	for i := range s.moves {
		c.next = append(c.next, newChoice(step.RawRowView(i)))
	}
	return c
}

func (p *port) mix() (Process, error) {
	m := &mixture{port: p}
	// events counts what happens in a second, and observed the packets that are observed.
	var events, observed, clocks, variance, memory float64
	load, onePeriod := p.steadyLoad, p.steadyLoad == 0
	b := basin{room: p.room}
	for _, s := range p.senders {
		mean, square := s.service.moments()
		changes := newTide(s.chain, s.count, s.rates(), mean)
		load += s.meanRate() * mean
		variance += s.meanRate()*square + changes.variance
		memory = max(memory, changes.memory+square/mean)
		b.tides, b.variance, b.memory = append(b.tides, changes), b.variance+s.meanRate()*square, max(b.memory, square/mean)
		onePeriod = onePeriod && s.periodic && s.sending() == 1 && s.rate == p.senders[0].rate
		if p.class == anyClass || p.class == s.class {
			observed += s.meanRate()
		}
		if s.periodic {
			m.clocks, clocks, events = append(m.clocks, newClocked(s)), clocks+float64(s.count), events+float64(s.count)*s.rate
		} else {
			m.sources.add(s.chain, newChoice(s.stationary), s.count)
			m.random, m.rates, events = append(m.random, s), append(m.rates, s.rates()...), events+s.meanRate()
		}
	}
	if clocks > mostClocks {
		return Process{}, engine.TooLarge("/traffic", "the mix has %.0f periodic sources; at most %d can be simulated", clocks, mostClocks)
	}
	events += m.sources.rate
	forgets := relaxation(load-1, variance, p.room)
	if onePeriod && load <= 1+1e-12 {
		forgets = min(forgets, 1/p.senders[0].rate)
	}
	memory += forgets
	if len(p.gaussians) > 0 {
		horizon := 0.0
		for _, g := range p.gaussians {
			horizon = max(horizon, g.horizon(1-load, p.room))
		}
		horizon = min(max(horizon, 1e-30), 1e30)
		step := horizon / horizonSteps
		if events > 0 {
			step = max(step, 0.125/events)
		}
		m.noise, memory, events = newNoise(p.gaussians, step), memory+horizon/4, events+1/step
	}
	if events == 0 { // a steady overload fills the buffer
		events = 1 / memory
	}
	process := Process{pace: forgetting(memory*events, 70e-9+4e-9*float64(len(m.rates)+len(m.clocks))), start: func(r *run) func() {
		s := m.begin(r)
		return func() { s.advance(1 / events) }
	}}
	process.cost.Bytes += 10 * clocks
	if p.what.ofPackets() {
		process.yield = observed / events
		if p.steadyLoad > 0 && p.class == anyClass {
			m.perSecond, process.yield = events/load, 1
		}
	}
	if clocks > 1 {
		process.episode = max(4*process.warmUp, clocks)
		process.warmUp = max(process.warmUp, clocks/16) // which pays for drawing the phases
	}
	if m.noise == nil {
		b.drift, b.steps, b.leastWarmUp = load-1, events, 20+clocks/16
		process.restarts = b.restarts()
	} else {
		process.gridded, process.notes = true, []string{gridNote}
		process.cost.Seconds += 100e-9
		process.cost.Bytes += 64 * noiseSteps
		if process.episode > 0 {
			process.episode = max(process.episode, noiseSteps*m.noise.step*events)
		}
	}
	return process, nil
}
