package source

import (
	"context"
	"math"
	"slices"

	"queued/internal/engine/numeric"
	"queued/internal/engine/numeric/matrix"
)

// squarings raises a matrix to the power 2^64, past any mixing time that a float64 can tell.
const squarings = 64

// logGrowth returns the limit of log E[exp(theta packets in t slots)] / t, for
// theta >= 0: the logarithm of the Perron root of D = D(exp(theta)).
//
// Where D is near the steps P, the root is taken from its eigenvector u, by
// root - 1 = pi (D - P) u / (pi u), in which nothing cancels.
func (p *Process) logGrowth(ctx context.Context, theta float64) (float64, error) {
	logs := perLaw(p, func(l *Law) float64 { return l.LogMGF(theta) })
	n := p.Phases()
	if n == 1 {
		return logs[p.moves[0].Batch], nil
	}
	tilted, diagonal, near := noSteps(n), make([]float64, n), true // diagonal is that of D - I
	for _, m := range p.moves {
		tilted.Set(m.From, m.To, math.Log(m.Probability)+logs[m.Batch])
		near = near && logs[m.Batch] < 30
		if m.From == m.To {
			diagonal[m.From] += m.Probability * math.Expm1(logs[m.Batch])
		} else {
			diagonal[m.From] -= m.Probability
		}
	}
	if !near {
		logRoot, _, err := perron(ctx, tilted)
		return logRoot, err
	}
	// A shift of the diagonal keeps the eigenvector. The least one that leaves
	// it positive also keeps the digits of a stiff source's rare steps.
	least := slices.Min(diagonal)
	for i, d := range diagonal {
		tilted.Set(i, i, math.Log(d-least))
	}
	_, logVector, err := perron(ctx, tilted)
	if err != nil {
		return 0, err
	}
	var excess, weight float64
	for _, m := range p.moves {
		flow := p.stationary[m.From] * m.Probability * math.Exp(logVector[m.To])
		excess, weight = excess+flow*math.Expm1(logs[m.Batch]), weight+flow
	}
	return math.Log1p(excess / weight), nil
}

// noSteps returns the logarithms of a matrix of zeros.
func noSteps(n int) matrix.Matrix {
	return matrix.Wrap(n, n, slices.Repeat([]float64{math.Inf(-1)}, n*n))
}

// perron returns the logarithms of the Perron root and of the right
// eigenvector (with sum 1) of an irreducible matrix given by logarithms.
func perron(ctx context.Context, logs matrix.Matrix) (logRoot float64, logVector []float64, err error) {
	n := logs.Rows
	// Dividing by the best mean of a cycle, and a diagonal similarity, bring
	// every entry to 1 or less and the root to between 1 and n.
	shift, potential, err := balance(ctx, logs)
	if err != nil {
		return 0, nil, err
	}
	balanced := matrix.New(n, n)
	for i := range n {
		for j, l := range logs.Row(i) {
			balanced.Set(i, j, math.Exp(min(l-shift+potential[j]-potential[i], 0)))
		}
	}
	power, square := balanced.Clone(), matrix.New(n, n)
	power.AddDiagonal(1) // the same eigenvector, and no period
	for range squarings {
		if err := ctx.Err(); err != nil {
			return 0, nil, err
		}
		matrix.Mul(square, power, power)
		square.Scale(1 / slices.Max(square.Data))
		power, square = square, power
	}
	vector, image := power.RowSums(), make([]float64, n)
	matrix.MulVec(image, balanced, vector)
	logRoot = shift + math.Log(matrix.Sum(image)/matrix.Sum(vector))
	total := math.Inf(-1)
	for i, v := range vector {
		vector[i] = math.Log(v) + potential[i]
		total = numeric.LogAdd(total, vector[i])
	}
	for i := range vector {
		vector[i] -= total
	}
	return logRoot, vector, nil
}

// balance returns the largest mean weight of a cycle, by Karp's theorem on the
// heaviest walks of each length, and potentials with
// weights[i][j] - mean + potential[j] <= potential[i].
func balance(ctx context.Context, weights matrix.Matrix) (mean float64, potential []float64, err error) {
	n := weights.Rows
	heaviest := matrix.New(n+1, n) // [k][i]: of the walks of k steps from i
	for k := 1; k <= n; k++ {
		if err := ctx.Err(); err != nil {
			return 0, nil, err
		}
		shorter := heaviest.Row(k - 1)
		for i := range n {
			best := math.Inf(-1)
			for j, w := range weights.Row(i) {
				if w+shorter[j] > best {
					best = w + shorter[j]
				}
			}
			heaviest.Set(k, i, best)
		}
	}
	mean = math.Inf(-1)
	for i := range n {
		least := math.Inf(1)
		for k := range n {
			least = min(least, (heaviest.At(n, i)-heaviest.At(k, i))/float64(n-k))
		}
		mean = max(mean, least)
	}
	potential = make([]float64, n)
	for k := range n {
		for i, w := range heaviest.Row(k) {
			potential[i] = max(potential[i], w-float64(k)*mean)
		}
	}
	return mean, potential, nil
}

// sustained returns the most packets per slot that the source can keep up for
// ever, which may be infinite.
func (p *Process) sustained(ctx context.Context) (float64, error) {
	if peak := p.Peak(); math.IsInf(peak, 1) {
		return peak, nil
	}
	peaks := noSteps(p.Phases())
	for _, m := range p.moves {
		peaks.Set(m.From, m.To, m.Batch.Peak())
	}
	mean, _, err := balance(ctx, peaks)
	return mean, err
}
