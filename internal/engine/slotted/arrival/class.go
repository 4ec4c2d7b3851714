// Package arrival describes slotted traffic as discrete-time batch Markovian
// arrival processes (D-BMAPs), lumps equal sources, and superposes classes.
package arrival

import (
	"context"
	"errors"

	"queued/internal/engine"
	"queued/internal/engine/numeric/matrix"
)

// A Source is one D-BMAP. Its phases form one closed class, which may be periodic.
type Source struct {
	// Batches[k][i][j] is the probability that a slot which starts in phase i
	// brings k units and ends in phase j. A unit is what one server clears in
	// one slot: a packet, or a slot of work where packets take longer.
	Batches [][][]float64
}

// Phases counts the source's phases.
func (s Source) Phases() int { return len(s.Batches[0]) }

// A Class is Count independent copies of a source.
type Class struct {
	Source Source
	Count  int
}

// each calls visit for every step of positive probability, by rising batch.
func (s Source) each(visit func(batch, from, to int, probability float64)) {
	for batch, block := range s.Batches {
		for from, row := range block {
			for to, probability := range row {
				if probability > 0 {
					visit(batch, from, to, probability)
				}
			}
		}
	}
}

// Transitions returns the source's phase chain: the sum of its Batches.
func (s Source) Transitions() matrix.Matrix {
	sum := matrix.New(s.Phases(), s.Phases())
	s.each(func(_, from, to int, probability float64) { sum.Row(from)[to] += probability })
	return sum
}

// Stationary returns the stationary law of the source's phase.
func (s Source) Stationary() ([]float64, error) {
	if s.Phases() == 1 {
		return []float64{1}, nil
	}
	law, err := matrix.Stationary(context.Background(), s.Transitions())
	if errors.Is(err, matrix.ErrSingular) {
		return nil, engine.Invalid("", "a source has several closed classes of states; give each as a source of its own")
	}
	return law, err
}

// marginal returns the law of one slot's batch, given the law of the phase.
func (s Source) marginal(law []float64) pmf {
	terms := make([]float64, len(s.Batches))
	s.each(func(batch, from, _ int, probability float64) { terms[batch] += law[from] * probability })
	return pmf{terms: terms}.trimmed(0)
}

// Mean returns the mean number of units that the classes bring in a slot.
func Mean(classes []Class) (float64, error) {
	laws, err := stationaryLaws(classes)
	if err != nil {
		return 0, err
	}
	mean := 0.0
	for c, class := range classes {
		mean += float64(class.Count) * class.Source.marginal(laws[c]).mean()
	}
	return mean, nil
}

func stationaryLaws(classes []Class) ([][]float64, error) {
	laws := make([][]float64, len(classes))
	for c, class := range classes {
		var err error
		if laws[c], err = class.Source.Stationary(); err != nil {
			return nil, err
		}
	}
	return laws, nil
}
