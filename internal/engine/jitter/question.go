package jitter

import (
	"context"
	"math"

	"queued/internal/engine"
)

const (
	// maxSlots keeps sums of widths, orders and deviations clear of overflow.
	maxSlots = 1 << 52
	// A range fit to plot goes down to plotDepth, in at most plotSide points each side of its middle.
	plotDepth = 1e-12
	plotSide  = 200
)

// Jitter implements engine.Jittered.
func (s solution) Jitter(ctx context.Context, q engine.JitterQuery) (engine.JitterAnswer, error) {
	answer := engine.JitterAnswer{SCV: s.scv(), Method: s.method}
	var err error
	if q.Deviations != nil {
		answer.Method = s.matrixMethod("chain_powers")
		if answer.Deviations, err = s.answerDeviations(ctx, *q.Deviations); err != nil {
			return engine.JitterAnswer{}, err
		}
	}
	if q.Window != nil {
		answer.Method = s.matrixMethod("chain_powers")
		if answer.Window, err = s.answerWindow(ctx, *q.Window); err != nil {
			return engine.JitterAnswer{}, err
		}
	}
	return answer, nil
}

func (s *stream) answerDeviations(ctx context.Context, q engine.DeviationQuery) ([]engine.Deviation, error) {
	var law deviation = limit{s.law, math.Inf(-1)}
	spread := s.law.quantile(plotDepth)
	if q.Order != nil {
		n := *q.Order
		if n < 1 {
			return nil, engine.Invalid("/deviations/order", "order is %d; it must be 1 or more, or left out for the limit", n)
		}
		laws, err := s.deviations(ctx, []int{n}, s.depth(1), "/deviations/order", "ask for a lower order, or leave `order` out for the limit")
		if err != nil {
			return nil, err
		}
		law, spread = laws[n], s.spread(n)
	}
	at := q.At
	if at == nil {
		at = around(0, spread)
	}
	out := make([]engine.Deviation, len(at))
	for i, k := range at {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		out[i] = engine.Deviation{K: k, Probability: min(law.mass(k), 1)}
	}
	if q.At == nil {
		out = visible(out, func(d engine.Deviation) float64 { return d.Probability })
	}
	return out, nil
}

// spread returns how far deviations of order n go, down to plotDepth.
func (s *stream) spread(n int) int {
	fall, rise := s.reach(n, -math.Log(plotDepth))
	return min(s.law.quantile(plotDepth), max(fall, rise))
}

// around returns evenly spaced whole numbers within side of the middle.
func around(middle, side int) []int {
	stride := max((side+plotSide-1)/plotSide, 1)
	var points []int
	for k := -side / stride; k <= side/stride; k++ {
		points = append(points, middle+k*stride)
	}
	return points
}

// visible drops the points at both ends that are below plotDepth.
func visible[T any](points []T, probability func(T) float64) []T {
	for len(points) > 1 && probability(points[0]) < plotDepth {
		points = points[1:]
	}
	for len(points) > 1 && probability(points[len(points)-1]) < plotDepth {
		points = points[:len(points)-1]
	}
	return points
}
