// Package mix estimates and brackets the queue of any mix of traffic, from the
// cumulant function of the work A(t) that arrives in a time t.
//
// Work is in bytes, and the unit of time is the time to send one byte. The
// workload exceeds x exactly if A(t) > x + t for some t. The likeliest single t
// gives the lower bound, a maximal inequality on blocks of time the upper
// bound, and Beneš's integral over t the estimate.
package mix

import (
	"math"
	"slices"

	"queued/internal/engine/link/bounded"
)

// Traffic is a set of independent flows.
type Traffic struct {
	Streams []bounded.Stream
	Sources []Source
	Fluids  []Fluid
}

// A Source is Count copies of a flow that sends only while its chain is on.
type Source struct {
	Count, Size float64
	// Interval is the time between packets: fixed, at a uniform phase, if the
	// source is Periodic, and otherwise the mean of a Poisson process.
	Interval float64
	Periodic bool
	Chain    Chain
}

// A Fluid is fractional Brownian input, of mean Rate t and variance Variance t^(2 Hurst).
type Fluid struct {
	Rate, Variance, Hurst float64
}

// Chain is a birth-and-death process that is on in its top state. It is kept as
// its spectrum: having been on, it is on a time t later with probability
// on + the sum over its modes of weight exp(-decay t).
type Chain struct {
	on    float64
	modes []mode
}

type mode struct{ weight, decay float64 }

// Always is the chain that is never off.
func Always() Chain { return Chain{on: 1} }

// OnOff is the chain with exponential periods of these means.
func OnOff(meanOn, meanOff float64) Chain {
	if meanOff == 0 {
		return Always()
	}
	cycle := meanOn + meanOff
	return Chain{on: meanOn / cycle, modes: []mode{{meanOff / cycle, 1/meanOn + 1/meanOff}}}
}

// Phone is the chain passive - listening - talking. Calls begin and end with
// listening, last for call on average, and lie idle apart.
func Phone(call, idle, talk, silence float64) Chain {
	if idle == 0 {
		return OnOff(talk, silence)
	}
	begin, end := 1/idle, (talk+silence)/(silence*call)
	speak, pause := 1/silence, 1/talk
	on := call / (call + idle) * talk / (talk + silence)
	// The decay rates solve g^2 - sum g + product = 0; the weights follow from
	// the value and the slope of the autocorrelation at t = 0.
	sum, product := begin+end+speak+pause, begin*speak+begin*pause+end*pause
	gap := math.Hypot(begin+end-speak-pause, 2*math.Sqrt(end*speak))
	fast := (sum + gap) / 2
	slowWeight := min(max(((1-on)*fast-pause)/gap, 0), 1-on)
	return Chain{on: on, modes: []mode{{slowWeight, product / fast}, {1 - on - slowWeight, fast}}}
}

// peak is the rate of one copy while it is on.
func (s *Source) peak() float64 { return s.Size / s.Interval }

// packets is the mean packet rate of all copies.
func (s *Source) packets() float64 { return s.Count * s.Chain.on / s.Interval }

// Load is the mean work that arrives in a unit of time.
func (tr *Traffic) Load() float64 {
	load := bounded.Load(tr.Streams) + tr.fluidLoad()
	for i := range tr.Sources {
		load += tr.Sources[i].packets() * tr.Sources[i].Size
	}
	return load
}

// peakLoad is the load of the sources when all are on.
func (tr *Traffic) peakLoad() float64 {
	load := 0.0
	for i := range tr.Sources {
		load += tr.Sources[i].Count * tr.Sources[i].peak()
	}
	return load
}

func (tr *Traffic) anyPeriodic() bool {
	return slices.ContainsFunc(tr.Sources, func(s Source) bool { return s.Periodic })
}

func (tr *Traffic) fluidLoad() float64 {
	load := 0.0
	for _, f := range tr.Fluids {
		load += f.Rate
	}
	return load
}

// asPoisson lists all packets by size and mean rate.
func (tr *Traffic) asPoisson() []bounded.Stream {
	streams := append([]bounded.Stream(nil), tr.Streams...)
	for i := range tr.Sources {
		streams = append(streams, bounded.Stream{Size: tr.Sources[i].Size, Rate: tr.Sources[i].packets()})
	}
	return bounded.Merge(streams)
}

// A View says who observes the queue: View[i] is the probability that it is a
// packet of Sources[i]. The rest is Poisson packets, fluid, or an arbitrary
// instant, which all see the same. Nil is an arbitrary instant.
type View []float64

func (v View) arbitrary() bool {
	for _, share := range v {
		if share > 0 {
			return false
		}
	}
	return true
}

// most is the workload that the view never exceeds. It is finite only for
// periodic sources whose peak rates fit the link: one packet of each.
func (tr *Traffic) most(view View) float64 {
	most, tagged, own := 0.0, 0.0, math.Inf(1)
	for i := range tr.Sources {
		s := &tr.Sources[i]
		if !s.Periodic {
			return math.Inf(1)
		}
		most += s.Count * s.Size
		if view != nil && view[i] > 0 {
			tagged += view[i]
			own = min(own, s.Size)
		}
	}
	switch {
	case len(tr.Streams) > 0 || len(tr.Fluids) > 0 || tr.peakLoad() > 1+1e-12:
		return math.Inf(1)
	case tagged > 1-1e-12:
		return most - own
	}
	return most
}

// byWork is the view of a byte picked at random.
func (tr *Traffic) byWork() View {
	if len(tr.Sources) == 0 {
		return nil
	}
	view, load := make(View, len(tr.Sources)), tr.Load()
	for i := range view {
		view[i] = tr.Sources[i].packets() * tr.Sources[i].Size / load
	}
	return view
}

// slowed returns the packet traffic as a link that is v times as fast sees it.
func (tr *Traffic) slowed(v float64) Traffic {
	out := Traffic{Streams: scaled(tr.Streams, 1/v)}
	for _, s := range tr.Sources {
		s.Interval *= v
		s.Chain.modes = slices.Clone(s.Chain.modes)
		for i := range s.Chain.modes {
			s.Chain.modes[i].decay /= v
		}
		out.Sources = append(out.Sources, s)
	}
	return out
}
