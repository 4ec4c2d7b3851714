package chain

import (
	"context"
	"math"

	"queued/internal/engine/numeric/matrix"
)

// An ascent is the recursion that the law of the queue length obeys:
//
//	x_n = sum over k from 1 to length of x_(n-k) R_k,   R_k = U_k (I - U_0)^-1.
//
// The masses follow from x_0 = empty with nothing below it, and the tails
// P(q > n, phase) from the stationary law at every n < 0. It only adds.
//
// A window is the length vectors before a level, one after another, the lowest first.
type ascent struct {
	length int
	// rises is the transpose of U_length, ..., U_1 stacked, so that it maps a window.
	rises matrix.Matrix
	// stay is the transpose of (I - U_0)^-1.
	stay matrix.Matrix
	// law is the stationary law of the phase, and empty is P(q = 0, phase).
	law, empty []float64
	// idle is the mean service that goes unused in a slot, by the phase that the slot ends in.
	idle []float64
	// mismatch is the relative error that balance found.
	mismatch float64
}

func newAscent(ctx context.Context, w *walk, g descent) (*ascent, error) {
	ladder, phases := w.steps.clone(), w.steps.phases()
	if err := sweep(ctx, ladder, g); err != nil {
		return nil, err
	}
	a := &ascent{length: ladder.up, rises: ladder.blocks(1, ladder.up), law: w.law, idle: make([]float64, phases)}
	a.arrangeRises()
	leaving := make([]float64, phases)
	exits(leaving, ladder)
	stay, err := matrix.FactorM(ctx, ladder.block(0), leaving)
	if err != nil {
		return nil, err
	}
	a.stay = stay.Inverse().Transposed()

	// Seen only when the queue is empty, the phase is a chain with the matrix
	// U_0 + sum of B_j. Its law is scaled so that the unused service is the drift.
	sum := matrix.New(phases, phases)
	ladder.sum(sum, -ladder.down, 0, one)
	if a.empty, err = w.stationary(ctx, sum); err != nil {
		return nil, err
	}
	ladder.sum(sum, -ladder.down, -1, func(k int) float64 { return float64(-k) })
	matrix.VecMul(a.idle, a.empty, sum)
	for _, class := range w.classes {
		scale := w.drift * sumOver(class, w.law) / sumOver(class, a.idle)
		for _, phase := range class {
			a.empty[phase] *= scale
			a.idle[phase] *= scale
		}
	}
	a.balance()
	return a, nil
}

// balance scales what enters each phase so that law = empty + law R(1) holds
// to the last digit. Then walking and the resolvent follow the same recursion,
// also in the rare phases next to the cut.
func (a *ascent) balance() {
	for j, queued := range a.weighted(a.law, func(float64) float64 { return 1 }) {
		total := a.empty[j] + queued
		a.mismatch = max(a.mismatch, magnification(a.law[j])*math.Abs(total-a.law[j])/max(a.law[j], accurateDownTo))
		if total < 1e-6*a.law[j] {
			a.empty[j] = a.law[j] - queued // the cut has left no way into this phase
			continue
		}
		a.empty[j] *= a.law[j] / total
		matrix.Scale(a.law[j]/total, a.stay.Row(j))
	}
}

// arrangeRises turns U_1, ..., U_length, side by side, into the rises. It works
// in place, as fresh pages of memory would cost more than the arithmetic on them.
func (a *ascent) arrangeRises() {
	spare := matrix.New(a.phases(), a.phases())
	for low, high := 1, a.length; low <= high; low, high = low+1, high-1 {
		spare.TransposeFrom(a.rise(high)) // U_low is still where U_high belongs
		if low < high {
			a.rise(high).TransposeFrom(a.rise(low))
		}
		a.rise(low).CopyFrom(spare)
	}
}

func (a *ascent) phases() int { return len(a.law) }

// rise returns the transpose of U_k.
func (a *ascent) rise(k int) matrix.Matrix {
	return a.rises.View(0, (a.length-k)*a.phases(), a.phases(), a.phases())
}

// step sets dst to the vector that follows a window.
func (a *ascent) step(dst, window, scratch []float64) {
	matrix.MulVec(scratch, a.rises, window)
	matrix.MulVec(dst, a.stay, scratch)
}

// weighted returns the sum over k of weight(k) x R_k.
func (a *ascent) weighted(x []float64, weight func(k float64) float64) []float64 {
	phases := a.phases()
	window, sum := make([]float64, a.length*phases), make([]float64, phases)
	for k := 1; k <= a.length; k++ {
		matrix.Axpy(window[(a.length-k)*phases:][:phases], weight(float64(k)), x)
	}
	a.step(sum, window, make([]float64, phases))
	return sum
}

// A resolvent solves y (I - R(z)) = b at one z = 1 - gap.
type resolvent struct {
	*ascent
	gap float64
	lu  matrix.LU
}

// resolvent factors I - R(z) without a subtraction, however near to singular
// it is: law (I - R(z)) = empty + sum of (1 - z^k) law R_k gives its pivots.
func (a *ascent) resolvent(ctx context.Context, gap float64) (*resolvent, error) {
	phases, logZ := a.phases(), math.Log1p(-gap)
	sum := matrix.New(phases, phases)
	for k := 1; k <= a.length; k++ {
		sum.AddScaled(math.Exp(float64(k)*logZ), a.rise(k))
	}
	reversed := matrix.Product(a.stay, sum)
	slack := a.weighted(a.law, func(k float64) float64 { return -math.Expm1(k * logZ) })
	for j, law := range a.law {
		slack[j] = (slack[j] + a.empty[j]) / law
		row := reversed.Row(j)
		for i := range row {
			row[i] *= a.law[i] / law
		}
	}
	r := &resolvent{ascent: a, gap: gap}
	return r, r.lu.FactorM(ctx, reversed, slack)
}

// solve replaces b by y.
func (r *resolvent) solve(b []float64) {
	for j, law := range r.law {
		b[j] /= law
	}
	r.lu.SolveVec(b)
	for j, law := range r.law {
		b[j] *= law
	}
}

// average sets dst to the mean of the windows n levels on, with weights gap z^n.
// Scratch holds two vectors.
func (r *resolvent) average(dst, window, scratch []float64) {
	phases, z := r.phases(), 1-r.gap
	top, newest := len(window)-phases, scratch[:phases]
	// First the part of each vector that comes from the window itself.
	clear(dst[top:])
	for i := top - 1; i >= 0; i-- {
		dst[i] = r.gap*window[i] + z*dst[i+phases]
	}
	r.step(newest, dst, scratch[phases:])
	for j := range newest {
		newest[j] = r.gap*window[top+j] + z*newest[j]
	}
	r.solve(newest)
	for at, power := top, 1.0; at >= 0; at, power = at-phases, power*z {
		for j, value := range newest {
			dst[at+j] += power * value
		}
	}
}

// tailMoments returns the sums over n >= 0 of P(q > n, phase) and of n P(q > n, phase).
func (a *ascent) tailMoments(ctx context.Context) (sums, error) {
	r, err := a.resolvent(ctx, 0)
	if err != nil {
		return sums{}, err
	}
	length := func(k float64) float64 { return k }
	plain := a.weighted(a.law, length)
	r.solve(plain)
	weighted := a.weighted(a.law, func(k float64) float64 { return k * (k - 1) / 2 })
	matrix.Axpy(weighted, 1, a.weighted(plain, length))
	r.solve(weighted)
	return sums{plain, weighted}, nil
}
