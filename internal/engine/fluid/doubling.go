package fluid

import (
	"cmp"
	"context"
	"math"
	"slices"

	"queued/internal/engine/numeric/matrix"
)

const (
	// mostDoublings spans every ratio of rates that a valid model can have.
	mostDoublings = 700
	// unreachable is the chance of climbing through the slab at which it counts as endless.
	unreachable = 1e-25
)

// returns solves the fluid's Riccati equation. From falling phase i, the level
// first comes back to where it began in rising phase j with probability
// back[i][j], and never comes back with probability never[i].
//
// The doubling algorithm keeps the stochastic matrix [E G; H F] of a slab of
// levels: a path that enters it rising gets through (E) or is turned back (G),
// and one that enters it falling is turned back (H) or gets through (F). Each
// step stacks two such slabs. Only probabilities are added and multiplied, so
// the smallest keep their digits, however stiff the chain.
func (p *phases) returns(ctx context.Context) (back matrix.Matrix, never []float64, err error) {
	slab, err := p.thinSlab(ctx)
	if err != nil {
		return back, nil, err
	}
	n, up := slab.Rows, p.rising
	next := matrix.New(n, n)
	work := stackSpace{loop: matrix.New(up, up), crossing: matrix.New(up, n), turned: matrix.New(n-up, up)}
	for range mostDoublings {
		if slices.Max(slab.View(0, 0, up, up).RowSums()) < unreachable {
			return slab.View(up, 0, n-up, up), slab.View(up, up, n-up, n-up).RowSums(), nil
		}
		if err := work.stack(ctx, next, slab); err != nil {
			return back, nil, err
		}
		slab, next = next, slab
	}
	return back, nil, errInaccurate
}

// thinSlab returns the Cayley transform (I - hT)^-1 (I + hT) of the generator T.
// It is the trapezoid rule, but it has the same endless limit as a true slab.
func (p *phases) thinSlab(ctx context.Context) (matrix.Matrix, error) {
	slab := p.jumps.Clone()
	slab.Scale(0.5 / slices.Max(slab.RowSums()))
	lu, err := matrix.FactorM(ctx, slab, ones(slab.Rows))
	if err != nil {
		return slab, err
	}
	for i, leaving := range slab.RowSums() {
		slab.Set(i, i, 1-leaving)
	}
	return slab, solveInBands(ctx, lu, slab)
}

// stackSpace is the work space of one doubling.
type stackSpace struct {
	loop, crossing, turned matrix.Matrix
	lu                     matrix.LU
}

// stack sets next to the slab of twice the depth. With X = (I - GH)^-1 [E, GF],
// the rising paths at the seam, that is [E; FH] X + [0 G; H FF].
func (w *stackSpace) stack(ctx context.Context, next, slab matrix.Matrix) error {
	n, up := slab.Rows, w.loop.Rows
	down := n - up
	e, g := slab.View(0, 0, up, up), slab.View(0, up, up, down)
	h, f := slab.View(up, 0, down, up), slab.View(up, up, down, down)
	for _, m := range []matrix.Matrix{next, w.loop, w.crossing, w.turned} {
		m.Zero()
	}
	w.crossing.View(0, 0, up, up).CopyFrom(e)
	next.View(0, up, up, down).CopyFrom(g)
	next.View(up, 0, down, up).CopyFrom(h)
	add := func(dst, a, b matrix.Matrix) error { return matrix.MulAddContext(ctx, dst, 1, a, b) }
	if err := cmp.Or(add(w.loop, g, h), add(w.crossing.View(0, up, up, down), g, f), add(w.turned, f, h)); err != nil {
		return err
	}
	// What the rows of GH lack of 1 is E 1 + GF 1, which needs no subtraction.
	if err := w.lu.FactorM(ctx, w.loop, w.crossing.RowSums()); err != nil {
		return err
	}
	err := cmp.Or(
		solveInBands(ctx, &w.lu, w.crossing),
		add(next.View(0, 0, up, n), e, w.crossing),
		add(next.View(up, 0, down, n), w.turned, w.crossing),
		add(next.View(up, up, down, down), f, f),
	)
	normaliseRows(next)
	if err == nil && math.IsNaN(matrix.Sum(next.Data)) {
		return errInaccurate
	}
	return err
}

// solveInBands is LU.Solve a few columns at a time, so that it heeds the context.
func solveInBands(ctx context.Context, lu *matrix.LU, b matrix.Matrix) error {
	const band = 256
	for j := 0; j < b.Cols && ctx.Err() == nil; j += band {
		lu.Solve(b.View(0, j, b.Rows, min(band, b.Cols-j)))
	}
	return ctx.Err()
}

// normaliseRows makes rows add up to 1 again. Without it, the rounding of an
// entry near 1 would double with every squaring, and swamp a slow rate. It
// leaves alone a row whose last entry is far below 0, where the sum would cancel.
func normaliseRows(m matrix.Matrix) {
	for i := range m.Rows {
		if row := m.Row(i); row[m.Cols-1] > -0.5 {
			matrix.Scale(1/matrix.Sum(row), row)
		}
	}
}
