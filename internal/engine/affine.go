package engine

import (
	"context"
	"math"
)

// Affine is the law of Factor X + Shift, in another unit: a wait in slots as
// seconds, or a wait as a delay.
type Affine struct {
	Of     Distribution
	Factor float64 // above 0
	Shift  float64
	Unit   Unit
	// Notes are added to the method's assumptions.
	Notes []string
}

// Shape implements Distribution.
func (a Affine) Shape() Shape {
	s := a.Of.Shape()
	if s.Scale == 0 {
		s.Scale = 1
	}
	return Shape{
		Method: s.Method.Assuming(a.Notes...),
		Unit:   a.Unit,
		Min:    a.Factor*s.Min + a.Shift,
		Step:   a.Factor * s.Step,
		Scale:  a.Factor * s.Scale,
	}
}

// inner maps x back. Tails jump at whole numbers, so a value that is whole but
// for the rounding of this very mapping must not land just below one.
func (a Affine) inner(x float64) float64 {
	y := min(max((x-a.Shift)/a.Factor, -math.MaxFloat64), math.MaxFloat64)
	slack := 1e-15 * (math.Abs(x) + math.Abs(a.Shift)) / a.Factor
	if whole := math.Round(y); math.Abs(y-whole) <= slack {
		return whole
	}
	return y
}

// At implements Distribution.
func (a Affine) At(ctx context.Context, x float64) (Tail, error) { return a.Of.At(ctx, a.inner(x)) }

// Mass implements Pointwise.
func (a Affine) Mass(ctx context.Context, x float64) (float64, error) {
	return Mass(ctx, a.Of, a.inner(x))
}

// Moments implements Distribution.
func (a Affine) Moments(ctx context.Context) (Moments, error) {
	m, err := a.Of.Moments(ctx)
	if err != nil {
		return Moments{}, err
	}
	var out Moments
	out.Mean, out.MeanBounds = mapMoment(m.Mean, m.MeanBounds, a.Factor, a.Shift)
	out.Variance, out.VarianceBounds = mapMoment(m.Variance, m.VarianceBounds, a.Factor*a.Factor, 0)
	return out, nil
}

func mapMoment(value *float64, bounds *Interval, factor, shift float64) (*float64, *Interval) {
	if value != nil {
		value = new(factor**value + shift)
	}
	if bounds != nil {
		bounds = &Interval{factor*bounds.Lower + shift, factor*bounds.Upper + shift}
	}
	return value, bounds
}

// Mass returns P(X = x) at a point x of a distribution's lattice.
func Mass(ctx context.Context, d Distribution, x float64) (float64, error) {
	if p, ok := d.(Pointwise); ok {
		return p.Mass(ctx, x)
	}
	before, err := d.At(ctx, x-d.Shape().Step)
	if err != nil {
		return 0, err
	}
	after, err := d.At(ctx, x)
	return max(before.P-after.P, 0), err
}
