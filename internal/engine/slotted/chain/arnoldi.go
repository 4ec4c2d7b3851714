package chain

import (
	"math"

	"queued/internal/engine/numeric/matrix"
)

// An arnoldi builds an orthonormal basis of a window and its repeated averages, in scaled entries.
type arnoldi struct {
	resolvent *resolvent
	// scale divides each entry, and is such that the scaled window has length 1.
	scale []float64
	// basis holds the vectors one after another, and column k of hessenberg the average of vector k.
	basis      []float64
	hessenberg matrix.Matrix
	limit      int

	plain, shares, scratch []float64
}

func newArnoldi(r *resolvent, window []float64, most int) *arnoldi {
	size := len(window)
	limit := min(size, most, max(mostBasisEntries/size, 8))
	a := &arnoldi{
		resolvent: r, scale: make([]float64, size), basis: make([]float64, size, size*min(limit+1, 24)),
		hessenberg: matrix.New(limit, limit), limit: limit,
		plain: make([]float64, size), shares: make([]float64, limit), scratch: make([]float64, 2*r.phases()),
	}
	r.average(a.scale, window, a.scratch)
	// An entry far below its share of the stationary law matters neither now nor later.
	negligible := min(1e-2*matrix.Sum(window[size-r.phases():]), 1e-12)
	for i := range window {
		a.scale[i] += negligible*r.law[i%r.phases()] + 1e-290
		a.basis[i] = window[i] / a.scale[i]
	}
	length := math.Sqrt(matrix.Dot(a.basis, a.basis))
	matrix.Scale(1/length, a.basis)
	matrix.Scale(length, a.scale)
	return a
}

// extend averages the last of so many basis vectors, and makes a new one of
// what lies outside them. It returns the length of that part.
func (a *arnoldi) extend(count int) float64 {
	size := len(a.scale)
	a.basis = append(a.basis, a.plain...)
	known, next := matrix.Wrap(count, size, a.basis[:count*size]), a.basis[count*size:]
	for i, entry := range known.Row(count - 1) {
		a.plain[i] = entry * a.scale[i]
	}
	a.resolvent.average(next, a.plain, a.scratch)
	for i, scale := range a.scale {
		next[i] /= scale
	}
	for range 2 { // the second pass removes the rounding of the first
		shares := a.shares[:count]
		matrix.MulVec(shares, known, next)
		matrix.VecMulAdd(next, -1, shares, known)
		for i, share := range shares {
			a.hessenberg.Row(i)[count-1] += share
		}
	}
	left := math.Sqrt(matrix.Dot(next, next))
	if count == size || left < 1e-30 {
		return 0
	}
	matrix.Scale(1/left, next)
	if count < a.limit {
		a.hessenberg.Set(count, count-1, left)
	}
	return left
}

// unscaled returns the first basis vectors as rows of probabilities. It ends the use of a.
func (a *arnoldi) unscaled(count int) matrix.Matrix {
	basis := matrix.Wrap(count, len(a.scale), a.basis[:count*len(a.scale)])
	for k := range count {
		row := basis.Row(k)
		for i, scale := range a.scale {
			row[i] *= scale
		}
	}
	return basis
}
