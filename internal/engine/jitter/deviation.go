package jitter

import "math"

// deviation is the law of U = W(n) - W(0), whose mean is 0. Beside its masses
// it gives sums over the side of k away from 0, as those are the small ones.
type deviation interface {
	mass(k int) float64
	// beyond returns P(U > k) for k >= 0, and P(U <= k) below 0.
	beyond(k int) float64
	// excess returns E[max(U - k, 0)] for k >= 0, and E[max(k - U, 0)] below 0.
	excess(k int) float64
}

// table is a deviation given by its masses.
type table vector

func (t table) mass(k int) float64 {
	if k < t.from || k >= vector(t).end() {
		return 0
	}
	return t.p[k-t.from]
}

func (t table) side(k int) vector {
	if k < 0 {
		return vector(t).between(math.MinInt, k+1)
	}
	return vector(t).between(k+1, math.MaxInt)
}

func (t table) beyond(k int) float64 {
	sum := 0.0
	for _, p := range t.side(k).p {
		sum += p
	}
	return sum
}

func (t table) excess(k int) float64 {
	sum, side := 0.0, t.side(k)
	for i, p := range side.p {
		sum += p * math.Abs(float64(side.from+i-k))
	}
	return sum
}

// limit is the difference of two independent delays (Roberts and Guillemin,
// equation 7), but 0 below the least deviation that its order allows.
type limit struct {
	law   *delays
	least float64
}

func (l limit) read(table []float64, k int, distance float64) float64 {
	if float64(k) < l.least {
		return 0
	}
	return l.law.paired(table, distance)
}

func (l limit) mass(k int) float64   { return l.read(l.law.masses, k, math.Abs(float64(k))) }
func (l limit) beyond(k int) float64 { return l.read(l.law.tails, k, float64(max(k, -1-k))) }
func (l limit) excess(k int) float64 { return l.read(l.law.excesses, k-1, math.Abs(float64(k))) }
