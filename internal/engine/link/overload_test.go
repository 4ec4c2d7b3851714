package link_test

import (
	"fmt"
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
