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

// A grid holds the tail of the smooth terms' sum, cell by cell.
type grid struct {
	width float64
	// fine comes from sharing each term's mass between the neighbouring points
	// so that its mean is kept, and coarse from the same at twice the width.
	fine, coarse []float64
	// lower and upper come from rounding every term down or up.
	lower, upper []float64
	bracketed    bool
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
	for key := (gridKey{d.smooth, s.level(1.01 * y), coarsest}); ; key.cells *= 4 {
		g, err := s.grids.get(key, func() (*grid, int, error) {
			g, err := s.newGrid(ctx, key)
			return g, 28 * key.cells, err
		})
		if err != nil {
			return reading{}, err
		}
		r, doubt := g.at(y)
		if g.bracketed {
			return r, nil
		}
		// Extrapolation leaves a small part of the doubt, but for a kink, where it leaves half.
		if doubt*weight <= accuracy/2*max(r.p*weight, others, 1e-20) || s.shape.Method.RelativeError == 0 {
			return reading{r.p, r.p, r.p, false}, nil
		}
		if key.cells == finest {
			r.bracketed = doubt*weight > 20*accuracy*max(r.p*weight, others)
			return r, nil
		}
	}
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
	var sum *grid
	own := map[*Term]*grid{}
	for i, t := range s.terms {
		if key.smooth>>i&1 == 0 {
			continue
		}
		if own[t] == nil {
			var err error
			if own[t], err = t.onGrid(ctx, s.reach(key.level), key.cells); err != nil {
				return nil, err
			}
		}
		if sum == nil {
			sum = new(*own[t])
			continue
		}
		g := own[t]
		sum.bracketed = sum.bracketed || g.bracketed
		for _, pair := range [][2]*[]float64{{&sum.fine, &g.fine}, {&sum.coarse, &g.coarse}, {&sum.lower, &g.lower}, {&sum.upper, &g.upper}} {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			*pair[0] = addTails(*pair[0], *pair[1])
		}
	}
	return sum, nil
}

// at reads the tail, and says by how much the two widths disagree. Sharing
// mass adds a variance in proportion to the squared width, which Richardson's
// extrapolation takes out again.
func (g *grid) at(y float64) (r reading, doubt float64) {
	cell := min(int(y/g.width), len(g.fine)-1)
	r = reading{lower: g.lower[cell], upper: g.upper[cell], bracketed: g.bracketed}
	fine, coarse := interpolate(g.fine, y/g.width), interpolate(g.coarse, y/g.width/2)
	if r.p = fine; coarse > fine/2 && coarse < 2*fine {
		r.p *= math.Cbrt(fine / coarse)
	}
	r.p = min(max(r.p, r.lower), r.upper)
	return r, math.Abs(fine-coarse) / 3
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
	g := &grid{width: reach / float64(cells), fine: make([]float64, cells), coarse: make([]float64, cells/2), lower: make([]float64, cells), upper: make([]float64, cells)}
	curve, err := t.trace(ctx, reach, g.width)
	if err != nil {
		return nil, err
	}
	g.bracketed = slices.ContainsFunc(curve, func(s sample) bool { return s.bracketed })
	for i := 0; i+2 < len(curve); i += 2 {
		from, to := curve[i].y, curve[i+2].y
		for cell := int(from / g.width); cell < cells && float64(cell)*g.width < to; cell++ {
			g.fine[cell] += area(curve[i:], max(from, float64(cell)*g.width), min(to, float64(cell+1)*g.width)) / g.width
		}
	}
	highest := reading{1, 1, 1, false}
	for cell := range cells {
		// A lattice was smoothed over one step.
		lower := curve.bound(float64(cell+1)*g.width+t.shape.Step, t.exact()).lower
		upper := curve.bound(float64(cell)*g.width-t.shape.Step, t.exact()).upper
		highest = reading{p: min(highest.p, g.fine[cell]), lower: min(highest.lower, lower), upper: min(highest.upper, upper)}
		g.fine[cell], g.lower[cell], g.upper[cell] = highest.p, highest.lower, highest.upper
		g.coarse[cell/2] += g.fine[cell] / 2
	}
	return g, nil
}
