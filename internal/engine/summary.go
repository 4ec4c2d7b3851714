package engine

import (
	"context"
	"maps"
	"math"
)

// Provenance ends every answer about a model: how it was modelled and solved.
type Provenance struct {
	Method   Method  `json:"method"`
	Resolved *Tagged `json:"resolved_model,omitempty"`
}

func provenance(s Solution, method Method) Provenance {
	p := Provenance{Method: method}
	if resolved := s.Outline().Resolved; resolved != nil {
		p.Resolved = &Tagged{resolved}
	}
	return p
}

// SummaryAnswer holds a model's means, variances and measures.
type SummaryAnswer struct {
	Load       *float64          `json:"load,omitempty"`
	Quantities QuantitySummaries `json:"quantities"`
	Measures   Measures          `json:"measures"`
	Classes    []ClassSummary    `json:"classes,omitempty"`
	Nodes      []Node            `json:"nodes,omitempty"`
	Provenance
}

// QuantitySummaries holds the moments of several quantities.
type QuantitySummaries map[Quantity]QuantitySummary

// ClassSummary holds the wait and the delay of one traffic class.
type ClassSummary struct {
	Quantities QuantitySummaries `json:"quantities"`
}

// QuantitySummary holds the moments of a quantity, with their bounds where
// they are bracketed.
type QuantitySummary struct {
	Unit Unit `json:"unit"`
	MomentPair
	Lower MomentPair `json:"lower,omitzero"`
	Upper MomentPair `json:"upper,omitzero"`
}

// MomentPair is a mean and a variance, each nil where it is not known.
type MomentPair struct {
	Mean     *float64 `json:"mean,omitempty"`
	Variance *float64 `json:"variance,omitempty"`
}

// summarisedClasses is the most classes that a summary lists unasked.
const summarisedClasses = 16

// Summarise answers `summary`. The selector's class or node, if it has one,
// narrows the quantities; its quantity is not read.
func Summarise(ctx context.Context, s Solution, sel Selector) (*SummaryAnswer, error) {
	outline := s.Outline()
	measures, err := s.Measures(ctx)
	if err != nil {
		return nil, Under("/model", err)
	}
	answer := &SummaryAnswer{Load: outline.Load, Measures: Measures{}, Nodes: outline.Nodes, Provenance: provenance(s, outline.Method)}
	maps.Copy(answer.Measures, measures)
	maps.DeleteFunc(answer.Measures, func(_ string, v float64) bool { return math.IsInf(v, 0) })

	perPacket := []Quantity{WaitingTime, Delay}
	quantities := outline.Quantities
	switch {
	case sel.Node != nil:
		quantities, sel.Quantity = outline.NodeQuantities, SystemContent
		err = outline.Check(sel)
	case sel.Class != nil:
		quantities, sel.Quantity = perPacket, WaitingTime
		err = outline.Check(sel)
	}
	if err != nil {
		return nil, err
	}
	if answer.Quantities, err = summariseEach(ctx, s, sel, quantities); err != nil {
		return nil, err
	}
	if sel.Class != nil || outline.Classes < 2 || outline.Classes > summarisedClasses {
		return answer, nil
	}
	answer.Classes = make([]ClassSummary, outline.Classes)
	for class := range answer.Classes {
		if answer.Classes[class].Quantities, err = summariseEach(ctx, s, Selector{Class: &class}, perPacket); err != nil {
			return nil, err
		}
	}
	return answer, nil
}

// summariseEach leaves out the quantities that the model cannot give.
func summariseEach(ctx context.Context, s Solution, sel Selector, quantities []Quantity) (QuantitySummaries, error) {
	all := QuantitySummaries{}
	for _, sel.Quantity = range quantities {
		one, err := summariseOne(ctx, s, sel)
		switch code := CodeOf(err); {
		case code == CodeUnsupported || code == CodeTooLarge:
		case err != nil:
			return nil, err
		case one != QuantitySummary{Unit: one.Unit}:
			all[sel.Quantity] = one
		}
	}
	return all, nil
}

func summariseOne(ctx context.Context, s Solution, sel Selector) (QuantitySummary, error) {
	d, err := Select(ctx, s, sel)
	if err != nil {
		return QuantitySummary{}, err
	}
	m, err := d.Moments(ctx)
	one := QuantitySummary{Unit: d.Shape().Unit, MomentPair: MomentPair{finite(m.Mean), finite(m.Variance)}}
	if b := m.MeanBounds; b != nil {
		one.Lower.Mean, one.Upper.Mean = finite(&b.Lower), finite(&b.Upper)
	}
	if b := m.VarianceBounds; b != nil {
		one.Lower.Variance, one.Upper.Variance = finite(&b.Lower), finite(&b.Upper)
	}
	return one, Under("/model", err)
}

// finite turns an infinite value into an absent one.
func finite(v *float64) *float64 {
	if v == nil || math.IsInf(*v, 0) {
		return nil
	}
	return v
}
