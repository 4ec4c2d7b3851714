package arrival

import (
	"context"
	"math"
	"slices"

	"queued/internal/engine/numeric/matrix"
)

// tilted is a source's generating matrix D(z) = sum of D_k z^k at z = exp(t), over exp(shift).
type tilted struct {
	value matrix.Matrix
	slope matrix.Matrix // the derivative of D in t, over exp(shift)
	// excess is D(z) - D(1), free of cancellation. It is set only if near is true, and shift is then 0.
	excess matrix.Matrix
	near   bool
	shift  float64
}

func (s Source) tilt(t float64) tilted {
	n := s.Phases()
	all := matrix.New(3*n, n)
	d := tilted{value: all.View(0, 0, n, n), slope: all.View(n, 0, n, n), excess: all.View(2*n, 0, n, n), near: true}
	if t*float64(len(s.Batches)) > 1 {
		largest := math.Inf(-1)
		s.each(func(batch, _, _ int, probability float64) {
			largest = max(largest, math.Log(probability)+t*float64(batch))
		})
		if largest > 1 {
			d.near, d.shift = false, largest
		}
	}
	s.each(func(batch, from, to int, probability float64) {
		var term, excess float64
		if exponent := t * float64(batch); d.near && exponent < 1 {
			term, excess = probability*math.Exp(exponent), probability*math.Expm1(exponent)
		} else {
			// The floor keeps the matrix irreducible.
			term = max(math.Exp(math.Log(probability)+exponent-d.shift), 1e-300)
			excess = term - probability
		}
		d.value.Row(from)[to] += term
		d.slope.Row(from)[to] += term * float64(batch)
		d.excess.Row(from)[to] += excess
	})
	return d
}

// A Mode is the largest eigenvalue of a source's generating matrix at z = exp(t).
type Mode struct {
	// Log is the logarithm of the eigenvalue, and Slope the derivative of that in t.
	Log, Slope float64
	// Left and Right are its eigenvectors. Their product is 1.
	Left, Right []float64
}

// Perron returns the largest eigenvalue of the source's generating matrix at
// z = exp(t). Its logarithm keeps its digits as t goes to 0. Only a source with
// one state may have t < 0.
func (s Source) Perron(ctx context.Context, t float64) (Mode, error) {
	d := s.tilt(t)
	// Near z = 1 the root is sought in D(z) - I, whose row sums are those of the excess.
	sums := d.value.RowSums()
	if d.near {
		sums = d.excess.RowSums()
	}
	root, right, err := perronRoot(ctx, d.value, sums, d.near)
	if err != nil {
		return Mode{}, err
	}
	mode, value := Mode{Log: math.Log(root) + d.shift, Right: right}, root
	if d.near {
		mode.Log, value = math.Log1p(root), 1+root
	}

	// Scaled by the right vector, D(z) is a Markov chain, whose stationary law is left times right.
	if mode.Left, err = matrix.Stationary(ctx, similar(d.value, right)); err != nil {
		return Mode{}, err
	}
	for i := range mode.Left {
		mode.Left[i] /= right[i]
		mode.Slope += mode.Left[i] * matrix.Dot(d.slope.Row(i), right) / value
	}
	return mode, nil
}

// perronRoot returns the largest eigenvalue of an irreducible matrix with the
// given entries off the diagonal and the given row sums, and its right vector.
//
// It is inverse iteration, shifted to the largest row sum, which bounds the
// root from above; each step scales the matrix so that the row sums draw
// together. If tracked, the new sums follow from the old ones, as those of the
// scaled matrix would cancel. Otherwise they are summed again.
func perronRoot(ctx context.Context, a matrix.Matrix, sums []float64, tracked bool) (float64, []float64, error) {
	const rounds = 2000 // far from the root, a round halves the bound at least
	right, slack, step := slices.Repeat([]float64{1}, a.Rows), make([]float64, a.Rows), make([]float64, a.Rows)
	var lu matrix.LU
	scaled := a
	for range rounds {
		upper := slices.Max(sums)
		if upper-slices.Min(sums) <= 2e-15*math.Sqrt(float64(a.Rows+20))*math.Abs(upper) {
			break
		}
		for i, sum := range sums {
			slack[i], step[i] = upper-sum+1e-16*upper, upper
		}
		if err := lu.FactorM(ctx, scaled, slack); err != nil {
			return 0, nil, err
		}
		lu.SolveVec(step)
		largest := slices.Max(step)
		for i := range right {
			right[i] = max(right[i]*step[i]/largest, 1e-150)
			sums[i] = upper - upper/step[i]
		}
		if scaled = similar(a, right); !tracked {
			sums = scaled.RowSums()
		}
	}
	return slices.Max(sums), right, nil
}

// similar returns the matrix with entries a[i][j] x[j] / x[i].
func similar(a matrix.Matrix, x []float64) matrix.Matrix {
	scaled := a.Clone()
	for i := range x {
		for j, entry := range a.Row(i) {
			scaled.Set(i, j, entry*(x[j]/x[i]))
		}
	}
	return scaled
}

// LargestBatches returns, for each pair of phases, the largest batch that a
// step between them can bring, or -Inf if there is no such step.
func (s Source) LargestBatches() matrix.Matrix {
	n := s.Phases()
	largest := matrix.Wrap(n, n, slices.Repeat([]float64{math.Inf(-1)}, n*n))
	s.each(func(batch, from, to int, _ float64) { largest.Set(from, to, float64(batch)) })
	return largest
}

// PeakRate returns the most units per slot that the source can keep up for
// ever: the largest mean of a cycle of its steps, by Karp's formula.
func (s Source) PeakRate() float64 {
	n, largest := s.Phases(), s.LargestBatches()
	// most[k][j] is the most that k steps can bring, if they end in phase j.
	most := make([][]float64, n+1)
	most[0] = make([]float64, n)
	for k := range n {
		most[k+1] = slices.Repeat([]float64{math.Inf(-1)}, n)
		for from, before := range most[k] {
			for to, batch := range largest.Row(from) {
				if before+batch > most[k+1][to] {
					most[k+1][to] = before + batch
				}
			}
		}
	}
	peak := 0.0
	for j, total := range most[n] {
		if total >= 0 {
			mean := math.Inf(1)
			for k := range n {
				mean = min(mean, (total-most[k][j])/float64(n-k))
			}
			peak = max(peak, mean)
		}
	}
	return peak
}
