package link_test

import (
	"fmt"
	"math"
	"testing"

	"queued/internal/engine"
	"queued/internal/engine/enginetest"
)

// Periodic traffic hardly varies, so even a slight overload keeps the buffer nearly full.
func TestPeriodicOverloadFillsTheBuffer(t *testing.T) {
	l := buffered(newLink(10e6, constant(11, 0.68e6, 1500), constant(1, 3.7e6, 1000)), 14000)
	levels := []float64{5000, 8000, 9500, 11000}
	s := enginetest.Solve(t, l, engine.Auto)
	for class, tally := range simulate(l, levels, 100, 1) {
		for i, level := range levels {
			near(t, fmt.Sprintf("class %d above %g B", class, level), enginetest.At(t, waitOf(t, s, class), 8*level/l.Rate), tally.tail(i), 2)
		}
	}
}

// The link sends 1000 bytes between two packets of 1200, and the losses follow by hand.
func TestOneConstantFlowAboveTheRate(t *testing.T) {
	for buffer, want := range map[float64]float64{1200: 1.0 / 2, 1399: 1.0 / 2, 1400: 1.0 / 3, 1700: 1.0 / 4, 2000: 1.0 / 6, 1e6: 1.0 / 6} {
		s := enginetest.Solve(t, buffered(newLink(10e6, constant(1, 12e6, 1200)), buffer), engine.Auto)
		for _, name := range []string{"loss_ratio", "loss_ratio_lower", "loss_ratio_upper"} {
			enginetest.Close(t, fmt.Sprintf("%s in %g B", name, buffer), enginetest.Measure(t, s, name), want, 1e-9)
		}
	}
}

func TestPacketsFindTheLinkBusyNoMoreThanItIs(t *testing.T) {
	l := newLink(100e6, constant(10, 4e6, 1316), poisson(50e6, imix))
	all := simulate(l, []float64{0}, 100, 0.05)[2]
	near(t, "busy", enginetest.At(t, enginetest.Of(t, l, engine.WaitingTime), 0), all.tail(0), 1.03)
}

// One on/off fluid has the tail load / spare x exp(-decay x), where spare is what the
// steady traffic leaves of the link.
func TestRareLargeBurstsMatchTheFluidQueue(t *testing.T) {
	const rate, peak, on, steady = 100e6, 600e6, 0.002, 10e6
	for _, off := range []float64{2, 2000} {
		backlog := enginetest.Of(t, newLink(rate, onOff(1, peak, on, off, 1500), poisson(steady, bytes(200))), engine.Backlog)
		const spare = rate - steady
		decay := 8 * (1/(on*(peak-spare)) - 1/(off*spare))
		for _, x := range []float64{1e4, 1e5, 5e5} {
			near(t, fmt.Sprintf("off for %g s, above %g B", off, x), enginetest.At(t, backlog, x), peak*on/(on+off)/spare*math.Exp(-decay*x), 1.15)
		}
	}
}

func TestADearLinkHasABracketedStandIn(t *testing.T) {
	if _, ok := voiceAndData.Bracketed(); ok {
		t.Error("a mix is bracketed as it is")
	}
	standIn, ok := buffered(newLink(5.12e6, phones(349, 0.1, 120)), 600e3).Bracketed()
	if !ok {
		t.Fatal("a buffer of 3,000 packets has no stand-in")
	}
	s := enginetest.Solve(t, standIn, engine.Auto)
	if loss, upper := enginetest.Measure(t, s, "loss_ratio"), enginetest.Measure(t, s, "loss_ratio_upper"); !(0 < loss && loss < upper) {
		t.Errorf("the loss is %g, and at most %g", loss, upper)
	}
}
