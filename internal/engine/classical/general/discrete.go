package general

import (
	"context"
	"math"

	"queued/internal/engine/numeric"
)

// discrete takes a few fixed times, in rising order.
type discrete []choice

// Discrete is the law of a service that takes one of the given times.
func Discrete(times, probabilities []float64) Law { return discrete(distinct(times, probabilities)) }

func (d discrete) longest() float64 { return d[len(d)-1].value }

func (d discrete) moments() moments { return mixtureMoments(d, 0, 1) }

func (d discrete) survival(x float64) float64 {
	sum := 0.0
	for _, c := range d {
		if c.value > x {
			sum += c.probability
		}
	}
	return sum
}

func (d discrete) logTransform(s float64) float64 {
	return logMixture(d, func(time float64) float64 { return s * time })
}

// pole takes the load from both sides of the equation, so that the root keeps
// its digits at a load next to 1: rate E[exp(s S) - 1 - s S] / s = 1 - load.
func (d discrete) pole(rate, slack float64) pole {
	decay := rising(func(s float64) float64 {
		sum := 0.0
		for _, c := range d {
			sum += c.probability * numeric.Expm1MinusX(s*c.value)
		}
		return rate * sum / s
	}, rate, slack, 1/d.longest(), math.MaxFloat64)
	slope := 0.0
	for _, c := range d {
		slope += c.probability * c.value * math.Expm1(decay*c.value)
	}
	return pole{decay, slack / (rate*slope - slack)}
}

func (d discrete) arrivals(rate float64) []arrivalPart {
	parts := make([]arrivalPart, len(d))
	for i, c := range d {
		parts[i] = arrivalPart{weight: c.probability, mean: rate * c.value, stages: math.Inf(1)}
	}
	return parts
}

func (d discrete) unbounded(_ context.Context, q *queue) (timeTails, error) {
	wait := newRenewal(d, q.rate, q.pole)
	delay := func(ctx context.Context, x float64) (float64, error) {
		sum := d.survival(x)
		for _, c := range d {
			if c.value > x {
				break
			}
			p, err := wait.tail(ctx, x-c.value)
			if err != nil {
				return 0, err
			}
			sum += c.probability * p
		}
		return sum, nil
	}
	return timeTails{wait.tail, delay}, nil
}

func (d discrete) bytes(q *queue) int64 {
	size := int64(maxPanels(d)) * panelBytes
	if q.capacity > 0 {
		size += atomBytes * int64(min(countAtoms(float64(len(d)), d.cells(d[0].value), float64(q.capacity)), maxAtoms))
	}
	return size
}

// snap returns the service time that x is but for rounding, or else x. The
// tail of a delay jumps at each of them.
func (d discrete) snap(x float64) float64 {
	for _, c := range d {
		if math.Abs(x-c.value) <= 2e-15*c.value {
			return c.value
		}
	}
	return x
}
