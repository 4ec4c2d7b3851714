package chain

import (
	"context"
	"slices"

	"queued/internal/engine/numeric/matrix"
)

// A crossing numbers the ways in which a step can cross the line between two
// levels, in one direction: by the phase that it ends in, and by how many more
// levels it has to go. Those that end in phase j are first[j] up to first[j+1].
type crossing struct{ first []int }

// crossings returns the ways up and the ways down.
func (w *walk) crossings() (up, down crossing) {
	count := func(longest matrix.Matrix) crossing {
		first := make([]int, longest.Cols+1)
		for j := range longest.Cols {
			ways := 0.0
			for i := range longest.Rows {
				ways = max(ways, longest.At(i, j))
			}
			first[j+1] = first[j] + int(ways)
		}
		return crossing{first}
	}
	longestUp, longestDown := w.reach()
	return count(longestUp), count(longestDown)
}

func (c crossing) ways() int { return c.first[len(c.first)-1] }

// each visits the ways, with their phase and the levels that they have still to go.
func (c crossing) each(visit func(way, phase, further int)) {
	for phase, first := range c.first[:len(c.first)-1] {
		for way := first; way < c.first[phase+1]; way++ {
			visit(way, phase, way-first)
		}
	}
}

// leaving returns the law of the way in which a step in a direction, +1 or -1, leaves a level.
func (c crossing) leaving(steps band, direction int) matrix.Matrix {
	law := matrix.New(steps.phases(), c.ways())
	c.each(func(way, phase, further int) {
		for from := range law.Rows {
			law.Set(from, way, steps.block(direction*(further+1)).At(from, phase))
		}
	})
	return law
}

// A face says what becomes of a walk that enters a slab of levels from one
// side: it passes through, or it comes back.
type face struct{ through, back matrix.Matrix }

// oneLevel returns a face of a single level. A walk that lands on it leaves onward or backward.
func oneLevel(entering crossing, onward, backward matrix.Matrix) face {
	f := face{matrix.New(entering.ways(), onward.Cols), matrix.New(entering.ways(), backward.Cols)}
	entering.each(func(way, phase, further int) {
		if further > 0 {
			f.through.Set(way, way-1, 1)
			return
		}
		copy(f.through.Row(way), onward.Row(phase))
		copy(f.back.Row(way), backward.Row(phase))
	})
	return f
}

// doubled returns the face of two such slabs, one on the other, whose other face is opposite.
func (f face) doubled(ctx context.Context, opposite face) (face, error) {
	var err error
	product := func(a, b matrix.Matrix) matrix.Matrix {
		result := matrix.New(a.Rows, b.Cols)
		if err == nil {
			err = matrix.MulAddContext(ctx, result, 1, a, b)
		}
		return result
	}
	// The walk bounces between the slabs until it passes through one of them.
	escape := f.through.RowSums()
	matrix.MulVecAdd(escape, 1, f.back, opposite.through.RowSums())
	bouncing, factorErr := matrix.FactorM(ctx, product(f.back, opposite.back), escape)
	if factorErr != nil {
		return face{}, factorErr
	}
	between := f.through.Clone()
	bouncing.SolveRight(between)
	result := face{product(between, f.through), product(product(between, f.back), opposite.through)}
	result.back.AddScaled(1, f.back)

	// An error in the mass of a row would double with the slab.
	for way := range escape {
		scale := 1 / (matrix.Sum(result.through.Row(way)) + matrix.Sum(result.back.Row(way)))
		matrix.Scale(scale, result.through.Row(way))
		matrix.Scale(scale, result.back.Row(way))
	}
	return result, err
}

// double finds the descent by doubling a slab of levels until no walk passes
// up through it. It never subtracts and it always converges, however stiff or
// periodic the walk, but its matrices have a row for every way of crossing.
func double(ctx context.Context, w *walk, up, down crossing) (descent, error) {
	rising, falling := up.leaving(w.steps, 1), down.leaving(w.steps, -1)
	onward, backward, moving := rising.Clone(), falling.Clone(), rising.RowSums()
	matrix.Axpy(moving, 1, falling.RowSums())
	staying, err := matrix.FactorM(ctx, w.steps.block(0), moving)
	if err != nil {
		return descent{}, err
	}
	staying.Solve(onward)
	staying.Solve(backward)

	bottom, top := oneLevel(up, onward, backward), oneLevel(down, backward, onward)
	for doublings := 0; slices.Max(bottom.through.RowSums()) > 1e-30; doublings++ {
		if doublings == mostDoublings {
			return descent{}, errStalled
		}
		nextBottom, err := bottom.doubled(ctx, top)
		if err != nil {
			return descent{}, err
		}
		if top, err = top.doubled(ctx, bottom); err != nil {
			return descent{}, err
		}
		bottom = nextBottom
	}

	// A step up comes back by the bottom face, to the level that it left or beyond.
	returning, again := matrix.Product(rising, bottom.back), w.steps.block(0).Clone()
	g := newDescent(w)
	down.each(func(way, phase, further int) {
		landing := again
		if further > 0 {
			landing = g.block(further)
		}
		for from := range again.Rows {
			landing.Row(from)[phase] += returning.At(from, way)
			g.block(further + 1).Row(from)[phase] += falling.At(from, way)
		}
	})
	g.masses(moving)
	if err := staying.FactorM(ctx, again, moving); err != nil {
		return descent{}, err
	}
	for j := 1; j <= g.depth(); j++ {
		staying.Solve(g.block(j))
	}
	return g, nil
}
