package chain

import (
	"context"
	"math/bits"
	"slices"

	"queued/internal/engine/numeric/matrix"
)

// mostCompanionEntries bounds the memory of a companion's powers.
const mostCompanionEntries = 16e6

// A companion holds the squares of the matrix that moves a whole window up one
// level. It serves where no small space will do, as when slow sources send
// fixed batches and the remainder of the level is remembered for a long time.
// Its entries are for windows divided by the stationary law.
type companion struct {
	ascent *ascent
	// powers are as in a reduced model. The last of them, with its I, is top.
	powers []matrix.Matrix
	top    matrix.Matrix
	// lost is what each row of top lacks of 1, found without a subtraction.
	lost []float64
}

// fitsCompanion reports whether the powers for so many levels fit in memory.
func (a *ascent) fitsCompanion(length int) bool {
	size := float64(a.rises.Cols)
	return size*size*float64(bits.Len(uint(length))+2) <= mostCompanionEntries
}

func newCompanion(a *ascent) *companion {
	size, phases := a.rises.Cols, a.phases()
	c := &companion{ascent: a, top: matrix.New(size, size), lost: make([]float64, size)}
	for i := range size - phases {
		c.top.Set(i, i+phases, 1)
	}
	newest := c.top.View(size-phases, 0, phases, size)
	matrix.Mul(newest, a.stay, a.rises)
	for j, law := range a.law {
		for i, entry := range newest.Row(j) {
			newest.Set(j, i, entry*a.law[i%phases]/law)
		}
		c.lost[size-phases+j] = a.empty[j] / law
	}
	c.keepTop()
	return c
}

func (c *companion) keepTop() {
	power := c.top.Clone()
	power.AddDiagonal(-1)
	c.powers = append(c.powers, power)
}

// square adds the next power. Its rows are scaled to the sums that they are
// known to have, or the rounding of those sums would double with each square.
func (c *companion) square(ctx context.Context) error {
	next := matrix.New(c.top.Rows, c.top.Cols)
	if err := matrix.MulAddContext(ctx, next, 1, c.top, c.top); err != nil {
		return err
	}
	matrix.MulVecAdd(c.lost, 1, c.top, slices.Clone(c.lost))
	for i, lost := range c.lost {
		if lost < 0.5 {
			matrix.Scale((1-lost)/matrix.Sum(next.Row(i)), next.Row(i))
		}
	}
	c.top = next
	c.keepTop()
	return nil
}

// model returns the segment of length levels after a window, with no dimension left out.
func (c *companion) model(ctx context.Context, window []float64, length int) (segment, error) {
	count, law := bits.Len(uint(length)), c.ascent.law
	for len(c.powers) < count {
		if err := c.square(ctx); err != nil {
			return nil, err
		}
	}
	size, phases := len(window), len(law)
	r := &reduced{length: length, powers: c.powers[:count], opening: slices.Clone(window), newest: matrix.New(size, phases)}
	for i := range r.opening {
		r.opening[i] /= law[i%phases]
	}
	for j := range law {
		r.newest.Set(size-phases+j, j, law[j])
	}
	r.closing = r.state(length)
	for i, entry := range r.closing {
		r.closing[i] = max(entry, 0) * law[i%phases]
	}
	return r, nil
}
