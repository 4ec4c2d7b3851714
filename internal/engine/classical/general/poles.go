package general

import (
	"context"
	"math"
)

// poleSum is a queue whose wait has the tail sum of residue exp(-decay x). That
// is exact for hyperexponential service, and with one pole it is the far tail
// for any service.
type poleSum struct {
	poles []pole
	rate  float64
}

// sum adds each pole's term at x, times a function of the service time's
// transform at that pole, which is 1 + decay/rate.
func (s poleSum) sum(term func(decay, transform float64) float64) float64 {
	sum := 0.0
	for _, p := range s.poles {
		sum += p.residue * term(p.decay, 1+p.decay/s.rate)
	}
	return sum
}

func (s poleSum) times() timeTails {
	return timeTails{
		wait: func(_ context.Context, x float64) (float64, error) {
			return s.sum(func(decay, _ float64) float64 { return math.Exp(-decay * x) }), nil
		},
		delay: func(_ context.Context, x float64) (float64, error) {
			return s.sum(func(decay, transform float64) float64 { return transform * math.Exp(-decay*x) }), nil
		},
	}
}

// Tail returns P(N > n). The queue is the arrivals during a wait, so
// each exponential term gives a geometric one.
func (s poleSum) Tail(n float64) float64 {
	return s.sum(func(decay, _ float64) float64 { return math.Exp(-n * math.Log1p(decay/s.rate)) })
}

// Mass returns P(N = n) for n >= 1.
func (s poleSum) Mass(n float64) float64 {
	return s.sum(func(decay, _ float64) float64 {
		return math.Exp(-(n-1)*math.Log1p(decay/s.rate)) * decay / (decay + s.rate)
	})
}
