package engine

import (
	"context"
	"math"

	"queued/internal/engine/numeric"
)

// farthest is where a search for a quantile gives up, in units of the scale.
const farthest = 1e60

// Quantile returns the smallest x >= 0 with P(X > x) <= p.
func Quantile(ctx context.Context, d Distribution, p float64) (float64, error) {
	return invert(ctx, d, p, func(t Tail) float64 { return t.P })
}

// invert finds the quantile of one reading of the tail: its value or a bound.
func invert(ctx context.Context, d Distribution, p float64, read func(Tail) float64) (float64, error) {
	if p >= 1 {
		return 0, nil
	}
	shape := d.Shape()
	last := 1.0
	// excess is above 0 where the tail at Min + y is still above p. Tails are
	// nearly exponential, so its logarithm is nearly straight.
	excess := func(y float64) (float64, error) {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		t, err := d.At(ctx, shape.Min+y)
		last = read(t)
		if err == nil && math.IsNaN(last) {
			err = Errorf(CodeInternal, "", "the tail at %g is not a number", shape.Min+y)
		}
		// A tail that equals p but for rounding meets it.
		return math.Log(max(last, math.SmallestNonzeroFloat64)/p) - 1e-14, err
	}
	lo := 0.0
	atLo, err := excess(lo)
	if err != nil || atLo <= 0 {
		return shape.Min, err
	}
	scale := shape.Scale
	if !(scale > 0) || math.IsInf(scale, 0) {
		scale = 1
	}
	for hi := max(scale, shape.Step); hi < farthest*max(scale, shape.Step) && !math.IsInf(hi, 0); {
		if shape.Step > 0 {
			hi = shape.Step * math.Ceil(hi/shape.Step)
		}
		atHi, err := excess(hi)
		if err != nil {
			return 0, err
		}
		if atHi <= 0 {
			bracket := numeric.Bracket{Fails: lo, Holds: hi, AtFails: atLo, AtHolds: atHi, Step: shape.Step, Tolerance: 1e-14}
			if bracket, err = bracket.Narrow(excess); err != nil {
				return 0, err
			}
			// Where the tail jumps at a round number, that number is the quantile.
			x := shape.Min + bracket.Holds
			if short := numeric.Rounded(x, 12); short != x && short >= shape.Min {
				if t, err := d.At(ctx, short); err == nil && read(t) <= p {
					return short, nil
				}
			}
			return x, nil
		}
		// Aim a little past where the straight line meets p: a tail far out
		// may be dear, so the search must not overshoot by much.
		reach := 8 * hi
		if atLo > atHi {
			reach = min(reach, hi+1.1*atHi*(hi-lo)/(atLo-atHi))
		}
		lo, atLo, hi = hi, atHi, max(reach, 1.25*hi)
	}
	return 0, Errorf(CodeInfeasible, "", "the tail never falls to %g: it stays at about %.6g; ask for a larger probability, or lower the load", p, last)
}
