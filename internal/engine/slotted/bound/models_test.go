package bound_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"queued/internal/engine/numeric"
	"queued/internal/engine/slotted/arrival"
	"queued/internal/engine/slotted/bound"
)

func on(servers int, classes ...arrival.Class) bound.Traffic {
	return bound.Traffic{Servers: servers, Classes: classes}
}

func batches(count int, pmf ...float64) arrival.Class {
	class := arrival.Class{Count: count}
	for _, p := range pmf {
		class.Source.Batches = append(class.Source.Batches, [][]float64{{p}})
	}
	return class
}

func poisson(mean float64) arrival.Class {
	var pmf []float64
	for k := 0.0; k < mean || numeric.LogPoisson(k, mean) > -230; k++ {
		pmf = append(pmf, math.Exp(numeric.LogPoisson(k, mean)))
	}
	return batches(1, pmf...)
}

func emptySource(largest, phases int) arrival.Source {
	source := arrival.Source{Batches: make([][][]float64, largest+1)}
	for k := range source.Batches {
		for range phases {
			source.Batches[k] = append(source.Batches[k], make([]float64, phases))
		}
	}
	return source
}

// modulated sends one packet with a probability that depends on the state that a slot enters.
func modulated(count int, steps [][]float64, sends ...float64) arrival.Class {
	source := emptySource(1, len(sends))
	for i, row := range steps {
		for j, p := range row {
			source.Batches[0][i][j], source.Batches[1][i][j] = p*(1-sends[j]), p*sends[j]
		}
	}
	return arrival.Class{Count: count, Source: source}
}

func onOff(count int, on, off, p float64) arrival.Class {
	return modulated(count, [][]float64{{1 - 1/off, 1 / off}, {1 / on, 1 - 1/on}}, 0, p)
}

// phones have calls of two minutes, a tenth of the time.
func phones(count int, slotsPerSecond, p float64) arrival.Class {
	return onOff(count, 120*slotsPerSecond, 1080*slotsPerSecond, p)
}

// quietPhones talk for 1 s and listen for 1.5 s, and a call ends while it listens.
func quietPhones(count int, slotsPerSecond, p float64) arrival.Class {
	talk, listen, end, begin := 1/slotsPerSecond, 1/(1.5*slotsPerSecond), 1/(0.6*120*slotsPerSecond), 1/(1080*slotsPerSecond)
	return modulated(count, [][]float64{{1 - talk, talk, 0}, {listen - end, 1 - listen, end}, {begin, 0, 1 - begin}}, p, 0, 0)
}

// cycle sends the given batches in turn.
func cycle(count int, sizes ...int) arrival.Class {
	source := emptySource(9, len(sizes))
	for i, size := range sizes {
		source.Batches[size][i][(i+1)%len(sizes)] = 1
	}
	return arrival.Class{Count: count, Source: source}
}

// randomClass has up to three phases that last from one slot to hundreds, and batches with gaps.
func randomClass(random *rand.Rand, count int) arrival.Class {
	phases := 1 + random.IntN(3)
	source := emptySource(1+random.IntN(4), phases)
	for i := range phases {
		stay, busy, sum := math.Pow(300, random.Float64()), random.Float64(), 0.0
		for k, batch := range source.Batches {
			for j := range phases {
				if k == 0 || k == len(source.Batches)-1 || random.IntN(2) == 0 {
					batch[i][j] = (random.Float64() + 0.01) * math.Pow(busy, float64(k))
				}
				if i == j {
					batch[i][j] *= stay
				}
				sum += batch[i][j]
			}
		}
		for _, batch := range source.Batches {
			floats.Scale(1/sum, batch[i])
		}
	}
	return arrival.Class{Source: source, Count: count}
}

func prepare(t testing.TB, traffic bound.Traffic) *bound.Queue {
	t.Helper()
	return must(bound.New(t.Context(), traffic))(t)
}

func variable(t testing.TB, traffic bound.Traffic, kind bound.Kind, class int) *bound.Variable {
	t.Helper()
	return must(prepare(t, traffic).Variable(kind, class))(t)
}

// must returns the value, or ends the test.
func must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}
