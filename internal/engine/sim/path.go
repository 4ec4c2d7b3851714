package sim

import (
	"fmt"
	"math"

	"queued/internal/engine"
	"queued/internal/engine/link"
)

// longWarmUp is the warm-up, in steps, above which a hop is rather restarted often.
const longWarmUp = 1e5

// Path simulates each hop of a path on its own, and adds up one packet's wait
// from each. A sample is a packet from end to end.
func Path(m *link.Path, sel engine.Selector) (Process, error) {
	classes := math.MaxInt
	for _, hop := range m.Hops {
		classes = min(classes, len(hop.Traffic))
	}
	if err := check(m, engine.Outline{Quantities: m.Traits().Quantities, Classes: classes}, sel); err != nil {
		return Process{}, err
	}
	p := Process{unit: engine.Seconds, scale: 1, pace: forgetting(0, 10e-9)}
	p.notes = []string{"The hops are simulated apart, so their waits are independent."}
	hops := make([]Process, len(m.Hops))
	for i := range m.Hops {
		hop, err := linkProcess(&m.Hops[i].Link, sel)
		if err != nil {
			return Process{}, engine.Under(fmt.Sprintf("/hops/%d", i), err)
		}
		if len(hop.restarts) > 0 && hop.warmUp > max(longWarmUp, 100*hop.restarts[0].warmUp) {
			hop.pace = hop.restarted(hop.restarts[0])
			p.unsettled += hop.unsettled
		}
		hops[i] = hop
		if hop.episode == 0 {
			p.memory, p.warmUp = max(p.memory, (1+hop.memory)*hop.yield), max(p.warmUp, hop.warmUp*hop.yield)
			p.cost.Seconds += hop.cost.Seconds / hop.yield
		} else {
			// Such a hop warms up each of its episodes itself, but no more often than the path would.
			p.memory, p.warmUp = max(p.memory, hop.episode*hop.yield), max(p.warmUp, hop.warmUp*hop.yield)
			p.cost.Seconds += hop.cost.Seconds / hop.yield * (1 + hop.warmUp/hop.episode)
		}
		p.cost.Seconds += 10e-9
		p.cost.Bytes += hop.cost.Bytes + 16*hop.yield
		p.samples = max(p.samples, hop.samples/hop.yield)
		p.shift += hop.shift
		p.gridded = p.gridded || hop.gridded
		p.notes = append(p.notes, hop.notes...)
	}
	p.start = func(r *run) func() {
		feeds := make([]*feed, len(hops))
		for i := range hops {
			feeds[i] = &feed{Process: &hops[i], r: r}
		}
		return func() {
			sum := 0.0
			for _, f := range feeds {
				sum += f.scale * f.next()
			}
			r.observe(sum, 1)
		}
	}
	return p, nil
}

// A hop is given up if, after the steps that take about patience seconds, it has
// passed on less than leastShare of the packets that those should have brought.
const patience, leastShare = 0.5, 0.01

// feed turns a hop into a stream of its packets' waits.
type feed struct {
	*Process
	r    *run
	step func()
	// left counts the steps until the hop starts afresh.
	left   float64
	values fifo[float64]
	// steps and passed count the steps taken and the packets passed on.
	steps, passed float64
	// credit is the weight observed and not yet passed on as a whole packet.
	credit float64
	tap    func(value, weight float64)
}

func (f *feed) next() float64 {
	if f.values.size == 0 {
		f.fill()
	}
	if f.values.size == 0 { // the replication has failed
		return 0
	}
	f.passed++
	return f.values.pop()
}

// fill steps the hop until it has observed a packet.
func (f *feed) fill() {
	r := f.r
	if f.tap == nil {
		f.tap = func(value, weight float64) {
			for f.credit += weight; f.credit >= 1 && r.err == nil; f.credit-- {
				f.values.push(r, value)
			}
		}
	}
	muted := r.muted
	r.muted, r.tap = false, f.tap
	for ; f.values.size == 0 && r.spend(); f.steps++ {
		if f.steps*f.cost.Seconds > patience && f.passed+1 < leastShare*f.steps*f.yield {
			r.fail(engine.TooLarge("/model/hops", "a hop accepts too few packets to be simulated; give it a larger buffer, or its sources shorter pauses"))
			break
		}
		if f.left <= 0 {
			f.restart()
		}
		f.step()
		f.left--
	}
	r.muted, r.tap = muted, nil
}

func (f *feed) restart() {
	first := f.step == nil
	f.step, f.left = f.start(f.r), math.Inf(1)
	if f.episode == 0 {
		return
	}
	f.left = f.episode
	if first {
		// The path's own warm-up takes this one's place.
		f.left += f.warmUp
		return
	}
	f.r.muted = true
	f.r.repeat(f.warmUp, f.step)
	f.r.muted = false
}
