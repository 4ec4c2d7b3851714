package sim

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// ticker is the copies of a periodic class, in the order of their phases.
type ticker struct {
	*clocked
	phases []float64
	states []uint8
	// It is the turn of one copy, in the period with this number.
	turn   int
	period float64
}

func (t *ticker) due() float64 { return (t.period + t.phases[t.turn]) / t.rate }

// tick reports whether the copy that is due sends.
func (t *ticker) tick(r *run) bool {
	state := t.next[t.states[t.turn]].draw(r)
	t.states[t.turn] = uint8(state)
	if t.turn++; t.turn == len(t.phases) {
		t.turn, t.period = 0, t.period+1
	}
	return state == len(t.moves)-1
}

// mixState is a running mixture.
type mixState struct {
	*mixture
	r       *run
	server  server
	counts  []float64
	tickers []ticker
	clock   float64
	// The fluid comes at the rate inflow until noiseEnd, and does not drain below floor.
	inflow, noiseEnd, floor float64
	nextNoise               func() float64
}

func (m *mixture) begin(r *run) *mixState {
	s := &mixState{
		mixture: m, r: r, counts: make([]float64, len(m.rates)), inflow: m.steadyLoad, noiseEnd: math.Inf(1),
		server: server{room: m.room, capacity: math.Inf(1), counts: m.what.counts()},
	}
	m.sources.scatter(r, s.counts)
	for i := range m.clocks {
		t := ticker{clocked: &m.clocks[i], phases: make([]float64, m.clocks[i].count), states: make([]uint8, m.clocks[i].count)}
		// Sorted uniforms are running sums of exponentials, over one more.
		sum := 0.0
		for k := range t.phases {
			sum += r.ExpFloat64()
			t.phases[k], t.states[k] = sum, uint8(t.first.draw(r))
		}
		floats.Scale(1/(sum+r.ExpFloat64()), t.phases)
		s.tickers = append(s.tickers, t)
	}
	if m.noise != nil {
		s.nextNoise, s.noiseEnd, s.floor = m.noise.rates(r), 0, min(r.correction*m.noise.missed, m.room/2)
	}
	return s
}

// advance runs for a time, and then looks at the queue.
func (s *mixState) advance(time float64) {
	for end := s.clock + time; s.r.spend(); {
		// Random events are drawn anew after each other event, as they have no memory.
		packets, jumps := dot(s.counts, s.rates), dot(s.counts, s.sources.leaving)
		random := s.clock + s.r.ExpFloat64()/(packets+jumps)
		next, ticker := min(end, random, s.noiseEnd), -1
		for i := range s.tickers {
			if due := s.tickers[i].due(); due < next {
				next, ticker = due, i
			}
		}
		s.flow(next)
		switch {
		case ticker >= 0:
			if t := &s.tickers[ticker]; t.tick(s.r) {
				s.arrive(&t.service)
			}
		case next == end:
			if !s.what.ofPackets() {
				s.r.observe(s.server.read(s.what), 1)
			} else {
				s.r.observe(s.server.work, s.perSecond*s.steadyLoad*time)
			}
			return
		case next == s.noiseEnd:
			s.inflow, s.noiseEnd = s.steadyLoad+s.nextNoise(), s.noiseEnd+s.noise.step
		default:
			if u := s.r.Float64() * (packets + jumps); u < packets {
				s.arrive(&s.random[s.sources.groupOf[pick(s.counts, s.rates, u)]].service)
			} else {
				s.sources.jump(s.r, s.counts, jumps)
			}
		}
	}
}

// flow serves the queue, and lets fluid in, up to a time.
func (s *mixState) flow(until float64) {
	s.server.serve((until - s.clock) * (1 - s.inflow))
	if s.server.work < 1e-13*until { // the clock's rounding
		s.server.serve(s.server.work)
	}
	s.server.work, s.clock = min(max(s.server.work, s.floor), s.room), until
}

func (s *mixState) arrive(law *serviceLaw) {
	service, class := law.draw(s.r)
	value, weight := s.server.work, 1.0
	if s.perSecond > 0 {
		weight = s.perSecond * service
	}
	if s.what == readDelay {
		value += service
	}
	if s.server.admit(s.r, service) && s.what.ofPackets() && (s.class == anyClass || class == s.class) {
		s.r.observe(value, weight)
	}
}
