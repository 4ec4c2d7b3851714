package general

import (
	"context"
	"iter"
	"math"
	"slices"
	"sort"

	"queued/internal/engine/classical/counts"
	"queued/internal/engine/numeric/matrix"
)

// An atom is one value of a sum of service times.
type atom struct {
	value, mass float64
	atLeast     float64 // the mass of this value and all larger ones
}

const (
	atomBytes = 24
	// rarest is the mass below which an atom is dropped.
	rarest = 1e-48
)

// sums holds the laws of sums of service times.
type sums struct {
	// listed[n] is the sum of n times.
	listed [][]atom
	// If not all are listed, the levels of the geometric run, in which the
	// service in progress looks the same, are pooled. pooled[own] mixes the sums
	// of n - 1 + own times, each weighted by level n's mass over that of level
	// `like`. top is the sum of as many times as the run's last level has packets.
	pooled [2][]atom
	like   float64
	top    []atom
}

func newSums(ctx context.Context, p sumPlan, seen *counts.Law) (*sums, error) {
	s := &sums{listed: [][]atom{{{0, 1, 1}}}}
	var merged, spare []atom
	for n := 1; n <= p.listed; n++ {
		merged = merged[:0]
		for _, c := range p.law {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			merged, spare = merge(spare[:0], merged, s.listed[n-1], c, 2e-16*float64(n+4)), merged
		}
		merged = slices.DeleteFunc(merged, func(a atom) bool { return a.mass < rarest })
		s.listed = append(s.listed, totalled(slices.Clone(merged)))
	}
	if p.unit == 0 {
		return s, nil
	}
	return s, s.pool(ctx, p, seen)
}

// totalled fills in atLeast, from the far end.
func totalled(atoms []atom) []atom {
	total := 0.0
	for i := len(atoms) - 1; i >= 0; i-- {
		total += atoms[i].mass
		atoms[i].atLeast = total
	}
	return atoms
}

// pool goes through the sums on their lattice, and keeps only their mixtures.
func (s *sums) pool(ctx context.Context, p sumPlan, seen *counts.Law) error {
	first, last := seen.RunSpan()
	if s.like = first; seen.Mass(last) > seen.Mass(first) {
		s.like = last
	}
	cell := func(c choice) int { return int(math.Round(c.value / p.unit)) }
	shortest, longest := cell(p.law[0]), cell(p.law[len(p.law)-1])
	var pooled [2][]float64
	var spare []float64
	sum, offset := []float64{1}, 0 // sum[i] is the mass at offset + i
	for n := 1.0; n <= last; n++ {
		next := slices.Grow(spare[:0], len(sum)+longest-shortest)[:len(sum)+longest-shortest]
		clear(next)
		for _, c := range p.law {
			if err := ctx.Err(); err != nil {
				return err
			}
			matrix.Axpy(next[cell(c)-shortest:][:len(sum)], c.probability, sum)
		}
		skipped := slices.IndexFunc(next, func(mass float64) bool { return mass >= rarest })
		for next[len(next)-1] < rarest {
			next = next[:len(next)-1]
		}
		sum, spare, offset = next[skipped:], sum, offset+shortest+skipped
		for own := range pooled {
			if level := n + 1 - float64(own); level >= first && level <= last && seen.Mass(level) > rarest {
				pooled[own] = append(pooled[own], make([]float64, max(offset+len(sum)-len(pooled[own]), 0))...)
				matrix.Axpy(pooled[own][offset:][:len(sum)], seen.Mass(level)/seen.Mass(s.like), sum)
			}
		}
	}
	atomsOf := func(masses []float64, offset int) []atom {
		atoms := make([]atom, 0, len(masses))
		for i, mass := range masses {
			if mass > 0 {
				atoms = append(atoms, atom{value: float64(offset+i) * p.unit, mass: mass})
			}
		}
		return totalled(atoms)
	}
	s.pooled, s.top = [2][]atom{atomsOf(pooled[0], 0), atomsOf(pooled[1], 0)}, atomsOf(sum, offset)
	return nil
}

// levels yields, for each level from least to most, the whole services that
// are ahead: all packets but the one in service, and `own` more. The pooled
// levels come as one.
func (s *sums) levels(seen *counts.Law, least, most float64, own int) iter.Seq2[float64, []atom] {
	return func(yield func(float64, []atom) bool) {
		first, last := most+1, most
		if s.top != nil {
			first, last = seen.RunSpan()
		}
		for n := least; n < first; n++ {
			if !yield(n, s.listed[int(n)-1+own]) {
				return
			}
		}
		if s.top != nil && yield(s.like, s.pooled[own]) && most > last {
			yield(most, s.top)
		}
	}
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

// split returns the atoms above lo and up to hi, and the mass above hi.
func split(atoms []atom, lo, hi float64) (between []atom, above float64) {
	first := sort.Search(len(atoms), func(i int) bool { return atoms[i].value > lo })
	end := sort.Search(len(atoms), func(i int) bool { return atoms[i].value > hi })
	if end < len(atoms) {
		above = atoms[end].atLeast
	}
	return atoms[first:end], above
}
