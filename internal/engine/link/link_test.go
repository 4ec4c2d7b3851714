package link_test

import (
	"encoding/json"
	"fmt"
	"math"
	"reflect"
	"testing"

	"queued/internal/engine"
	"queued/internal/engine/enginetest"
	"queued/internal/engine/link"
)

// The values are from closed forms in 60 digits and, for voice, from all the
// roots of the boundary problem in 750.
func TestReferenceValues(t *testing.T) {
	for _, c := range []struct {
		link     *link.Link
		model    string
		quantity engine.Quantity
		x, tail  float64
	}{
		{newLink(1e9, constant(100, 8e6, 1500)), "ndd1", engine.WaitingTime, 300e-6, 1.241738931926731e-10},
		{newLink(1e9, constant(60, 8e6, 1500), constant(0, 1e6, 64), constant(40, 8e6, 1500)), "ndd1", engine.Backlog, 35755.11960232014, 1e-9},
		{newLink(1e9, poisson(5e8, imix)), "mg1", engine.Backlog, 12000, 1.0415752896042036e-07},
		{newLink(1233621183.1883283, poisson(2e8, bytes(1500)), poisson(4e8, bytes(1500))), "md1", engine.WaitingTime, 1e-4, 1e-6},
		{newLink(5.12e6, phones(58, 0.95, 120)), "slotted", engine.WaitingTime, 12.5e-3, 3.548216845718778e-05},
		{newLink(5.12e6, phones(58, 0.95, 120)), "slotted", engine.Delay, 12.8125e-3, 3.548216845718778e-05},
	} {
		s := enginetest.Solve(t, c.link, engine.Exact)
		if got := s.Outline().Resolved.Traits().Type; got != c.model {
			t.Errorf("resolved to %s, want %s", got, c.model)
		}
		d := enginetest.Pick(t, s, engine.Selector{Quantity: c.quantity})
		enginetest.Close(t, c.model, enginetest.Tail(t, d, c.x), c.tail, 1e-6)
		enginetest.Check(t, d)
	}
}

func TestFramingAndPropagation(t *testing.T) {
	l := newLink(1e8, poisson(4e7, imix), poisson(1e7, bytes(200)))
	l.Framing, l.Propagation = 38, 5e-3
	s := enginetest.Solve(t, l, engine.Auto)
	// Pollaczek and Khinchine, from the packet rates and the sizes on the wire.
	var load, second float64
	for size, packets := range map[float64]float64{102: 7 * 4e7 / 8 / 4252, 614: 4 * 4e7 / 8 / 4252, 1538: 4e7 / 8 / 4252, 238: 1e7 / 8 / 200} {
		time := 8 * size / 1e8
		load, second = load+packets*time, second+packets*time*time
	}
	wait := second / (2 * (1 - load))
	enginetest.Close(t, "load", *s.Outline().Load, load, 1e-12)
	for sel, want := range map[engine.Selector]float64{
		{Quantity: engine.WaitingTime}:          wait,
		{Quantity: engine.Backlog}:              wait * 1e8 / 8,
		{Quantity: engine.Delay, Class: new(1)}: wait + 8*238/1e8 + 5e-3,
		{Quantity: engine.Delay, Class: new(0)}: wait + 8*(4252.0/12+38)/1e8 + 5e-3,
	} {
		d := enginetest.Pick(t, s, sel)
		mean, _ := enginetest.Moments(t, d)
		enginetest.Close(t, string(sel.Quantity), mean, want, 1e-9)
		enginetest.Check(t, d)
	}
	delay := enginetest.Pick(t, s, engine.Selector{Quantity: engine.Delay, Class: new(1)})
	enginetest.Close(t, "delay at its least", enginetest.Tail(t, delay, 5e-3+8*238/1e8), load, 1e-9)
}

func TestSelfSimilarCountsBits(t *testing.T) {
	two := selfSimilar(3e7, 1e5, 0.5)
	two.Count = 2
	backlog := enginetest.Of(t, newLink(1e8, two), engine.Backlog)
	enginetest.Close(t, "tail", enginetest.Tail(t, backlog, 1e5), math.Exp(-2*4e7*8e5/(1e5*6e7)), 1e-9)
}

func TestPoissonWithABufferMatchesSimulation(t *testing.T) {
	l := buffered(newLink(1e7, poisson(8e6, imix), poisson(3e6, bytes(300))), 5000.5)
	l.Framing = 20
	s, levels := enginetest.Solve(t, l, engine.Exact), []float64{0, 1000, 3000}
	for class, tally := range simulate(l, levels, 1, 150) {
		name := "loss_ratio"
		if class < 2 {
			name = fmt.Sprint("loss_ratio_class_", class)
		}
		enginetest.Close(t, name, enginetest.Measure(t, s, name), tally.loss(), 0.04)
		wait := waitOf(t, s, class)
		for i, level := range levels {
			enginetest.Close(t, "tail", enginetest.Tail(t, wait, 8*level/1e7), tally.tail(i), 0.02)
		}
		mean, _ := enginetest.Moments(t, wait)
		enginetest.Close(t, "mean", mean, 8*tally.waited/tally.accepted/1e7, 0.02)
		enginetest.Check(t, wait)
	}
}

func TestPacketsInABufferObeyLittlesLaw(t *testing.T) {
	for _, load := range []float64{0.7, 1.3} {
		l := buffered(newLink(8e6, poisson(load*8e6, bytes(1000))), 50500)
		content, _ := enginetest.Moments(t, enginetest.Of(t, l, engine.SystemContent))
		delay, _ := enginetest.Moments(t, enginetest.Of(t, l, engine.Delay))
		enginetest.Close(t, "packets", content, load*1000*(1-lossOf(t, l))*delay, 1e-9)
	}
}

func TestPeriodicPhonesOfUnlikeActivity(t *testing.T) {
	// A packet waits if one of the others is on and has sent within its own length: 1/64 of a period.
	s := enginetest.Solve(t, newLink(5.12e6, periodic(phones(1, 0.2, 120)), periodic(phones(1, 0.7, 120))), engine.Exact)
	for class, want := range []float64{0.7, 0.2, (0.2*0.7 + 0.7*0.2) / 0.9} {
		enginetest.Close(t, "chance to wait", enginetest.Tail(t, waitOf(t, s, class), 0), want/64, 1e-9)
	}
}

func TestSlottedSourcesKeepTheirLoad(t *testing.T) {
	for _, class := range []link.Traffic{
		suppressed(phones(3, 0.4, 120), 1, 1.5), suppressed(phones(3, 1, 120), 1, 1.5), phones(3, 1, 120),
		onOff(1, 2.5e6, 0.02, 0.2, 500), onOff(2, 2e5, 0.02, 0, 500),
	} {
		l := newLink(1e6, class)
		enginetest.Close(t, "load", *enginetest.Solve(t, l.Resolve(), engine.Auto).Outline().Load, *enginetest.Solve(t, l, engine.Auto).Outline().Load, 1e-10)
	}
}

func TestLinksWithoutAQueue(t *testing.T) {
	empty := newLink(1e6, constant(0, 1e5, 125))
	if x, err := engine.Quantile(t.Context(), enginetest.Of(t, empty, engine.Delay), 1e-9); err != nil || x != 1e-3 {
		t.Errorf("the delay on an empty link is %g (%v)", x, err)
	}
	for want, links := range map[float64][]*link.Link{
		0: {buffered(empty, 1000), buffered(newLink(1e6, constant(8, 125e3, 125)), 1000), buffered(newLink(1e6, constant(2, 1e5, 100), constant(1, 3e5, 500)), 700)},
		1: {buffered(newLink(1e6, constant(2, 1e5, 125)), 100), buffered(newLink(1e6, phones(2, 0.5, 120)), 199)},
	} {
		for _, l := range links {
			if got := lossOf(t, l); got != want {
				t.Errorf("%+v loses %g, want %g", l, got, want)
			}
		}
	}
	enginetest.Close(t, "steady overload", lossOf(t, buffered(newLink(1e6, constant(5, 25e4, 125)), 1e4)), 0.2, 1e-9)
}

func TestRefusals(t *testing.T) {
	lone := phones(1, 0.5, 120)
	lone.Talk = new(1.0)
	for pointer, l := range map[string]*link.Link{
		"/rate":                           newLink(math.NaN(), poisson(1, imix)),
		"/buffer":                         buffered(newLink(1e6, poisson(1, imix)), 0),
		"/traffic":                        newLink(1e6),
		"/traffic/0/type":                 newLink(1e6, link.Traffic{Type: "video"}),
		"/traffic/1/count":                newLink(1e6, poisson(1, imix), constant(-1, 1, 1)),
		"/traffic/0/packet_size":          newLink(1e6, link.Traffic{Type: link.Constant, PacketSize: imix}),
		"/traffic/0/packet_size/1/weight": newLink(1e6, poisson(1, link.PacketSize{Mix: []link.Share{{Size: 1, Weight: 1}, {Size: 2, Weight: -1}}})),
		"/traffic/0/activity":             newLink(1e6, phones(1, 10, 120)),
		"/traffic/0/silence":              newLink(1e6, lone),
		"/traffic/0/call_duration":        newLink(1e6, suppressed(phones(1, 0.5, 2), 1, 1.5)),
		"/traffic/0/hurst":                newLink(1e6, selfSimilar(1, 1, 1)),
	} {
		enginetest.Refused(t, l.Validate(), engine.CodeInvalid, pointer)
	}
	enginetest.Refused(t, newLink(1e6, poisson(1e6, imix)).Validate(), engine.CodeUnstable, "/rate")
	enginetest.Solve(t, newLink(1e6, constant(10, 1e5, 100)), engine.Exact)
	_, err := engine.Solve(t.Context(), voiceAndData, engine.Exact)
	enginetest.Refused(t, err, engine.CodeUnsupported, "/method")
	_, err = engine.Solve(t.Context(), newLink(10.24e6, suppressed(phones(2300, 0.1, 120), 1, 1.5)), engine.Exact)
	enginetest.Refused(t, err, engine.CodeTooLarge, "/model/traffic")
}

func TestJSONRoundTrip(t *testing.T) {
	want := newPath(newLink(1e6, poisson(0, imix), poisson(1, link.PacketSize{Mix: imix.Shares()}), constant(0, 1, 2), onOff(1, 2, 3, 0, 5), suppressed(phones(1, 0, 9), 1, 2), selfSimilar(1, 0, 0.5)))
	text, err := json.Marshal(want)
	got := &link.Path{}
	if err != nil || json.Unmarshal(text, got) != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("%s came back as %+v (%v)", text, got, err)
	}
}
