package general

import (
	"context"
	"math"

	"queued/internal/engine/numeric"
)

// hyper is exponential with one of several means, in rising order.
type hyper []choice

// Hyperexponential is the law of a service that is exponential with one of the given means.
func Hyperexponential(means, probabilities []float64) Law {
	return hyper(distinct(means, probabilities))
}

func (h hyper) moments() moments { return mixtureMoments(h, 1, 6) }

func (h hyper) survival(x float64) float64 {
	sum := 0.0
	for _, c := range h {
		sum += c.probability * math.Exp(-x/c.value)
	}
	return sum
}

func (h hyper) logTransform(s float64) float64 {
	return logMixture(h, func(mean float64) float64 { return -math.Log1p(-s * mean) })
}

func (h hyper) arrivals(rate float64) []arrivalPart {
	parts := make([]arrivalPart, len(h))
	for i, c := range h {
		parts[i] = arrivalPart{weight: c.probability, mean: rate * c.value, stages: 1}
	}
	return parts
}

func (h hyper) pole(rate, slack float64) pole {
	if slack > 0 {
		return h.poleBelow(len(h)-1, rate, slack)
	}
	decay := rising(func(s float64) float64 {
		excess, _ := h.secular(rate, math.Inf(1), s)
		return excess
	}, rate, slack, 0, 0)
	slope := 0.0
	for _, c := range h {
		slope += c.probability * c.value * math.Expm1(-2*math.Log1p(-decay*c.value))
	}
	return pole{decay, slack / (rate*slope - slack)}
}

// secular returns rate E[exp(s S) - 1 - s S] / s and rate E[S exp(s S)] / (1 - s mean),
// phase by phase, at s = 1/origin + offset. Written from a nearby origin, the
// distance from s to a phase's rate keeps its digits.
func (h hyper) secular(rate, origin, offset float64) (excess, slope float64) {
	s := 1/origin + offset
	for _, c := range h {
		distance := 1/c.value - offset
		if !math.IsInf(origin, 1) {
			distance = (origin-c.value)/origin/c.value - offset
		}
		share := rate * c.probability / distance
		excess += share * s * c.value
		slope += share / distance
	}
	return excess, slope
}

// poleBelow returns the pole between the rate of phase i and the next lower rate, or 0.
func (h hyper) poleBelow(i int, rate, slack float64) pole {
	origin, gap := math.Inf(1), 1/h[i].value
	if i+1 < len(h) {
		origin = h[i+1].value
		gap = (origin - h[i].value) / origin / h[i].value
	}
	direction := 1.0
	f := func(distance float64) float64 {
		excess, _ := h.secular(rate, origin, direction*distance)
		return excess - slack
	}
	if f(gap/2) < 0 {
		origin, direction = h[i].value, -1
	}
	distance, ok := numeric.Root(f, 1e-140*gap, 0.51*gap)
	if !ok { // the phase is so rare that its pole has no weight
		return pole{decay: 1 / origin}
	}
	decay := 1/origin + direction*distance
	_, slope := h.secular(rate, origin, direction*distance)
	return pole{decay, slack / (decay * slope)}
}

// poles returns one pole for each phase. The tail of the wait is their sum,
// and every residue is positive.
func (h hyper) poles(ctx context.Context, q *queue) ([]pole, error) {
	poles := make([]pole, len(h))
	for i := range h {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		poles[i] = h.poleBelow(i, q.rate, q.slack)
	}
	return poles, nil
}

func (h hyper) unbounded(ctx context.Context, q *queue) (timeTails, error) {
	poles, err := h.poles(ctx, q)
	return poleSum{poles, q.rate}.times(), err
}

func (h hyper) bytes(q *queue) int64 {
	phases := float64(len(h))
	return int64(64*phases + min(8*40*phases*phases*float64(q.capacity), 200<<20))
}
