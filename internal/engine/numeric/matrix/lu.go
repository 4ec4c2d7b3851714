package matrix

import (
	"context"
	"errors"
	"math"
)

// ErrSingular says that a pivot was 0, or too small or too large for a float64.
var ErrSingular = errors.New("the matrix is singular")

// LU holds a square matrix A in factored form. Once made it is safe for
// concurrent solves. The zero value is ready for Factor or FactorM, and a
// value that is factored again reuses its memory.
type LU struct {
	kernels kernels
	// factors holds U, and below it L without its diagonal of ones.
	factors Matrix
	// swaps[i] is the row that changed places with row i; empty without pivoting.
	swaps []int
	// sums is the work space of FactorM.
	sums []float64
}

// Factor returns the LU factors of a, with partial pivoting. It leaves a as it is.
func Factor(ctx context.Context, a Matrix) (*LU, error) {
	f := new(LU)
	return f, f.Factor(ctx, a)
}

// Factor is the function Factor, into f.
func (f *LU) Factor(ctx context.Context, a Matrix) error { return f.factor(ctx, native, a) }

func (f *LU) factor(ctx context.Context, k kernels, a Matrix) error {
	f.load(k, a)
	f.swaps = resize(f.swaps, a.Rows)
	return f.eliminateColumns(ctx, 0, a.Rows)
}

func (f *LU) load(k kernels, a Matrix) {
	mustEqual(a.Cols, a.Rows)
	f.kernels = k
	f.factors = Wrap(a.Rows, a.Rows, resize(f.factors.Data, a.Rows*a.Rows))
	f.factors.CopyFrom(a)
}

func resize[T any](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n)
	}
	return s[:n]
}

// eliminateColumns factors the columns from lo up to hi. It halves them, so
// that nearly all the work is in products.
func (f *LU) eliminateColumns(ctx context.Context, lo, hi int) error {
	if hi-lo <= leaf {
		return f.eliminatePanel(lo, hi)
	}
	a, mid := f.factors, lo+half(hi-lo)
	if err := f.eliminateColumns(ctx, lo, mid); err != nil {
		return err
	}
	right, below := a.View(lo, mid, mid-lo, hi-mid), a.Rows-mid
	f.kernels.solveLower(a.View(lo, lo, mid-lo, mid-lo), right, unitDiagonal)
	if err := f.update(ctx, a.View(mid, mid, below, hi-mid), a.View(mid, lo, below, mid-lo), right); err != nil {
		return err
	}
	return f.eliminateColumns(ctx, mid, hi)
}

// update takes a b from dst, and heeds the context where the step is not tiny.
func (f *LU) update(ctx context.Context, dst, a, b Matrix) error {
	if err := f.kernels.productContext(ctx, dst, -1, a, b, 1); err != nil || a.Cols < 4*leaf {
		return err
	}
	return ctx.Err()
}

// eliminatePanel is plain Gaussian elimination on a few columns.
func (f *LU) eliminatePanel(lo, hi int) error {
	a := f.factors
	for j := lo; j < hi; j++ {
		best, size := j, 0.0
		for i := j; i < a.Rows; i++ {
			if v := math.Abs(a.At(i, j)); v > size {
				best, size = i, v
			}
		}
		if !usablePivot(size) {
			return ErrSingular
		}
		f.swaps[j] = best
		swapRows(a, j, best)
		inverse, pivotRow := 1/a.At(j, j), a.Row(j)[j+1:hi]
		for i := j + 1; i < a.Rows; i++ {
			row := a.Data[i*a.Stride+j:]
			factor := row[0] * inverse
			row[0] = factor
			axpyPortable(row[1:], -factor, pivotRow)
		}
	}
	return nil
}

// usablePivot reports whether size and its reciprocal are ordinary positive numbers.
func usablePivot(size float64) bool { return size >= 0x1p-1022 && size <= 0x1p1022 }

func swapRows(a Matrix, i, j int) {
	if i == j {
		return
	}
	x, y := a.Row(i), a.Row(j)
	for c := range x {
		x[c], y[c] = y[c], x[c]
	}
}

// Solve replaces b by the X with A X = b.
func (f *LU) Solve(b Matrix) {
	mustEqual(b.Rows, f.factors.Rows)
	if b.Rows == 0 || b.Cols == 0 {
		return
	}
	b.mustHold()
	for i, j := range f.swaps {
		swapRows(b, i, j)
	}
	f.kernels.solveLower(f.factors, b, unitDiagonal)
	f.kernels.solveUpper(f.factors, b, storedDiagonal)
}

// SolveRight replaces b by the X with X A = b.
func (f *LU) SolveRight(b Matrix) {
	mustEqual(b.Cols, f.factors.Rows)
	if b.Rows >= transposeFromRows {
		f.kernels.solveRightTransposed(f.factors, b)
	} else {
		for i := range b.Rows {
			f.kernels.solveRow(f.factors, b.Row(i))
		}
	}
	for i := range b.Rows {
		row := b.Row(i)
		for j := len(f.swaps) - 1; j >= 0; j-- {
			row[j], row[f.swaps[j]] = row[f.swaps[j]], row[j]
		}
	}
}

// SolveVec replaces the column vector b by the x with A x = b.
func (f *LU) SolveVec(b []float64) {
	mustEqual(len(b), f.factors.Rows)
	for i, j := range f.swaps {
		b[i], b[j] = b[j], b[i]
	}
	for i := range b {
		b[i] -= f.kernels.dot(f.factors.Row(i)[:i], b[:i])
	}
	for i := len(b) - 1; i >= 0; i-- {
		row := f.factors.Row(i)
		b[i] = (b[i] - f.kernels.dot(row[i+1:], b[i+1:])) / row[i]
	}
}

// SolveVecRight replaces the row vector b by the x with x A = b.
func (f *LU) SolveVecRight(b []float64) { f.SolveRight(rowOf(b)) }

// Inverse returns the inverse of A as a new matrix.
func (f *LU) Inverse() Matrix {
	inverse := Identity(f.factors.Rows)
	f.Solve(inverse)
	return inverse
}
