// Package general solves the M/G/1 queue, with or without a capacity, for
// service times that are discrete, Erlang or hyperexponential.
package general

import (
	"context"
	"maps"
	"math"
	"slices"

	"queued/internal/engine"
	"queued/internal/engine/classical/counts"
	"queued/internal/engine/numeric"
)

// A Law is the law of a service time S.
type Law interface {
	moments() moments
	// survival returns P(S > x).
	survival(x float64) float64
	// pole returns the root other than 0 of rate (E[exp(s S)] - 1) = s, given
	// slack = 1 - load. It is below 0 in overload.
	pole(rate, slack float64) pole
	// logTransform returns log E[exp(s S)] for s <= 0.
	logTransform(s float64) float64
	// arrivals returns the parts of the law of the arrivals in one service.
	arrivals(rate float64) []arrivalPart
	// unbounded returns the tails of times where there is no capacity.
	unbounded(ctx context.Context, q *queue) (timeTails, error)
	// bounded prepares the tail of one time where there is a capacity.
	bounded(q *queue, c *content, quantity engine.Quantity) boundedTail
	// bytes bounds the memory that unbounded and bounded keep.
	bytes(q *queue) int64
}

// moments describes a service time.
type moments struct {
	mean     counts.Sum
	variance float64
	third    float64 // E[S^3]
}

// A pole gives the far tail of the wait: residue exp(-decay x).
type pole struct{ decay, residue float64 }

// A tailFunc returns P(X > x) for x >= 0.
type tailFunc func(ctx context.Context, x float64) (float64, error)

type timeTails struct{ wait, delay tailFunc }

// A boundedTail is exact unless it has a note, and then it has bounds.
type boundedTail struct {
	at     tailFunc
	bounds func(ctx context.Context, x float64) (engine.Interval, error)
	note   string
}

// Load returns rate E[S].
func Load(rate float64, law Law) float64 { return rate * law.moments().mean.Value() }

// rising returns the root of an increasing function of s that is -slack at 0.
// In overload the root lies between -rate and 0, and otherwise the search
// doubles from start, but never past limit.
func rising(f func(s float64) float64, rate, slack, start, limit float64) float64 {
	g := func(s float64) float64 {
		if s == 0 {
			return -slack
		}
		return f(s) - slack
	}
	lo, hi := -rate, 0.0
	if slack > 0 {
		for lo, hi = 0, min(start, limit); hi < limit && g(hi) < 0; {
			lo, hi = hi, min(2*hi, limit)
		}
	}
	if root, ok := numeric.Root(g, lo, hi); ok {
		return root
	}
	// The root is at the far end, but for rounding.
	if slack > 0 {
		return hi
	}
	return lo
}

// A choice is one of several values, with its probability.
type choice struct{ value, probability float64 }

// logMixture returns the log of the mean of exp(logOf(value)).
func logMixture(choices []choice, logOf func(value float64) float64) float64 {
	sum := math.Inf(-1)
	for _, c := range choices {
		sum = numeric.LogAdd(sum, math.Log(c.probability)+logOf(c.value))
	}
	return sum
}

// distinct sorts values, joins equal ones and drops those that never occur.
func distinct(values, probabilities []float64) []choice {
	total := map[float64]float64{}
	for i, v := range values {
		if probabilities[i] > 0 {
			total[v] += probabilities[i]
		}
	}
	choices := make([]choice, 0, len(total))
	for _, v := range slices.Sorted(maps.Keys(total)) {
		choices = append(choices, choice{v, total[v]})
	}
	return choices
}

// mixtureMoments returns the moments of value x Y, where Y has mean 1 and the
// given variance and third moment.
func mixtureMoments(choices []choice, variance, third float64) moments {
	var m moments
	for _, c := range choices {
		m.mean.Add(c.probability, c.value)
	}
	for _, c := range choices {
		gap := c.value - m.mean.High - m.mean.Low
		m.variance += c.probability * (gap*gap + variance*c.value*c.value)
		m.third += c.probability * third * c.value * c.value * c.value
	}
	return m
}
