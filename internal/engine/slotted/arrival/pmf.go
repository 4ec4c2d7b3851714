package arrival

import (
	"context"
	"math"

	"queued/internal/engine/numeric/matrix"
)

// A pmf is a measure on whole numbers: terms[i] is the mass at first + i.
type pmf struct {
	first int
	terms []float64
}

// nothing is the law of a batch that is always empty.
func nothing() pmf { return pmf{terms: []float64{1}} }

func (p pmf) last() int { return p.first + len(p.terms) - 1 }

// trimmed drops the terms at either end that do not exceed floor.
func (p pmf) trimmed(floor float64) pmf {
	for len(p.terms) > 0 && p.terms[len(p.terms)-1] <= floor {
		p.terms = p.terms[:len(p.terms)-1]
	}
	for len(p.terms) > 0 && p.terms[0] <= floor {
		p.first, p.terms = p.first+1, p.terms[1:]
	}
	return p
}

func (p pmf) mean() float64 {
	sum := 0.0
	for i, term := range p.terms {
		sum += float64(p.first+i) * term
	}
	return sum / matrix.Sum(p.terms)
}

// logGenerating returns log E[exp(t X)], scaled from the end that t favours so that nothing overflows.
func (p pmf) logGenerating(t float64) float64 {
	shrink, sum := math.Exp(-math.Abs(t)), 0.0
	if t > 0 {
		for _, term := range p.terms {
			sum = sum*shrink + term
		}
		return math.Log(sum) + t*float64(p.last())
	}
	for i := len(p.terms) - 1; i >= 0; i-- {
		sum = sum*shrink + p.terms[i]
	}
	return math.Log(sum) + t*float64(p.first)
}

// plus returns the law of the sum of two independent batches, trimmed at floor.
// It shares its terms with neither operand. If ctx ends, it is cut short, so the caller must check that.
func (p pmf) plus(ctx context.Context, q pmf, floor float64) pmf {
	if len(p.terms) > len(q.terms) {
		p, q = q, p
	}
	if len(p.terms) == 0 {
		return pmf{}
	}
	terms := make([]float64, len(p.terms)+len(q.terms)-1)
	for i, term := range p.terms {
		if i%128 == 127 && ctx.Err() != nil {
			return nothing()
		}
		if term > 0 {
			matrix.Axpy(terms[i:i+len(q.terms)], term, q.terms)
		}
	}
	return pmf{p.first + q.first, terms}.trimmed(floor)
}

// times returns the law of the sum of n independent batches. Each square is
// scaled to mass 1, or its rounding would be raised to the power n.
func (p pmf) times(ctx context.Context, n int, floor float64) pmf {
	sum := nothing()
	for p = p.trimmed(floor); n > 0; n /= 2 {
		if n%2 == 1 {
			sum = sum.plus(ctx, p, floor)
		}
		if n > 1 {
			p = p.plus(ctx, p, floor)
			matrix.Scale(1/matrix.Sum(p.terms), p.terms)
		}
	}
	return sum
}
