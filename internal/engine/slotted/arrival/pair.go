package arrival

import (
	"math"

	"queued/internal/engine/numeric/matrix"
)

// A Pair holds both eigenvalues of a two-state source's generating matrix at
// z = exp(t). For N lumped copies the eigenvalues are l1^(N-k) l2^k, for k from
// 0 to N, and Vector gives their eigenvectors.
type Pair struct {
	// Logs holds log l1 and log l2. The second is NaN if l2 is negative.
	Logs [2]float64
	// Slopes holds the derivatives of Logs in t.
	Slopes [2]float64
	// Skew is the factor, for each source in state 1, by which the right
	// vectors exceed Vector and the left ones fall short of it.
	Skew float64
	// sin2 and cos2 are the squares of the first eigenvector of the symmetric form.
	sin2, cos2 float64
}

// Pair returns the eigenvalues of a source with two states at z = exp(t).
func (s Source) Pair(t float64) Pair {
	d := s.tilt(t)
	up, down := d.value.At(0, 1), d.value.At(1, 0)
	var leave [2]float64
	for _, block := range s.Batches {
		leave[0], leave[1] = leave[0]+block[0][1], leave[1]+block[1][0]
	}

	// Near z = 1 the eigenvalues are those of D(z) - I, with the determinant
	// arranged so that the terms which cancel at z = 1 never appear.
	first, second := d.value.At(0, 0), d.value.At(1, 1)
	determinant := first*second - up*down
	if e := d.excess; d.near {
		first, second = e.At(0, 0)-leave[0], e.At(1, 1)-leave[1]
		determinant = e.At(0, 0)*e.At(1, 1) - e.At(0, 1)*e.At(1, 0) - leave[0]*matrix.Sum(e.Row(1)) - leave[1]*matrix.Sum(e.Row(0))
	}
	middle, half, coupling := (first+second)/2, (first-second)/2, math.Sqrt(up)*math.Sqrt(down)
	radius := math.Hypot(half, coupling)
	roots := [2]float64{middle + radius, determinant / (middle + radius)}
	if middle < 0 {
		roots = [2]float64{determinant / (middle - radius), middle - radius}
	}

	small := coupling / radius * coupling / (2 * (radius + math.Abs(half)))
	pair := Pair{sin2: small, cos2: 1 - small, Skew: math.Sqrt(down / leave[1] * (leave[0] / up))}
	if half < 0 {
		pair.sin2, pair.cos2 = pair.cos2, pair.sin2
	}
	cross := (d.slope.At(0, 1)*down + d.slope.At(1, 0)*up) / (2 * radius)
	slopes := [2]float64{
		pair.cos2*d.slope.At(0, 0) + pair.sin2*d.slope.At(1, 1) + cross,
		pair.sin2*d.slope.At(0, 0) + pair.cos2*d.slope.At(1, 1) - cross,
	}
	for i, root := range roots {
		pair.Logs[i], pair.Slopes[i] = math.Log(root)+d.shift, slopes[i]/root
		if d.near {
			pair.Logs[i], pair.Slopes[i] = math.Log1p(root), slopes[i]/(1+root)
		}
	}
	return pair
}

// Log returns the logarithm of eigenvalue k of count lumped copies.
func (p Pair) Log(count, k int) float64 { return mix(p.Logs, count, k) }

// Slope returns the derivative of Log in t.
func (p Pair) Slope(count, k int) float64 { return mix(p.Slopes, count, k) }

func mix(values [2]float64, count, k int) float64 {
	if k == 0 {
		return float64(count) * values[0]
	}
	return float64(count-k)*values[0] + float64(k)*values[1]
}

// Spread returns the mean and the variance of the number of sources in state 1,
// weighted by the squares of Vector.
func (p Pair) Spread(count, k int) (mean, variance float64) {
	n, mode := float64(count), float64(k)
	return mode*p.cos2 + (n-mode)*p.sin2, p.sin2 * p.cos2 * (n + 2*mode*(n-mode))
}

// Vector sets dst to eigenvector k of count lumped copies, in the symmetric
// form and of length 1. Entry i is for i sources in state 1. With w the square
// root of that phase's stationary probability, the right vector is
// dst[i] Skew^i / w and the left one dst[i] w / Skew^i. If dst has fewer than
// count + 1 entries, the vector must be negligible beyond them.
//
// The entries are Krawtchouk functions. With s = sin and c = cos they satisfy
//
//	(i c^2 + (N-i) s^2 - k) v[i] = s c (sqrt(i (N-i+1)) v[i-1] + sqrt((i+1)(N-i)) v[i+1]),
//
// which is run inwards from both ends, the way in which the entries grow, so
// that the smallest of them keep their digits.
func (p Pair) Vector(dst []float64, count, k int) {
	n, last := float64(count), len(dst)-1
	coupling := max(math.Sqrt(p.sin2*p.cos2), 1e-100)
	link := func(i int) float64 { return coupling * math.Sqrt(float64(i)*(n-float64(i)+1)) } // of i - 1 and i
	diagonal := func(i int) float64 {
		if p.sin2 < p.cos2 {
			return float64(i-k) + (n-2*float64(i))*p.sin2
		}
		return float64(count-i-k) + (2*float64(i)-n)*p.cos2
	}
	// run fills dst from one end as far as stop, and returns the entries there and one step on.
	run := func(start, stop, step int) (float64, float64) {
		before, here, behind, live := 0.0, 1.0, 0.0, start
		for i := start; ; i += step {
			dst[i] = here
			ahead := link(max(i, i+step))
			before, here, behind = here, (diagonal(i)*here-behind*before)/ahead, ahead
			if size := math.Abs(here); size > 1e100 {
				before, here = before/size, here/size
				matrix.Scale(1/size, dst[min(live, i):max(live, i)+1])
				for live != i && dst[live] == 0 {
					live += step
				}
			}
			if i == stop {
				return before, here
			}
		}
	}

	centre, _ := p.Spread(count, k)
	meet := min(int(centre), last-1)
	low, lowNext := run(0, meet, 1)
	highNext, high := run(last, meet+1, -1)
	lowSize, highSize := math.Hypot(low, lowNext), math.Hypot(high, highNext)
	matrix.Scale(1/lowSize, dst[:meet+1])
	matrix.Scale(math.Copysign(1/highSize, low*high+lowNext*highNext), dst[meet+1:])
	matrix.Scale(1/math.Sqrt(matrix.Dot(dst, dst)), dst)
}
