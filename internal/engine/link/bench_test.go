package link_test

import (
	"slices"
	"testing"

	"queued/internal/engine"
	"queued/internal/engine/enginetest"
	"queued/internal/engine/link"
)

func BenchmarkDimension(b *testing.B) {
	late := func(seconds, probability float64) engine.Target {
		return engine.Target{Selector: engine.Selector{Quantity: engine.WaitingTime}, Exceeds: &seconds, Probability: &probability}
	}
	lost := engine.Target{Measure: "loss_ratio", AtMost: new(1e-6)}
	rate := engine.Axis{Role: engine.Resource, Min: 1, Max: 1e18, Hint: 1e9}
	count := engine.Axis{Role: engine.Demand, Whole: true, Max: 1e9, Hint: 1}
	buffer := engine.Axis{Role: engine.Storage, Whole: true, Min: 1, Max: 1e15, Hint: 1e4}
	for _, c := range []struct {
		name   string
		axis   engine.Axis
		target engine.Target
		build  func(v float64) *link.Link
	}{
		{"PoissonRate", rate, late(1e-4, 1e-6), func(v float64) *link.Link { return newLink(v, poisson(6e8, bytes(1500))) }},
		{"BusyPhones", count, late(12.5e-3, 1e-4), func(v float64) *link.Link { return newLink(5.12e6, phones(int(v), 0.95, 120)) }},
		{"Phones", count, late(12.5e-3, 1e-4), func(v float64) *link.Link { return newLink(5.12e6, phones(int(v), 0.1, 120)) }},
		{"SilenceSuppression", count, late(12.5e-3, 1e-4), func(v float64) *link.Link {
			return newLink(10.24e6, suppressed(phones(int(v), 0.1, 120), 1, 1.5))
		}},
		{"IMIXBuffer", buffer, lost, func(v float64) *link.Link { return buffered(newLink(1e9, poisson(9e8, imix)), v) }},
		{"MixRate", rate, late(5e-3, 1e-6), func(v float64) *link.Link { return newLink(v, voiceAndData.Traffic...) }},
		{"MixBuffer", buffer, lost, func(v float64) *link.Link { return buffered(voiceAndData, v) }},
	} {
		c.axis.Build = func(v float64) (engine.Model, error) { return c.build(v), nil }
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				if _, err := engine.Dimension(b.Context(), engine.SolverFunc(engine.Solve), c.axis, []engine.Target{c.target}, engine.Auto); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

func BenchmarkMixTail(b *testing.B) {
	for b.Loop() {
		enginetest.Tail(b, enginetest.Of(b, voiceAndData, engine.WaitingTime), 0.02)
	}
}

func BenchmarkPathQuantile(b *testing.B) {
	path := newPath(slices.Repeat([]*link.Link{newLink(1e8, poisson(8e7, imix)), newLink(1e9, poisson(6e8, bytes(1500)))}, 5)...)
	for b.Loop() {
		if _, err := engine.Quantile(b.Context(), enginetest.Of(b, path, engine.WaitingTime), 1e-9); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkTokenBucket(b *testing.B) {
	for b.Loop() {
		police(b, newLink(1e8, poisson(8e7, bytes(1000))), 1e-6)
	}
}
