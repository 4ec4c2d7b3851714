package convolve

import (
	"cmp"
	"context"
	"slices"

	"queued/internal/engine/numeric/matrix"
)

const (
	// maxLattice is the most points of one lattice that are added exactly. A
	// finer one has so little mass on each that it passes for continuous.
	maxLattice = 4096
	// maxPairs caps the work of adding two unlike sets of points.
	maxPairs = 1 << 18
	// vanishing is a probability that counts as 0. The product of two larger ones
	// is still a normal float64, on which arithmetic is fast.
	vanishing = 1e-150
)

// points is the part of a sum that lies on points, up to some reach.
type points struct {
	atoms  []Atom
	beyond float64
	// smooth has a bit for each term whose law is not in the atoms.
	smooth uint64
}

// addPoints adds the terms' own times, and the laws on coarse lattices.
func (s *Sum) addPoints(ctx context.Context, reach float64) (*points, error) {
	d := &points{atoms: []Atom{{0, 1}}}
	for _, t := range s.terms {
		if len(t.Plus) > 1 {
			own := &points{}
			for _, atom := range t.Plus {
				own.atoms = append(own.atoms, Atom{atom.At - t.Plus[0].At, atom.Mass})
			}
			d.add(own, reach)
		}
	}
	// Laws on one lattice are added as arrays, coarsest lattice first.
	var steps []float64
	lattices, members := map[float64][]float64{}, map[float64]uint64{}
	for i, t := range s.terms {
		tails, err := t.lattice(ctx, reach)
		if err != nil {
			return d, err
		}
		step := t.shape.Step
		switch {
		case tails == nil:
			d.smooth |= 1 << i
			continue
		case lattices[step] == nil:
			steps, lattices[step] = append(steps, step), tails
		default:
			lattices[step] = addTails(lattices[step], tails)
		}
		members[step] |= 1 << i
	}
	slices.Sort(steps)
	for _, step := range slices.Backward(steps) {
		other, before := &points{}, 1.0
		for k, tail := range lattices[step] {
			if tail < before {
				other.atoms, before = append(other.atoms, Atom{float64(k) * step, before - tail}), tail
			}
		}
		if other.beyond = before; len(d.atoms)*len(other.atoms) > 4*maxPairs {
			d.smooth |= members[step]
			continue
		}
		d.add(other, reach)
	}
	return d, ctx.Err()
}

// lattice returns an exact law's tails at its points up to reach, and nil if it
// has none or too many.
func (t *Term) lattice(ctx context.Context, reach float64) ([]float64, error) {
	step := t.shape.Step
	if step == 0 || !t.exact() {
		return nil, nil
	}
	if reach/step >= maxLattice {
		// Only a law that has ended early leaves room for sums of its like.
		if far, err := t.above(ctx, maxLattice/8*step); err != nil || far.P > 1e-60 {
			return nil, err
		}
	}
	tails := make([]float64, int(min(reach/step+1, maxLattice)))
	for k := range tails {
		tail, err := t.above(ctx, float64(k)*step)
		if err != nil {
			return nil, err
		}
		if tail.P < vanishing {
			break
		}
		tails[k] = tail.P
	}
	if reach/step >= maxLattice {
		clear(tails[maxLattice/8:])
	}
	return tails, nil
}

// addTails returns P(X + Y > k) from P(X > k) and P(Y > k), for whole X and Y.
func addTails(x, y []float64) []float64 {
	sum := slices.Clone(y)
	if end := slices.IndexFunc(x, func(tail float64) bool { return tail < vanishing }); end >= 0 {
		x = x[:end]
	}
	before := 1.0
	for k, tail := range y {
		if mass := before - tail; mass > vanishing {
			n := min(len(x), len(sum)-k)
			matrix.Axpy(sum[k:k+n], mass, x[:n])
			before = tail
		}
	}
	return sum
}

// add makes d the sum of itself and another.
func (d *points) add(other *points, reach float64) {
	d.thin(4*maxPairs/max(len(other.atoms), 1), reach)
	var sums []Atom
	for _, a := range d.atoms {
		d.beyond += a.Mass * other.beyond
		for _, b := range other.atoms {
			switch at, mass := a.At+b.At, a.Mass*b.Mass; {
			case at > reach:
				d.beyond += mass
			case mass > vanishing:
				sums = append(sums, Atom{at, mass})
			}
		}
	}
	slices.SortFunc(sums, func(a, b Atom) int { return cmp.Compare(a.At, b.At) })
	d.atoms = sums
	d.join(1e-14 * reach)
	d.thin(maxPairs/4, reach)
}

// thin joins close atoms until there are at most so many.
func (d *points) thin(most int, reach float64) {
	for width := 1e-9 * reach; len(d.atoms) > most; width *= 2 {
		d.join(width)
	}
}

// join replaces the atoms within a width of each other by one at their mean.
func (d *points) join(width float64) {
	var joined []Atom
	first := 0.0
	for _, atom := range d.atoms {
		if len(joined) == 0 || atom.At-first > width {
			joined, first = append(joined, atom), atom.At
			continue
		}
		last := &joined[len(joined)-1]
		last.Mass += atom.Mass
		last.At += (atom.At - last.At) * (atom.Mass / last.Mass)
	}
	d.atoms = joined
}
