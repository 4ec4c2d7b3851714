package sim_test

import (
	"testing"

	"queued/internal/engine"
	"queued/internal/engine/cell"
	"queued/internal/engine/classical"
	"queued/internal/engine/fluid"
	"queued/internal/engine/jitter"
	"queued/internal/engine/link"
	"queued/internal/engine/network"
	"queued/internal/engine/sim"
	"queued/internal/engine/slotted"
)

// build calls the builder of a model's type.
func build(m engine.Model, sel engine.Selector) (sim.Process, error) {
	switch m := m.(type) {
	case *cell.MD1:
		return sim.MD1(m, sel)
	case *cell.NDD1:
		return sim.NDD1(m, sel)
	case *jitter.FIFO:
		return sim.FIFOJitter(m, sel)
	case *jitter.Bus:
		return sim.BusJitter(m, sel)
	case *jitter.Markov:
		return sim.MarkovJitter(m, sel)
	case *classical.MMC:
		return sim.MMC(m, sel)
	case *classical.ErlangB:
		return sim.ErlangB(m, sel)
	case *classical.Engset:
		return sim.Engset(m, sel)
	case *classical.MG1:
		return sim.MG1(m, sel)
	case *network.Open:
		return sim.OpenNetwork(m, sel)
	case *network.Closed:
		return sim.ClosedNetwork(m, sel)
	case *network.Window:
		return sim.Window(m, sel)
	case *fluid.Model:
		return sim.Fluid(m, sel)
	case *fluid.FBM:
		return sim.FBM(m, sel)
	case *slotted.Model:
		return sim.Slotted(m, sel)
	case *link.Link:
		return sim.Link(m, sel)
	}
	return sim.Path(m.(*link.Path), sel)
}

func simulate(t testing.TB, m engine.Model, sel engine.Selector, q sim.Query) sim.Answer {
	t.Helper()
	process, err := build(m, sel)
	if err != nil {
		t.Fatal(err)
	}
	answer, err := sim.Run(t.Context(), process, q)
	if err != nil {
		t.Fatal(err)
	}
	return answer
}

func of(q engine.Quantity) engine.Selector { return engine.Selector{Quantity: q} }

type rows = [][]float64

func mg1(rate float64, service classical.Service, capacity *int) *classical.MG1 {
	return &classical.MG1{ArrivalRate: rate, Service: service, Capacity: capacity}
}

func slots(servers int, buffer *int, ordering slotted.Ordering, classes ...slotted.Class) *slotted.Model {
	return &slotted.Model{Servers: servers, Buffer: buffer, Ordering: ordering, Classes: classes}
}

func slotPoisson(mean float64, service ...float64) slotted.Class {
	return slotted.Class{Count: 1, Source: slotted.Source{Type: slotted.Poisson, Mean: mean}, Service: service}
}

func slotOnOff(count int, on, off, probability float64, service ...float64) slotted.Class {
	return slotted.Class{Count: count, Source: slotted.Source{Type: slotted.OnOff, MeanOn: on, MeanOff: off, Probability: probability}, Service: service}
}

func fluidOnOff(count int, peak, on, off float64) fluid.Class {
	return fluid.Class{Count: count, Source: fluid.Source{Type: fluid.OnOff, PeakRate: peak, MeanOn: on, MeanOff: off}}
}

// port is a link of 10 Mbit/s.
func port(buffer *float64, traffic ...link.Traffic) *link.Link {
	return &link.Link{Rate: 10e6, Buffer: buffer, Traffic: traffic}
}

func poisson(rate, size float64) link.Traffic {
	return link.Traffic{Type: link.Poisson, Count: 1, Rate: rate, PacketSize: link.PacketSize{Bytes: size, IMIX: size == 0}}
}

func constant(count int, rate, size float64) link.Traffic {
	return link.Traffic{Type: link.Constant, Count: count, Rate: rate, PacketSize: link.PacketSize{Bytes: size}}
}

func onOff(count int, peak, size float64) link.Traffic {
	return link.Traffic{Type: link.OnOff, Count: count, PeakRate: peak, MeanOn: 0.005, MeanOff: 0.015, PacketSize: link.PacketSize{Bytes: size}}
}

// phones have calls so short that a test sees many of them.
func phones(count int, arrivals string, suppressed bool) link.Traffic {
	t := link.Traffic{Type: link.Voice, Count: count, CodecRate: 640e3, Payload: 800, Overhead: 200, Activity: 0.5, CallDuration: 0.04, Arrivals: arrivals}
	if suppressed {
		t.Talk, t.Silence = new(0.004), new(0.006)
	}
	return t
}

func selfSimilar(rate, coefficient, hurst float64) link.Traffic {
	return link.Traffic{Type: link.SelfSimilar, Count: 1, Rate: rate, VarianceCoefficient: coefficient, Hurst: hurst}
}

func path(links ...*link.Link) *link.Path {
	p := &link.Path{}
	for _, l := range links {
		l.Propagation = 0.002
		p.Hops = append(p.Hops, link.Hop{Type: "link", Link: *l})
	}
	return p
}
