package chain

import (
	"math"
	"math/rand/v2"
	"testing"

	"queued/internal/engine/numeric/matrix"
	"queued/internal/engine/slotted/arrival"
)

// modulated is a source whose batch has the law of the state that the slot enters.
func modulated(transitions [][]float64, laws ...[]float64) arrival.Source {
	var source arrival.Source
	for to, law := range laws {
		for k, mass := range law {
			if k == len(source.Batches) {
				source.Batches = append(source.Batches, zeros(len(laws), len(laws)))
			}
			for from := range laws {
				source.Batches[k][from][to] = transitions[from][to] * mass
			}
		}
	}
	return source
}

func zeros(rows, cols int) [][]float64 {
	m := make([][]float64, rows)
	for i := range m {
		m[i] = make([]float64, cols)
	}
	return m
}

func independent(law ...float64) arrival.Source { return modulated([][]float64{{1}}, law) }

func bernoulli(p float64) []float64 { return []float64{1 - p, p} }

// burst is the law of a batch that has the given size with probability p, and is otherwise empty.
func burst(size int, p float64) []float64 {
	law := make([]float64, size+1)
	law[0], law[size] = 1-p, p
	return law
}

func poisson(mean float64) arrival.Source {
	law := make([]float64, int(mean+40*math.Sqrt(mean)+60))
	for k := range law {
		logFactorial, _ := math.Lgamma(float64(k + 1))
		law[k] = math.Exp(float64(k)*math.Log(mean) - mean - logFactorial)
	}
	matrix.Scale(1/matrix.Sum(law), law)
	return independent(law...)
}

func switching(meanOn, meanOff float64, on []float64) arrival.Source {
	return modulated([][]float64{{1 - 1/meanOff, 1 / meanOff}, {1 / meanOn, 1 - 1/meanOn}}, []float64{1}, on)
}

func onOff(meanOn, meanOff, p float64) arrival.Source {
	return switching(meanOn, meanOff, bernoulli(p))
}

// phone is a caller on a 5.12 Mbit/s link, with calls of 120 s and slots of 200 bytes.
func phone(codecRate, activity float64) arrival.Source {
	const slot = 200 * 8 / 5.12e6
	return onOff(120/slot, 120/slot*(1-activity)/activity, slot*codecRate/(160*8))
}

// threeState is a source that is quiet, busy or off, slowed down by a factor.
func threeState(slowness, p float64) arrival.Source {
	a, b, c := 0.01/slowness, 0.05/slowness, 1/(240*slowness)
	return modulated([][]float64{{1 - 2*a, a, a}, {b, 1 - 2*b, b}, {c, c, 1 - 2*c}}, bernoulli(p/4), bernoulli(p), []float64{1})
}

// cycle sends the given batches in turn.
func cycle(batches ...int) arrival.Source {
	transitions, laws := zeros(len(batches), len(batches)), make([][]float64, len(batches))
	for i, batch := range batches {
		transitions[i][(i+1)%len(batches)] = 1
		laws[i] = make([]float64, batch+1)
		laws[i][batch] = 1
	}
	return modulated(transitions, laws...)
}

func of(count int, source arrival.Source) arrival.Class {
	return arrival.Class{Source: source, Count: count}
}

type model struct {
	name    string
	servers int
	classes []arrival.Class
}

func on(name string, servers int, classes ...arrival.Class) model {
	return model{name, servers, classes}
}

func (m model) solve(t testing.TB) *Solution {
	t.Helper()
	s, err := Solve(t.Context(), m.classes, m.servers)
	if err != nil {
		t.Fatalf("%s: %v", m.name, err)
	}
	return s
}

// solveBy solves with one method only.
func (m model) solveBy(t testing.TB, only func(*Solution, *walk) method) (*Solution, error) {
	return solve(t.Context(), m.classes, m.servers, Estimate(m.classes, m.servers), func(s *Solution, w *walk, _ Cost) []method {
		return []method{only(s, w)}
	})
}

func byNewton(_ *Solution, w *walk) method   { return newtonMethod(w, 400) }
func byDoubling(_ *Solution, w *walk) method { return doublingMethod(w) }
func bySpectrum(s *Solution, _ *walk) method {
	sources, _ := newSpectrum(s.process.Classes, s.servers)
	return spectralMethod(sources, s.process)
}

// must returns a function that hands on a value, and ends the test on an error.
func must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func tail(t testing.TB, s *Solution, n int) float64 {
	t.Helper()
	return matrix.Sum(must(s.Tail(t.Context(), n))(t))
}

// randomSource draws a D-BMAP with gaps in its steps and batches. A cycle keeps it irreducible.
func randomSource(random *rand.Rand, states, largest int, holding float64) arrival.Source {
	source := arrival.Source{Batches: make([][][]float64, largest+1)}
	for k := range source.Batches {
		source.Batches[k] = zeros(states, states)
	}
	thinning, gaps := 0.05+random.Float64(), random.Float64()*0.7
	for from := range states {
		source.Batches[0][from][(from+1)%states] = 0.2 / holding
		busy, sum := thinning*math.Pow(random.Float64(), 2), 0.0
		for k, block := range source.Batches {
			for to := range states {
				if random.Float64() > gaps {
					weight := random.Float64() * math.Pow(busy, float64(k))
					if to != from {
						weight /= holding
					}
					block[from][to] += weight
				}
				sum += block[from][to]
			}
		}
		for _, block := range source.Batches {
			matrix.Scale(1/sum, block[from])
		}
	}
	return source
}

// randomModel draws a stable model with at most so many unlumped phases.
func randomModel(t testing.TB, seed uint64, mostPhases int, holding float64) model {
	random := rand.New(rand.NewPCG(seed, 4))
	for {
		m, phases := model{servers: 1 + random.IntN(4)*random.IntN(2)}, 1
		for range 1 + random.IntN(3) {
			states, count := 1+random.IntN(3), 1+random.IntN(3)
			m.classes = append(m.classes, of(count, randomSource(random, states, 1+random.IntN(3), math.Pow(holding, random.Float64()))))
			phases *= int(math.Pow(float64(states), float64(count)))
		}
		load := must(arrival.Mean(m.classes))(t) / float64(m.servers)
		if phases <= mostPhases && load > 0.1 && load < 0.9 {
			return m
		}
	}
}
