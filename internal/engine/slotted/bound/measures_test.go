package bound_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"testing"

	"queued/internal/engine"
	"queued/internal/engine/enginetest"
	"queued/internal/engine/slotted/bound"
)

func TestDecayRate(t *testing.T) {
	rate := func(traffic bound.Traffic) float64 { return must(bound.DecayRate(t.Context(), traffic))(t) }
	// A simple walk that steps up with probability p falls off as p / (1 - p).
	for _, p := range []float64{1e-30, 0.1, 0.499999} {
		enginetest.Close(t, "simple walk", rate(on(1, batches(1, 1-p, 0, p))), math.Log((1-p)/p), 1e-9)
		twoSlots := bound.Traffic{Servers: 1, Classes: on(1, batches(1, 1-p, p)).Classes, Service: [][]float64{{0, 1}}}
		enginetest.Close(t, "long packets", rate(twoSlots), math.Log((1-p)/p), 1e-9)
	}
	// Two sources that always send when on, on one server: det(sqrt(z) I - D(z)) = 0
	// has the root sqrt(z) = (1 - 1/off) / (1 - 1/on).
	for _, stay := range []float64{3, 1e6, 1e12} {
		want := 2 * (math.Log1p(-1/(3*stay)) - math.Log1p(-1/stay))
		enginetest.Close(t, fmt.Sprint("on for ", stay), rate(on(1, onOff(2, stay, 3*stay, 1))), want, 1e-10)
	}
	// The exact tail of a mix falls at that rate.
	mix := on(2, onOff(3, 6, 20, 0.9), cycle(1, 2, 0, 0), batches(1, 0.7, 0.2, 0.1))
	law := solveExactly(t, mix, 2400).law(bound.Level, 0)
	enginetest.Close(t, "mix", rate(mix), math.Log(law.tail(600)/law.tail(1200))/600, 1e-7)

	for _, bounded := range []bound.Traffic{on(1), on(4, onOff(4, 5, 5, 0.5)), on(2, cycle(1, 5, 0, 0))} {
		if got := rate(bounded); !math.IsInf(got, 1) {
			t.Errorf("a bounded level has decay rate %g", got)
		}
	}
}

func TestMoments(t *testing.T) {
	t.Parallel()
	for name, traffic := range map[string]bound.Traffic{
		"bursty":       on(1, onOff(16, 10, 30, 0.2)),
		"many servers": on(16, batches(60, 0.78, 0.22)),
		"never queues": on(8, onOff(8, 5, 5, 0.5)),
	} {
		solved := solveExactly(t, traffic, deepBuffer(t, traffic))
		for kind, divisor := range map[bound.Kind]int{bound.Level: 1, bound.Ahead: traffic.Servers} {
			mean, square := 0.0, 0.0
			for x, p := range solved.law(kind, 0) {
				mean, square = mean+p*float64(x/divisor), square+p*float64(x/divisor*(x/divisor))
			}
			v := variable(t, traffic, kind, 0)
			got, bounds := must(v.Moments(t.Context(), divisor))(t), must(v.MeanBounds(t.Context(), divisor))(t)
			enginetest.Close(t, name+": mean", *got.Mean, mean, 0.15)
			enginetest.Close(t, name+": variance", *got.Variance, square-mean*mean, 0.15)
			if bounds.Lower > mean || bounds.Upper < mean || bounds.Upper > 10*bounds.Lower {
				t.Errorf("%s: the mean is %g, and its bounds %+v", name, mean, bounds)
			}
		}
	}
}

func TestLoss(t *testing.T) {
	t.Parallel()
	for name, traffic := range map[string]bound.Traffic{
		"independent":  on(1, batches(10, 0.91, 0.09)),
		"bursty":       on(2, onOff(12, 10, 30, 0.45)),
		"many servers": on(16, batches(60, 0.78, 0.22)),
		"stiff":        on(1, onOff(30, 2e4, 6e4, 0.08)),
		"critical":     on(1, onOff(8, 5, 15, 0.5)),
		"overloaded":   on(2, onOff(8, 5, 5, 0.6)),
	} {
		q := prepare(t, traffic)
		for _, buffer := range []int{1, 20, 60} {
			solved, lost, offered := solveExactly(t, traffic, buffer), 0.0, 0.0
			for phase := range solved.solution.Process().Phases() {
				for e, p := range solved.packets(phase, 0) {
					for level := range buffer + 1 {
						chance := p * solved.solution.Mass(level)[phase]
						lost += chance * float64(max(max(level-traffic.Servers, 0)+e-buffer, 0))
						offered += chance * float64(e)
					}
				}
			}
			want := lost / offered
			got, bounds := must(q.Loss(t.Context(), buffer, bound.AnyClass))(t), must(q.LossBounds(t.Context(), buffer, bound.AnyClass))(t)
			t.Logf("%s, buffer %d, over exact: lower %.2f, estimate %.2f, upper %.2f", name, buffer, bounds.Lower/want, got/want, bounds.Upper/want)
			if bounds.Lower > want || bounds.Upper < want || got > 1.6*want || got < want/1.6 {
				t.Errorf("%s, buffer %d: the loss is %g; estimated as %g within %+v", name, buffer, want, got, bounds)
			}
		}
	}
}

func TestExtremesStayFinite(t *testing.T) {
	t.Parallel()
	for name, traffic := range map[string]bound.Traffic{
		"no traffic":        on(1, onOff(0, 5, 5, 0.5), batches(3, 1)),
		"a million sources": on(1, onOff(1e6, 1000, 9000, 9e-6)),
		"load 1e-12":        on(1, poisson(1e-12)),
		"load 0.99999":      on(1, batches(9, 1-0.11111, 0.11111)),
		"periods of 1e12":   on(1, onOff(100, 1e12, 1e12, 0.015)),
		"many servers":      on(10_000, onOff(100_000, 30, 70, 0.33)),
	} {
		t.Run(name, func(t *testing.T) {
			v := variable(t, traffic, bound.Level, bound.AnyClass)
			for _, x := range []float64{-1, 0, 7.5, 1e5, 1e300} {
				got, b := must(v.Estimate(t.Context(), x))(t), must(v.Bounds(t.Context(), x))(t)
				if !(0 <= b.Lower && b.Lower <= b.Upper && b.Upper <= 1 && b.Lower/2 <= got && got <= 2*b.Upper) {
					t.Errorf("at %g the estimate is %g within %+v", x, got, b)
				}
			}
		})
	}
}

func TestRefusals(t *testing.T) {
	_, err := prepare(t, on(1, batches(3, 0.5, 0.5))).Variable(bound.Level, 0)
	enginetest.Refused(t, err, engine.CodeUnstable, "/classes")
	_, err = prepare(t, on(1, batches(3, 0.9, 0.1), batches(0, 0.5, 0.5))).Variable(bound.Ahead, 1)
	enginetest.Refused(t, err, engine.CodeUnsupported, "/class")

	// A request that was cancelled does not spoil the next.
	v := variable(t, on(1, phones(349, 3200, 1.0/64)), bound.Ahead, 0)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := v.Bounds(ctx, 40); !errors.Is(err, context.Canceled) {
		t.Errorf("after cancelling: %v", err)
	}
	enginetest.Close(t, "the tail", must(v.Estimate(t.Context(), 40))(t), 5e-6, 0.2)
}

func BenchmarkTail(b *testing.B) {
	for _, model := range []struct {
		name    string
		traffic bound.Traffic
		x       float64
	}{
		{"silence", on(1, quietPhones(2315, 6400, 1.0/128)), 80},
		{"codecs", on(1, phones(200, 3200, 1.0/64), phones(800, 3200, 1.0/256)), 40},
		{"fast", on(4, onOff(500, 10, 40, 0.02), onOff(300, 50, 50, 0.01)), 60},
	} {
		b.Run(model.name+"/estimate", func(b *testing.B) {
			for b.Loop() {
				must(variable(b, model.traffic, bound.Ahead, bound.AnyClass).Estimate(b.Context(), model.x))(b)
			}
		})
		b.Run(model.name+"/bounds", func(b *testing.B) {
			for b.Loop() {
				must(variable(b, model.traffic, bound.Ahead, bound.AnyClass).Bounds(b.Context(), model.x))(b)
			}
		})
	}
}
