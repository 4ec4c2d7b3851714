package link

import (
	"context"
	"math"

	"queued/internal/engine"
)

// A component is a law with a shift, as part of a mixture. Where it stands for
// several shifts, they lie from least to most and shift is their mean.
type component struct {
	law                engine.Distribution
	weight             float64
	shift, least, most float64
}

// mixture is the law of a component drawn by weight.
type mixture struct {
	components []component
	// unsureWeights makes the bounds hold whatever the true weights are.
	unsureWeights bool
}

func newMixture(components []component) *mixture {
	total := 0.0
	for _, c := range components {
		total += c.weight
	}
	for i := range components {
		components[i].weight /= total
	}
	return &mixture{components: components}
}

func (c component) shifted(by float64) engine.Affine {
	return engine.Affine{Of: c.law, Factor: 1, Shift: by, Unit: engine.Bytes}
}

// Shape implements engine.Distribution.
func (m *mixture) Shape() engine.Shape {
	shape := m.components[0].shifted(m.components[0].least).Shape()
	for _, c := range m.components[1:] {
		other := c.shifted(c.least).Shape()
		shape.Min, shape.Step, shape.Scale = min(shape.Min, other.Min), 0, max(shape.Scale, other.Scale, c.most)
	}
	return shape
}

// At implements engine.Distribution.
func (m *mixture) At(ctx context.Context, x float64) (engine.Tail, error) {
	var sum engine.Tail
	weighted, extreme, everywhere := engine.Interval{}, engine.Interval{Lower: 1}, true
	for _, c := range m.components {
		if err := ctx.Err(); err != nil {
			return sum, err
		}
		tail, err := c.at(ctx, x)
		if err != nil {
			return sum, err
		}
		sum.P += c.weight * tail.P
		everywhere = everywhere && tail.P == 1
		if b := tail.Bounds; b != nil {
			weighted = engine.Interval{Lower: weighted.Lower + c.weight*b.Lower, Upper: weighted.Upper + c.weight*b.Upper}
			extreme = engine.Interval{Lower: min(extreme.Lower, b.Lower), Upper: max(extreme.Upper, b.Upper)}
			if sum.Bounds = &weighted; m.unsureWeights {
				sum.Bounds = &extreme
			}
		}
	}
	if sum.P = min(sum.P, 1); everywhere {
		sum.P = 1
	}
	if b := sum.Bounds; b != nil {
		b.Lower, b.Upper = min(b.Lower, sum.P), min(max(b.Upper, sum.P), 1)
	}
	return sum, nil
}

func (c component) at(ctx context.Context, x float64) (engine.Tail, error) {
	shift := c.shift
	switch c.law.Shape().Method.Kind {
	case engine.KindUpperBound:
		shift = c.most
	case engine.KindLowerBound:
		shift = c.least
	}
	tail, err := c.shifted(shift).At(ctx, x)
	if err != nil || tail.Bounds == nil || c.least == c.most {
		return tail, err
	}
	low, err := c.shifted(c.least).At(ctx, x)
	if err != nil {
		return tail, err
	}
	high, err := c.shifted(c.most).At(ctx, x)
	if err != nil {
		return tail, err
	}
	tail.Bounds = &engine.Interval{Lower: low.Bounds.Lower, Upper: high.Bounds.Upper}
	return tail, nil
}

// Mass implements engine.Pointwise. Only a single component has a lattice.
func (m *mixture) Mass(ctx context.Context, x float64) (float64, error) {
	return m.components[0].shifted(m.components[0].shift).Mass(ctx, x)
}

// Moments implements engine.Distribution.
func (m *mixture) Moments(ctx context.Context) (engine.Moments, error) {
	if first := m.components[0]; len(m.components) == 1 && first.least == first.most {
		return m.components[0].shifted(m.components[0].shift).Moments(ctx)
	}
	each := make([]engine.Moments, len(m.components))
	mean, variance, bounds := 0.0, 0.0, &engine.Interval{}
	for i, c := range m.components {
		var err error
		if each[i], err = c.shifted(c.shift).Moments(ctx); err != nil || each[i].Mean == nil {
			return engine.Moments{}, err
		}
		mean += c.weight * *each[i].Mean
		if b := each[i].MeanBounds; b == nil || m.unsureWeights {
			bounds = nil
		} else if bounds != nil {
			bounds.Lower += c.weight * (b.Lower + c.least - c.shift)
			bounds.Upper += c.weight * (b.Upper + c.most - c.shift)
		}
	}
	for i, c := range m.components {
		if each[i].Variance == nil {
			return engine.Moments{Mean: &mean, MeanBounds: bounds}, nil
		}
		apart := *each[i].Mean - mean
		variance += c.weight * (*each[i].Variance + apart*apart)
	}
	return engine.Moments{Mean: &mean, Variance: &variance, MeanBounds: bounds}, nil
}

// count is a backlog in packets of one size, rounded up, less those being sent.
type count struct {
	backlog    engine.Distribution
	size, sent float64
}

// Shape implements engine.Distribution.
func (c count) Shape() engine.Shape {
	shape := c.backlog.Shape()
	return engine.Shape{Method: shape.Method, Unit: engine.Packets, Step: 1, Scale: math.Ceil(shape.Scale / c.size)}
}

// At implements engine.Distribution.
func (c count) At(ctx context.Context, x float64) (engine.Tail, error) {
	if x < 0 {
		return c.backlog.At(ctx, -1)
	}
	return c.backlog.At(ctx, min((math.Floor(x)+c.sent)*c.size, math.MaxFloat64))
}

// Moments implements engine.Distribution. It sums the tails of an exact
// backlog, and leaves the moments out where that would take long.
func (c count) Moments(ctx context.Context) (engine.Moments, error) {
	const mostTerms = 2e6
	if c.backlog.Shape().Method.Kind != engine.KindExact {
		return engine.Moments{}, nil
	}
	// Below first, the count is all but sure to be higher.
	first, err := engine.Quantile(ctx, c, 1-1e-13)
	if err != nil {
		return engine.Moments{}, err
	}
	var mean, square float64
	for k := 0.0; k < mostTerms; k++ {
		if int(k)%4096 == 0 && ctx.Err() != nil {
			return engine.Moments{}, ctx.Err()
		}
		tail, err := c.At(ctx, first+k)
		if err != nil {
			return engine.Moments{}, err
		}
		mean, square = mean+tail.P, square+(2*k+1)*tail.P
		if (k+1)*(k+1)*tail.P <= 1e-14*square {
			return engine.MeanAndVariance(first+mean, max(square-mean*mean, 0)), nil
		}
	}
	return engine.Moments{}, nil
}
