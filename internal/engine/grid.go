package engine

import (
	"context"
	"math"
	"slices"

	"queued/internal/engine/numeric"
)

const (
	gridDepth  = 1e-12
	gridPoints = 100
	// A first interval over which the tail falls by more than gridCliff hides a
	// knee, as between the packet and the burst scale, and gets finer points.
	gridCliff       = 3
	gridRefinements = 10
)

// Grid returns round values of x, from 0 to where the tail has fallen to 1e-12.
func Grid(ctx context.Context, d Distribution) ([]float64, error) {
	shape := d.Shape()
	end, err := Quantile(ctx, d, gridDepth)
	if CodeOf(err) == CodeInfeasible {
		// The tail has a floor: end where it is all but reached.
		var floor Tail
		if floor, err = d.At(ctx, 1e15*max(shape.Scale, 1)); err == nil {
			end, err = Quantile(ctx, d, 1.001*floor.P)
		}
	}
	if err != nil {
		return nil, err
	}
	xs := []float64{0}
	span, count := end-shape.Min, float64(gridPoints)
	if span <= 0 {
		span, count = max(shape.Step, shape.Min), 1
	}
	if span <= 0 {
		return xs, nil
	}
	start, err := d.At(ctx, shape.Min)
	if err != nil {
		return nil, err
	}
	for range gridRefinements {
		stride := roundUp(span / count)
		if shape.Step > 0 {
			stride = shape.Step * math.Ceil(roundUp(span/count/shape.Step))
		}
		for i := range int(math.Ceil(Snap(span/stride))) + 1 {
			// Rounding drops the noise in 0.30000000000000004, but must not pass below the least value.
			xs = append(xs, max(numeric.Rounded(shape.Min+float64(i)*stride, 15), shape.Min))
		}
		first, err := d.At(ctx, shape.Min+stride)
		if err != nil {
			return nil, err
		}
		if stride <= shape.Step || start.P <= gridCliff*first.P || count == 1 {
			break
		}
		span, count = stride, gridPoints/4
	}
	slices.Sort(xs)
	return slices.Compact(xs), nil
}

// roundUp returns the least of 1, 2 and 5 times a power of ten that is at least x.
func roundUp(x float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(x)))
	for _, digit := range []float64{1, 2, 5} {
		if digit*power >= x {
			return digit * power
		}
	}
	return 10 * power
}
