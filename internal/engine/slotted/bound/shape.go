package bound

import (
	"math"

	"queued/internal/engine/numeric"
	"queued/internal/engine/numeric/matrix"
)

// slackShape takes the unused capacity as the positive part of a normal
// variable, with the deviation of a slot's work and the right mean.
func (q *Queue) slackShape() kernel {
	deviation, spare := math.Sqrt(q.slotVariance())+0.1, q.servers-q.work
	centre, _ := numeric.Root(func(mean float64) float64 { return numeric.NormalPositivePart(mean, deviation) - spare }, -10*deviation, spare+deviation)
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

// blur returns the variance with which the queue sees a rate r. Over m slots
// the noise adds N / m to it and the rate wanders by D m, so the best that it
// can do is in proportion to sqrt(N D). The factor is fitted to exact answers.
func (q *Queue) blur(rates [][]float64) float64 {
	noise, wander := q.slotVariance(), 0.0
	for b, s := range q.sources {
		for i, rate := range rates[b] {
			off, own := rate-s.packets*s.meanSize, s.count*s.law[i]
			noise -= own * off * off
			for j, next := range rates[b] {
				wander += own * s.change[i*s.phases+j] * (next - rate) * (next - rate)
			}
		}
	}
	return 0.9 * math.Sqrt(max(noise, 0)*wander)
}
