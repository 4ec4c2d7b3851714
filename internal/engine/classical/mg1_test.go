package classical_test

import (
	"testing"

	"queued/internal/engine"
	"queued/internal/engine/classical"
	et "queued/internal/engine/enginetest"
)

func discrete(times, probabilities []float64) classical.Service {
	return classical.Service{Type: classical.Discrete, Times: times, Probabilities: probabilities}
}

func hyper(means, probabilities []float64) classical.Service {
	return classical.Service{Type: classical.Hyperexponential, Means: means, Probabilities: probabilities}
}

func erlang(stages int, mean float64) classical.Service {
	return classical.Service{Type: classical.Erlang, Stages: stages, Mean: mean}
}

// The values are closed forms in 60 digits or more.
func TestMG1ReferenceWaits(t *testing.T) {
	for _, c := range []struct {
		model classical.MG1
		tails map[float64]float64
	}{
		{classical.MG1{ArrivalRate: 0.2, Service: discrete([]float64{1, 4, 12}, []float64{0.6, 0.3, 0.1})},
			map[float64]float64{0: 0.6, 3.5: 0.3836142988839526, 12: 0.14107778019556272, 250: 1.4343905299651263e-14}},
		{classical.MG1{ArrivalRate: 0.4, Service: hyper([]float64{0.5, 10}, []float64{0.9, 0.1})},
			map[float64]float64{0: 0.58, 10: 0.2964461718984007, 800: 9.89636636017041e-19}},
		{classical.MG1{ArrivalRate: 0.8, Service: erlang(3, 1)},
			map[float64]float64{0.4: 0.7272463726480569, 90: 5.638848507536748e-13}},
	} {
		wait := et.Of(t, &c.model, engine.WaitingTime)
		for x, want := range c.tails {
			et.Close(t, string(c.model.Service.Type), et.Tail(t, wait, x), want, 1e-10)
		}
	}
}
