package link_test

import (
	"container/heap"
	"math"
	"math/rand/v2"

	"queued/internal/engine/link"
)

// This file follows a link packet by packet, in continuous time. It shares no
// code with the solvers.

// A sender is one source. Its chain is a birth-and-death process whose top state sends.
type sender struct {
	class    int
	sizes    []link.Share
	interval float64
	periodic bool
	up, down []float64 // rates out of each state
	state    int
	// packet and change are the times of the next packet, if it is then on, and of the next step.
	packet, change float64
}

type senders []*sender

func (s senders) Len() int { return len(s) }
func (s senders) Less(i, j int) bool {
	return min(s[i].packet, s[i].change) < min(s[j].packet, s[j].change)
}
func (s senders) Swap(i, j int) { s[i], s[j] = s[j], s[i] }
func (s *senders) Push(x any)   { *s = append(*s, x.(*sender)) }
func (s *senders) Pop() any     { panic("senders never leave") }

func newSender(class int, t link.Traffic, random *rand.Rand) *sender {
	s := &sender{class: class, sizes: t.PacketSize.Shares(), up: []float64{0}, down: []float64{0}, periodic: t.Type == link.Constant || t.Arrivals == link.Periodic}
	weight, bytes := 0.0, 0.0
	for _, share := range s.sizes {
		weight, bytes = weight+share.Weight, bytes+share.Weight*share.Size
	}
	s.interval = 8 * bytes / weight / max(t.Rate, t.PeakRate)
	switch t.Type {
	case link.OnOff:
		s.up, s.down = []float64{1 / t.MeanOff, 0}, []float64{0, 1 / t.MeanOn}
	case link.Voice:
		s.sizes, s.interval = []link.Share{{Size: t.Payload + t.Overhead, Weight: 1}}, 8*t.Payload/t.CodecRate
		begin := t.Activity / (1 - t.Activity) / t.CallDuration
		s.up, s.down = []float64{begin, 0}, []float64{0, 1 / t.CallDuration}
		if t.Talk != nil {
			listening := *t.Silence / (*t.Talk + *t.Silence)
			s.up, s.down = []float64{begin, 1 / *t.Silence, 0}, []float64{0, 1 / (listening * t.CallDuration), 1 / *t.Talk}
		}
	}
	states := []link.Share{{Weight: 1}}
	for k := 1; k < len(s.up); k++ {
		states = append(states, link.Share{Size: float64(k), Weight: states[k-1].Weight * s.up[k-1] / s.down[k]})
	}
	s.state = int(draw(states, random))
	s.change = random.ExpFloat64() / (s.up[s.state] + s.down[s.state])
	if s.packet = s.interval * random.ExpFloat64(); s.periodic {
		s.packet = s.interval * random.Float64()
	}
	return s
}

func draw(shares []link.Share, random *rand.Rand) float64 {
	if len(shares) == 1 {
		return shares[0].Size
	}
	total := 0.0
	for _, s := range shares {
		total += s.Weight
	}
	u := total * random.Float64()
	for _, s := range shares {
		if u -= s.Weight; u < 0 {
			return s.Size
		}
	}
	return shares[0].Size
}

// A tally counts the packets of one class, or of all.
type tally struct {
	offered, accepted, waited float64
	// above counts the accepted packets that found more than each level, in bytes.
	above []float64
}

func (t tally) loss() float64      { return 1 - t.accepted/t.offered }
func (t tally) tail(i int) float64 { return t.above[i] / t.accepted }

// simulate makes several runs, each with new phases, and discards the first
// fifth of each. It returns a tally for each class and, last, one for all.
func simulate(l *link.Link, levels []float64, runs int, seconds float64) []tally {
	random := rand.New(rand.NewPCG(1, 2))
	tallies := make([]tally, len(l.Traffic)+1)
	for i := range tallies {
		tallies[i].above = make([]float64, len(levels))
	}
	buffer := math.Inf(1)
	if l.Buffer != nil {
		buffer = *l.Buffer
	}
	for range runs {
		var all senders
		for class, t := range l.Traffic {
			for range t.Count {
				heap.Push(&all, newSender(class, t, random))
			}
		}
		for backlog, last := 0.0, 0.0; min(all[0].packet, all[0].change) < seconds; heap.Fix(&all, 0) {
			s := all[0]
			if s.change < s.packet {
				if up := s.up[s.state]; random.Float64()*(up+s.down[s.state]) < up {
					s.state++
				} else {
					s.state--
				}
				s.change += random.ExpFloat64() / (s.up[s.state] + s.down[s.state])
				continue
			}
			now := s.packet
			if s.periodic {
				s.packet += s.interval
			} else {
				s.packet += s.interval * random.ExpFloat64()
			}
			if s.state != len(s.up)-1 {
				continue
			}
			backlog, last = max(backlog-(now-last)*l.Rate/8, 0), now
			size := draw(s.sizes, random) + l.Framing
			fits := backlog+size <= buffer
			if now > seconds/5 {
				tallies[s.class].count(backlog, fits, levels)
				tallies[len(l.Traffic)].count(backlog, fits, levels)
			}
			if fits {
				backlog += size
			}
		}
	}
	return tallies
}

func (t *tally) count(backlog float64, fits bool, levels []float64) {
	if t.offered++; !fits {
		return
	}
	t.accepted++
	t.waited += backlog
	for i, level := range levels {
		if backlog > level {
			t.above[i]++
		}
	}
}
