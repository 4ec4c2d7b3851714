package general

import (
	"context"
	"math"
	"slices"
	"sort"
)

// An atom is one value of a sum of service times.
type atom struct {
	value, mass float64
	atLeast     float64 // the mass of this value and all larger ones
}

const (
	atomBytes = 24
	maxAtoms  = 4e6
	// maxMerges bounds atoms times service times squared, the work of making the sums.
	maxMerges = 2e9
	// rarest is the mass below which an atom is dropped.
	rarest = 1e-48
)

// sums holds the laws of the sums of 0, 1, 2, ... service times.
type sums [][]atom

func newSums(ctx context.Context, d discrete, most int) (sums, error) {
	all := sums{{{0, 1, 1}}}
	var merged, spare []atom
	for n := 1; n <= most; n++ {
		merged = merged[:0]
		for _, c := range d {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			merged, spare = merge(spare[:0], merged, all[n-1], c, 2e-16*float64(n+4)), merged
		}
		merged = slices.DeleteFunc(merged, func(a atom) bool { return a.mass < rarest })
		total := 0.0
		for i := len(merged) - 1; i >= 0; i-- {
			total += merged[i].mass
			merged[i].atLeast = total
		}
		all = append(all, slices.Clone(merged))
	}
	return all, nil
}

// merge appends to dst the atoms of kept, and those of moved with one more
// service time. Values within the relative tolerance are one.
func merge(dst, kept, moved []atom, c choice, tolerance float64) []atom {
	for _, a := range moved {
		a.value, a.mass = a.value+c.value, a.mass*c.probability
		for len(kept) > 0 && kept[0].value < a.value*(1-tolerance) {
			dst, kept = append(dst, kept[0]), kept[1:]
		}
		if len(kept) > 0 && kept[0].value <= a.value*(1+tolerance) {
			a.mass, kept = a.mass+kept[0].mass, kept[1:]
		}
		dst = append(dst, a)
	}
	return append(dst, kept...)
}

// split returns the atoms of the n-th sum above lo and up to hi, and the mass above hi.
func (s sums) split(n int, lo, hi float64) (between []atom, above float64) {
	atoms := s[n]
	first := sort.Search(len(atoms), func(i int) bool { return atoms[i].value > lo })
	end := sort.Search(len(atoms), func(i int) bool { return atoms[i].value > hi })
	if end < len(atoms) {
		above = atoms[end].atLeast
	}
	return atoms[first:end], above
}

// cells returns the least number of equal steps from the shortest time to the
// longest that meets every time, or infinity if that is beyond a million.
func (d discrete) cells() float64 {
	span, cells := d.longest()-d[0].value, 1.0
	for _, c := range d[1:] {
		// Continued fractions find the denominator of each time's place.
		place := (c.value - d[0].value) / span * cells
		before, denominator := 0.0, 1.0
		for rest := place - math.Floor(place); math.Abs(place*denominator-math.Round(place*denominator)) > 1e-15*cells*denominator*d.longest()/span; {
			whole := math.Floor(1 / rest)
			rest = 1/rest - whole
			if before, denominator = denominator, whole*denominator+before; cells*denominator > 1e6 {
				return math.Inf(1)
			}
		}
		cells *= denominator
	}
	return cells
}

// countAtoms bounds the atoms of the sums of up to `most` times: by the ways
// to choose them, and by the cells within Hoeffding's bound for the rarest mass.
func countAtoms(times int, cells float64, most int) float64 {
	total, ways := 1.0, 1.0
	for n := 1.0; n <= float64(most) && total <= maxAtoms; n++ {
		ways *= (n + float64(times) - 1) / n
		total += min(ways, 1+cells*min(n, 15*math.Sqrt(n)))
	}
	return total
}

// affordableSums returns a law whose sums of up to `most` times can be listed,
// and a bound on their atoms. That is d itself if step is 0. Otherwise each
// time is shared between the two nearest points of a grid with that step, so
// that the mean is kept. The law is nil if even a coarse grid is too much.
func (d discrete) affordableSums(most int) (law discrete, atoms, step float64) {
	affordable := func(times int, cells float64) bool {
		atoms = countAtoms(times, cells, most)
		return atoms <= maxAtoms && atoms*float64(times) <= maxMerges
	}
	if affordable(len(d), d.cells()) {
		return d, atoms, 0
	}
	for cells := 65536.0; cells >= 4 && len(d) > 1; cells /= 2 {
		if !affordable(min(2*len(d), int(cells)+1), cells) {
			continue
		}
		step = (d.longest() - d[0].value) / cells
		var times, probabilities []float64
		for _, c := range d {
			cell, share := math.Modf((c.value - d[0].value) / step)
			times = append(times, d[0].value+cell*step, d[0].value+(cell+1)*step)
			probabilities = append(probabilities, c.probability*(1-share), c.probability*share)
		}
		return distinct(times, probabilities), atoms, step
	}
	return nil, 0, 0
}
