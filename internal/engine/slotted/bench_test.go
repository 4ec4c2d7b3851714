package slotted_test

import (
	"fmt"
	"testing"

	"queued/internal/engine"
	"queued/internal/engine/enginetest"
	"queued/internal/engine/slotted"
)

type named struct {
	name  string
	model *slotted.Model
}

func typical() []named {
	return []named{
		{"poisson16", model(16, copies(1, poisson(14.4)))},
		{"switch", model(4, copies(64, bernoulli(0.05)))},
		{"clumped", model(16, copies(1, clumped(12.8, 5)))},
		{"onOff16", model(1, copies(16, onOff(10, 30, 0.2)))},
		{"onOff24on4", model(4, copies(24, onOff(8, 16, 0.4)))},
		{"threeStates", threeStates()},
		{"threeClasses", threeClasses()},
		{"ownSizes", ownSizes()},
		{"variablePackets", variablePackets()},
		{"bursty80", model(1, copies(80, bursty(0.00875, 20, nil)))},
		{"finitePoisson", buffered(100, model(16, copies(1, poisson(14))))},
		{"finiteOnOff", buffered(200, model(2, copies(12, onOff(10, 30, 0.45))))},
		{"poisson256", model(256, copies(1, poisson(243.2)))},
		{"onOff80", model(1, copies(80, onOff(10, 40, 0.05)))},
		{"onOff200", model(1, copies(200, onOff(10, 40, 0.0175)))},
	}
}

// BenchmarkQuantile solves a model and finds the 1e-10 quantile of its first class's wait.
func BenchmarkQuantile(b *testing.B) {
	for _, c := range typical() {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				d := enginetest.Pick(b, enginetest.Solve(b, c.model, engine.Auto), engine.Selector{Quantity: engine.WaitingTime, Class: new(0)})
				if _, err := engine.Quantile(b.Context(), d, 1e-10); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

// BenchmarkSummary solves a model and finds its measures and the moments of every quantity.
func BenchmarkSummary(b *testing.B) {
	for _, c := range typical() {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				s := enginetest.Solve(b, c.model, engine.Auto)
				enginetest.Measure(b, s, "burst_factor")
				for _, q := range s.Outline().Quantities {
					enginetest.Moments(b, pick(b, s, q))
				}
			}
		})
	}
}

// BenchmarkManySources solves a model and finds the probability of a wait over 40 slots.
func BenchmarkManySources(b *testing.B) {
	for _, c := range []named{
		{"phones349", phones(349, 1.0/64)},
		{"phones1908", phones(1908, 1.0/256)},
		{"onOff349", model(1, copies(349, onOff(10, 40, 4.0/349)))},
	} {
		b.Run(c.name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				enginetest.Tail(b, enginetest.Of(b, c.model, engine.WaitingTime), 40)
			}
		})
	}
}

func BenchmarkBuffer(b *testing.B) {
	for _, buffer := range []int{1000, 3000, 10_000} {
		b.Run(fmt.Sprint(buffer), func(b *testing.B) {
			b.ReportAllocs()
			m := buffered(buffer, model(2, copies(12, onOff(10, 30, 0.66))))
			for b.Loop() {
				enginetest.Measure(b, enginetest.Solve(b, m, engine.Exact), "loss_ratio")
			}
		})
	}
}

// BenchmarkFarTail solves a model at load 0.999 and finds one tail.
func BenchmarkFarTail(b *testing.B) {
	for _, x := range []float64{1e3, 1e4, 1e6} {
		b.Run(fmt.Sprint(x), func(b *testing.B) {
			m := model(1, copies(16, onOff(10, 30, 0.24975)))
			for b.Loop() {
				enginetest.Tail(b, enginetest.Of(b, m, engine.WaitingTime), x)
			}
		})
	}
}
