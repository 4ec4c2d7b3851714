package engine

import (
	"context"
	"fmt"
	"math"

	"queued/internal/engine/parallel"
)

// DistributionAnswer holds points of a tail.
type DistributionAnswer struct {
	Unit   Unit    `json:"unit"`
	Points []Point `json:"points"`
	Provenance
}

// Point is P(X > x), and P(X = x) for a whole-numbered quantity.
type Point struct {
	X    float64  `json:"x"`
	Tail float64  `json:"tail"`
	PMF  *float64 `json:"pmf,omitempty"`
	*Interval
}

// Tails answers `distribution`. Without points it takes a grid fit to plot.
func Tails(ctx context.Context, s Solution, sel Selector, at []float64) (*DistributionAnswer, error) {
	d, err := Select(ctx, s, sel)
	if err != nil {
		return nil, err
	}
	if at == nil {
		if at, err = Grid(ctx, d); err != nil {
			return nil, Under("/model", err)
		}
	}
	shape := d.Shape()
	points, err := pointsAt(ctx, d, at)
	if err != nil {
		return nil, Under("/model", err)
	}
	method := shape.Method
	for _, p := range points {
		if p.Tail > 0 {
			method = method.reaching(p.Tail)
		}
	}
	return &DistributionAnswer{Unit: shape.Unit, Points: points, Provenance: provenance(s, method)}, nil
}

// pointsAt takes bracketed points on all cores, as each has its bounds to compute.
func pointsAt(ctx context.Context, d Distribution, at []float64) ([]Point, error) {
	points, shape := make([]Point, len(at)), d.Shape()
	one := func(ctx context.Context, i int) (err error) {
		points[i], err = pointAt(ctx, d, shape, at[i])
		return err
	}
	for i := range at {
		if i == 1 && points[0].Interval != nil {
			return points, parallel.For(ctx, len(at)-1, func(ctx context.Context, i int) error { return one(ctx, i+1) })
		}
		if err := one(ctx, i); err != nil {
			return nil, err
		}
	}
	return points, nil
}

func pointAt(ctx context.Context, d Distribution, shape Shape, x float64) (Point, error) {
	if err := ctx.Err(); err != nil {
		return Point{}, err
	}
	tail, err := d.At(ctx, x)
	if err != nil {
		return Point{}, err
	}
	if !(tail.P >= 0 && tail.P <= 1+1e-9) {
		return Point{}, Errorf(CodeInternal, "", "the tail at %g came out as %g", x, tail.P)
	}
	point := Point{X: x, Tail: min(tail.P, 1), Interval: tail.Bounds}
	// The difference of two bounds bounds nothing, so a bound has no masses.
	if kind := shape.Method.Kind; shape.Whole() && kind != KindLowerBound && kind != KindUpperBound {
		point.PMF = new(0.0)
		if x >= 0 && x == math.Trunc(x) {
			*point.PMF, err = Mass(ctx, d, x)
		}
	}
	return point, err
}

// reaching warns where an answer goes below the depth that its accuracy holds for.
func (m Method) reaching(probability float64) Method {
	if m.Kind != KindExact || probability >= m.AccurateDownTo {
		return m
	}
	return m.Assuming(fmt.Sprintf("The stated accuracy holds for probabilities down to %g; this answer goes below that, where a figure may be far off.", m.AccurateDownTo))
}

// QuantilesAnswer holds quantiles.
type QuantilesAnswer struct {
	Unit      Unit            `json:"unit"`
	Quantiles []QuantilePoint `json:"quantiles"`
	Provenance
}

// QuantilePoint is a quantile, with those of the tail's bounds where it has them.
type QuantilePoint struct {
	Tail  float64  `json:"tail"`
	X     float64  `json:"x"`
	Lower *float64 `json:"lower,omitempty"`
	Upper *float64 `json:"upper,omitempty"`
}

// Quantiles answers `quantiles`.
func Quantiles(ctx context.Context, s Solution, sel Selector, tails []float64) (*QuantilesAnswer, error) {
	d, err := Select(ctx, s, sel)
	if err != nil {
		return nil, err
	}
	shape := d.Shape()
	method := shape.Method
	points := make([]QuantilePoint, len(tails))
	for i, p := range tails {
		points[i], err = quantileAt(ctx, d, p)
		if CodeOf(err) == CodeInfeasible {
			return nil, Under(fmt.Sprintf("/tails/%d", i), err)
		}
		if err != nil {
			return nil, Under("/model", err)
		}
		method = method.reaching(p)
	}
	return &QuantilesAnswer{Unit: shape.Unit, Quantiles: points, Provenance: provenance(s, method)}, nil
}

func quantileAt(ctx context.Context, d Distribution, p float64) (QuantilePoint, error) {
	x, err := Quantile(ctx, d, p)
	if err != nil {
		return QuantilePoint{}, err
	}
	point := QuantilePoint{Tail: p, X: x}
	if d.Shape().Method.Kind == KindExact {
		return point, nil
	}
	if tail, err := d.At(ctx, x); err != nil || tail.Bounds == nil {
		return point, err
	}
	// A bound that never falls to p has no quantile, and is left out.
	ofBound := func(read func(Tail) float64) (*float64, error) {
		bound, err := invert(ctx, d, p, read)
		if code := CodeOf(err); code == CodeInfeasible || code == CodeTooLarge {
			return nil, nil
		}
		return &bound, err
	}
	if point.Lower, err = ofBound(Tail.lower); err != nil {
		return point, err
	}
	point.Upper, err = ofBound(Tail.upper)
	return point, err
}

func (t Tail) lower() float64 {
	if t.Bounds == nil {
		return t.P
	}
	return t.Bounds.Lower
}

func (t Tail) upper() float64 {
	if t.Bounds == nil {
		return t.P
	}
	return t.Bounds.Upper
}
