package convolve

import (
	"context"
	"math"
	"sort"
)

// A sample is a tail at a distance y above a law's least value.
type sample struct {
	y float64
	reading
	log float64
}

// A curve has an odd number of samples. The logarithm of the tail follows the
// parabola through samples 2i, 2i+1 and 2i+2, which are evenly spaced.
type curve []sample

// trace samples a tail up to reach, the closer the more it bends. A tail may be
// dear, so this takes far fewer samples than a grid has cells.
func (t *Term) trace(ctx context.Context, reach, width float64) (curve, error) {
	var c curve
	var refine func(a, middle, b sample, depth int) error
	refine = func(a, middle, b sample, depth int) error {
		left, err := t.sample(ctx, (a.y+middle.y)/2)
		if err != nil {
			return err
		}
		right, err := t.sample(ctx, (middle.y+b.y)/2)
		if err != nil {
			return err
		}
		three := curve{a, middle, b}
		miss := max(math.Abs(three.logAt(left.y)-left.log), math.Abs(three.logAt(right.y)-right.log))
		var enough bool
		switch span := b.y - a.y; {
		case a.p < vanishing || span < max(width/512, t.shape.Step):
			enough = true
		case a.p < 1e-40:
			enough = miss < 1 || span < 8*width
		case t.exact():
			enough = depth >= 2 && miss < 2e-5
		default:
			// Bounds are steps between samples, so samples must not lie far apart.
			enough = span < width || (miss < 0.05 && (a.log-b.log < 2 || a.p < 1e-18))
		}
		if enough {
			c = append(c, left, middle, right, b)
			return nil
		}
		if err := refine(a, left, middle, depth+1); err != nil {
			return err
		}
		return refine(middle, right, b, depth+1)
	}
	var ends [3]sample
	for i := range ends {
		var err error
		if ends[i], err = t.sample(ctx, reach*float64(i)/2); err != nil {
			return nil, err
		}
	}
	c = curve{ends[0]}
	err := refine(ends[0], ends[1], ends[2], 0)
	return c, err
}

// sample reads the tail. On an exact lattice it joins the middles of the steps,
// which keeps the mean.
func (t *Term) sample(ctx context.Context, y float64) (sample, error) {
	at, part := y, 0.0
	if step := t.shape.Step; step > 0 && t.exact() {
		at, part = math.Modf(max(y/step-0.5, 0))
		at *= step
	}
	tail, err := t.above(ctx, at)
	if err == nil && part > 0 {
		first := tail.P
		tail, err = t.above(ctx, at+t.shape.Step)
		tail.P = first + part*(tail.P-first)
	}
	return sample{y, read(tail), math.Log(max(tail.P, vanishing/10))}, err
}

// logAt evaluates the parabola through the first three samples, and keeps it
// between its ends, as a tail never rises.
func (c curve) logAt(y float64) float64 {
	u := 2*(y-c[0].y)/(c[2].y-c[0].y) - 1
	value := c[1].log + u*(c[2].log-c[0].log)/2 + u*u*((c[0].log+c[2].log)/2-c[1].log)
	return max(min(value, c[0].log), c[2].log)
}

// area integrates the tail within the first parabola: exactly along the chord
// of its logarithm, with Simpson's weight for the bend.
func area(c curve, from, to float64) float64 {
	if c[0].p < vanishing || to <= from {
		return 0
	}
	first, middle, last := c.logAt(from), c.logAt((from+to)/2), c.logAt(to)
	mean := 1.0
	if drop := first - last; drop > 1e-9 {
		mean = -math.Expm1(-drop) / drop
	}
	return (to - from) * mean * math.Exp(first+min((middle-(first+last)/2)*2/3, 0.1))
}

// bound returns bounds on the tail at y: from the parabolas of an exact law,
// and otherwise from the samples on either side.
func (c curve) bound(y float64, exact bool) reading {
	const slack = 1e-4
	if y < 0 {
		return reading{lower: 1, upper: 1}
	}
	after := sort.Search(len(c), func(i int) bool { return c[i].y > y })
	before := c[after-1]
	switch {
	case before.y == y:
		return before.reading
	case after == len(c):
		return reading{upper: before.upper}
	case !exact || before.p < 1e-40 || c[after].p < vanishing:
		return reading{lower: c[after].lower, upper: before.upper}
	}
	tail := math.Exp(c[(after-1)&^1:].logAt(y))
	return reading{lower: tail * (1 - slack), upper: min(tail*(1+slack), 1)}
}
