package link_test

import (
	"fmt"
	"math"
	"testing"

	"queued/internal/engine"
	"queued/internal/engine/enginetest"
	"queued/internal/engine/link"
)

var (
	voiceAndData = newLink(10e6, phones(100, 0.4, 2), poisson(4e6, imix))
	videoAndData = newLink(100e6, constant(10, 6e6, 1316), poisson(25e6, imix))
	burstsOnData = newLink(100e6, onOff(5, 30e6, 0.01, 0.04, 1500), poisson(20e6, imix))
	twoConstant  = newLink(100e6, constant(5, 8e6, 1500), constant(40, 1e6, 200))
	pacedPhones  = newLink(2e6, periodic(suppressed(phones(50, 0.7, 0.5), 0.04, 0.06)), poisson(0.3e6, bytes(576)))
	overloaded   = buffered(newLink(10e6, constant(20, 0.3e6, 1000), onOff(14, 1e6, 0.01, 0.02, 400)), 20000)
)

// near wants a simulated figure within the bounds, but for its own noise, and
// within a factor of the estimate.
func near(t *testing.T, what string, got engine.Tail, simulated, factor float64) {
	t.Helper()
	const noise = 1.1
	if b := got.Bounds; !(b.Lower <= simulated*noise && simulated <= b.Upper*noise) {
		t.Errorf("%s: simulated %.3g is outside %+v", what, simulated, *b)
	}
	if !(got.P < simulated*factor && simulated < got.P*factor) {
		t.Errorf("%s: estimate %.3g, simulated %.3g", what, got.P, simulated)
	}
}

func TestMixesMatchSimulation(t *testing.T) {
	for name, c := range map[string]struct {
		link    *link.Link
		levels  []float64
		runs    int
		seconds float64
	}{
		"voice and data":       {voiceAndData, []float64{0, 500, 2000, 6000}, 10, 10},
		"video and data":       {videoAndData, []float64{0, 500, 2000, 6000}, 600, 0.02},
		"two constant classes": {twoConstant, []float64{0, 500, 2000}, 1000, 0.008},
		"few large bursts":     {burstsOnData, []float64{0, 1000, 5000, 20000}, 2, 30},
		"faster than the link": {newLink(100e6, onOff(1, 300e6, 0.001, 0.01, 1500), poisson(20e6, bytes(500))), []float64{0, 1000, 20000, 100000}, 1, 30},
		"light load":           {newLink(100e6, constant(1, 5e6, 1500), poisson(5e6, bytes(200))), []float64{0, 100}, 1, 40},
		"periodic phones":      {pacedPhones, []float64{0, 500, 2000}, 10, 20},
		"buffer and bursts":    {buffered(burstsOnData, 20000), []float64{0, 5000, 15000}, 2, 30},
		"constants overload":   {buffered(newLink(1e6, constant(20, 1e5, 500)), 1e5), []float64{5e4, 9.6e4}, 100, 10},
		"buffer rarely full":   {buffered(videoAndData, 30000), []float64{500, 2000, 6000}, 600, 0.02},
		"buffer and overload":  {overloaded, []float64{2000, 10000, 17000}, 20, 4},
		"buffer and constants": {buffered(newLink(100e6, constant(30, 3e6, 1000)), 6500), []float64{0, 1000, 4000}, 2000, 0.0133},
	} {
		t.Run(name, func(t *testing.T) {
			s := enginetest.Solve(t, c.link, engine.Auto)
			if kind := s.Outline().Method.Kind; kind != engine.KindApproximation {
				t.Errorf("kind is %s", kind)
			}
			tallies := simulate(c.link, c.levels, c.runs, c.seconds)
			for class, tally := range tallies {
				wait := waitOf(t, s, class)
				for i, level := range c.levels {
					near(t, fmt.Sprintf("class %d above %g B", class, level), enginetest.At(t, wait, 8*level/c.link.Rate), tally.tail(i), 2)
				}
				moments, err := wait.Moments(t.Context())
				if err != nil || moments.MeanBounds == nil {
					t.Fatalf("moments are %+v (%v)", moments, err)
				}
				near(t, "mean wait", engine.Tail{P: *moments.Mean, Bounds: moments.MeanBounds}, 8*tally.waited/tally.accepted/c.link.Rate, 1.6)
			}
			if tallies[len(tallies)-1].loss() > 0 {
				measure := func(name string) float64 { return enginetest.Measure(t, s, "loss_ratio"+name) }
				loss := engine.Tail{P: measure(""), Bounds: &engine.Interval{Lower: measure("_lower"), Upper: measure("_upper")}}
				near(t, "loss", loss, tallies[len(tallies)-1].loss(), 2)
			}
		})
	}
}

// A trace of other traffic makes a mix of a link whose answer is known, which
// tests the estimate and its bounds far deeper than a simulation can.
func TestMixesMatchExactModelsFarOut(t *testing.T) {
	for name, c := range map[string]struct {
		link           *link.Link
		trace          link.Traffic
		factor, spread float64
	}{
		"poisson":  {newLink(1e9, poisson(0.8e9, imix)), constant(1, 1, 64), 1.01, 2},
		"constant": {newLink(1e9, constant(100, 8e6, 1500)), constant(1, 1e-9, 1400), 1.05, 60},
		"on/off":   {newLink(1e9, onOff(40, 20e6, 0.01, 0.005, 1500)), constant(1, 1e-9, 1400), 3, 100},
		"voice":    {newLink(5.12e6, phones(349, 0.1, 120)), constant(1, 1e-9, 100), 2, 250},
		"brownian": {newLink(1e9, selfSimilar(0.8e9, 1e5, 0.5)), constant(1, 1e-9, 100), 1.01, 50},
	} {
		t.Run(name, func(t *testing.T) {
			exact := enginetest.Of(t, c.link, engine.WaitingTime)
			mixed := waitOf(t, enginetest.Solve(t, newLink(c.link.Rate, c.link.Traffic[0], c.trace), engine.Auto), 0)
			for _, p := range []float64{1e-3, 1e-6, 1e-9, 1e-14} {
				x, err := engine.Quantile(t.Context(), exact, p)
				if err != nil {
					t.Fatal(err)
				}
				want, got := enginetest.Tail(t, exact, x), enginetest.At(t, mixed, x)
				near(t, fmt.Sprint(p), got, want, c.factor)
				if b := got.Bounds; b.Upper > c.spread*b.Lower {
					t.Errorf("bounds at %g are far apart: %+v", p, *b)
				}
			}
		})
	}
}

func TestMixedLawsAreDistributions(t *testing.T) {
	for _, l := range []*link.Link{voiceAndData, twoConstant, buffered(burstsOnData, 20000), newLink(1e8, selfSimilar(4e7, 1e4, 0.8), poisson(2e7, imix))} {
		enginetest.Check(t, enginetest.Of(t, l, engine.Backlog))
	}
	enginetest.Check(t, enginetest.Of(t, twoConstant, engine.Delay))
}

func TestEstimatesAreMonotone(t *testing.T) {
	tail := func(l *link.Link, x float64) float64 {
		return enginetest.Tail(t, enginetest.Of(t, l, engine.WaitingTime), x)
	}
	atRate := func(l *link.Link, factor float64) *link.Link {
		faster := *l
		faster.Rate *= factor
		return &faster
	}
	for name, falling := range map[string]func(step float64) float64{
		"rate, voice":  func(k float64) float64 { return tail(atRate(voiceAndData, 0.75+k/40), 0.01) },
		"rate, video":  func(k float64) float64 { return tail(atRate(videoAndData, 0.87+k/60), 5e-4) },
		"rate, bursts": func(k float64) float64 { return tail(atRate(burstsOnData, 0.6+k/20), 1e-3) },
		"rate, phones": func(k float64) float64 { return tail(atRate(pacedPhones, 0.75+k/30), 0.01) },
		"count": func(k float64) float64 {
			return tail(newLink(10e6, phones(400-int(k*12), 0.1, 120), poisson(4e6, imix)), 0.01)
		},
		"loss by rate":   func(k float64) float64 { return lossOf(t, atRate(overloaded, 0.9+k/80)) },
		"loss by buffer": func(k float64) float64 { return lossOf(t, buffered(videoAndData, 1500*math.Pow(1.13, k))) },
		"loss, bursts":   func(k float64) float64 { return lossOf(t, buffered(burstsOnData, 1500*math.Pow(1.3, k))) },
	} {
		before := 1.0
		for step := 0; step < 25; step += 3 {
			value := falling(float64(step))
			if !(value <= before && value > 0) {
				t.Errorf("%s: step %d gives %g after %g", name, step, value, before)
			}
			before = value
		}
	}
}

func TestShortcutsEncloseEveryKindOfLink(t *testing.T) {
	for i, l := range []*link.Link{
		newLink(1e7, poisson(8e6, bytes(1000))), newLink(1e7, poisson(8e6, imix)), newLink(1e7, constant(40, 2e5, 1000)),
		newLink(1e7, onOff(10, 2e6, 0.01, 0.02, 1000)), newLink(1e7, selfSimilar(6e6, 1e3, 0.7)), voiceAndData,
		buffered(newLink(1e7, poisson(8e6, imix)), 20000), buffered(newLink(1e7, onOff(10, 2e6, 0.01, 0.02, 1000)), 20000),
	} {
		var tails []float64
		for _, method := range []engine.MethodName{engine.ReichLowerBound, engine.Auto, engine.BenesUpperBound} {
			wait := enginetest.Pick(t, enginetest.Solve(t, l, method), engine.Selector{Quantity: engine.WaitingTime})
			if got := wait.Shape().Method; method != engine.Auto && got.Name != string(method) {
				t.Errorf("link %d: %s answered as %+v", i, method, got)
			}
			tails = append(tails, enginetest.Tail(t, wait, 0.004))
		}
		if !(tails[0] <= tails[1] && tails[1] <= tails[2] && tails[1] > 0 && tails[2] < 1) {
			t.Errorf("link %d: lower, best and upper are %v", i, tails)
		}
	}
}
