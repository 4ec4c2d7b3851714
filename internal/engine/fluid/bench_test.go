package fluid

import (
	"math"
	"math/rand/v2"
	"testing"

	"queued/internal/engine"
	"queued/internal/engine/enginetest"
)

// stiffSource has a full generator whose rows lie up to twelve decades apart.
func stiffSource(states int, variance float64) Class {
	rng := rand.New(rand.NewPCG(1, 2))
	generator, rates, variances := make([][]float64, states), make([]float64, states), make([]float64, states)
	for i := range states {
		pace := math.Pow(10, 12*rng.Float64()-6)
		for range states {
			generator[i] = append(generator[i], pace*rng.Float64())
		}
		rates[i], variances[i] = 10*rng.Float64(), variance
	}
	return markovSources(1, generator, rates, variances)
}

// BenchmarkSolve solves a model, and asks for its mean, its decay rate and its quantile at 1e-12.
func BenchmarkSolve(b *testing.B) {
	for _, c := range []struct {
		name  string
		model *Model
	}{
		{"OnOff1000", model(390.5, onOffSources(1000, 1, 0.35, 0.65))},
		{"OnOff10000", model(3650, onOffSources(10000, 1, 0.35, 0.65))},
		{"Mix100x100", model(120, onOffSources(100, 1, 0.35, 0.65), onOffSources(100, 2.5, 1, 3))},
		{"Mix300x300", model(320, onOffSources(300, 1, 0.35, 0.65), onOffSources(300, 2.5, 1, 3))},
		{"Stiff200", model(6.5, stiffSource(200, 0))},
		{"StiffBrownian200", model(6.5, stiffSource(200, 1))},
		{"ThreeStates30", model(52, threeStates(30))},
		{"Estimate", model(1500, threeStates(1000))},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				s := enginetest.Solve(b, c.model, engine.Auto)
				d := enginetest.Pick(b, s, engine.Selector{Quantity: engine.Workload})
				enginetest.Moments(b, d)
				enginetest.Measure(b, s, decayRate)
				if _, err := engine.Quantile(b.Context(), d, 1e-12); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
