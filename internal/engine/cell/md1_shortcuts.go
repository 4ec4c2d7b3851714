package cell

import (
	"context"
	"math"

	"queued/internal/engine"
	"queued/internal/engine/numeric"
)

// exponential takes the tail without a capacity to be Q(x) = factor exp(-decay x),
// and applies a capacity to it by the exact relations between the two queues.
type exponential struct {
	load, factor, decay float64
	last                float64 // the capacity less 1, or infinity
}

func newExponential(method engine.MethodName, load, last float64) exponential {
	if math.Abs(1-load) < 1e-10 && !math.IsInf(last, 1) {
		load = 1 - 1e-10 // the formulas are 0/0 at load 1, and continuous
	}
	e := exponential{load: load, factor: 1, decay: 2 * ((1 - load) / load), last: last}
	if method == engine.DominantPole {
		// The residue of the Pollaczek-Khinchine transform at its pole.
		e.decay = DecayRate(load, 1-load)
		if load < 4 {
			e.factor = (1 - load) / (e.decay - (1 - load))
		} else { // the same, where decay is nearly -load
			e.factor = (1 - load) / (load*math.Exp(e.decay) - 1)
		}
	}
	if math.IsInf(e.decay, 1) {
		e.factor, e.decay = 0, math.MaxFloat64
	}
	return e
}

// depth is -log Q(last).
func (e exponential) depth() float64 { return e.decay*e.last - math.Log(e.factor) }

// wait is (Q(x) - Q(last)) / (1 - Q(last)), arranged not to overflow.
func (e exponential) wait(x float64) float64 {
	switch {
	case x >= e.last || e.factor == 0:
		return 0
	case e.decay < 0:
		return math.Expm1(e.decay*(e.last-x)) / math.Expm1(e.depth())
	}
	return e.factor * math.Exp(-e.decay*x) * math.Expm1(-e.decay*(e.last-x)) / math.Expm1(-e.depth())
}

// workload adds the time for which the system is full, which is the loss ratio
// (1 - load) Q(last) / (1 - load Q(last)).
func (e exponential) workload(x float64) float64 {
	slack := 1 - e.load
	loss := min(slack/(math.Expm1(e.depth())+slack), 1)
	return (1-loss)*e.wait(x) + loss*min(max(e.last+1-x, 0), 1)
}

func (e exponential) queue(method engine.MethodName) *queue {
	q := &queue{method: engine.Shortcut(method), workload: plain(e.workload), wait: plain(e.wait)}
	if math.IsInf(e.last, 1) {
		q.moments = e.moments
	}
	return q
}

func (e exponential) moments(_ context.Context, of engine.Quantity) (engine.Moments, error) {
	if of == engine.WaitingTime || of == engine.Workload {
		return engine.MeanAndVariance(e.factor/e.decay, e.factor*(2-e.factor)/e.decay/e.decay), nil
	}
	factor, ratio, rest := e.factor, math.Exp(-e.decay), -math.Expm1(-e.decay)
	if of == engine.QueueLength {
		factor *= ratio
	}
	return engine.MeanAndVariance(factor/rest, factor*(1+ratio-factor)/(rest*rest)), nil
}

// poissonBenes is Benes's sum over the instants where the excess work can cross
// x, without the condition that the queue is empty then. For Poisson arrivals
// that condition is a factor 1 - load. A capacity only shortens the queue.
func poissonBenes(load, decay, last float64) *queue {
	unlimited := newLevels(load, decay, math.Inf(1))
	below := func(limit float64) tailFunc {
		return plain(func(x float64) float64 {
			if x >= limit {
				return 0
			}
			return unlimited.wait(x) / (1 - load)
		})
	}
	return &queue{method: engine.Shortcut(engine.BenesUpperBound), workload: below(last + 1), wait: below(last)}
}

// poissonReich is the chance that the likeliest single interval brings an
// excess above x: n arrivals or more in just under n - x service times.
func poissonReich(load, decay float64) *queue {
	tail := func(_ context.Context, x float64) (float64, error) {
		if load == 0 || decay*x > 750 {
			return 0, nil
		}
		// The excess grows at this rate on its likeliest path.
		growth := decay - (1 - load)
		first := math.Floor(x) + 1
		best, err := peak(first, first+math.Ceil(4*(x+1)/growth), func(n float64) (float64, error) {
			return logPoissonAtLeast(n, load*(n-x), (1-load)*n+load*x), nil
		})
		return math.Exp(best), err
	}
	return &queue{method: engine.Shortcut(engine.ReichLowerBound), workload: tail, wait: tail}
}

// logPoissonAtLeast returns log P(A >= n) for a Poisson count whose mean is gap
// below n. Where that underflows it returns a smaller logarithm that still
// tells a search which way to go.
func logPoissonAtLeast(n, mean, gap float64) float64 {
	if n < 1e5 {
		if _, above := numeric.PoissonSplit(n-1, mean); above > 1e-300 {
			return math.Log(above)
		}
		return numeric.LogPoisson(n, mean)
	}
	// The sum would take the root of n terms. This is the uniform expansion of
	// the incomplete gamma function in eta, the root of twice the deviance over n.
	eta := math.Sqrt(2 * numeric.Expm1MinusX(math.Log1p(-gap/n)))
	z := eta * math.Sqrt(n)
	if z > 37 {
		return -z*z/2 - 5
	}
	series := 1.0/3 + eta*(1.0/12+eta*(2.0/135+eta*(1.0/864-eta/2835))) + 1/(540*n)
	return math.Log(numeric.NormalTail(z) + series*math.Exp(-z*z/2)/math.Sqrt(2*math.Pi*n))
}
