package chain

import (
	"context"

	"queued/internal/engine/numeric/matrix"
)

// A descent is the law of the first passage below the level at which a walk
// starts. Its blocks G_1, ..., G_down lie one below another: entry (i, l) of
// G_j is the probability that from phase i the passage ends j units lower, in phase l.
type descent struct{ matrix.Matrix }

func newDescent(w *walk) descent {
	return descent{matrix.New(w.steps.down*w.steps.phases(), w.steps.phases())}
}

func (g descent) depth() int { return g.Rows / g.Cols }

// blocks returns count blocks, from G_j on.
func (g descent) blocks(j, count int) matrix.Matrix {
	return g.View((j-1)*g.Cols, 0, count*g.Cols, g.Cols)
}

func (g descent) block(j int) matrix.Matrix { return g.blocks(j, 1) }

// total sets dst to the sum of the blocks.
func (g descent) total(dst matrix.Matrix) {
	dst.Zero()
	for j := 1; j <= g.depth(); j++ {
		dst.AddScaled(1, g.block(j))
	}
}

// masses sets dst to the probability, from each phase, that the passage happens.
func (g descent) masses(dst []float64) {
	clear(dst)
	for row := range g.Rows {
		dst[row%g.Cols] += matrix.Sum(g.Row(row))
	}
}

// normalise scales the rows from each phase to mass 1.
func (g descent) normalise(scratch []float64) {
	g.masses(scratch)
	for row := range g.Rows {
		if mass := scratch[row%g.Cols]; mass > 0 {
			matrix.Scale(1/mass, g.Row(row))
		}
	}
}

// sweep turns the steps in b into the ladder of a descent, in place.
//
// Watch the walk only when it is at its lowest since its first step. Block
// k >= 0 of the ladder, U_k, is then the probability of seeing it k units above
// its start, and block -j, B_j, that of first leaving downwards by j units:
//
//	U_k = A_k + sum over j of U_(k+j) G_j,   B_j = A_(-j) + sum over k >= 1 of U_k G_(k+j).
//
// The descent is right if (I - U_0) G_j = B_j, and then I - A(z) = (I - U(z))(I - G(z))
// is the Wiener-Hopf factorisation of the walk.
func sweep(ctx context.Context, b band, g descent) error {
	for k := b.up - 1; k > -b.down; k-- {
		first, depth := max(k+1, 1), max(1-k, 1)
		count := min(b.up-first, b.down-depth) + 1
		if b.phases() == 1 {
			b.Data[k+b.down] += matrix.Dot(b.Data[first+b.down:][:count], g.Data[depth-1:][:count])
			if k%256 != 0 {
				continue
			}
		} else if err := matrix.MulAddContext(ctx, b.block(k), 1, b.blocks(first, count), g.blocks(depth, count)); err != nil {
			return err
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	return nil
}

// exits sets dst to the probability, from each phase, that a ladder leaves downwards before it returns.
func exits(dst []float64, ladder band) {
	below := ladder.blocks(-ladder.down, ladder.down)
	for i := range dst {
		dst[i] = matrix.Sum(below.Row(i))
	}
}
