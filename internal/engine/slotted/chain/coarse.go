package chain

import (
	"context"
	"math"

	"queued/internal/engine/numeric/matrix"
)

// mostDoublings bounds the levels that a correction or a doubling spans, as a power of 2.
const mostDoublings = 56

// A coarse correction is the part of a Newton step that a sweep misses.
//
// If a sweep changes the descent by r, Newton's step is r plus the sum over
// n >= 1 of (visits n levels up) r (n levels down). Over many levels, both the
// climb and the descent are as good as chains that move one level at a time and
// linger in each phase for the mean length of its jumps: Climb and Fall. So the
// sum is near to Y times the law of the overshoot, with
//
//	Y = Left (sum over n >= 0 of Climb^n Right r(1) Fall^n) / (mean jump down),
//
// and repeated squaring sums 2^k terms with k products of each kind.
type coarse struct {
	walk        *walk
	left, right matrix.Matrix
	// climbs and falls hold the powers 2^k, of which the first doublings are in use.
	climbs, falls []matrix.Matrix
	doublings     int
	// complete says that the doublings ended because nothing was left to sum.
	complete bool
	// overshoot holds the sums of G_j, G_(j+1), ..., over the mean jump down.
	overshoot descent
	whole     bool

	sum, scratch matrix.Matrix
	row          []float64
}

func newCoarse(w *walk) *coarse {
	n := w.steps.phases()
	return &coarse{
		walk: w, left: matrix.New(n, n), right: matrix.New(n, n), overshoot: newDescent(w),
		climbs: []matrix.Matrix{matrix.New(n, n)}, falls: []matrix.Matrix{matrix.New(n, n)},
		sum: matrix.New(n, n), scratch: matrix.New(n, n), row: make([]float64, n),
	}
}

// span returns the number of levels that the correction covers.
func (c *coarse) span() float64 { return math.Ldexp(1, c.doublings) }

// renew builds the correction about a ladder and its descent, with at most limit doublings.
func (c *coarse) renew(ctx context.Context, ladder band, stay *matrix.LU, g descent, whole bool, limit int) error {
	c.whole, c.complete = whole, false
	c.renewClimb(ladder, stay)
	if err := c.renewFall(ctx, g); err != nil {
		return err
	}
	for c.doublings = 0; c.doublings < min(limit, mostDoublings); c.doublings++ {
		k := c.doublings
		if size := c.size(c.climbs[k], c.falls[k]); !(size > 0.01 && size < 1e3) {
			c.complete = true
			break
		}
		if n := ladder.phases(); k+1 == len(c.climbs) {
			c.climbs, c.falls = append(c.climbs, matrix.New(n, n)), append(c.falls, matrix.New(n, n))
		}
		matrix.Mul(c.climbs[k+1], c.climbs[k], c.climbs[k])
		matrix.Mul(c.falls[k+1], c.falls[k], c.falls[k])
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	return nil
}

// renewClimb sets Climb = I - (I - R(1)) / linger, Left = (I - U_0)^-1 / linger
// and Right = U(1) - U_0, where R_k = U_k (I - U_0)^-1.
func (c *coarse) renewClimb(ladder band, stay *matrix.LU) {
	law, climb, linger := c.walk.law, c.climbs[0], c.row
	ladder.sum(c.scratch, 2, ladder.up, func(k int) float64 { return float64(k - 1) })
	matrix.VecMul(linger, law, c.scratch)
	stay.SolveVecRight(linger)
	for j := range linger {
		linger[j] = 1 + linger[j]/law[j]
	}

	ladder.sum(c.right, 1, ladder.up, one)
	climb.CopyFrom(c.right)
	stay.SolveRight(climb)
	climb.AddDiagonal(-1)
	c.left.Zero()
	for i := range linger {
		for j, entry := range climb.Row(i) {
			climb.Set(i, j, entry/linger[j])
		}
		c.left.Set(i, i, 1/linger[i])
	}
	climb.AddDiagonal(1)
	stay.Solve(c.left)
}

// renewFall sets Fall = I - (I - G(1)) / (mean jump down), and the overshoot.
func (c *coarse) renewFall(ctx context.Context, g descent) error {
	fall, jump := c.falls[0], c.row
	c.overshoot.CopyFrom(g.Matrix)
	for j := g.depth() - 1; j >= 1; j-- {
		c.overshoot.block(j).AddScaled(1, c.overshoot.block(j+1))
	}
	fall.CopyFrom(c.overshoot.block(1))
	c.overshoot.masses(jump)
	for i := range jump {
		jump[i] += 1 - matrix.Sum(fall.Row(i))
	}
	for row := range g.Rows {
		matrix.Scale(1/jump[row%g.Cols], c.overshoot.Row(row))
	}
	for i := range jump {
		matrix.Scale(1/jump[i], fall.Row(i))
		fall.Row(i)[i] += 1 - 1/jump[i]
	}
	if !c.whole {
		return nil
	}

	// A change between stochastic descents has no part along the eigenvalue 1
	// of Fall. Removing it keeps a load near 1 from magnifying rounding.
	limit, err := c.walk.stationary(ctx, fall)
	if err != nil {
		return err
	}
	for _, class := range c.walk.classes {
		for _, i := range class {
			for _, j := range class {
				fall.Row(i)[j] -= limit[j]
			}
		}
	}
	return nil
}

// size bounds how much of a change is left after a climb and a fall.
func (c *coarse) size(climb, fall matrix.Matrix) float64 {
	var climbing, falling float64
	matrix.VecMul(c.row, c.walk.law, climb)
	for i, law := range c.walk.law {
		sum := 0.0
		for _, entry := range fall.Row(i) {
			sum += math.Abs(entry)
		}
		climbing, falling = max(climbing, c.row[i]/law), max(falling, sum)
	}
	return climbing * falling
}

// correct adds to g the correction for a sweep's change. If room is not nil,
// it adds at most that much mass to the rows from each phase.
func (c *coarse) correct(ctx context.Context, g, change descent, room []float64) error {
	change.total(c.scratch)
	if c.whole {
		// The rows sum to 0, which gives the diagonal without the rounding of entries near 1.
		for i := range g.Cols {
			c.scratch.Set(i, i, 0)
			c.scratch.Set(i, i, -matrix.Sum(c.scratch.Row(i)))
		}
	}
	matrix.Mul(c.sum, c.right, c.scratch)
	for k := range c.doublings {
		matrix.Mul(c.scratch, c.sum, c.falls[k])
		matrix.MulAdd(c.sum, 1, c.climbs[k], c.scratch)
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	matrix.Mul(c.scratch, c.left, c.sum)
	for i, most := range room {
		if added := matrix.Sum(c.scratch.Row(i)); added > most {
			matrix.Scale(most/added, c.scratch.Row(i))
		}
	}
	for j := 1; j <= g.depth(); j++ {
		if err := matrix.MulAddContext(ctx, g.block(j), 1, c.scratch, c.overshoot.block(j)); err != nil {
			return err
		}
	}
	return nil
}
