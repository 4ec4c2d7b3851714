package bounded

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/integrate/quad"

	"queued/internal/engine/numeric/matrix"
)

// Queue is the law of the workload, which is also what Poisson packets find.
// Its methods take the size of a packet, from the streams that were solved, or
// 0 for an observer, who always fits.
type Queue struct {
	// The workload stays between floor and floor + room; pieces count from the floor.
	floor, room   float64
	atom          float64
	pieces        []piece
	before, since []float64
	relativeError float64
}

// normalise scales the law to a mass of 1, and reports whether that was possible.
func (q *Queue) normalise() bool {
	total := q.atom
	for i := range q.pieces {
		total += q.pieces[i].mass()
	}
	n := len(q.pieces)
	q.atom /= total
	q.before, q.since = make([]float64, n+1), make([]float64, n+1)
	q.before[0] = q.atom
	for i := range q.pieces {
		matrix.Scale(1/total, q.pieces[i].density[:])
		q.before[i+1] = q.before[i] + max(q.pieces[i].mass(), 0)
	}
	for i := n - 1; i >= 0; i-- {
		q.since[i] = q.since[i+1] + max(q.pieces[i].mass(), 0)
	}
	return total < math.MaxFloat64
}

// RelativeError estimates the error of the probabilities.
func (q *Queue) RelativeError() float64 { return max(q.relativeError, 1e-15) }

// Bytes is the memory that the queue keeps.
func (q *Queue) Bytes() int64 { return int64(256 + 8*(terms+7)*cap(q.pieces)) }

// admitting counts the pieces in which a packet still fits.
func (q *Queue) admitting(size float64) int {
	return sort.Search(len(q.pieces), func(i int) bool { return q.pieces[i].room-q.pieces[i].width/2 < size })
}

// Lost returns the probability that a packet does not fit.
func (q *Queue) Lost(size float64) float64 {
	if size > q.room {
		return 1
	}
	return min(q.since[q.admitting(size)], 1)
}

// Accepted returns the probability that a packet fits.
func (q *Queue) Accepted(size float64) float64 {
	if size > q.room {
		return 0
	}
	return q.before[q.admitting(size)]
}

// Tail returns the probability that an accepted packet finds more work than x.
func (q *Queue) Tail(size, x float64) float64 {
	accepted, end := q.Accepted(size), q.admitting(size)
	switch x -= q.floor; {
	case x >= q.room-size || accepted == 0:
		return 0
	case x < 0:
		return 1
	}
	i := sort.Search(end, func(i int) bool { return q.pieces[i].start > x }) - 1
	if i < 0 {
		return 0
	}
	p := &q.pieces[i]
	return min((p.after(min(x-p.start, p.width))+span(q.before, q.since, i+1, end))/accepted, 1)
}

// Moments returns the mean and the variance of the work that an accepted packet finds.
func (q *Queue) Moments(size float64) (mean, variance float64) {
	accepted := q.Accepted(size)
	if accepted == 0 {
		return 0, 0
	}
	mean = q.expect(size, func(x float64) float64 { return x }) / accepted
	variance = q.expect(size, func(x float64) float64 { return (x - mean) * (x - mean) }) / accepted
	return q.floor + mean, variance
}

// expect integrates g over the levels, above the floor, at which a packet fits.
func (q *Queue) expect(size float64, g func(float64) float64) float64 {
	var nodes, weights [8]float64
	quad.Legendre{}.FixedLocations(nodes[:], weights[:], 0, 1)
	sum := q.atom * g(0)
	for i := range q.admitting(size) {
		p := &q.pieces[i]
		width, panels := p.width, 1
		if p.exponential {
			if p.decay > 0 {
				width = min(width, 60/p.decay)
			}
			panels += int(width * math.Abs(p.decay))
		}
		width /= float64(panels)
		for panel := range panels {
			for j, node := range nodes {
				offset := (float64(panel) + node) * width
				sum += weights[j] * width * p.at(offset) * g(p.start+offset)
			}
		}
	}
	return sum
}
