package cell

import (
	"context"
	"math"

	"gonum.org/v1/gonum/integrate/quad"

	"queued/internal/engine"
)

// momentFunc gives the first or second raw moment of a quantity.
type momentFunc func(p periodic, of engine.Quantity, power int) float64

// periodicMoments mixes raw moments over the number of sources that are on.
func periodicMoments(all, others *mixture, moment momentFunc) func(context.Context, engine.Quantity) (engine.Moments, error) {
	return func(ctx context.Context, of engine.Quantity) (engine.Moments, error) {
		mix := all
		if of == engine.WaitingTime {
			mix = others
		}
		var raw [2]float64
		for i := range raw {
			var err error
			raw[i], err = mix.average(ctx, sumTolerance(mix.last), func(p periodic) (float64, error) { return moment(p, of, i+1), nil })
			if err != nil {
				return engine.Moments{}, err
			}
		}
		return engine.MeanAndVariance(raw[0], max(raw[1]-raw[0]*raw[0], 0)), nil
	}
}

// exactMoment uses that a Poisson number of periodic sources is M/D/1. So a
// moment of that queue, as a power series in the load, becomes one of N*D/D/1
// when load^k gives way to N (N-1) ... (N-k+1) / D^k.
func exactMoment(p periodic, of engine.Quantity, power int) float64 {
	sum, term := 0.0, 1.0
	for k := 1; k <= p.sources && term > 1e-25*sum; k++ {
		term *= float64(p.sources-k+1) / p.period
		sum += seriesCoefficient(of, power, float64(k)) * term
	}
	return sum
}

// seriesCoefficient is the coefficient of load^k, from k = 1, in a raw moment of M/D/1.
func seriesCoefficient(of engine.Quantity, power int, k float64) float64 {
	switch {
	case of == engine.SystemContent && k == 1:
		return 1
	case of == engine.SystemContent && power == 2:
		return 1 + seriesCoefficient(engine.QueueLength, 2, k)
	case of == engine.QueueLength && k == 1:
		return 0
	case power == 1 || (of == engine.QueueLength && k == 2):
		return 0.5
	case of == engine.QueueLength:
		return k/2 - 2.0/3
	}
	return k/2 - 1.0/6
}

// bridgeMoment integrates the heavy-load tail exp(-2x (x + D - N) / N), or for
// packets adds it up, as far as exp(-40).
func bridgeMoment(p periodic, of engine.Quantity, power int) float64 {
	if p.sources == 0 {
		return 0
	}
	sources := float64(p.sources)
	spare := p.period - sources
	end := 40 * sources / (spare + math.Hypot(spare, math.Sqrt(80*sources)))
	// weighted is the tail at x, times the growth of y^power there.
	weighted := func(x, y float64) float64 {
		if power == 2 {
			return 2 * y * p.bridge(x)
		}
		return p.bridge(x)
	}
	if of == engine.WaitingTime || of == engine.Workload {
		return quad.Fixed(func(x float64) float64 { return weighted(x, x) }, 0, end, 48, quad.Legendre{}, 0)
	}
	served, sum := 0.0, 0.0
	if of == engine.QueueLength {
		served = 1
	}
	for n := 0.0; n <= end; n++ {
		sum += weighted(n+served, n+0.5)
	}
	return sum
}
