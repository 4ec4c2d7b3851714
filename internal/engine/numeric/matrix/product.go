package matrix

import (
	"context"

	"queued/internal/engine/parallel"
)

const (
	// sharedWork is the number of multiplications from which a product uses all
	// cores; below it, waking a core costs more than it saves.
	sharedWork = 1 << 23
	// bandRows is the height of the part that one core takes at a time.
	bandRows = 96
)

// Mul sets dst to a b.
func Mul(dst, a, b Matrix) { native.product(dst, 1, a, b, 0) }

// MulAdd adds alpha a b to dst.
func MulAdd(dst Matrix, alpha float64, a, b Matrix) { native.product(dst, alpha, a, b, 1) }

// MulAddContext is MulAdd for products that are long enough to be worth
// abandoning, from an order of about 1,000. After an error dst is undefined.
func MulAddContext(ctx context.Context, dst Matrix, alpha float64, a, b Matrix) error {
	if err := native.productContext(ctx, dst, alpha, a, b, 1); err != nil {
		return err
	}
	return ctx.Err()
}

// Product returns a b as a new matrix.
func Product(a, b Matrix) Matrix {
	dst := New(a.Rows, b.Cols)
	Mul(dst, a, b)
	return dst
}

// product sets dst to alpha a b + beta dst. With beta 0 it does not read dst.
func (k kernels) product(dst Matrix, alpha float64, a, b Matrix, beta float64) {
	if err := k.productContext(context.Background(), dst, alpha, a, b, beta); err != nil {
		panic(err) // The context never ends, so this is a panic of another goroutine.
	}
}

func (k kernels) productContext(ctx context.Context, dst Matrix, alpha float64, a, b Matrix, beta float64) error {
	mustEqual(a.Rows, dst.Rows)
	mustEqual(b.Cols, dst.Cols)
	mustEqual(b.Rows, a.Cols)
	switch {
	case dst.Rows == 0 || dst.Cols == 0:
		return nil
	case a.Cols == 0:
		for i := range dst.Rows {
			k.rescale(beta, dst.Row(i))
		}
		return nil
	}
	dst.mustHold()
	a.mustHold()
	b.mustHold()
	if dst.Rows <= bandRows || dst.Rows*dst.Cols*a.Cols < sharedWork {
		k.multiply(dst, alpha, a, b, beta)
		return nil
	}
	return k.shareBands(ctx, dst, alpha, a, b, beta)
}

// shareBands hands bands of rows to the cores. The order in which an entry is
// summed does not depend on its band, so neither do its bits.
func (k kernels) shareBands(ctx context.Context, dst Matrix, alpha float64, a, b Matrix, beta float64) error {
	return parallel.For(ctx, (dst.Rows+bandRows-1)/bandRows, func(_ context.Context, band int) error {
		top := band * bandRows
		rows := min(bandRows, dst.Rows-top)
		k.multiply(dst.View(top, 0, rows, dst.Cols), alpha, a.View(top, 0, rows, a.Cols), b, beta)
		return nil
	})
}
