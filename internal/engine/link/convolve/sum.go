// Package convolve gives the law of a sum of independent waits, to a relative
// accuracy that holds far into the tail.
//
// What lies on points (slotted waits, transmission times) is added exactly.
// The rest is added on a grid that is scaled to the level asked about, by sums
// of positive terms only; a Fourier transform would drown the tail in rounding.
package convolve

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"queued/internal/engine"
)

const (
	// Bytes bounds the memory that a Sum keeps.
	Bytes = 16 << 20
	// accuracy is the relative error that exact terms give.
	accuracy = 1e-3
)

// A Term is one wait, plus an independent time that takes few values. The same
// *Term may appear in a sum several times, for independent copies.
type Term struct {
	Law engine.Distribution
	// Plus is in rising order, and empty for 0.
	Plus []Atom
	// Jumps says that Law, though on no lattice, has atoms above its least value.
	Jumps bool

	shape engine.Shape
	// tails keeps the dear tails of a law that is not exact.
	tails memo[float64, engine.Tail]
}

// An Atom is a value with its probability.
type Atom struct{ At, Mass float64 }

func (t *Term) exact() bool { return t.shape.Method.Kind == engine.KindExact }

// above returns the tail at a distance y above the least value.
func (t *Term) above(ctx context.Context, y float64) (engine.Tail, error) {
	if err := ctx.Err(); err != nil {
		return engine.Tail{}, err
	}
	if t.exact() {
		return t.Law.At(ctx, t.shape.Min+y)
	}
	return t.tails.get(y, func() (engine.Tail, int, error) {
		tail, err := t.Law.At(ctx, t.shape.Min+y)
		return tail, 1 << 13, err // a generous size, as there may be many terms
	})
}

// Sum is the law of a sum of terms. It implements engine.Distribution.
type Sum struct {
	terms  []*Term
	shift  float64
	shape  engine.Shape
	points memo[int, *points]
	grids  memo[gridKey, *grid]
}

// New returns the sum of at most 64 terms and a constant.
func New(terms []*Term, shift float64, assumption string) *Sum {
	s := &Sum{terms: terms, shift: shift}
	jumps := false
	for i, t := range terms {
		t.shape = t.Law.Shape()
		if i == 0 {
			s.shape = engine.Shape{Method: t.shape.Method, Unit: t.shape.Unit, Min: shift, Step: t.shape.Step}
		}
		s.shape.Method = s.shape.Method.With(t.shape.Method)
		s.shape.Min += t.shape.Min
		s.shape.Scale += t.shape.Scale
		if len(t.Plus) > 0 {
			s.shape.Min += t.Plus[0].At
		}
		if t.shape.Step != s.shape.Step || len(t.Plus) > 1 {
			s.shape.Step = 0
		}
		jumps = jumps || t.Jumps
	}
	method := engine.Method{Kind: engine.KindExact, RelativeError: accuracy, AccurateDownTo: engine.MatrixDepth}
	if jumps && s.shape.Method.Kind == engine.KindExact {
		method = engine.Method{Kind: engine.KindApproximation}.Assuming("The hops are solved exactly, but the sum blurs the steps that packets which do not wait put into the delay.")
	}
	s.shape.Method = s.shape.Method.With(method).Assuming(assumption)
	s.shape.Method.Name = "convolution"
	return s
}

// Shape implements engine.Distribution.
func (s *Sum) Shape() engine.Shape { return s.shape }

// level returns the least k for which y is within reach(k).
func (s *Sum) level(y float64) int { return int(math.Ceil(math.Log2(y/s.shape.Scale) / 2)) }

func (s *Sum) reach(level int) float64 { return math.Ldexp(s.shape.Scale, 2*level) }

// At implements engine.Distribution.
func (s *Sum) At(ctx context.Context, x float64) (engine.Tail, error) {
	// A value that is at an atom but for rounding is at that atom.
	slack := 1e-13 * math.Abs(x)
	y := min(x-s.shape.Min, 1e100*s.shape.Scale)
	if y < -slack {
		return engine.Tail{P: 1}, nil
	}
	level := s.level(max(1.01*y, s.shape.Scale))
	d, err := s.points.get(level, func() (*points, int, error) {
		d, err := s.addPoints(ctx, s.reach(level))
		return d, 16 * len(d.atoms), err
	})
	if err != nil {
		return engine.Tail{}, err
	}
	slack = min(slack, 1e-3*s.reach(level))
	sum := reading{d.beyond, d.beyond, d.beyond, false}
	for i, atom := range slices.Backward(d.atoms) {
		rest := reading{1, 1, 1, false}
		if left := y - atom.At; left >= -slack {
			if left <= slack {
				left = 0
			}
			if rest, err = s.smoothTail(ctx, d, left, atom.Mass, sum.p); err != nil {
				return engine.Tail{}, err
			}
		}
		if i%1024 == 0 && ctx.Err() != nil {
			return engine.Tail{}, ctx.Err()
		}
		sum = reading{sum.p + atom.Mass*rest.p, sum.lower + atom.Mass*rest.lower, sum.upper + atom.Mass*rest.upper, sum.bracketed || rest.bracketed}
	}
	tail := engine.Tail{P: min(sum.p, 1)}
	if sum.bracketed {
		tail.Bounds = &engine.Interval{Lower: min(sum.lower, tail.P), Upper: min(max(sum.upper, tail.P), 1)}
	}
	return tail, nil
}

// A reading is a tail with its bounds, which equal it unless it is bracketed.
type reading struct {
	p, lower, upper float64
	bracketed       bool
}

func read(t engine.Tail) reading {
	if t.Bounds == nil {
		return reading{t.P, t.P, t.P, false}
	}
	return reading{t.P, t.Bounds.Lower, t.Bounds.Upper, true}
}

// Moments implements engine.Distribution.
func (s *Sum) Moments(ctx context.Context) (engine.Moments, error) {
	sum := engine.MeanAndVariance(s.shift, 0)
	bounds, bracketed, bounded := engine.Interval{Lower: s.shift, Upper: s.shift}, false, true
	for _, t := range s.terms {
		m, err := t.Law.Moments(ctx)
		if err != nil || m.Mean == nil {
			return engine.Moments{}, err
		}
		mean, variance := 0.0, 0.0
		for _, atom := range t.Plus {
			mean += atom.Mass * atom.At
		}
		for _, atom := range t.Plus {
			variance += atom.Mass * (atom.At - mean) * (atom.At - mean)
		}
		*sum.Mean += *m.Mean + mean
		own := cmp.Or(m.MeanBounds, &engine.Interval{Lower: *m.Mean, Upper: *m.Mean})
		bounds = engine.Interval{Lower: bounds.Lower + own.Lower + mean, Upper: bounds.Upper + own.Upper + mean}
		bracketed, bounded = bracketed || m.MeanBounds != nil, bounded && (m.MeanBounds != nil || t.exact())
		if m.Variance == nil || sum.Variance == nil {
			sum.Variance = nil
		} else {
			*sum.Variance += *m.Variance + variance
		}
	}
	if bracketed && bounded {
		sum.MeanBounds = &bounds
	}
	return sum, nil
}

// memo keeps results until they fill a third of Bytes. The zero value is ready.
type memo[K comparable, V any] struct {
	kept  sync.Map
	bytes atomic.Int64
}

func (m *memo[K, V]) get(key K, compute func() (value V, bytes int, err error)) (V, error) {
	if value, ok := m.kept.Load(key); ok {
		return value.(V), nil
	}
	value, bytes, err := compute()
	if err != nil {
		return value, err
	}
	if m.bytes.Add(int64(bytes)) > Bytes/3 {
		m.kept.Clear()
		m.bytes.Store(int64(bytes))
	}
	m.kept.Store(key, value)
	return value, nil
}
