package jitter

import (
	"math"

	"queued/internal/engine"
)

// allowed is M d - T: cells that are no later than this conform among themselves.
func (l leaky) allowed(bucket int) float64 {
	return engine.Snap(float64(bucket-1)*float64(l.period) + l.gain())
}

// late bounds the discards by the share of cells that are later than allowed.
func (l leaky) late(bucket int) float64 { return l.law.tail(l.allowed(bucket)) }

// bound returns a cheap bound on the discards. In a queue a discard also needs
// the delay to have fallen by the tolerance beyond the gain, which is the tighter
// of the two conditions at high load.
func (l leaky) bound() func(bucket int) float64 {
	rate := 0.0
	if l.walk != nil {
		rate = l.walk.fallDecay(l.gain(), 0) * float(l.interval)
	}
	return func(bucket int) float64 { return min(l.late(bucket), math.Exp(-rate*float64(bucket-1))) }
}

// benes adds up the ways to a discard, as Roberts and Guillemin do in section
// 4.4: for some n >= M, the cell n earlier was later by more than
// (M - 1) T + n (d - T). Each is bounded by the tail of that cell's delay. Without
// a margin the sum has no end, and its first term, a bound too, stands for it.
func (l leaky) benes(bucket int) float64 {
	gain, start := l.gain(), l.allowed(bucket)
	if gain < 1e-12 {
		return l.late(bucket)
	}
	// below counts the terms whose threshold is under k.
	below := func(k float64) float64 { return max(math.Ceil(engine.Snap((k-start)/gain)), 0) }
	sum, end := 0.0, float64(len(l.law.tails))
	for k := math.Floor(start); k < end; k++ {
		sum += (below(k+1) - below(k)) * l.law.tail(k)
	}
	if l.walk != nil {
		// Past the table the tail at y is at most this geometric curve.
		y := start + below(end)*gain
		sum += l.law.tail(end-1) * math.Exp(-l.law.decay*(y-end)) / -math.Expm1(-l.law.decay*gain)
	}
	return min(sum, 1)
}

func (l leaky) leastBy(bound func(bucket int) float64) int {
	return 1 + leastWhole(func(i int) bool { return l.meets(bound(i + 1)) })
}

func (l leaky) byBound(name string, bound func(bucket int) float64) engine.PolicerAnswer {
	bucket := l.leastBy(bound)
	return l.answer(bucket, bound(bucket), engine.Method{Name: name, Kind: engine.KindUpperBound, Assumptions: l.stream.method.Assumptions})
}
