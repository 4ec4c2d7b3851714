package bound

import (
	"context"
	"math"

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
	// rates[k][b][i] is the expected work per slot of a source of class b that
	// is now in phase i, over the last 4^k slots.
	rates [][][]float64
	// shape is how the unused capacity u is spread: P(u >= j) / E u.
	shape kernel
}

func (q *Queue) slackModel(ctx context.Context) (slackModel, error) {
	return q.slack.Get(ctx, func(ctx context.Context) (slackModel, error) {
		const horizons = 14
		model := slackModel{rates: make([][][]float64, horizons), shape: q.slackShape()}
		for _, s := range q.sources {
			for k := range model.rates {
				model.rates[k] = append(model.rates[k], nil)
			}
			steps, work := s.stepsAndWork()
			later := make([]float64, s.phases)
			for k := range model.rates {
				rates := make([]float64, s.phases)
				for i := range rates {
					rates[i] = work[i] / s.law[i]
				}
				model.rates[k][len(model.rates[k])-1] = rates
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
		return model, nil
	})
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

// unused returns the mean unused capacity before a span whose Y is at the
// threshold, taking the rate and Y as jointly normal under the tilt.
func (q *Queue) unused(model slackModel, leans []lean, spread float64) float64 {
	least := q.servers - q.work
	for _, horizon := range model.rates {
		var mean, variance, covariance float64
		for b, s := range q.sources {
			own := matrix.Dot(leans[b].law, horizon[b])
			mean += s.count * own
			for i, rate := range horizon[b] {
				variance += s.count * leans[b].law[i] * (rate - own) * (rate - own)
				covariance += s.count * leans[b].slope[i] * (rate - own)
			}
		}
		variance -= covariance * covariance / (spread*spread + 1.0/12)
		least = min(least, positivePart(q.servers-mean, math.Sqrt(max(variance, 0))))
	}
	return least
}

// positivePart returns E max(Z, 0) for a normal Z.
func positivePart(mean, deviation float64) float64 {
	if deviation == 0 {
		return max(mean, 0)
	}
	z := mean / deviation
	return max(mean*numeric.NormalTail(-z)+deviation*math.Exp(-z*z/2)/math.Sqrt(2*math.Pi), 0)
}

// slackShape takes the unused capacity as the positive part of a normal
// variable, with the deviation of a slot's work and the right mean.
func (q *Queue) slackShape() kernel {
	deviation, spare := math.Sqrt(q.slotVariance())+0.1, q.servers-q.work
	centre, _ := numeric.Root(func(mean float64) float64 { return positivePart(mean, deviation) - spare }, -10*deviation, spare+deviation)
	const stairs = 12
	reach := min(q.servers, math.Ceil(max(centre, 0)+3*deviation))
	var shape kernel
	// One stair where P(u >= j) is still about 1, and then equal ones.
	flat := min(max(math.Floor(centre-3*deviation), 0), reach-1)
	width := math.Ceil((reach - flat) / stairs)
	for first, last := 1.0, max(flat, width); first <= reach; first, last = last+1, last+width {
		last = min(last, reach)
		shape = append(shape, box(first, last, numeric.NormalTail(((first+last-1)/2-centre)/deviation)+1e-30))
	}
	sum := shape.mass(0)
	for i := range shape {
		shape[i].log -= sum
	}
	return shape
}

// slotVariance returns the variance of the work of one slot.
func (q *Queue) slotVariance() float64 {
	variance := 0.0
	for _, s := range q.sources {
		sizeVariance := 0.0
		for size, p := range s.size.sizes {
			sizeVariance += p * (float64(size) - s.meanSize) * (float64(size) - s.meanSize)
		}
		variance += s.count * s.packets * sizeVariance
		for k, term := range s.sums.terms {
			off := (float64(k) - s.packets) * s.meanSize
			variance += s.count * matrix.Dot(s.law, term) * off * off
		}
	}
	return variance
}
