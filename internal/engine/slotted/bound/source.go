package bound

import (
	"context"
	"fmt"
	"math/cmplx"
	"slices"

	"queued/internal/engine/numeric"
	"queued/internal/engine/numeric/matrix"
	"queued/internal/engine/slotted/arrival"
)

// A source is one D-BMAP of a class, with what its transforms need. Matrices
// are flat, by rows. The variable s of its polynomials marks packets.
type source struct {
	given  arrival.Source // without the phases that it is never in
	class  int
	count  float64
	phases int
	law    []float64 // stationary, and nowhere 0

	batches polynomial // D(s)
	excess  polynomial // (D(s) - D(1)) / (s - 1)
	pairs   polynomial // term k is D_k times D_k+1, entry by entry
	sums    polynomial // D(s) 1
	tagged  polynomial // D'(s) 1
	// change is D(1) - I. Its diagonal is minus the rest of the row, which
	// keeps the digits of a state that lasts long.
	change []float64

	packets float64 // the mean of a slot
	busiest float64 // the largest mean of a slot, over its first phase
	fastest float64 // the largest chance of leaving a phase

	// size is the law of a transmission time; it has no terms where that is 1.
	size, sizeExcess  polynomial
	meanSize, longest float64
}

func newSource(ctx context.Context, class arrival.Class, service []float64) (*source, error) {
	law, terms, err := recurrentPart(ctx, class.Source)
	if err != nil {
		return nil, err
	}
	n := len(law)
	s := &source{count: float64(class.Count), phases: n, law: law, batches: newPolynomial(terms), change: make([]float64, n*n)}
	s.excess = s.batches.excess()
	terms = s.batches.terms
	for _, term := range terms {
		s.given.Batches = append(s.given.Batches, slices.Collect(slices.Chunk(term, n)))
	}
	sums, tagged, pairs := zeros(len(terms), n), zeros(len(terms), n), zeros(len(terms), n*n)
	rates := make([]float64, n)
	for k, term := range terms {
		for at, p := range term {
			i, j := at/n, at%n
			sums[k][i] += p
			rates[i] += float64(k) * p
			if i != j {
				s.change[at] += p
				s.change[i*n+i] -= p
			}
			if k > 0 {
				tagged[k-1][i] += float64(k) * p
				pairs[k-1][at] = terms[k-1][at] * p
			}
		}
	}
	s.sums, s.tagged, s.pairs = newPolynomial(sums), newPolynomial(tagged), newPolynomial(pairs)
	s.packets = matrix.Dot(law, rates)
	for i, rate := range rates {
		s.busiest, s.fastest = max(s.busiest, rate), max(s.fastest, s.leaving(i))
	}
	s.setService(service)
	return s, nil
}

// recurrentPart returns the stationary law and the flat matrices, without the
// phases that the source is never in.
func recurrentPart(ctx context.Context, source arrival.Source) (law []float64, terms [][]float64, err error) {
	whole, err := matrix.Stationary(ctx, source.Transitions())
	if err != nil {
		return nil, nil, fmt.Errorf("the stationary law of a source: %w", err)
	}
	var kept []int
	for i, p := range whole {
		if p > 0 {
			kept, law = append(kept, i), append(law, p)
		}
	}
	terms = make([][]float64, len(source.Batches))
	for k, batch := range source.Batches {
		for _, i := range kept {
			for _, j := range kept {
				terms[k] = append(terms[k], batch[i][j])
			}
		}
	}
	return law, terms, nil
}

func zeros(rows, columns int) [][]float64 {
	out := make([][]float64, rows)
	for i := range out {
		out[i] = make([]float64, columns)
	}
	return out
}

func (s *source) setService(service []float64) {
	s.meanSize, s.longest = 1, 1
	terms := zeros(len(service)+1, 1)
	for k, p := range service {
		terms[k+1][0] = p
	}
	if size := newPolynomial(terms); len(size.terms) > 2 {
		s.size, s.sizeExcess = size, size.excess()
		s.meanSize, s.longest = real(s.sizeExcess.scalarAt(1)), float64(len(size.terms)-1)
	}
}

// leaving returns the chance that a slot which starts in a phase ends in another.
func (s *source) leaving(phase int) float64 { return -s.change[phase*s.phases+phase] }

// A mark is the value of E exp(tilt x a packet's work), and that value less 1.
type mark struct{ value, less1 complex128 }

func (s *source) mark(tilt complex128) mark {
	m := mark{cmplx.Exp(tilt), numeric.ComplexExpm1(tilt)}
	if s.longest > 1 {
		return mark{s.size.scalarAt(m.value), m.less1 * s.sizeExcess.scalarAt(m.value)}
	}
	return m
}
