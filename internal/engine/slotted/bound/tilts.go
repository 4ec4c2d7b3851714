package bound

import (
	"math"
	"slices"
)

// A power of D(s) has one scale for all its entries. They differ by up to the
// growth of a slot, raised to the number of slots between two phases. The tilt
// is limited so that this stays well within the range of a float64: an entry
// lost to underflow would break an upper bound.
const (
	searchRange = 200 // the logarithm of that ratio, for a saddle
	safeRange   = 330 // and for any evaluation
)

// tilts holds the limits.
type tilts struct {
	steepest            float64 // for a saddle
	leastSafe, mostSafe float64
}

// packetTilt is the largest tilt of all: there one packet weighs about 1e100.
func (q *Queue) packetTilt() float64 { return 230 / q.longest }

func (q *Queue) limitTilts() tilts {
	limits := tilts{q.packetTilt(), -q.packetTilt(), 1.2 * q.packetTilt()}
	for _, s := range q.sources {
		if distance := s.diameter(); distance > 0 {
			limits.steepest = s.tiltWithin(limits.steepest, searchRange/distance)
			limits.leastSafe = s.tiltWithin(limits.leastSafe, safeRange/distance)
			limits.mostSafe = s.tiltWithin(limits.mostSafe, safeRange/distance)
		}
	}
	return limits
}

// tiltWithin shrinks a tilt until no row of D grows or fades by more than exp(most).
func (s *source) tiltWithin(tilt, most float64) float64 {
	sums := make([]complex128, s.phases)
	for ; ; tilt *= 0.9 {
		scale := s.sums.at(s.mark(complex(tilt, 0)).value, sums)
		if !slices.ContainsFunc(sums, func(sum complex128) bool { return math.Abs(scale+math.Log(real(sum))) > most }) {
			return tilt
		}
	}
}

// diameter bounds the slots that it takes to get from any phase to any other, by way of the first.
func (s *source) diameter() float64 {
	n := s.phases
	farthest := func(rowStride, columnStride int) int {
		distance, queue := make([]int, n), []int{0}
		for k := 0; k < len(queue); k++ {
			for j := 1; j < n; j++ {
				if i := queue[k]; distance[j] == 0 && s.change[i*rowStride+j*columnStride] > 0 {
					distance[j], queue = distance[i]+1, append(queue, j)
				}
			}
		}
		return slices.Max(distance)
	}
	return float64(min(farthest(n, 1)+farthest(1, n), n-1))
}
