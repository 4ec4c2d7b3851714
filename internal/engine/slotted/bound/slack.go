package bound

import (
	"context"
	"math"
	"slices"

	"queued/internal/engine/numeric"
	"queued/internal/engine/numeric/matrix"
)

// A slackModel approximates the capacity that goes unused in a slot, given the
// phases at its end. With that known exactly, Benes's sum would be exact.
//
// If the sources sent at a rate r for a long time, the unused capacity would
// be max(c - r, 0), and for fluid sources it is never more. Sources that change
// fast are averaged by the queue, so r is the expected rate over the last m
// slots, for the m that leaves least unused.
type slackModel struct {
	horizons []horizon // for m = 1, 4, 16, ...
	// shape is how the unused capacity u is spread: P(u >= j) / E u.
	shape kernel
}

// A horizon is the rate r for one m.
type horizon struct {
	// rates[b][i] is what a source of class b that is now in phase i adds to it.
	rates [][]float64
	// steepness is the slope of the logarithm of its steady density at c.
	steepness float64
	// blur is the variance by which the noise of single slots hides r from the queue.
	blur float64
}

func (q *Queue) slackModel(ctx context.Context) (slackModel, error) {
	return q.slack.Get(ctx, func(ctx context.Context) (slackModel, error) {
		model := slackModel{horizons: make([]horizon, 14), shape: q.slackShape()}
		for _, s := range q.sources {
			steps, work := s.stepsAndWork()
			later := make([]float64, s.phases)
			for k := range model.horizons {
				rates := make([]float64, s.phases)
				for i := range rates {
					rates[i] = work[i] / s.law[i]
				}
				model.horizons[k].rates = append(model.horizons[k].rates, rates)
				for range 2 { // the mean over twice as many slots
					matrix.VecMul(later, work, steps)
					matrix.Axpy(work, 1, later)
					matrix.Scale(0.5, work)
					steps = matrix.Product(steps, steps)
				}
				if err := ctx.Err(); err != nil {
					return model, err
				}
			}
		}
		for k, h := range model.horizons {
			// A normal density's slope is the spare capacity over its variance, to which the blur adds.
			h.blur = q.blur(h.rates)
			h.steepness = 1 / (1/q.steepness(h.rates) + h.blur/(q.servers-q.work))
			model.horizons[k] = h
		}
		return model, nil
	})
}

// steepness returns the tilt that brings the mean of r to c, or +Inf if none does.
func (q *Queue) steepness(rates [][]float64) float64 {
	over := func(logTilt float64) float64 {
		mean, tilt := -q.servers, math.Exp(logTilt)
		for b, s := range q.sources {
			most, sum, weighted := slices.Max(rates[b]), 0.0, 0.0
			for i, rate := range rates[b] {
				weight := s.law[i] * math.Exp(tilt*(rate-most))
				sum, weighted = sum+weight, weighted+weight*rate
			}
			mean += s.count * weighted / sum
		}
		return mean
	}
	if logTilt, ok := numeric.Root(over, -50, 25); ok {
		return math.Exp(logTilt)
	}
	return math.Inf(1)
}

// stepsAndWork returns the transition matrix, and E[a slot's work; its last phase].
func (s *source) stepsAndWork() (steps matrix.Matrix, work []float64) {
	n := s.phases
	steps, work = matrix.New(n, n), make([]float64, n)
	for k, term := range s.batches.terms {
		batch := matrix.Wrap(n, n, term)
		steps.AddScaled(1, batch)
		matrix.VecMulAdd(work, float64(k)*s.meanSize, s.law, batch)
	}
	return steps, work
}

// unused returns the mean unused capacity before a span whose Y is 1, taking
// the rate and Y as jointly normal under the tilt.
func (q *Queue) unused(model slackModel, leans []lean, at saddle) float64 {
	least := q.servers - q.work
	for _, h := range model.horizons {
		var mean, variance, covariance float64
		for b, s := range q.sources {
			own := matrix.Dot(leans[b].law, h.rates[b])
			mean += s.count * own
			for i, rate := range h.rates[b] {
				variance += s.count * leans[b].law[i] * (rate - own) * (rate - own)
				covariance += s.count * leans[b].slope[i] * (rate - own)
			}
		}
		regression := covariance / (at.spread*at.spread + 1.0/12)
		mean += regression * min(max(1-at.mean, -at.spread), at.spread)
		least = min(least, unspent(q.servers-mean, max(variance-regression*covariance, 0)+h.blur, 2*h.steepness))
	}
	return least
}

// unspent returns E[v (1 - exp(-k v)); v > 0] for a normal v = c - r. The second
// term is what goes to clear an earlier backlog. With k twice the steepness,
// the mean in the steady state comes out as the spare capacity, as it must.
func unspent(mean, variance, k float64) float64 {
	deviation := math.Sqrt(variance)
	all := numeric.NormalPositivePart(mean, deviation)
	spent := math.Exp(k*(k*variance/2-mean)) * numeric.NormalPositivePart(mean-k*variance, deviation)
	if !finite(spent) { // k is then so large that nothing is spent
		return all
	}
	return max(all-spent, 0)
}
