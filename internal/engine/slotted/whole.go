package slotted

import (
	"context"
	"math"

	"queued/internal/engine"
	"queued/internal/engine/slotted/slot"
)

// farthest is a level beyond every queue, at which sums of levels do not yet overflow.
const farthest = 1 << 61

// A law is that of a whole number. It is asked only about 0 <= n <= farthest.
type law interface {
	Tail(ctx context.Context, n int) (float64, error)
	Mass(ctx context.Context, n int) (float64, error)
	Moments(ctx context.Context) (engine.Moments, error)
}

// whole makes a Distribution of a law.
type whole struct {
	law
	shape engine.Shape
}

// Shape implements engine.Distribution.
func (w whole) Shape() engine.Shape { return w.shape }

// At implements engine.Distribution.
func (w whole) At(ctx context.Context, x float64) (engine.Tail, error) {
	if x < w.shape.Min {
		return engine.Tail{P: 1}, nil
	}
	p, err := w.Tail(ctx, int(min(math.Floor(engine.Snap(x)), farthest)))
	return engine.Tail{P: min(max(p, 0), 1)}, err
}

// Mass implements engine.Pointwise.
func (w whole) Mass(ctx context.Context, x float64) (float64, error) {
	if x = engine.Snap(x); x < w.shape.Min || x > farthest || x != math.Floor(x) {
		return 0, nil
	}
	p, err := w.law.Mass(ctx, int(x))
	return min(max(p, 0), 1), err
}

// shapeOf is the shape of a quantity by a method.
func shapeOf(q engine.Quantity, method engine.Method) engine.Shape {
	shape := engine.Shape{Method: method, Unit: engine.Slots, Step: 1}
	switch q {
	case engine.SystemContent, engine.QueueLength:
		shape.Unit = engine.Packets
	case engine.Delay:
		shape.Min = 1
	}
	return shape
}

// later is the law of X + 1.
type later struct{ law }

func (l later) Tail(ctx context.Context, n int) (float64, error) {
	if n == 0 {
		return 1, nil
	}
	return l.law.Tail(ctx, n-1)
}

func (l later) Mass(ctx context.Context, n int) (float64, error) {
	if n == 0 {
		return 0, nil
	}
	return l.law.Mass(ctx, n-1)
}

func (l later) Moments(ctx context.Context) (engine.Moments, error) {
	m, err := l.law.Moments(ctx)
	if m.Mean != nil {
		m.Mean = new(*m.Mean + 1)
	}
	return m, err
}

// A table is a law with finitely many values.
type table struct {
	masses, tails  slot.Series
	mean, variance float64
}

// newTable scales weights to add up to 1. If there are none, it is the law of 0.
func newTable(weights slot.Series) *table {
	total := weights.Sum()
	if total == 0 {
		return always(0)
	}
	weights = weights.Trimmed(0)
	t := &table{masses: slot.Series{First: weights.First}, tails: slot.Series{First: weights.First}}
	for i, w := range weights.Weights {
		t.masses.Weights = append(t.masses.Weights, w/total)
		t.mean += w / total * float64(weights.First+i)
	}
	t.tails.Weights = make([]float64, len(weights.Weights))
	for i, above := len(weights.Weights)-1, 0.0; i >= 0; i-- {
		p, off := t.masses.Weights[i], float64(weights.First+i)-t.mean
		t.tails.Weights[i], above = above, above+p
		t.variance += p * off * off
	}
	return t
}

// always is the law of a constant.
func always(n int) *table { return newTable(slot.Series{First: n, Weights: []float64{1}}) }

func (t *table) Tail(_ context.Context, n int) (float64, error) {
	if n < t.tails.First {
		return 1, nil
	}
	return t.tails.At(n), nil
}

func (t *table) Mass(_ context.Context, n int) (float64, error) { return t.masses.At(n), nil }

func (t *table) Moments(context.Context) (engine.Moments, error) {
	return engine.MeanAndVariance(t.mean, t.variance), nil
}
