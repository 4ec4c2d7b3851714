package fluid

import (
	"math"
	"slices"

	"queued/internal/engine/numeric/matrix"
)

// mostSteps ends conjugate gradients that do not converge.
const mostSteps = 300

// conjugateGradients solves A x = residual, for a symmetric A with no eigenvalue
// below 1, so that the residual bounds the error. It leaves the last residual in place.
func conjugateGradients(residual []float64, apply func(dst, x []float64) error) (x []float64, doubt float64, err error) {
	const tolerance, rounding = 1e-13, 2e-13
	x, image := make([]float64, len(residual)), make([]float64, len(residual))
	unit := max(slices.Max(residual), -slices.Min(residual))
	if unit < 1e-300 {
		return x, 0, nil
	}
	matrix.Scale(1/unit, residual)
	direction, squared := slices.Clone(residual), matrix.Dot(residual, residual)
	for step := 0; step < mostSteps && !math.IsNaN(squared); step++ {
		if err := apply(image, direction); err != nil {
			return nil, 0, err
		}
		stride := squared / matrix.Dot(direction, image)
		matrix.Axpy(x, stride, direction)
		matrix.Axpy(residual, -stride, image)
		previous := squared
		squared = matrix.Dot(residual, residual)
		if length := math.Sqrt(matrix.Dot(x, x)); math.Sqrt(squared) <= tolerance*length {
			matrix.Scale(unit, x)
			matrix.Scale(unit, residual)
			return x, rounding * unit * length, nil
		}
		matrix.Scale(squared/previous, direction)
		matrix.Axpy(direction, 1, residual)
	}
	return nil, 0, errInaccurate
}
