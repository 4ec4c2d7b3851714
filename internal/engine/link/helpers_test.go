package link_test

import (
	"testing"

	"queued/internal/engine"
	"queued/internal/engine/enginetest"
	"queued/internal/engine/link"
)

var imix = link.PacketSize{IMIX: true}

func bytes(size float64) link.PacketSize { return link.PacketSize{Bytes: size} }

func poisson(rate float64, size link.PacketSize) link.Traffic {
	return link.Traffic{Type: link.Poisson, Count: 1, Rate: rate, PacketSize: size}
}

func constant(count int, rate, size float64) link.Traffic {
	return link.Traffic{Type: link.Constant, Count: count, Rate: rate, PacketSize: bytes(size)}
}

func onOff(count int, peak, on, off, size float64) link.Traffic {
	return link.Traffic{Type: link.OnOff, Count: count, PeakRate: peak, MeanOn: on, MeanOff: off, PacketSize: bytes(size)}
}

// phones are G.711, in packets of 200 bytes.
func phones(count int, activity, call float64) link.Traffic {
	return link.Traffic{Type: link.Voice, Count: count, CodecRate: 64e3, Payload: 160, Overhead: 40, Activity: activity, CallDuration: call, Arrivals: link.Bernoulli}
}

func periodic(t link.Traffic) link.Traffic {
	t.Arrivals = link.Periodic
	return t
}

func suppressed(t link.Traffic, talk, silence float64) link.Traffic {
	t.Talk, t.Silence = &talk, &silence
	return t
}

func selfSimilar(rate, coefficient, hurst float64) link.Traffic {
	return link.Traffic{Type: link.SelfSimilar, Count: 1, Rate: rate, VarianceCoefficient: coefficient, Hurst: hurst}
}

func newLink(rate float64, traffic ...link.Traffic) *link.Link {
	return &link.Link{Rate: rate, Traffic: traffic}
}

func buffered(l *link.Link, buffer float64) *link.Link {
	with := *l
	with.Buffer = &buffer
	return &with
}

func newPath(links ...*link.Link) *link.Path {
	p := &link.Path{}
	for _, l := range links {
		p.Hops = append(p.Hops, link.Hop{Type: "link", Link: *l})
	}
	return p
}

// waitOf returns the wait of a class, or of all for the number of classes.
func waitOf(t testing.TB, s engine.Solution, class int) engine.Distribution {
	t.Helper()
	sel := engine.Selector{Quantity: engine.WaitingTime}
	if class < s.Outline().Classes {
		sel.Class = &class
	}
	return enginetest.Pick(t, s, sel)
}

func lossOf(t testing.TB, m engine.Model) float64 {
	t.Helper()
	return enginetest.Measure(t, enginetest.Solve(t, m, engine.Auto), "loss_ratio")
}
