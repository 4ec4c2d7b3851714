package source

import (
	"context"
	"slices"

	"queued/internal/engine/numeric/matrix"
)

// LongRun describes the work that a source brings over a long time.
type LongRun struct {
	// Cumulants are per slot.
	Cumulants
	// Lead and Curvature are the variances, over the phase, of the first and
	// second derivatives of the eigenvector's logarithm. The first derivative is
	// the work above the mean that is still to come. Both are 0 for independent slots.
	Lead, Curvature float64
}

// Plus describes the sum with count copies of other.
func (r LongRun) Plus(count float64, other LongRun) LongRun {
	return LongRun{r.Cumulants.Plus(count, other.Cumulants), r.Lead + count*other.Lead, r.Curvature + count*other.Curvature}
}

// LongRun describes the work, where each packet takes a time with the law service.
//
// The cumulants are the derivatives at 0 of the Perron root of M(t), the matrix of
// E[exp(t (work - mean))] on each step. With Mk the k-th derivative of M, pi
// the steady law and P the steps, the eigenvector's derivatives u1 and u2 give
//
//	(I - P) u1 = M1 1                          variance = pi (M2 1 + 2 M1 u1)
//	(I - P) u2 = M2 1 + 2 M1 u1 - variance     third = pi (M3 1 + 3 M2 u1 + 3 M1 u2 - 3 variance u1)
func (p *Process) LongRun(ctx context.Context, service *Law) (LongRun, error) {
	n := p.Phases()
	if n == 1 {
		return LongRun{Cumulants: p.moves[0].Batch.moments.compound(service.moments)}, nil
	}
	c := LongRun{Cumulants: Cumulants{Mean: p.Mean() * service.moments.Mean}}
	// apply adds factor Mk x to dst.
	apply := func(dst []float64, factor float64, k int, x []float64) {
		for _, m := range p.moves {
			dst[m.From] += factor * m.Probability * m.Batch.moments.compound(service.moments).about(c.Mean)[k-1] * x[m.To]
		}
	}
	// A leak from the likeliest phase makes I - P regular. As pi times each
	// right side is 0, the solution is 0 there and solves the equation as it was.
	leak := make([]float64, n)
	leak[slices.Index(p.stationary, slices.Max(p.stationary))] = 1
	lu, err := matrix.FactorM(ctx, p.steps, leak)
	if err != nil {
		return c, err
	}
	ones := slices.Repeat([]float64{1}, n)
	u1, u2, last := make([]float64, n), make([]float64, n), make([]float64, n)
	apply(u1, 1, 1, ones)
	lu.SolveVec(u1)
	matrix.Axpy(u1, -matrix.Dot(p.stationary, u1), ones)
	apply(u2, 1, 2, ones)
	apply(u2, 2, 1, u1)
	c.Variance = matrix.Dot(p.stationary, u2)
	matrix.Axpy(u2, -c.Variance, ones)
	lu.SolveVec(u2)
	apply(last, 1, 3, ones)
	apply(last, 3, 2, u1)
	apply(last, 3, 1, u2)
	c.Third = matrix.Dot(p.stationary, last)
	if c.Variance < 1e-14*p.Marginal().compound(service.moments).Variance {
		c.Variance, c.Third = 0, 0 // a fixed cycle: only rounding is left
	}
	for i, u := range u1 {
		c.Lead += p.stationary[i] * u * u
		u2[i] -= u * u
	}
	centre := matrix.Dot(p.stationary, u2)
	for i, u := range u2 {
		c.Curvature += p.stationary[i] * (u - centre) * (u - centre)
	}
	return c, nil
}
