package engine

import (
	"context"
	"math"
)

// Unit names what a quantity counts.
type Unit string

// The units of answers.
const (
	Packets   Unit = "packets"
	Slots     Unit = "slots"
	TimeUnits Unit = "time"  // the caller's own unit of time
	Amount    Unit = "fluid" // the caller's own unit of fluid
	Seconds   Unit = "s"
	Bytes     Unit = "B"
	BitRate   Unit = "bit/s"
)

// A Distribution is the law of a quantity that is never negative. It must be
// safe for concurrent use.
type Distribution interface {
	// Shape is cheap.
	Shape() Shape
	// At returns P(X > x) for any finite x.
	At(ctx context.Context, x float64) (Tail, error)
	// Moments leaves out what the method cannot give.
	Moments(ctx context.Context) (Moments, error)
}

// Pointwise is a Distribution on a lattice that can give P(X = x) without
// taking one tail from another, which loses the digits of a small mass.
type Pointwise interface {
	Mass(ctx context.Context, x float64) (float64, error)
}

// Shape is what a Distribution knows without further work.
type Shape struct {
	// Method describes the tails.
	Method Method
	Unit   Unit
	// Min is a value that X is never below.
	Min float64
	// Step, if not 0, says that X takes only the values Min + k Step.
	Step float64
	// Scale is a rough size of X - Min, where searches start; 0 means 1.
	Scale float64
}

// Whole reports whether the quantity is whole-numbered.
func (s Shape) Whole() bool { return s.Step == 1 && s.Min == math.Trunc(s.Min) }

// Tail is P(X > x).
type Tail struct {
	P float64
	// Bounds, if not nil, provably enclose the true value.
	Bounds *Interval
}

// Interval encloses a value.
type Interval struct {
	Lower float64 `json:"lower"`
	Upper float64 `json:"upper"`
}

// Moments holds a mean and a variance, each nil where it is not known.
type Moments struct {
	Mean           *float64
	Variance       *float64
	MeanBounds     *Interval
	VarianceBounds *Interval
}

// MeanAndVariance makes Moments that have both.
func MeanAndVariance(mean, variance float64) Moments {
	return Moments{Mean: &mean, Variance: &variance}
}

// Snap returns the nearest whole number if x is that number but for rounding,
// as 12.5 ms is 40 slots of 312.5 µs, and x otherwise.
func Snap(x float64) float64 {
	if whole := math.Round(x); math.Abs(x-whole) <= 1e-12*math.Abs(whole) {
		return whole
	}
	return x
}

// Curve is a Distribution made of functions.
type Curve struct {
	Form Shape
	// TailAt is called only with x >= Form.Min, and on a lattice only with its points.
	TailAt func(ctx context.Context, x float64) (float64, error)
	// BoundsAt is optional, and is called as TailAt is.
	BoundsAt func(ctx context.Context, x float64) (Interval, error)
	// MomentsOf is optional; without it the moments are Known.
	MomentsOf func(ctx context.Context) (Moments, error)
	Known     Moments
}

// Shape implements Distribution.
func (c *Curve) Shape() Shape { return c.Form }

// At implements Distribution.
func (c *Curve) At(ctx context.Context, x float64) (Tail, error) {
	if x < c.Form.Min {
		if c.BoundsAt != nil {
			return Tail{P: 1, Bounds: &Interval{1, 1}}, nil
		}
		return Tail{P: 1}, nil
	}
	if step := c.Form.Step; step > 0 {
		x = c.Form.Min + step*math.Floor(Snap((x-c.Form.Min)/step))
	}
	p, err := c.TailAt(ctx, x)
	if err != nil || c.BoundsAt == nil {
		return Tail{P: min(p, 1)}, err
	}
	bounds, err := c.BoundsAt(ctx, x)
	bounds.Lower, bounds.Upper = min(bounds.Lower, 1), min(bounds.Upper, 1)
	return Tail{P: min(max(p, bounds.Lower), bounds.Upper), Bounds: &bounds}, err
}

// Moments implements Distribution.
func (c *Curve) Moments(ctx context.Context) (Moments, error) {
	if c.MomentsOf != nil {
		return c.MomentsOf(ctx)
	}
	return c.Known, nil
}
