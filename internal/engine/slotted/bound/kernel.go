package bound

import (
	"math"
	"math/cmplx"

	"queued/internal/engine/numeric"
)

// A kernel is a function k on the whole numbers, never negative, in pieces that do not overlap.
type kernel []piece

// A piece is exp(log + slope j) for j from first to last. Either end may be infinite.
type piece struct {
	first, last float64
	log, slope  float64
}

func box(first, last, height float64) piece {
	return piece{first: first, last: last, log: math.Log(height)}
}

// exceeding is 1 where Y > 0.
func exceeding() kernel { return kernel{box(1, math.Inf(1), 1)} }

// within returns the part of the kernel from first to last.
func (k kernel) within(first, last float64) kernel {
	var out kernel
	for _, p := range k {
		if p.first, p.last = max(p.first, first), min(p.last, last); p.first <= p.last {
			out = append(out, p)
		}
	}
	return out
}

// widened moves both ends of every piece out by some distance, or in if it is
// negative. Pieces may then overlap, and they add.
func (k kernel) widened(by float64) kernel {
	var out kernel
	for _, p := range k {
		if p.first, p.last = p.first-by, p.last+by; p.first <= p.last {
			out = append(out, p)
		}
	}
	return out
}

// anchor returns the end at which a piece, times exp(-tilt j), is largest.
func (p piece) anchor(tilt float64) float64 {
	if p.slope > tilt {
		return p.last
	}
	return p.first
}

// peak returns the logarithm of the largest k(j) exp(-tilt j).
func (k kernel) peak(tilt float64) float64 {
	log := logZero()
	for _, p := range k {
		log = max(log, p.log+(p.slope-tilt)*p.anchor(tilt))
	}
	return log
}

// transform returns the sum of k(j) exp(-tilt j - scale). The ends must be finite.
func (k kernel) transform(tilt complex128, scale float64) complex128 {
	var sum complex128
	for _, p := range k {
		rate := complex(p.slope, 0) - tilt
		term := cmplx.Exp(times(p.anchor(real(tilt)), rate) + complex(p.log-scale, 0))
		if real(rate) > 0 {
			rate = -rate
		}
		if length := p.last - p.first + 1; rate == 0 {
			term = times(length, term)
		} else if length > 1 {
			term *= numeric.ComplexExpm1(times(length, rate)) / numeric.ComplexExpm1(rate)
		}
		sum += term
	}
	return sum
}

// mass returns the logarithm of the sum of k(j) exp(-tilt j).
func (k kernel) mass(tilt float64) float64 {
	scale := k.peak(tilt)
	return scale + math.Log(real(k.transform(complex(tilt, 0), scale)))
}
