package jitter

import (
	"math"
	"slices"

	"queued/internal/engine/numeric/matrix"
)

// mixer speeds up an iteration x <- f(x) by Anderson's method: the next x is the
// blend of the results so far whose residuals f(x) - x come closest to cancelling.
type mixer struct {
	residual, result []float64 // of the last round
	// residuals holds orthonormal changes of the residual, and results the same blends of the changes of f.
	residuals, results [][]float64
}

// next takes x and f(x), overwrites x with the next one, and returns the largest residual.
func (m *mixer) next(x, result []float64) float64 {
	residual, largest := slices.Clone(result), 0.0
	for i := range residual {
		residual[i] -= x[i]
		largest = max(largest, math.Abs(residual[i]))
	}
	if m.residual != nil {
		matrix.Axpy(m.residual, -1, residual)
		matrix.Axpy(m.result, -1, result)
		m.learn(m.residual, m.result)
	}
	m.residual, m.result = residual, slices.Clone(result)
	copy(x, result)
	for i, direction := range m.residuals {
		matrix.Axpy(x, -matrix.Dot(direction, residual), m.results[i])
	}
	return largest
}

// learn keeps the part of a change that is new, unless it is only rounding.
func (m *mixer) learn(residual, result []float64) {
	before := matrix.Dot(residual, residual)
	for i, direction := range m.residuals {
		share := matrix.Dot(direction, residual)
		matrix.Axpy(residual, -share, direction)
		matrix.Axpy(result, -share, m.results[i])
	}
	after := matrix.Dot(residual, residual)
	if !(after > 1e-12*before) {
		m.residuals, m.results = nil, nil
		return
	}
	matrix.Scale(1/math.Sqrt(after), residual)
	matrix.Scale(1/math.Sqrt(after), result)
	m.residuals, m.results = append(m.residuals, residual), append(m.results, result)
}
