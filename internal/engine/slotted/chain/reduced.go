package chain

import (
	"context"
	"errors"
	"math"
	"math/bits"
	"slices"

	"queued/internal/engine/numeric/matrix"
)

const (
	// A reduced model aims for a defect of goodDefect, and settles for fairDefect.
	goodDefect = 1e-12
	fairDefect = 1e-10
	// earlyShare discounts the defect at the first levels of a model, where it
	// is mostly the last model's rounding, which soon dies away.
	earlyShare = 1e-2
	// mostModes and mostBasisEntries bound the size of a reduced model, and of the basis that makes it.
	mostModes        = 256
	mostBasisEntries = 16e6
)

// A reduced model is a segment that covers many levels at once. Far from level
// 0 the windows lie in a space of few dimensions, where one level is a small
// matrix I + E, and any number of levels a few of its squares.
type reduced struct {
	length int
	// powers[k] is (I + E)^(2^k) - I. Without the I, a slow fall keeps its digits.
	powers []matrix.Matrix
	// newest maps a state to the last vector of its window.
	newest matrix.Matrix
	// opening is the state before the first level, and closing the window after the last.
	opening, closing []float64
}

// reduce makes the model of length levels after a window, or nil if most modes cannot make it accurate.
//
// The space comes from Arnoldi's method on the resolvent, which averages over
// about an eighth of the length, and so finds the slow modes first. Each entry
// is scaled by its own average, so that rare phases are as accurate as common ones.
func reduce(ctx context.Context, a *ascent, window []float64, length, most int) (*reduced, error) {
	r, err := a.resolvent(ctx, 8/float64(length))
	if err != nil {
		return nil, err
	}
	space := newArnoldi(r, window, most)
	var best *reduced
	bestDefect, bestModes := fairDefect, 0
	for modes, check := 1, 1; modes <= space.limit && bestDefect > goodDefect; modes++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		left := space.extend(modes)
		if modes < check && modes < space.limit && left > 1e-6 {
			continue
		}
		check = modes + 1 + modes/8
		model, defect, err := project(ctx, space.hessenberg.View(0, 0, modes, modes), left, r.gap, length)
		if err != nil && !errors.Is(err, matrix.ErrSingular) {
			return nil, err
		}
		if err == nil && defect < bestDefect {
			best, bestDefect, bestModes = model, defect, modes
		}
		if left == 0 || best != nil && modes > bestModes+8+bestModes/4 {
			break
		}
	}
	if best == nil {
		return nil, nil
	}

	basis := space.unscaled(bestModes)
	best.newest = basis.View(0, len(window)-a.phases(), bestModes, a.phases()).Clone()
	best.opening = make([]float64, bestModes)
	best.opening[0] = 1
	best.closing = expand(best.state(length), basis)
	return best, nil
}

// project returns the model in the space with the given Hessenberg matrix H,
// where left is the length of what H leaves out. The resolvent is
// gap (I - (1 - gap)(I + E))^-1, so E = (I - H^-1) gap / (1 - gap). The defect is
// how far the model misses the recursion, at offsets from 0 to its length.
func project(ctx context.Context, hessenberg matrix.Matrix, left, gap float64, length int) (*reduced, float64, error) {
	lu, err := matrix.Factor(ctx, hessenberg)
	if err != nil {
		return nil, 0, err
	}
	change := lu.Inverse()
	missed := slices.Clone(change.Row(change.Rows - 1))
	change.AddDiagonal(-1)
	change.Scale(-gap / (1 - gap))

	model, defect := &reduced{length: length, powers: []matrix.Matrix{change}}, earlyShare*math.Abs(left*missed[0])
	if !(defect < fairDefect) {
		return nil, defect, nil
	}
	// Where the miss swings from level to level, as with nearly periodic batches, the swings add up.
	swing, state := make([]float64, len(missed)), make([]float64, len(missed))
	matrix.VecMul(swing, missed, change)
	for k := range bits.Len(uint(length)) {
		last := model.powers[k]
		for i := range state {
			state[i] = last.At(i, 0)
		}
		if state[0]++; !(matrix.Dot(state, state) < 1e6) {
			return nil, math.Inf(1), nil // a mode that grows is an artefact of the projection
		}
		miss := math.Abs(matrix.Dot(missed, state)) + math.Ldexp(math.Abs(matrix.Dot(swing, state)), k)
		defect = max(defect, min(max(math.Ldexp(8*gap, k), earlyShare), 1)*left*miss)
		model.powers = append(model.powers, squared(last))
	}
	model.powers = model.powers[:len(model.powers)-1]
	return model, defect, ctx.Err()
}

// squared returns (I + e)^2 - I.
func squared(e matrix.Matrix) matrix.Matrix {
	square := matrix.Product(e, e)
	square.AddScaled(2, e)
	return square
}

// state returns the state so many levels after the opening window.
func (r *reduced) state(levels int) []float64 {
	state, change := slices.Clone(r.opening), make([]float64, len(r.opening))
	for k, power := range r.powers {
		if levels>>k&1 == 1 {
			matrix.MulVec(change, power, state)
			matrix.Axpy(state, 1, change)
		}
	}
	return state
}

// expand returns the probabilities that a state stands for.
func expand(state []float64, basis matrix.Matrix) []float64 {
	x := make([]float64, basis.Cols)
	matrix.VecMul(x, state, basis)
	for i := range x {
		x[i] = max(x[i], 0)
	}
	return x
}

func (r *reduced) at(_ context.Context, offset int) ([]float64, error) {
	return expand(r.state(offset+1), r.newest), nil
}

func (r *reduced) window(context.Context) ([]float64, error) { return r.closing, nil }

// addTo doubles the sums of Z^j x and of j Z^j x, with Z the matrix of one stride
// and x the states of the first stride, until they cover the length, which is
// the stride times a power of 2.
func (r *reduced) addTo(ctx context.Context, total strided, first int) error {
	modes := len(r.opening)
	plain, weighted := matrix.New(modes, total.stride), matrix.New(modes, total.stride)
	for offset := range total.stride {
		if err := ctx.Err(); err != nil {
			return err
		}
		for i, entry := range r.state(offset + 1) {
			plain.Set(i, offset, entry)
		}
	}
	change := matrix.New(modes, modes) // Z^count - I
	for k, power := range r.powers {
		if total.stride>>k&1 == 1 {
			product := matrix.Product(change, power)
			change.AddScaled(1, power)
			change.AddScaled(1, product)
		}
	}
	for count := 1; count*total.stride < r.length; count *= 2 {
		if err := ctx.Err(); err != nil {
			return err
		}
		later := weighted.Clone()
		later.AddScaled(float64(count), plain)
		weighted.AddScaled(1, later)
		matrix.MulAdd(weighted, 1, change, later)
		later = matrix.Product(change, plain)
		plain.Scale(2)
		plain.AddScaled(1, later)
		change = squared(change)
	}

	plain, weighted = plain.Transposed(), weighted.Transposed()
	for offset := range total.stride {
		total.add(first+offset, expand(plain.Row(offset), r.newest), 1, 0)
		matrix.Axpy(total.sums[(first+offset)%total.stride].weighted, 1, expand(weighted.Row(offset), r.newest))
	}
	return nil
}
