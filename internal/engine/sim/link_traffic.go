package sim

import (
	"math"

	"queued/internal/engine"
	"queued/internal/engine/link"
	"queued/internal/engine/slotted"
)

// sender is a link's class of packet sources. Work is counted in seconds on the link.
type sender struct {
	chain
	class int
	count int64
	// rate is the packets a second of a copy in its last state; in the others it is silent.
	rate     float64
	service  serviceLaw
	periodic bool
	// switches marks the classes that a slotted model can stand for.
	switches bool
}

// rates lists a copy's packets a second in each state.
func (s sender) rates() []float64 {
	rates := make([]float64, len(s.moves))
	rates[len(rates)-1] = s.rate
	return rates
}

// sending is the fraction of the time for which a copy sends.
func (s sender) sending() float64 { return s.stationary[len(s.stationary)-1] }

// meanRate is the packets a second of the whole class.
func (s sender) meanRate() float64 { return float64(s.count) * s.rate * s.sending() }

func newSender(l *link.Link, class int, slots bool) (s sender, err error) {
	t := l.Traffic[class]
	s = sender{class: class, count: int64(t.Count)}
	shares, bitRate, moves := t.PacketSize.Shares(), t.Rate, [][]float64{{0}}
	switch t.Type {
	case link.Constant:
		s.periodic = true
	case link.OnOff:
		bitRate, moves, s.switches = t.PeakRate, onOff(t.MeanOn, t.MeanOff), true
	case link.Voice:
		shares = []link.Share{{Size: t.Payload + t.Overhead, Weight: 1}}
		bitRate, moves = t.CodecRate*shares[0].Size/t.Payload, phone(t, slots)
		s.periodic = t.Arrivals == link.Periodic
		s.switches = !s.periodic
	}
	var packets, bytes float64
	var jobs []job
	for _, share := range shares {
		packets, bytes = packets+share.Weight, bytes+share.Weight*share.Size
		jobs = append(jobs, job{share: share.Weight, time: 8 * (share.Size + l.Framing) / l.Rate, class: class})
	}
	s.rate, s.service = bitRate/8*packets/bytes, newServiceLaw(jobs)
	s.chain, err = newChain(moves)
	return s, err
}

// phone is the chain passive, talking; or with silence suppression passive,
// listening, talking. A call ends while listening. It begins with talk in the
// slotted model, and with listening in continuous time.
func phone(t link.Traffic, slots bool) [][]float64 {
	start, end := t.Activity/((1-t.Activity)*t.CallDuration), 1/t.CallDuration
	if t.Activity == 1 {
		start, end = end, 0
	}
	if t.Talk == nil {
		return [][]float64{{0, start}, {end, 0}}
	}
	talk, silence := *t.Talk, *t.Silence
	end *= (talk + silence) / silence
	if slots {
		return [][]float64{{0, 0, start}, {end, 0, max(1/silence-end, 0)}, {0, 1 / talk, 0}}
	}
	return [][]float64{{0, start, 0}, {end, 0, 1 / silence}, {0, 1 / talk, 0}}
}

// inSlots returns a sender as a slotted class, unless it moves more than once a slot or sends a great many.
func (s sender) inSlots(slot float64) (slotted.Class, bool) {
	const one, mostPackets = 1 + 1e-12, 64
	source := slotted.Source{Type: slotted.Markov}
	fits := s.switches && s.rate*slot <= mostPackets*one
	if !fits {
		return slotted.Class{}, false
	}
	for i, rate := range s.rates() {
		row := make([]float64, len(s.moves))
		for j, move := range s.moves[i] {
			row[j] = move * slot
		}
		row[i] = max(1-s.leaving(i)*slot, 0)
		fits = fits && (s.leaving(i)*slot <= one || s.stationary[i] == 0)
		source.Transitions = append(source.Transitions, row)
		// It sends the two numbers of packets that are nearest to its mean.
		whole, fraction := math.Modf(engine.Snap(rate * slot))
		source.States = append(source.States, slotted.Source{Type: slotted.PMF, Probabilities: append(make([]float64, int(whole)), 1-fraction, fraction)})
	}
	return slotted.Class{Count: int(s.count), Source: source}, fits
}
