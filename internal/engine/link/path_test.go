package link_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mathext"

	"queued/internal/engine"
	"queued/internal/engine/enginetest"
	"queued/internal/engine/link"
)

// brownian is a hop whose wait is exponential with this mean.
func brownian(mean float64) *link.Link { return newLink(2e6, selfSimilar(1e6, 4e6*mean, 0.5)) }

func TestTwoMD1Hops(t *testing.T) {
	hop := newLink(1e8, poisson(8e7, bytes(1000)))
	wait := enginetest.Of(t, newPath(hop, hop), engine.WaitingTime)
	// By numerical convolution of the closed form.
	enginetest.Close(t, "tail", enginetest.Tail(t, wait, 480e-6), 0.21970648490090514, 1e-5)
	enginetest.Close(t, "tail at 0", enginetest.Tail(t, wait, 0), 0.96, 1e-12)
	enginetest.Check(t, wait)
}

func TestManyHopsAreErlang(t *testing.T) {
	for _, hops := range []int{2, 5, 64} {
		wait := enginetest.Of(t, newPath(slices.Repeat([]*link.Link{brownian(1e-3)}, hops)...), engine.WaitingTime)
		for _, p := range []float64{0.9, 1e-2, 1e-9, 1e-15} {
			x := mathext.GammaIncRegCompInv(float64(hops), p)
			enginetest.Close(t, fmt.Sprint(hops, " hops"), enginetest.Tail(t, wait, x*1e-3), p, 2e-4)
		}
		mean, variance := enginetest.Moments(t, wait)
		enginetest.Close(t, "mean", mean, float64(hops)*1e-3, 1e-9)
		enginetest.Close(t, "variance", variance, float64(hops)*1e-6, 1e-9)
	}
}

func TestUnlikeHops(t *testing.T) {
	for _, fast := range []float64{0.3, 1e-2, 1e-4, 1e-7} {
		wait := enginetest.Of(t, newPath(brownian(1), brownian(fast)), engine.WaitingTime)
		for _, x := range []float64{fast, 0.1, 3, 34} {
			enginetest.Close(t, fmt.Sprint(fast, " at ", x), enginetest.Tail(t, wait, x), (math.Exp(-x)-fast*math.Exp(-x/fast))/(1-fast), 5e-4)
		}
	}
}

// The density of a light M/D/1 wait jumps at one packet time.
func TestLightHopsAtTheirKinks(t *testing.T) {
	const packet = 8e-5
	for _, load := range []float64{0.01, 0.3} {
		hop := newLink(1e8, poisson(load*1e8, bytes(1000)))
		one, two := enginetest.Of(t, hop, engine.WaitingTime), enginetest.Of(t, newPath(hop, hop), engine.WaitingTime)
		tail := func(packets float64) float64 { return enginetest.Tail(t, one, packets*packet) }
		for _, x := range []float64{0.5, 1, 2, 3, 4.5} {
			want := tail(x) + (1-load)*tail(x)
			for from := 0.0; from < x; from += 0.5 {
				want += quad.Fixed(func(w float64) float64 { return load * (tail(w-1) - tail(w)) * tail(x-w) }, from, from+0.5, 20, nil, 0)
			}
			enginetest.Close(t, fmt.Sprint("load ", load, " at ", x), enginetest.Tail(t, two, x*packet), want, 1e-3)
		}
	}
}

func TestSlottedHopsKeepTheirSteps(t *testing.T) {
	const slot = 312.5e-6
	first := newLink(5.12e6, phones(50, 1, 120))
	a := enginetest.Of(t, first, engine.WaitingTime)
	for name, second := range map[string]*link.Link{
		"same slot": first, "other slot": newLink(3.333e6, phones(30, 1, 120)),
		"continuous": newLink(1e7, poisson(6e6, bytes(500))), "far faster": newLink(1e11, poisson(5e10, bytes(500))),
	} {
		b, sum := enginetest.Of(t, second, engine.WaitingTime), enginetest.Of(t, newPath(first, second), engine.WaitingTime)
		for _, slots := range []float64{0, 1, 2.5, 8, 40} {
			want := enginetest.Tail(t, a, slots*slot)
			for k := 0.0; k <= slots; k++ {
				want += (enginetest.Tail(t, a, (k-1)*slot) - enginetest.Tail(t, a, k*slot)) * enginetest.Tail(t, b, (slots-k)*slot)
			}
			enginetest.Close(t, fmt.Sprint(name, " at ", slots), enginetest.Tail(t, sum, slots*slot), want, 1e-4)
		}
		enginetest.Check(t, sum)
	}
}

func TestPathDelayAddsSizesAndPropagation(t *testing.T) {
	hop := newLink(1e7, poisson(5e6, imix))
	far := *hop
	far.Propagation = 0.02
	wait, delay := enginetest.Of(t, newPath(hop, &far), engine.WaitingTime), enginetest.Of(t, newPath(hop, &far), engine.Delay)
	for _, extra := range []float64{0, 128, 640, 3000, 30000} {
		want := 0.0
		for _, a := range imix.Shares() {
			for _, b := range imix.Shares() {
				want += a.Weight * b.Weight / 144 * enginetest.Tail(t, wait, 8*(extra-a.Size-b.Size)/1e7)
			}
		}
		enginetest.Close(t, fmt.Sprint("delay at ", extra), enginetest.Tail(t, delay, 0.02+8*extra/1e7), want, 1e-4)
	}
	meanWait, _ := enginetest.Moments(t, wait)
	meanDelay, _ := enginetest.Moments(t, delay)
	enginetest.Close(t, "mean delay", meanDelay, meanWait+0.02+2*8*(4252.0/12)/1e7, 1e-12)
}

func TestPathCarriesBounds(t *testing.T) {
	hop := newLink(1e7, poisson(7e6, imix))
	exact := enginetest.Of(t, newPath(hop, hop), engine.WaitingTime)
	mixed := enginetest.Of(t, newPath(hop, newLink(1e7, hop.Traffic[0], constant(1, 1e-3, 64))), engine.WaitingTime)
	if kind := mixed.Shape().Method.Kind; kind != engine.KindApproximation {
		t.Errorf("kind is %s", kind)
	}
	for _, x := range []float64{0, 0.002, 0.01, 0.04} {
		got := enginetest.At(t, mixed, x)
		near(t, fmt.Sprint(x), got, enginetest.Tail(t, exact, x), 1.05)
		if got.Bounds.Upper > 4*got.Bounds.Lower {
			t.Errorf("bounds at %g are far apart: %+v", x, *got.Bounds)
		}
	}
}

func TestPathLoss(t *testing.T) {
	a, b := buffered(newLink(1e7, poisson(9e6, imix)), 5000), buffered(newLink(1e7, poisson(5e6, imix)), 3000)
	p := newPath(a, newLink(1e7, poisson(1e6, imix)), b)
	enginetest.Close(t, "loss", lossOf(t, p), 1-(1-lossOf(t, a))*(1-lossOf(t, b)), 1e-12)
	if tail := enginetest.Tail(t, enginetest.Of(t, newPath(a, b), engine.WaitingTime), 8*8000/1e7); tail != 0 {
		t.Errorf("a wait longer than both buffers has the tail %g", tail)
	}
	enginetest.Check(t, enginetest.Of(t, p, engine.Delay))
}

func TestPathEdges(t *testing.T) {
	idle := newLink(1e6, poisson(0, bytes(125)))
	delay := enginetest.Of(t, newPath(idle, idle), engine.Delay)
	if x, err := engine.Quantile(t.Context(), delay, 1e-9); err != nil || x != 2e-3 {
		t.Errorf("the delay of an idle path is %g (%v)", x, err)
	}
	for _, p := range []*link.Path{newPath(brownian(1), idle, brownian(2)), newPath(newLink(5.12e6, phones(50, 1, 120)), brownian(1))} {
		if tail := enginetest.Tail(t, enginetest.Of(t, p, engine.WaitingTime), 1e300); tail != 0 {
			t.Errorf("the tail at 1e300 is %g", tail)
		}
	}
	enginetest.Refused(t, newPath().Validate(), engine.CodeInvalid, "/hops")
	enginetest.Refused(t, newPath(idle, newLink(1e6, poisson(2e6, imix))).Validate(), engine.CodeUnstable, "/hops/1/rate")
}
