package link_test

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"queued/internal/engine"
	"queued/internal/engine/enginetest"
	"queued/internal/engine/link"
)

// randomLink draws a mix whose fields spread over some decades around the usual.
func randomLink(t *testing.T, random *rand.Rand, decades float64) *link.Link {
	around := func(usual float64) float64 { return usual * math.Pow(10, decades*(2*random.Float64()-1)) }
	l := &link.Link{Rate: 1, Framing: float64(38 * random.IntN(2))}
	for range 1 + random.IntN(3) {
		count, size := 1+int(min(around(10), 1e6)), math.Ceil(500*math.Pow(10, min(decades, 2)*(random.Float64()-0.7)))
		voice := phones(count, min(around(0.3), 1), 3+around(100))
		l.Traffic = append(l.Traffic, []link.Traffic{
			poisson(around(1e6), imix), poisson(around(1e6), bytes(size)), constant(count, around(1e5), size), constant(count, around(1e5), size),
			onOff(count, around(1e6), around(0.01), around(0.05), size), periodic(voice), suppressed(voice, 1, 1.5), periodic(suppressed(voice, 1, 1.5)),
			selfSimilar(around(1e6), around(1e4), 0.3+0.65*random.Float64()),
		}[random.IntN(9)])
	}
	if l.Rate = 1e18; l.Resolve() != nil {
		l.Traffic = append(l.Traffic, poisson(around(1e5), bytes(100)), constant(1, around(1e5), 300))
	}
	offered := *enginetest.Solve(t, l, engine.Auto).Outline().Load * l.Rate
	odds := around(2)
	if l.Rate = min(offered*(1+1/odds), 1e18); random.IntN(3) == 0 {
		l.Buffer, l.Rate = new(100+around(2e4)), min(offered*around(1.2), 1e18)
	}
	return l
}

// checkSane asks a link for everything, and wants ordered, finite answers.
func checkSane(t *testing.T, l *link.Link) {
	t.Helper()
	request, _ := json.Marshal(l)
	ctx := t.Context()
	s, err := engine.Solve(ctx, l, engine.Auto)
	if err != nil {
		t.Fatalf("%s: %v", request, err)
	}
	measures, err := s.Measures(ctx)
	if err != nil {
		t.Errorf("%s: %v", request, err)
	}
	for name, value := range measures {
		if !(value >= 0 && value <= 1) {
			t.Errorf("%s: %s is %g", request, name, value)
		}
	}
	for _, q := range []engine.Quantity{engine.Workload, engine.WaitingTime} {
		d, err := engine.Select(ctx, s, engine.Selector{Quantity: q})
		if engine.CodeOf(err) == engine.CodeUnsupported {
			continue
		}
		before := 1.0
		for _, x := range []float64{0, 100, 3000, 3e4, 1e6, 1e9, 1e300} {
			tail, err := d.At(ctx, x*8/l.Rate)
			if b := tail.Bounds; err != nil || !(tail.P >= 0 && tail.P <= before*1.01) || (b != nil && !(b.Lower >= 0 && b.Lower <= tail.P && tail.P <= b.Upper)) {
				t.Errorf("%s: %s at %g B is %g in %v, after %g (%v)", request, q, x, tail.P, b, before, err)
				break
			}
			before = tail.P
		}
	}
}

func TestRandomLinksGetSaneAnswers(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for _, decades := range []float64{0.5, 2, 6} {
		for range 8 {
			checkSane(t, randomLink(t, random, decades))
		}
	}
}

// The two shortcuts are computed apart, so nothing but their truth keeps them in order.
func TestBoundsNeverCross(t *testing.T) {
	random := rand.New(rand.NewPCG(9, 10))
	for range 20 {
		l := randomLink(t, random, 1.5)
		lower, upper := enginetest.Solve(t, l, engine.ReichLowerBound), enginetest.Solve(t, l, engine.BenesUpperBound)
		for _, x := range []float64{0, 700, 1e4, 1e6} {
			backlog := engine.Selector{Quantity: engine.Backlog}
			if low, high := enginetest.Tail(t, enginetest.Pick(t, lower, backlog), x), enginetest.Tail(t, enginetest.Pick(t, upper, backlog), x); low > high*(1+1e-9) {
				t.Errorf("%+v at %g B: lower %g, upper %g", l, x, low, high)
			}
		}
	}
}

func TestCancelledWorkStops(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, m := range []engine.Model{voiceAndData, newPath(voiceAndData, brownian(1))} {
		if _, err := enginetest.Of(t, m, engine.WaitingTime).At(ctx, 1e-3); !errors.Is(err, context.Canceled) {
			t.Errorf("%s went on: %v", m.Traits().Type, err)
		}
	}
	if _, err := buffered(newLink(1e6, poisson(1e5, imix)), 1e4).Solve(ctx, engine.Auto); !errors.Is(err, context.Canceled) {
		t.Errorf("a solve went on: %v", err)
	}
}
