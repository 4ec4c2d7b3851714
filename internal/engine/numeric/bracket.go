// Package numeric holds the scalar tools that the models share: roots, sums in
// logarithms, and probabilities that keep their digits far into the tail.
package numeric

import "math"

// A Bracket encloses the point where a monotone function f stops being above
// 0. The two ends may come in either order, and f may jump or be infinite.
type Bracket struct {
	Fails, Holds     float64 // f(Fails) > 0 >= f(Holds)
	AtFails, AtHolds float64 // those two values
	// Step, if not 0, keeps the search on multiples of Step, and ends it at neighbours.
	Step float64
	// Tolerance is the relative width at which a search without Step ends.
	Tolerance float64
}

// Narrow shrinks the bracket by false position with the Illinois correction,
// and bisects whenever three steps have not halved it.
func (b Bracket) Narrow(f func(float64) (float64, error)) (Bracket, error) {
	weightFails, weightHolds := b.AtFails, b.AtHolds
	side, slow, width := 0, 0, math.Abs(b.Holds-b.Fails)
	for {
		x, ok := b.next(weightFails, weightHolds, slow >= 3)
		if !ok {
			return b, nil
		}
		y, err := f(x)
		if err != nil {
			return b, err
		}
		if y <= 0 {
			b.Holds, b.AtHolds, weightHolds = x, y, y
			if side < 0 {
				weightFails /= 2
			}
			side = -1
		} else {
			b.Fails, b.AtFails, weightFails = x, y, y
			if side > 0 {
				weightHolds /= 2
			}
			side = 1
		}
		if slow++; math.Abs(b.Holds-b.Fails) <= width/2 {
			slow, width = 0, math.Abs(b.Holds-b.Fails)
		}
	}
}

// next picks a point strictly inside the bracket, or reports that it is narrow enough.
func (b Bracket) next(weightFails, weightHolds float64, bisect bool) (float64, bool) {
	lo, hi := min(b.Fails, b.Holds), max(b.Fails, b.Holds)
	x := b.Fails + (b.Holds-b.Fails)*(weightFails/(weightFails-weightHolds))
	if bisect || math.IsInf(weightFails, 0) || math.IsInf(weightHolds, 0) || math.IsNaN(x) {
		x = lo + (hi-lo)/2
		if lo > 0 && hi > 16*lo {
			x = math.Sqrt(lo) * math.Sqrt(hi)
		}
	}
	if b.Step > 0 {
		first, last := math.Round(lo/b.Step)+1, math.Round(hi/b.Step)-1
		x = b.Step * min(max(math.Round(x/b.Step), first), last)
		return x, first <= last && lo < x && x < hi
	}
	margin := b.Tolerance * max(math.Abs(lo), math.Abs(hi))
	if hi-lo <= margin {
		return 0, false
	}
	if x = min(max(x, lo+margin/2), hi-margin/2); x <= lo || x >= hi {
		x = lo + (hi-lo)/2
	}
	return x, lo < x && x < hi
}

// Root returns, to the last digits, a point between a and b where f changes
// sign. It reports false if f has the same sign at both.
func Root(f func(float64) float64, a, b float64) (float64, bool) {
	fa, fb := f(a), f(b)
	switch {
	case fa == 0:
		return a, true
	case fb == 0:
		return b, true
	case fa < 0:
		a, b, fa, fb = b, a, fb, fa
	}
	if !(fa > 0 && fb < 0) {
		return 0, false
	}
	start := Bracket{Fails: a, Holds: b, AtFails: fa, AtHolds: fb, Tolerance: 5e-16}
	end, err := start.Narrow(func(x float64) (float64, error) { return f(x), nil })
	return end.Holds, err == nil
}
