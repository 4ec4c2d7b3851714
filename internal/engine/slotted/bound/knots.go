package bound

import (
	"context"
	"math"
	"slices"

	"queued/internal/engine"
)

// The estimate is computed at fixed knots and interpolated between them, so
// that a whole curve costs a bounded number of points.
const (
	// knotRatio is their relative spacing.
	knotRatio = 1.15
	// knotRun is the length of the runs that are halved to put them in order.
	knotRun = 32
)

// spreadOut returns whole numbers from 0 to past a limit, which lie next to
// each other at the centre and ever farther apart on both sides of it.
func spreadOut(centre, ratio, limit float64) []float64 {
	var points []float64
	wider := func(distance float64) float64 { return max(distance+1, math.Floor(distance*ratio)) }
	for distance := 0.0; distance < centre; {
		distance = wider(distance)
		points = append(points, max(centre-distance, 0))
	}
	slices.Reverse(points)
	for distance := 0.0; ; distance = wider(distance) {
		if points = append(points, centre+distance); distance > limit {
			return points
		}
	}
}

// Estimate approximates P(X > x), by Benes's sum with an estimate of the
// unused capacity. It never rises with x. It is not held within Bounds, which
// it does not compute.
func (v *Variable) Estimate(ctx context.Context, x float64) (float64, error) {
	x, tail, ok, err := v.known(ctx, x)
	if ok || err != nil {
		return tail, err
	}
	if v.neverQueues() {
		return v.Reich(ctx, x)
	}
	i, onKnot := slices.BinarySearch(v.knots, x)
	if i == len(v.knots) {
		return 0, errImprecise()
	}
	after, err := v.atKnot(ctx, i)
	if onKnot || err != nil {
		return after, err
	}
	before, err := v.atKnot(ctx, i-1)
	if before == 0 || err != nil {
		return 0, err
	}
	share := (x - v.knots[i-1]) / (v.knots[i] - v.knots[i-1])
	return max(before*math.Pow(max(after, math.SmallestNonzeroFloat64)/before, share), after), nil
}

// atKnot returns the estimate at the i-th knot. Where the tail is nearly flat,
// the errors of quadrature could make it rise. So the first knot of a run is
// held below that of the run before, and a knot that halves a stretch is held
// between its ends. That takes a few more knots, whatever was asked before.
func (v *Variable) atKnot(ctx context.Context, i int) (float64, error) {
	if i < 0 {
		return 1, nil
	}
	if i >= len(v.knots) {
		return 0, nil
	}
	return v.estimates[i].Get(ctx, func(ctx context.Context) (float64, error) {
		half := (i | knotRun) & -(i | knotRun)
		ceiling, err := v.atKnot(ctx, i-half)
		if err != nil || ceiling == 0 {
			return 0, err
		}
		floor := 0.0
		if half < knotRun {
			// A knot too far out to compute sets no floor.
			if floor, err = v.atKnot(ctx, i+half); err != nil && engine.CodeOf(err) != engine.CodeTooLarge {
				return 0, err
			}
		}
		tail, err := v.tail(ctx, v.knots[i], atLeast, func(p *probe) float64 {
			log, _ := p.estimate()
			return log
		})
		return min(max(tail, floor), ceiling), err
	})
}
