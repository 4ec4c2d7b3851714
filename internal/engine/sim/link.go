package sim

import (
	"fmt"
	"math"
	"slices"

	"queued/internal/engine"
	"queued/internal/engine/link"
	"queued/internal/engine/slotted"
)

// Link simulates a link with any mix of traffic, packet by packet. A sample is
// a packet, or a slot where the link is a slotted model.
func Link(m *link.Link, sel engine.Selector) (Process, error) {
	if err := check(m, engine.Outline{Quantities: m.Traits().Quantities, Classes: len(m.Traffic)}, sel); err != nil {
		return Process{}, err
	}
	return linkProcess(m, sel)
}

// port is a link, with its work counted in seconds.
type port struct {
	senders []sender
	// Self-similar traffic is a steady load and noise around it.
	gaussians  []gaussian
	steadyLoad float64
	room       float64
	what       reading
	class      int
}

func newPort(l *link.Link, sel engine.Selector, slots bool) (*port, error) {
	p := &port{room: 8 * limit(l.Buffer) / l.Rate, what: readingOf(sel.Quantity), class: classOf(sel)}
	for i, t := range l.Traffic {
		if t.Type == link.SelfSimilar {
			load := float64(t.Count) * t.Rate / l.Rate
			if p.steadyLoad += load; load*t.VarianceCoefficient > 0 {
				p.gaussians = append(p.gaussians, gaussian{load * t.VarianceCoefficient / l.Rate, t.Hurst})
			}
			continue
		}
		s, err := newSender(l, i, slots)
		if err != nil {
			return nil, engine.Under(fmt.Sprintf("/traffic/%d", i), err)
		}
		if s.meanRate() > 0 {
			p.senders = append(p.senders, s)
		}
	}
	if p.what.counts() && p.steadyLoad > 0 {
		return nil, engine.Unsupported("/quantity", "self-similar traffic has no packets to count; ask for `backlog`")
	}
	// Traffic without packets waits as a probe does: for the workload.
	if p.what.ofPackets() && !slices.ContainsFunc(p.senders, func(s sender) bool { return p.class == anyClass || s.class == p.class }) {
		p.what, p.class = readWork, anyClass
	}
	return p, nil
}

func linkProcess(l *link.Link, sel engine.Selector) (Process, error) {
	process, ok, err := slottedLink(l, sel)
	if err == nil && !ok {
		var p *port
		if p, err = newPort(l, sel, false); err == nil {
			process, err = p.process()
		}
	}
	if err != nil {
		return Process{}, err
	}
	switch sel.Quantity {
	case engine.Backlog:
		return process.measured(sel.Quantity, engine.Bytes, process.scale*l.Rate/8), nil
	case engine.Delay:
		process.shift = l.Propagation
	}
	return process.measured(sel.Quantity, engine.Seconds, process.scale), nil
}

// oneSize reports whether the port has only packets, all of one size.
func (p *port) oneSize() (time float64, ok bool) {
	if len(p.senders) == 0 || p.steadyLoad > 0 {
		return 0, false
	}
	time = p.senders[0].service.jobs[0].time
	return time, !slices.ContainsFunc(p.senders, func(s sender) bool { return len(s.service.jobs) > 1 || s.service.jobs[0].time != time })
}

// slottedLink simulates a link of on/off sources and Bernoulli phones of one
// packet size, whose slot is one packet. It reports whether the link is one.
func slottedLink(l *link.Link, sel engine.Selector) (Process, bool, error) {
	p, err := newPort(l, sel, true)
	if err != nil {
		return Process{}, false, err
	}
	slot, ok := p.oneSize()
	if !ok {
		return Process{}, false, nil
	}
	m := &slotted.Model{Servers: 1, Ordering: slotted.Arbitrary}
	if l.Buffer != nil {
		m.Buffer = new(int(min(math.Floor(engine.Snap(p.room/slot)), mostCount)))
	}
	inner := engine.Selector{Quantity: sel.Quantity}
	if p.what == readWork {
		inner.Quantity = engine.Workload
	}
	for i, s := range p.senders {
		class, fits := s.inSlots(slot)
		if !fits {
			return Process{}, false, nil
		}
		if m.Classes = append(m.Classes, class); s.class == p.class {
			inner.Class = &i
		}
	}
	process, err := slottedProcess(m, inner)
	process.scale = slot
	process.notes = append(process.notes, "Time is cut into slots of one packet, in each of which an active source sends at random.")
	return process, true, engine.Repoint(err, func(string) string { return "/traffic" })
}

// process picks the simplest simulation that is exact for the traffic. Its scale is in seconds.
func (p *port) process() (process Process, err error) {
	all := func(holds func(sender) bool) bool {
		return !slices.ContainsFunc(p.senders, func(s sender) bool { return !holds(s) })
	}
	time, oneSize := p.oneSize()
	unbounded, scale := math.IsInf(p.room, 1), 1.0
	switch {
	case len(p.senders) == 0 && len(p.gaussians) == 0 && p.steadyLoad <= 1:
		process = constant()
	case len(p.senders) == 0 && unbounded && !slices.ContainsFunc(p.gaussians, func(g gaussian) bool { return g.hurst != p.gaussians[0].hurst }):
		variance := 0.0
		for _, g := range p.gaussians {
			variance += g.variance
		}
		process = gaussianQueue(1-p.steadyLoad, variance, p.gaussians[0].hurst)
	case p.steadyLoad == 0 && all(func(s sender) bool { return !s.periodic && s.sending() == 1 }):
		process = p.poisson().process()
	case oneSize && unbounded && len(p.senders) == 1 && p.senders[0].periodic:
		s := p.senders[0]
		process, scale = periodicQueue{sources: int(s.count), period: 1 / (s.rate * time), on: s.sending(), what: p.what}.process(), time
	default:
		process, err = p.mix()
	}
	process.scale = scale
	return process, err
}

// poisson merges Poisson classes.
func (p *port) poisson() *poissonQueue {
	q := &poissonQueue{capacity: math.Inf(1), room: p.room, what: p.what, class: p.class}
	var jobs []job
	for _, s := range p.senders {
		q.rate += s.meanRate()
		for _, j := range s.service.jobs {
			j.share *= s.meanRate()
			jobs = append(jobs, j)
		}
	}
	q.service = newServiceLaw(jobs)
	return q
}
