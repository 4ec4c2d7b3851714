package slotted

import "encoding/json"

// MarshalJSON writes the fields of the source's type, zeros included, and no
// others, so that the result is a valid request.
func (s Source) MarshalJSON() ([]byte, error) {
	out := struct {
		Type          SourceType    `json:"type"`
		Mean          *float64      `json:"mean,omitempty"`
		MeanOn        *float64      `json:"mean_on,omitempty"`
		MeanOff       *float64      `json:"mean_off,omitempty"`
		Probability   *float64      `json:"probability,omitempty"`
		ClumpFactor   *float64      `json:"clump_factor,omitempty"`
		BurstFactor   *float64      `json:"burst_factor,omitempty"`
		SkewFactor    *float64      `json:"skew_factor,omitempty"`
		Probabilities []float64     `json:"probabilities,omitempty"`
		Transitions   [][]float64   `json:"transitions,omitempty"`
		States        []Source      `json:"states,omitempty"`
		Matrices      [][][]float64 `json:"matrices,omitempty"`
	}{Type: s.Type}
	switch s.Type {
	case Bernoulli:
		out.Probability = &s.Probability
	case Poisson:
		out.Mean = &s.Mean
	case Clumped:
		out.Mean, out.ClumpFactor = &s.Mean, &s.ClumpFactor
	case PMF:
		out.Probabilities = s.Probabilities
	case OnOff:
		out.MeanOn, out.MeanOff, out.Probability = &s.MeanOn, &s.MeanOff, &s.Probability
	case Bursty:
		out.Mean, out.BurstFactor, out.SkewFactor = &s.Mean, &s.BurstFactor, s.SkewFactor
	case Markov:
		out.Transitions, out.States = s.Transitions, s.States
	case DBMAP:
		out.Matrices = s.Matrices
	}
	return json.Marshal(out)
}
