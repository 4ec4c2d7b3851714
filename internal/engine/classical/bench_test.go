package classical_test

import (
	"testing"

	"queued/internal/engine"
	"queued/internal/engine/classical"
	et "queued/internal/engine/enginetest"
)

func benchmarkMeasure(b *testing.B, m engine.Model, name string) {
	for b.Loop() {
		et.Measure(b, et.Solve(b, m, engine.Auto), name)
	}
}

func BenchmarkErlangB100k(b *testing.B) {
	benchmarkMeasure(b, &classical.ErlangB{OfferedLoad: 99_000, Servers: 100_000}, "loss_ratio")
}

func BenchmarkErlangC100k(b *testing.B) {
	benchmarkMeasure(b, &classical.MMC{ArrivalRate: 99_000, ServiceRate: 1, Servers: 100_000}, "wait_probability")
}

// BenchmarkErlangCSummary100k adds the moments of all five quantities.
func BenchmarkErlangCSummary100k(b *testing.B) {
	for b.Loop() {
		s := et.Solve(b, &classical.MMC{ArrivalRate: 99_000, ServiceRate: 1, Servers: 100_000}, engine.Auto)
		for _, q := range s.Outline().Quantities {
			et.Moments(b, et.Pick(b, s, engine.Selector{Quantity: q}))
		}
	}
}

func BenchmarkSwitch32(b *testing.B) { benchmarkMeasure(b, &classical.Switch{Ports: 32}, "throughput") }

func jumboFrames(load float64) *classical.MG1 {
	const perByte = 8 / 100e9
	return atLoad(load, []float64{64 * perByte, 576 * perByte, 1500 * perByte, 9000 * perByte}, []float64{7, 4, 1, 0.5})
}

// BenchmarkMG1Quantile solves a queue and finds the 1e-12 quantile of its wait.
func BenchmarkMG1Quantile(b *testing.B) {
	durations, weights := scattered(1, 48, 64.0/9000)
	bounded := atLoad(0.9, []float64{64, 576, 1500}, []float64{7, 4, 1})
	bounded.Capacity = new(100)
	for _, c := range []struct {
		name  string
		model *classical.MG1
	}{
		{"4_sizes_load_1e-6", jumboFrames(1e-6)},
		{"4_sizes_load_0.8", jumboFrames(0.8)},
		{"4_sizes_load_0.9999", jumboFrames(0.9999)},
		{"48_sizes_load_0.8", atLoad(0.8, durations, weights)},
		{"500_stages", &classical.MG1{ArrivalRate: 0.8, Service: erlang(500, 1)}},
		{"3_sizes_capacity_100", bounded},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				if _, err := engine.Quantile(b.Context(), et.Of(b, c.model, engine.WaitingTime), 1e-12); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

func BenchmarkMG1SolvedTail(b *testing.B) {
	wait := et.Of(b, jumboFrames(0.8), engine.WaitingTime)
	for b.Loop() {
		et.Tail(b, wait, 2e-6)
	}
}
