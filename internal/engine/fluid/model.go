// Package fluid solves queues whose traffic flows rather than comes in packets:
// Markov-modulated fluid and Brownian sources, and fractional Brownian motion.
package fluid

import (
	"context"
	"encoding/json"

	"queued/internal/engine"
)

// Model is an unlimited buffer that is drained at ServiceRate and fed by
// independent Markov-modulated sources.
type Model struct {
	ServiceRate float64 `json:"service_rate"`
	Classes     []Class `json:"classes"`
}

// Class is Count independent copies of a source.
type Class struct {
	Count  int    `json:"count"`
	Source Source `json:"source"`
}

// The types of Source.
const (
	OnOff  = "on_off"
	Markov = "markov"
)

// Source sends at a rate that depends on the state of a Markov chain. Type says which fields count.
type Source struct {
	Type string `json:"type"`

	// An OnOff source sends at PeakRate while on. Its periods are exponential.
	PeakRate float64 `json:"peak_rate,omitempty"`
	MeanOn   float64 `json:"mean_on,omitempty"`
	MeanOff  float64 `json:"mean_off,omitempty"`

	// Generator[i][j] is the rate at which a Markov source goes from state i to
	// j. In state i it sends at Rates[i], with Brownian noise of Variances[i]
	// per unit of time if Variances is given.
	Generator [][]float64 `json:"generator,omitempty"`
	Rates     []float64   `json:"rates,omitempty"`
	Variances []float64   `json:"variances,omitempty"`
}

// MarshalJSON writes the fields of the source's type, those that are 0 too.
func (s Source) MarshalJSON() ([]byte, error) {
	if s.Type != OnOff {
		type plain Source
		return json.Marshal(plain(s))
	}
	return json.Marshal(struct {
		Type     string  `json:"type"`
		PeakRate float64 `json:"peak_rate"`
		MeanOn   float64 `json:"mean_on"`
		MeanOff  float64 `json:"mean_off"`
	}{s.Type, s.PeakRate, s.MeanOn, s.MeanOff})
}

const decayRate = "decay_rate"

func quantities() []engine.Quantity {
	return []engine.Quantity{engine.Workload, engine.WaitingTime, engine.Delay}
}

// Traits implements engine.Model.
func (*Model) Traits() engine.Traits {
	return engine.Traits{
		Type:       "fluid",
		Quantities: quantities(),
		Measures:   []string{decayRate},
		Shortcuts:  []engine.MethodName{engine.DominantPole, engine.ExponentialBound},
	}
}

// Validate implements engine.Model.
func (m *Model) Validate() error {
	_, err := m.system(context.Background())
	return err
}
