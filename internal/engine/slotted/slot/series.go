// Package slot gives the laws of what one slot brings, in each phase of the
// traffic: its whole work, and the work that enters ahead of a tagged packet.
package slot

import (
	"context"
	"slices"

	"queued/internal/engine/numeric/matrix"
	"queued/internal/engine/slotted/source"
)

// A Series holds the weights of the whole numbers from First up. Any other has weight 0.
type Series struct {
	First   int
	Weights []float64
}

// End returns the number after the last that has a weight.
func (s Series) End() int { return s.First + len(s.Weights) }

// At returns the weight of n.
func (s Series) At(n int) float64 {
	if n < s.First || n >= s.End() {
		return 0
	}
	return s.Weights[n-s.First]
}

// Sum returns the total weight.
func (s Series) Sum() float64 { return matrix.Sum(s.Weights) }

// Plus returns s + factor other. It may reuse the memory of s.
func (s Series) Plus(factor float64, other Series) Series {
	switch {
	case len(other.Weights) == 0:
		return s
	case len(s.Weights) == 0:
		s = Series{other.First, make([]float64, len(other.Weights))}
	case other.First < s.First || other.End() > s.End():
		first := min(s.First, other.First)
		wider := make([]float64, max(s.End(), other.End())-first)
		copy(wider[s.First-first:], s.Weights)
		s = Series{first, wider}
	}
	matrix.Axpy(s.Weights[other.First-s.First:other.End()-s.First], factor, other.Weights)
	return s
}

// Trimmed drops the weights at both ends that do not exceed floor.
func (s Series) Trimmed(floor float64) Series {
	for len(s.Weights) > 0 && s.Weights[len(s.Weights)-1] <= floor {
		s.Weights = s.Weights[:len(s.Weights)-1]
	}
	for len(s.Weights) > 0 && s.Weights[0] <= floor {
		s.First, s.Weights = s.First+1, s.Weights[1:]
	}
	return s
}

// Below keeps the numbers below n. The result shares its memory with s.
func (s Series) Below(n int) Series {
	s.Weights = s.Weights[:min(max(n-s.First, 0), len(s.Weights))]
	return s
}

// From keeps the numbers from n up. The result shares its memory with s.
func (s Series) From(n int) Series {
	skip := min(max(n-s.First, 0), len(s.Weights))
	return Series{s.First + skip, s.Weights[skip:]}
}

// Divided moves the weight of each n to floor(n / divisor).
func (s Series) Divided(divisor int) Series {
	if divisor == 1 || len(s.Weights) == 0 {
		return s
	}
	out := Series{First: s.First / divisor}
	out.Weights = make([]float64, (s.End()-1)/divisor-out.First+1)
	for i, w := range s.Weights {
		out.Weights[(s.First+i)/divisor-out.First] += w
	}
	return out
}

// Times returns the convolution. It is fastest where s is the shorter or
// sparser. Its result is void if ctx has ended.
func (s Series) Times(ctx context.Context, other Series) Series {
	if len(s.Weights) == 0 || len(other.Weights) == 0 {
		return Series{}
	}
	return Series{s.First + other.First, source.Convolve(ctx, s.Weights, other.Weights)}
}

// Of returns a law as a series.
func Of(law *source.Law) Series { return Series{0, law.Masses(source.Shallow)}.Trimmed(0) }

// mapped returns the series with each weight multiplied by factor(n).
func (s Series) mapped(factor func(n float64) float64) Series {
	s.Weights = slices.Clone(s.Weights)
	for i := range s.Weights {
		s.Weights[i] *= factor(float64(s.First + i))
	}
	return s
}

// beyond returns the series whose weight at n >= 0 is the total weight above n.
func (s Series) beyond() Series {
	tails := make([]float64, max(s.End()-1, 0))
	for n, sum := len(tails)-1, 0.0; n >= 0; n-- {
		sum += s.At(n + 1)
		tails[n] = sum
	}
	return Series{0, tails}
}

// derivative returns the coefficients of the derivative of a generating function.
func (s Series) derivative() Series {
	s = s.mapped(func(n float64) float64 { return n }).Trimmed(0)
	s.First--
	return s
}

// zero returns the law of the number 0.
func zero() Series { return Series{0, []float64{1}} }

// algebra multiplies series and drops what falls to its floor. Its results
// are void once ctx has ended.
type algebra struct {
	ctx   context.Context
	floor float64
}

// newAlgebra sets the floor so far below the rarest class's rate that no answer feels it.
func newAlgebra(ctx context.Context, mix source.Mix) algebra {
	rarest := 1.0
	for _, c := range mix {
		rarest = min(rarest, c.Process.Mean())
	}
	return algebra{ctx, 1e-40 * rarest}
}

func (a algebra) times(x, y Series) Series { return x.Times(a.ctx, y).Trimmed(a.floor) }

// power returns the law of a sum of n terms, by squaring. Each square is
// normalised, or rounding in the total would grow in proportion to n.
func (a algebra) power(term Series, n int) Series {
	sum := zero()
	for ; n > 0 && a.ctx.Err() == nil; n /= 2 {
		if n%2 == 1 {
			sum = a.times(sum, term)
		}
		if n > 1 {
			term = a.times(term, term)
			matrix.Scale(1/term.Sum(), term.Weights)
		}
	}
	return sum
}

// compound returns base convolved with the law of a sum of count terms, by Horner's rule.
func (a algebra) compound(base, count, term Series) Series {
	if term.First == 1 && len(term.Weights) == 1 {
		return a.times(base, count)
	}
	var sum Series
	for k := len(count.Weights) - 1; k >= 0 && a.ctx.Err() == nil; k-- {
		sum = a.times(term, sum).Plus(count.Weights[k], base)
	}
	return a.times(a.power(term, count.First), sum)
}
