package jitter

import (
	"context"
	"math"
	"slices"

	"queued/internal/engine"
	"queued/internal/engine/numeric/matrix"
)

// gcra finds the share of cells that a leaky bucket discards, from the chain of
// (next due time, delay). Whenever a cell finds the bucket empty, its delay alone
// is the state. So the chain is solved on those restarts, and a sweep follows
// the cells from one restart to the next.
type gcra struct {
	*stream
	depth float64
	// tolerance is the relative change at which an iteration has settled.
	tolerance float64
	chain     steps // built on first use
}

func (g *gcra) tooLarge() error {
	return engine.TooLarge("/margin", "the bucket's chain is too large, with %d delays at this margin; lower the load, use a larger margin with fewer digits, or ask for `benes_upper_bound`", g.states(g.depth))
}

// costs estimates the two ways to solve for the restarts: a sweep from each one
// and then elimination, or repeated sweeps from all at once, which share a lattice.
func (g *gcra) costs(interval ratio, bucket int) (direct, iterated engine.Cost) {
	size := g.states(g.depth)
	n, t := float64(size), float64(interval.num)/float64(interval.den)
	gain := float64(int64(g.period)*interval.den-interval.num) / float64(interval.den)
	fall, rise := g.reach(1, g.depth)
	width := min(whole(float64(bucket-1)*t)+1, size)
	step := 4e-7 + g.advanceSeconds(width, min(fall+rise, size))
	base := g.cutCost(size, g.depth)
	direct = base.Plus(engine.Cost{Seconds: 3e-11 * n * n * n, Bytes: 16 * n * n})
	iterated = engine.Cost{Seconds: math.Inf(1)}
	if gain == 0 {
		w, d, starts := float64(width), float64(g.period), n-float64(width)+float64(g.period)
		factors := min(starts, n, d+float64(fall))
		return direct.Plus(engine.Cost{
			Seconds: min(starts, n)*(1+starts/(2*d))*(2*step+5e-10*w*w) + factors*w*(5e-11*w*w+1e-8*w+step/w),
			Bytes:   8 * w * w * (3 + factors/d),
		}), iterated
	}
	levels := n * (1 + n/(2*gain)*min(1+n/(2*t), 4))
	if g.walk != nil {
		shared := min(levels, n*float64(interval.den)+n)
		iterated = base.Plus(engine.Cost{Seconds: (12 + 3/math.Sqrt(gain)) * shared * step, Bytes: shared * min(float64(g.period)/n, 1) * float64(8*width+64)})
	}
	// Most paths become negligible well before they end.
	return direct.Plus(engine.Cost{Seconds: levels * step / 3}), iterated
}

// within reports whether a bucket can be solved in so many seconds.
func (g *gcra) within(seconds float64, interval ratio, bucket int) bool {
	fits := func(c engine.Cost) bool { return c.Affordable() && c.Seconds <= seconds }
	direct, iterated := g.costs(interval, bucket)
	return fits(direct) || fits(iterated)
}

// discards returns the share of cells that a bucket discards.
func (g *gcra) discards(ctx context.Context, interval ratio, bucket int) (float64, error) {
	size := g.states(g.depth)
	if interval.num == 0 || float64(bucket)*float64(g.period)-float64(interval.num)/float64(interval.den) >= float64(size) {
		return 0, nil // no cell in the chain is late enough
	}
	direct, iterated := g.costs(interval, bucket)
	if !direct.Affordable() && !iterated.Affordable() {
		return 0, g.tooLarge()
	}
	if g.chain == nil {
		var err error
		if g.chain, err = g.cut(ctx, size, math.Exp(-g.depth)); err != nil {
			return 0, err
		}
	}
	s := newSweeper(g, interval, bucket)
	if iterated.Affordable() && (iterated.Seconds < direct.Seconds || !direct.Affordable()) {
		if p, settled, err := g.iterate(ctx, s); err != nil || settled {
			return p, err
		}
		if !direct.Affordable() {
			return 0, g.tooLarge()
		}
	}
	return g.eliminate(ctx, s)
}

// negligible is the share of all cells below which a path is not followed.
func (g *gcra) negligible() float64 {
	if g.walk == nil {
		return 0
	}
	return math.Exp(-g.depth - 5)
}

// eliminate builds the chain of the restarts row by row, and solves it without subtracting.
func (g *gcra) eliminate(ctx context.Context, s *sweeper) (float64, error) {
	first := s.firstRestart()
	n := s.size - first
	restarts := matrix.New(n, n)
	cells, discards := make([]float64, n), make([]float64, n)
	// Without a margin, delays that are whole periods apart share their factors.
	for phase := range min(g.period, n) {
		s.forgetFactors()
		for i := phase; i < n; i += g.period {
			floor := 0.0
			if s.gain > 0 && g.walk != nil {
				floor = g.negligible() / g.law.mass(first+i)
			}
			if err := s.sweep(ctx, unit(first+i), floor); err != nil {
				return 0, err
			}
			copy(restarts.Row(i), s.restarts[first:])
			cells[i], discards[i] = s.cells, s.discards
		}
	}
	law, err := matrix.Stationary(ctx, restarts)
	if err != nil {
		return 0, err
	}
	return matrix.Dot(law, discards) / matrix.Dot(law, cells), nil
}

// iterate solves for the chance that a cell with each delay restarts the bucket.
// The delay's own law is known, so a sweep need not find that too, which at high
// load would take very many.
func (g *gcra) iterate(ctx context.Context, s *sweeper) (p float64, settled bool, err error) {
	const maxSweeps = 150
	chance, found, restarts := slices.Repeat([]float64{1}, s.size), make([]float64, s.size), make([]float64, s.size)
	var mix mixer
	for sweeps, calm := 0, 0; sweeps < maxSweeps; sweeps++ {
		for j := range restarts {
			restarts[j] = max(chance[j], 0) * g.law.weight(j, s.size)
		}
		if err := s.sweep(ctx, vector{0, restarts}, g.negligible()); err != nil {
			return 0, false, err
		}
		for j, visits := range s.visits {
			found[j] = s.restarts[j] / max(visits, math.SmallestNonzeroFloat64)
		}
		residual, next := mix.next(chance, found), s.discards/s.cells
		if calm++; !(residual < 100*g.tolerance && math.Abs(next-p) <= g.tolerance*next+1e3*g.negligible()) {
			calm = 0
		}
		if p = next; calm == 2 {
			return p, true, nil
		}
	}
	return p, false, nil
}
