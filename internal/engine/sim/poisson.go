package sim

import (
	"math"

	"queued/internal/engine"
	"queued/internal/engine/cell"
	"queued/internal/engine/classical"
)

// MD1 simulates an M/D/1 queue. A sample is a packet.
func MD1(m *cell.MD1, sel engine.Selector) (Process, error) {
	if err := check(m, engine.Outline{Quantities: engine.QueueQuantities()}, sel); err != nil {
		return Process{}, err
	}
	q := poissonQueue{
		rate: m.Load, service: newServiceLaw([]job{{share: 1, time: 1}}),
		capacity: limit(m.Capacity), room: math.Inf(1), what: readingOf(sel.Quantity), class: anyClass,
	}
	return q.process().measured(sel.Quantity, engine.TimeUnits, m.ServiceTime), nil
}

// MG1 simulates an M/G/1 queue. A sample is a packet.
func MG1(m *classical.MG1, sel engine.Selector) (Process, error) {
	if err := check(m, engine.Outline{Quantities: engine.QueueQuantities()}, sel); err != nil {
		return Process{}, err
	}
	service, err := serviceOf(m.Service)
	if err != nil {
		return Process{}, err
	}
	q := poissonQueue{rate: m.ArrivalRate, service: service, capacity: limit(m.Capacity), room: math.Inf(1), what: readingOf(sel.Quantity), class: anyClass}
	return q.process().measured(sel.Quantity, engine.TimeUnits, 1), nil
}

// poissonQueue is a server with Poisson arrivals. These see time averages, so
// every quantity is observed at arrivals.
type poissonQueue struct {
	rate           float64
	service        serviceLaw
	capacity, room float64
	what           reading
	class          int
}

func (q *poissonQueue) empty() server {
	return server{room: q.room, capacity: q.capacity, counts: q.what.counts() || !math.IsInf(q.capacity, 1)}
}

func (q *poissonQueue) process() Process {
	mean, square := q.service.moments()
	load := q.rate * mean
	// A rare long service is remembered for as long as it lasts.
	room := min(q.room, q.capacity*square/mean)
	memory := q.rate * (relaxation(load-1, q.rate*square, room) + square/mean)
	if q.rate == 0 || mean == 0 {
		memory = 0
	}
	p := Process{pace: forgetting(memory, 30e-9), tilt: q.tilt}
	if s := q.empty(); s.counts {
		p.cost.Bytes += 16 * min(q.capacity, mostHeld, 100*(1+memory))
	}
	if q.class != anyClass {
		p.yield = 0
		for _, j := range q.service.jobs {
			if j.class == q.class {
				p.yield += j.share
			}
		}
	}
	p.start = func(r *run) func() {
		s, gap := q.empty(), min(1/q.rate, math.MaxFloat64)
		return func() {
			s.serve(r.ExpFloat64() * gap)
			service, class := q.service.draw(r)
			if value, counts, _ := q.arrive(r, &s, service, class); counts {
				r.observe(value, 1)
			}
		}
	}
	return p
}

// arrive offers a packet, and returns what it observes and whether that counts.
func (q *poissonQueue) arrive(r *run, s *server, service float64, class int) (value float64, counts, admitted bool) {
	value = s.read(q.what)
	admitted = s.admit(r, service)
	if q.what == readDelay {
		value += service
	}
	return value, !q.what.ofPackets() || admitted && (q.class == anyClass || class == q.class), admitted
}
