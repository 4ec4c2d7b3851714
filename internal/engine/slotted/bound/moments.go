package bound

import (
	"context"
	"math"

	"queued/internal/engine"
	"queued/internal/engine/parallel"
)

// A moment of Z = floor(X / divisor) is a sum of the tails P(Z > k), which are
// taken on a grid of k that spreads out from the centre.

// Moments estimates the mean and the variance of floor(X / divisor).
func (v *Variable) Moments(ctx context.Context, divisor int) (engine.Moments, error) {
	g, err := v.grid(ctx, float64(divisor), 1.4, 1e-3)
	if err != nil {
		return engine.Moments{}, err
	}
	// The moments are about the centre, so that a large mean does not swamp the variance.
	first, second := 0.0, 0.0
	for i := 0; i+1 < len(g.points); i++ {
		k, length := g.points[i], g.points[i+1]-g.points[i]
		sum, weighted := fallingSums(g.tails[i], g.tails[i+1], length)
		if k < g.centre {
			sum, weighted = sum-length, weighted-length*(length-1)/2
		}
		first += sum
		second += (2*(k-g.centre)+1)*sum + 2*weighted
	}
	return engine.MeanAndVariance(max(g.centre+first, 0), max(second-first*first, 0)), nil
}

// fallingSums returns the sums of T(j) and j T(j) for j below a length, where
// T is geometric between two values.
func fallingSums(from, to, length float64) (sum, weighted float64) {
	if length == 1 || from == 0 {
		return from, 0
	}
	rate := math.Log(from / max(to, 1e-30*from, math.SmallestNonzeroFloat64))
	if math.Abs(rate) < 1e-4 {
		return from * length, from * length * (length - 1) / 2
	}
	sum = from * math.Expm1(-rate) / math.Expm1(-rate/length)
	return sum, sum * (1/math.Expm1(rate/length) - length/math.Expm1(rate))
}

// MeanBounds encloses the mean of floor(X / divisor). It takes some tens of Bounds.
func (v *Variable) MeanBounds(ctx context.Context, divisor int) (engine.Interval, error) {
	g, err := v.grid(ctx, float64(divisor), 1.4*1.4, 1e-2)
	if err != nil {
		return engine.Interval{}, err
	}
	tails := make([]engine.Interval, len(g.points))
	err = parallel.For(ctx, len(tails), func(ctx context.Context, i int) (err error) {
		tails[i], err = v.Bounds(ctx, g.x(g.points[i]))
		return err
	})
	if err != nil {
		return engine.Interval{}, err
	}
	// Tails fall, so each lies between those at the grid points on either side.
	var mean engine.Interval
	last := len(tails) - 1
	for i, tail := range tails[:last] {
		length := g.points[i+1] - g.points[i]
		mean.Lower += tail.Lower + (length-1)*tails[i+1].Lower
		mean.Upper += length * tail.Upper
	}
	rest, err := v.restOfMean(ctx, g, tails[last].Upper)
	mean.Upper += rest
	return mean, err
}

// restOfMean bounds the sum of the tails from the grid's last point on: they
// are below the one there, and below Kingman's geometric bound.
func (v *Variable) restOfMean(ctx context.Context, g grid, tail float64) (float64, error) {
	x := g.x(g.points[len(g.points)-1])
	if tail == 0 || v.neverQueues() {
		return tail * math.Ceil(max(v.most-x, 0)/g.divisor), nil
	}
	d, err := v.modes(ctx)
	if err != nil {
		return 0, err
	}
	log, err := v.kingman(ctx, x)
	rate := 0.5 * d.edge.tilt * g.divisor
	flat := math.Ceil(max(log-math.Log(tail), 0) / rate)
	return tail * (flat - 1/math.Expm1(-rate)), err
}

// A grid holds estimates of P(Z > k) at some points k.
type grid struct {
	divisor, centre float64
	points, tails   []float64
}

// x returns the x with P(Z > k) = P(X > x).
func (g grid) x(k float64) float64 { return g.divisor*(k+1) - 1 }

// grid goes from 0 until what lies beyond is a small share of the second moment.
func (v *Variable) grid(ctx context.Context, divisor, ratio, share float64) (grid, error) {
	g := grid{divisor: divisor, centre: math.Floor(v.centre / divisor)}
	// The tail may fall fast and then level off, so only the decay rate says where it is safe to stop.
	reach := 0.0
	if !v.neverQueues() {
		d, err := v.modes(ctx)
		if err != nil {
			return g, err
		}
		reach = 1 / (d.edge.tilt * divisor)
	}
	largest := 0.0
	for _, k := range spreadOut(g.centre, ratio, longestSpan) {
		tail, err := v.Estimate(ctx, g.x(k))
		if err != nil {
			return g, err
		}
		g.points, g.tails = append(g.points, k), append(g.tails, tail)
		if distance := k - g.centre + 1; distance > 0 {
			largest = max(largest, tail*distance*distance)
			if tail*(distance+reach)*(distance+reach) <= share*largest {
				return g, nil
			}
		}
	}
	return g, errImprecise()
}
