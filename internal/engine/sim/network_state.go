package sim

import "gonum.org/v1/gonum/floats"

// traveller is a packet in a network: when it entered the network and its
// node, and how long it has waited at all nodes.
type traveller struct{ entered, arrived, waited float64 }

// station is the packets at one node.
type station struct {
	served  []traveller
	waiting fifo[traveller]
}

// netState is a running network.
type netState struct {
	*net
	r        *run
	routes   []choice
	entries  choice
	stations []station
	// busy holds each node's rate of departures.
	busy           []float64
	clock          float64
	inside, queued int
}

func newNetState(r *run, n *net, routes []choice) *netState {
	s := &netState{net: n, r: r, routes: routes, entries: newChoice(n.external), stations: make([]station, len(n.rates)), busy: make([]float64, len(n.rates))}
	muted := r.muted
	r.muted = true
	for i := 0; i < n.population && r.spend(); i++ {
		s.enter(n.home)
	}
	r.muted = muted
	return s
}

// advance runs for a time, and then looks at the network.
func (s *netState) advance(time float64) {
	for end := s.clock + time; s.r.spend(); {
		// Arrivals at a full window change nothing, and are not drawn.
		arrivals := s.entries.total()
		if float64(s.inside) >= s.window {
			arrivals = 0
		}
		rate := arrivals + floats.Sum(s.busy)
		if s.clock += s.r.ExpFloat64() / rate; !(s.clock < end) {
			s.clock = end
			break
		}
		if u := s.r.Float64() * rate; u < arrivals {
			s.enter(s.entries.draw(s.r))
		} else {
			s.finish(weighted(s.busy, u-arrivals))
		}
	}
	if !s.what.ofPackets() {
		s.r.observe(s.look(), 1)
	}
}

// weighted returns the index in whose weight u falls. Some weight must be above 0.
func weighted(weights []float64, u float64) (index int) {
	for i, w := range weights {
		if w > 0 {
			if index, u = i, u-w; u < 0 {
				break
			}
		}
	}
	return index
}

func (s *netState) look() float64 {
	held, queued := s.inside, s.queued
	if s.node != wholeNetwork {
		queued = s.stations[s.node].waiting.size
		held = queued + len(s.stations[s.node].served)
	}
	switch {
	case s.what == readQueue:
		return float64(queued)
	case s.what == readWork && held > 0:
		return s.r.gamma(float64(held)) / s.rates[s.node]
	}
	return float64(held)
}

func (s *netState) enter(node int) {
	s.inside++
	s.join(node, traveller{entered: s.clock})
}

func (s *netState) join(node int, t traveller) {
	t.arrived = s.clock
	if at := &s.stations[node]; len(at.served) == s.servers[node] {
		at.waiting.push(s.r, t)
		s.queued++
	} else {
		s.begin(node, t)
	}
}

// begin starts a packet's service.
func (s *netState) begin(node int, t traveller) {
	at := &s.stations[node]
	t.waited += s.clock - t.arrived
	at.served = append(at.served, t)
	s.busy[node] = s.rates[node] * float64(len(at.served))
	if s.what == readWait && node == s.node {
		s.r.observe(s.clock-t.arrived, 1)
	}
}

// finish ends a service at a node. Services are exponential, so any is as likely to end.
func (s *netState) finish(node int) {
	at := &s.stations[node]
	which, last := 0, len(at.served)-1
	if last > 0 {
		which = s.r.IntN(last + 1)
	}
	t := at.served[which]
	at.served[which] = at.served[last]
	at.served = at.served[:last]
	s.busy[node] = s.rates[node] * float64(last)
	if at.waiting.size > 0 {
		s.queued--
		s.begin(node, at.waiting.pop())
	}
	if s.what == readDelay && node == s.node {
		s.r.observe(s.clock-t.arrived, 1)
	}
	if next := s.routes[node].draw(s.r); next < len(s.stations) {
		s.join(next, t)
		return
	}
	s.inside--
	switch {
	case s.node != wholeNetwork:
	case s.what == readDelay:
		s.r.observe(s.clock-t.entered, 1)
	case s.what == readWait:
		s.r.observe(t.waited, 1)
	}
	if s.recycle {
		s.enter(s.home)
	}
}
