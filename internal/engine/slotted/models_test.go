package slotted_test

import (
	"testing"

	"queued/internal/engine"
	"queued/internal/engine/enginetest"
	"queued/internal/engine/slotted"
)

func bernoulli(p float64) slotted.Source {
	return slotted.Source{Type: slotted.Bernoulli, Probability: p}
}

func poisson(mean float64) slotted.Source { return slotted.Source{Type: slotted.Poisson, Mean: mean} }

func clumped(mean, factor float64) slotted.Source {
	return slotted.Source{Type: slotted.Clumped, Mean: mean, ClumpFactor: factor}
}

func pmf(p ...float64) slotted.Source { return slotted.Source{Type: slotted.PMF, Probabilities: p} }

func onOff(on, off, p float64) slotted.Source {
	return slotted.Source{Type: slotted.OnOff, MeanOn: on, MeanOff: off, Probability: p}
}

func copies(count int, source slotted.Source) slotted.Class {
	return slotted.Class{Count: count, Source: source}
}

func model(servers int, classes ...slotted.Class) *slotted.Model {
	return &slotted.Model{Servers: servers, Ordering: slotted.Arbitrary, Classes: classes}
}

func buffered(buffer int, m *slotted.Model) *slotted.Model {
	m.Buffer = &buffer
	return m
}

func pick(t testing.TB, s engine.Solution, q engine.Quantity) engine.Distribution {
	t.Helper()
	return enginetest.Pick(t, s, engine.Selector{Quantity: q})
}

func threeStates() *slotted.Model {
	return model(1, copies(8, slotted.Source{
		Type:        slotted.Markov,
		Transitions: [][]float64{{0.98, 0.01, 0.01}, {0.05, 0.9, 0.05}, {1.0 / 240, 1.0 / 240, 1 - 1.0/120}},
		States:      []slotted.Source{bernoulli(0.1), bernoulli(0.4), bernoulli(0)},
	}))
}

func threeClasses() *slotted.Model {
	return model(2, copies(4, onOff(12, 36, 0.6)), copies(3, onOff(2, 3, 0.5)), copies(1, pmf(0.85, 0.1, 0.05)))
}

func ownSizes() *slotted.Model {
	return model(1,
		slotted.Class{Count: 3, Source: onOff(10, 40, 0.15), Service: []float64{0, 0, 0.5, 0, 0, 0.5}},
		slotted.Class{Count: 2, Source: onOff(3, 3, 0.2), Service: []float64{0.8, 0.2}})
}

func variablePackets() *slotted.Model {
	return model(1, slotted.Class{Count: 3, Source: onOff(5, 15, 0.3), Service: []float64{0.5, 0, 0.25, 0.25}})
}

// phones are in a call of 120 s for a tenth of the time, on slots of 312.5 µs.
func phones(count int, probability float64) *slotted.Model {
	return model(1, copies(count, onOff(384_000, 3_456_000, probability)))
}
