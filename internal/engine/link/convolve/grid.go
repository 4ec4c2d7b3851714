package convolve

import (
	"context"
	"math"
	"math/bits"
	"slices"
)

// The numbers of cells that a grid may have.
const (
	coarsest = 1 << 10
	finest   = 1 << 14
)

type gridKey struct {
	smooth       uint64
	level, cells int
}

// The ways of laying a term on a grid. Shared mass goes to the two neighbouring
// points so that its mean is kept, on cells of one, two or four widths.
const (
	shared = iota
	sharedDouble
	sharedQuadruple
	roundedDown
	roundedUp
	ways
)

// A grid holds the tail of the smooth terms' sum, cell by cell.
type grid struct {
	width     float64
	tails     [ways][]float64
	bracketed bool
}

// smoothTail returns the tail at y of the terms that are not on points. It will
// be multiplied by weight and added to at least others, which says how much its
// error matters.
func (s *Sum) smoothTail(ctx context.Context, d *points, y, weight, others float64) (reading, error) {
	switch {
	case d.smooth == 0:
		return reading{}, nil
	case y == 0:
		return s.anyWaits(ctx, d.smooth)
	case bits.OnesCount64(d.smooth) == 1 && len(d.atoms) <= 16:
		tail, err := s.terms[bits.TrailingZeros64(d.smooth)].above(ctx, y)
		return read(tail), err
	}
	level := s.level(1.01 * y)
	if r, settled, err := s.outOfReach(ctx, d.smooth, s.reach(level-1)/1.01); settled || err != nil {
		return r, err
	}
	for key := (gridKey{d.smooth, level, coarsest}); ; key.cells *= 4 {
		g, err := s.grids.get(key, func() (*grid, int, error) {
			g, err := s.newGrid(ctx, key)
			return g, 30 * key.cells, err
		})
		if err != nil {
			return reading{}, err
		}
		r, doubt := g.at(y)
		if g.bracketed {
			return r, nil
		}
		if doubt*weight <= accuracy/2*max(r.p*weight, others, 1e-20) || s.shape.Method.RelativeError == 0 {
			return reading{r.p, r.p, r.p, false}, nil
		}
		if key.cells == finest {
			r.bracketed = doubt*weight > accuracy*max(r.p*weight, others)
			return r, nil
		}
	}
}

// outOfReach spares the grids beyond y where the tail has vanished, and its upper
// bound has too or says nothing. A sum of n terms exceeds y only if one exceeds y/n.
func (s *Sum) outOfReach(ctx context.Context, smooth uint64, y float64) (r reading, settled bool, err error) {
	for i, t := range s.terms {
		if smooth>>i&1 == 0 {
			continue
		}
		tail, err := t.above(ctx, y/float64(bits.OnesCount64(smooth)))
		if err != nil || tail.P > vanishing {
			return r, false, err
		}
		r.upper, r.bracketed = min(r.upper+read(tail).upper, 1), r.bracketed || tail.Bounds != nil
	}
	if r.upper < vanishing {
		r.upper = 0
	}
	return r, r.upper == 0 || r.upper == 1, nil
}

// anyWaits is the probability that some term is above its least value.
func (s *Sum) anyWaits(ctx context.Context, smooth uint64) (reading, error) {
	var sum reading
	either := func(a, b float64) float64 { return a + (1-a)*b }
	for i, t := range s.terms {
		if smooth>>i&1 == 1 {
			tail, err := t.above(ctx, 0)
			if err != nil {
				return sum, err
			}
			r := read(tail)
			sum = reading{either(sum.p, r.p), either(sum.lower, r.lower), either(sum.upper, r.upper), sum.bracketed || r.bracketed}
		}
	}
	return sum, nil
}

func (s *Sum) newGrid(ctx context.Context, key gridKey) (*grid, error) {
	var distinct []*Term
	copies := map[*Term]int{}
	for i, t := range s.terms {
		if key.smooth>>i&1 == 1 {
			if copies[t]++; copies[t] == 1 {
				distinct = append(distinct, t)
			}
		}
	}
	var sum *grid
	for _, t := range distinct {
		power, err := t.onGrid(ctx, s.reach(key.level), key.cells)
		// Copies are added by doubling.
		for n := copies[t]; n > 0 && err == nil; n /= 2 {
			if n%2 == 1 {
				sum, err = sum.plus(ctx, power)
			}
			if n > 1 && err == nil {
				power, err = power.plus(ctx, power)
			}
		}
		if err != nil {
			return nil, err
		}
	}
	return sum, nil
}

// plus returns the grid of a sum. A nil grid is 0.
func (g *grid) plus(ctx context.Context, other *grid) (*grid, error) {
	if g == nil {
		return other, nil
	}
	sum := &grid{width: g.width, bracketed: g.bracketed || other.bracketed}
	for k := range g.tails {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		sum.tails[k] = addTails(g.tails[k], other.tails[k])
	}
	return sum, nil
}

// at reads the tail, and estimates its error. Sharing mass adds a variance in
// proportion to the squared width, which Richardson's extrapolation takes out
// again; doing so twice, from different widths, shows what is left.
func (g *grid) at(y float64) (r reading, doubt float64) {
	extrapolate := func(narrow, wide float64) float64 {
		if wide > narrow/2 && wide < 2*narrow {
			return narrow * math.Cbrt(narrow/wide)
		}
		return narrow
	}
	position := y / g.width
	single, double, quadruple := interpolate(g.tails[shared], position), interpolate(g.tails[sharedDouble], position/2), interpolate(g.tails[sharedQuadruple], position/4)
	cell := min(int(position), len(g.tails[shared])-1)
	r = reading{extrapolate(single, double), g.tails[roundedDown][cell], g.tails[roundedUp][cell], g.bracketed}
	doubt = math.Abs(r.p - extrapolate(double, quadruple))
	r.p = min(max(r.p, r.lower), r.upper)
	return r, doubt
}

// interpolate reads means over cells, at a position counted in cells, along a
// straight line through their logarithms.
func interpolate(means []float64, position float64) float64 {
	cell := min(max(int(position-0.5), 0), len(means)-2)
	a, b, part := means[cell], means[cell+1], position-0.5-float64(cell)
	if a == 0 || b == 0 {
		return max(a+(b-a)*part, 0)
	}
	return a * math.Pow(b/a, part)
}

// onGrid lays one term on a grid. The mean of its tail over a cell is the tail
// of the law whose mass is shared between the neighbouring points.
func (t *Term) onGrid(ctx context.Context, reach float64, cells int) (*grid, error) {
	g := &grid{width: reach / float64(cells)}
	for way, n := range [ways]int{cells, cells / 2, cells / 4, cells, cells} {
		g.tails[way] = make([]float64, n)
	}
	curve, err := t.trace(ctx, reach, g.width)
	if err != nil {
		return nil, err
	}
	g.bracketed = slices.ContainsFunc(curve, func(s sample) bool { return s.bracketed })
	for i := 0; i+2 < len(curve); i += 2 {
		from, to := curve[i].y, curve[i+2].y
		for cell := int(from / g.width); cell < cells && float64(cell)*g.width < to; cell++ {
			g.tails[shared][cell] += area(curve[i:], max(from, float64(cell)*g.width), min(to, float64(cell+1)*g.width)) / g.width
		}
	}
	highest := reading{1, 1, 1, false}
	for cell := range cells {
		// A lattice was smoothed over one step.
		lower := curve.bound(float64(cell+1)*g.width+t.shape.Step, t.exact()).lower
		upper := curve.bound(float64(cell)*g.width-t.shape.Step, t.exact()).upper
		highest = reading{p: min(highest.p, g.tails[shared][cell]), lower: min(highest.lower, lower), upper: min(highest.upper, upper)}
		g.tails[shared][cell], g.tails[roundedDown][cell], g.tails[roundedUp][cell] = highest.p, highest.lower, highest.upper
		g.tails[sharedDouble][cell/2] += highest.p / 2
		g.tails[sharedQuadruple][cell/4] += highest.p / 4
	}
	return g, nil
}
