package engine

import (
	"encoding/json"
	"math"
	"slices"

	"queued/internal/engine/numeric"
)

// MethodName is the `method` of a request.
type MethodName string

// The methods that a request may name.
const (
	Auto             MethodName = "auto"
	Exact            MethodName = "exact"
	DominantPole     MethodName = "dominant_pole"
	MultiplePole     MethodName = "multiple_pole"
	HeavyLoad        MethodName = "heavy_load"
	MomentQuantile   MethodName = "moment_quantile"
	MomentBounds     MethodName = "moment_bounds"
	ReichLowerBound  MethodName = "reich_lower_bound"
	BenesUpperBound  MethodName = "benes_upper_bound"
	ExponentialBound MethodName = "exponential_bound"
	Norros           MethodName = "norros"
)

// Kind says how an answer relates to the true value for the model.
type Kind string

// The kinds of answer.
const (
	KindExact         Kind = "exact"
	KindUpperBound    Kind = "upper_bound"
	KindLowerBound    Kind = "lower_bound"
	KindApproximation Kind = "approximation"
	KindSimulation    Kind = "simulation"
)

// The smallest probabilities for which an exact answer promises its accuracy.
const (
	ScalarDepth = 1e-30
	MatrixDepth = 1e-15
)

// Method says how an answer was computed and how far it can be trusted.
type Method struct {
	// Name is a shortcut's MethodName, or the algorithm in snake case.
	Name string `json:"name"`
	Kind Kind   `json:"kind"`
	// RelativeError, for an exact answer, is an estimate that the true error
	// does not exceed at probabilities down to AccurateDownTo.
	RelativeError  float64  `json:"relative_error,omitempty"`
	AccurateDownTo float64  `json:"accurate_down_to,omitempty"`
	Assumptions    []string `json:"assumptions,omitempty"`
}

// Shortcut describes an answer by the named shortcut, which is an
// approximation unless its name says that it is a bound.
func Shortcut(name MethodName) Method {
	kind := KindApproximation
	switch name {
	case ReichLowerBound:
		kind = KindLowerBound
	case BenesUpperBound, ExponentialBound:
		kind = KindUpperBound
	}
	return Method{Name: string(name), Kind: kind}
}

// MarshalJSON rounds the error up to two digits, as an estimate has no more.
func (m Method) MarshalJSON() ([]byte, error) {
	if m.RelativeError > 0 {
		step := math.Pow(10, math.Floor(math.Log10(m.RelativeError))-1)
		m.RelativeError = numeric.Rounded(step*math.Ceil(Snap(m.RelativeError/step)), 3)
	}
	type plain Method
	return json.Marshal(plain(m))
}

// Assuming returns a copy with more assumptions. It skips empty and repeated ones.
func (m Method) Assuming(notes ...string) Method {
	m.Assumptions = slices.Clone(m.Assumptions)
	for _, note := range notes {
		if note != "" && !slices.Contains(m.Assumptions, note) {
			m.Assumptions = append(m.Assumptions, note)
		}
	}
	return m
}

// With describes an answer that draws on both methods: it is as weak as the weaker.
func (m Method) With(other Method) Method {
	switch {
	case m.Kind == other.Kind || other.Kind == KindExact:
	case m.Kind == KindExact:
		m.Name, m.Kind = other.Name, other.Kind
	default:
		m.Kind = KindApproximation
	}
	m.RelativeError = max(m.RelativeError, other.RelativeError)
	m.AccurateDownTo = max(m.AccurateDownTo, other.AccurateDownTo)
	if m.Kind != KindExact {
		m.RelativeError, m.AccurateDownTo = 0, 0
	}
	return m.Assuming(other.Assumptions...)
}
