package slotted

import (
	"fmt"
	"slices"

	"queued/internal/engine"
	"queued/internal/engine/slotted/source"
)

// mostWhole bounds servers, buffers and counts, so that sums of them stay exact.
const mostWhole = 1_000_000_000_000_000

// A plan is a checked model in the terms of the solvers.
type plan struct {
	servers int
	buffer  int // 0 if there is no limit
	byClass bool
	// mix holds the classes that send, and place[i] is where the model's class
	// i is in it, or silent.
	mix   source.Mix
	place []int
	work  source.Cumulants // of one slot
	notes []string
}

// silent is the place of a class that sends nothing.
const silent = -2

// Validate implements engine.Model.
func (m *Model) Validate() error {
	_, err := m.plan()
	return err
}

func (m *Model) plan() (*plan, error) {
	p := &plan{servers: m.Servers, byClass: m.Ordering == ByClass}
	switch {
	case m.Servers < 1 || m.Servers > mostWhole:
		return nil, engine.Invalid("/servers", "servers is %d; it must be from 1 to 1e15", m.Servers)
	case m.Buffer != nil && (*m.Buffer < 1 || *m.Buffer > mostWhole):
		return nil, engine.Invalid("/buffer", "buffer is %d; it must be from 1 to 1e15, or be left out for no limit", *m.Buffer)
	case m.Ordering != Arbitrary && m.Ordering != ByClass:
		return nil, engine.Invalid("/ordering", "ordering is %q; it must be `arbitrary` or `by_class`", m.Ordering)
	case len(m.Classes) == 0:
		return nil, engine.Invalid("/classes", "there are no classes; give at least one, with a `source`")
	case m.Buffer != nil:
		p.buffer = *m.Buffer
	}
	for i := range m.Classes {
		class, notes, err := m.Classes[i].build(fmt.Sprintf("/classes/%d", i), m.Servers)
		if err != nil {
			return nil, err
		}
		p.notes = append(p.notes, notes...)
		p.place = append(p.place, silent)
		if class.Rate() > 0 {
			p.place[i], p.mix = len(p.mix), append(p.mix, class)
		}
	}
	p.work = p.mix.Work()
	if p.buffer == 0 && p.overloaded() {
		return nil, engine.Unstable("/classes", "the load is %.6g; it must be below 1, so lower the traffic, add servers, or give a `buffer`", p.load())
	}
	return p, nil
}

// build checks a class, at a pointer, and puts it in the solvers' terms.
func (c *Class) build(at string, servers int) (class source.Class, notes []string, err error) {
	if c.Count < 0 || c.Count > mostWhole {
		return class, nil, engine.Invalid(at+"/count", "count is %d; it must be from 0 to 1e15", c.Count)
	}
	class = source.Class{Count: c.Count, Service: source.One()}
	if class.Process, notes, err = c.Source.process(at + "/source"); err != nil {
		return class, nil, err
	}
	if c.Source.Type == Poisson && c.Count > 1 {
		class.Count, class.Process = 1, source.Independent(source.Poisson(float64(c.Count)*c.Source.Mean))
	}
	if c.Service == nil {
		return class, notes, nil
	}
	times, note, err := engine.Probabilities(c.Service, at+"/service")
	if err != nil {
		return class, nil, err
	}
	class.Service = source.Table(slices.Concat([]float64{0}, times))
	if servers > 1 && !class.Service.Unit() {
		return class, nil, engine.Invalid(at+"/service", "`service` needs one server, and there are %d; set `servers` to 1, or leave `service` out", servers)
	}
	return class, append(notes, note), nil
}

func (p *plan) load() float64 { return p.work.Mean / float64(p.servers) }

// overloaded reports whether the queue would grow without end if no buffer
// held it. A load of 1 but for rounding does, unless no slot can exceed the servers.
func (p *plan) overloaded() bool {
	return p.load() > 1-1e-14 && p.mix.Peak() > float64(p.servers)
}

// timed reports whether some packets take more than a slot, so that the level
// counts work and not packets.
func (p *plan) timed() bool {
	service := p.mix.Service()
	return service == nil || !service.Unit()
}

// spare returns the mean unused service in a slot with no limit on the buffer.
func (p *plan) spare() float64 { return float64(p.servers) - p.work.Mean }
