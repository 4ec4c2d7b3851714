package sim

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"queued/internal/engine"
	"queued/internal/engine/cell"
)

// NDD1 simulates an N*D/D/1 queue, with new phases for every period that it
// observes. A sample is a source's turn to send.
func NDD1(m *cell.NDD1, sel engine.Selector) (Process, error) {
	if err := check(m, engine.Outline{Quantities: engine.QueueQuantities()}, sel); err != nil {
		return Process{}, err
	}
	q := periodicQueue{sources: m.Sources, period: m.Period / m.ServiceTime, on: 1, what: readingOf(sel.Quantity)}
	if m.OnProbability != nil {
		q.on, q.each = m.OnProbability.All, m.OnProbability.Each
	}
	return q.process().measured(sel.Quantity, engine.TimeUnits, m.ServiceTime), nil
}

// periodicQueue counts time in services. A source is on with the probability
// on, or with its own in each.
type periodicQueue struct {
	sources int
	period  float64
	on      float64
	each    []float64
	what    reading
}

func (q periodicQueue) process() Process {
	mean := q.on * float64(q.sources)
	if q.each != nil {
		mean = floats.Sum(q.each)
	}
	if mean == 0 {
		// A lone packet in an empty system waits for nothing.
		p := constant()
		if q.what == readDelay {
			p.start = func(r *run) func() { return func() { r.observe(1, 1) } }
		}
		return p
	}
	looks := max(math.Ceil(mean), 1)
	p := Process{pace: pace{
		samples: max(looks, float64(len(q.each))), yield: mean,
		cost: engine.Cost{Seconds: 50e-9 + 30e-9*looks + 5e-9*float64(len(q.each)), Bytes: 24 * looks},
	}}
	// What one period shows is all of a piece.
	p.episode = 1
	if !q.what.ofPackets() {
		p.yield = looks
	}
	p.start = func(r *run) func() { return func() { q.onePeriod(r, looks) } }
	if q.each != nil || q.on < 1 {
		p.notes = []string{"A number of active sources that overloads the server counts as above every level."}
	}
	return p
}

// onePeriod draws the sources and their phases, and observes the second period
// from an empty start, which is as all later ones.
func (q periodicQueue) onePeriod(r *run, looks float64) {
	var active int64
	if q.each == nil {
		active = r.binomial(int64(q.sources), q.on)
	}
	for _, on := range q.each {
		if r.Float64() < on {
			active++
		}
	}
	if float64(active) > q.period*(1+1e-12) {
		if q.what.ofPackets() {
			looks = float64(active)
		}
		r.observe(math.Inf(1), looks)
		return
	}
	// Around a circle, the gaps between uniform points are exponentials scaled to their sum.
	r.scratch = r.scratch[:0]
	sum := 0.0
	for range max(active, 1) {
		gap := r.ExpFloat64()
		r.scratch, sum = append(r.scratch, gap), sum+gap
	}
	stretch, work := q.period/sum, 0.0
	for _, gap := range r.scratch[:active] {
		work = max(work+1-gap*stretch, 0)
	}
	spacing := q.period / looks
	look := r.Float64() * spacing
	for _, gap := range r.scratch {
		gap *= stretch
		if active > 0 {
			// Where the load is 1, some packet finds nothing but rounding.
			if work < 1e-13*float64(active) {
				work = 0
			}
			switch q.what {
			case readWait:
				r.observe(work, 1)
			case readDelay:
				r.observe(work+1, 1)
			}
			work++
		}
		for ; !q.what.ofPackets() && look < gap; look += spacing {
			r.observe(q.see(max(work-look, 0)), 1)
		}
		look -= gap
		work = max(work-gap, 0)
	}
}

// see turns the work at an instant into the quantity.
func (q periodicQueue) see(work float64) float64 {
	switch q.what {
	case readContent:
		return math.Ceil(work)
	case readQueue:
		return max(math.Ceil(work)-1, 0)
	}
	return work
}
