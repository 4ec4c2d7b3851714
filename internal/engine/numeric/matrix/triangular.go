package matrix

import "sync"

const (
	// leaf is the order at which the recursions stop halving.
	leaf = 8
	// transposeFromRows is the number of rows from which a solve from the right
	// gains by transposing, which makes its vectors long.
	transposeFromRows = 6
)

// diagonal says whether a triangular matrix has ones on its diagonal, whatever is stored there.
type diagonal bool

const (
	unitDiagonal   diagonal = true
	storedDiagonal diagonal = false
)

// half splits an order above leaf near its middle, at a multiple of leaf.
func half(n int) int { return (n/2 + leaf - 1) / leaf * leaf }

// solveLower replaces b by the X with L X = b, for the lower triangle L of t.
func (k kernels) solveLower(t, b Matrix, d diagonal) {
	n := t.Rows
	if n <= leaf {
		for i := range n {
			scale := d.reciprocal(t.At(i, i))
			k.combine(b.Row(i), -scale, t.Row(i)[:i], b.Data, b.Stride, scale)
		}
		return
	}
	mid := half(n)
	top, bottom := b.View(0, 0, mid, b.Cols), b.View(mid, 0, n-mid, b.Cols)
	k.solveLower(t.View(0, 0, mid, mid), top, d)
	k.product(bottom, -1, t.View(mid, 0, n-mid, mid), top, 1)
	k.solveLower(t.View(mid, mid, n-mid, n-mid), bottom, d)
}

// solveUpper replaces b by the X with U X = b, for the upper triangle U of t.
func (k kernels) solveUpper(t, b Matrix, d diagonal) {
	n := t.Rows
	if n <= leaf {
		for i := n - 1; i >= 0; i-- {
			scale := d.reciprocal(t.At(i, i))
			k.combine(b.Row(i), -scale, t.Row(i)[i+1:], b.Data[min(i+1, n-1)*b.Stride:], b.Stride, scale)
		}
		return
	}
	mid := half(n)
	top, bottom := b.View(0, 0, mid, b.Cols), b.View(mid, 0, n-mid, b.Cols)
	k.solveUpper(t.View(mid, mid, n-mid, n-mid), bottom, d)
	k.product(top, -1, t.View(0, mid, mid, n-mid), bottom, 1)
	k.solveUpper(t.View(0, 0, mid, mid), top, d)
}

func (d diagonal) reciprocal(stored float64) float64 {
	if d == unitDiagonal {
		return 1
	}
	return 1 / stored
}

// solveRow replaces b by the x with x L U = b.
func (k kernels) solveRow(factors Matrix, b []float64) {
	for i := range b {
		row := factors.Row(i)
		b[i] /= row[i]
		k.axpy(b[i+1:], -b[i], row[i+1:])
	}
	for i := len(b) - 1; i > 0; i-- {
		k.axpy(b[:i], -b[i], factors.Row(i)[:i])
	}
}

// scratch holds *[]float64, so that repeated calls allocate nothing.
var scratch = sync.Pool{New: func() any { return new([]float64) }}

// solveRightTransposed replaces b by the X with X L U = b, as U' L' X' = b'.
func (k kernels) solveRightTransposed(factors, b Matrix) {
	n := factors.Rows
	space := scratch.Get().(*[]float64)
	defer scratch.Put(space)
	*space = resize(*space, n*(n+b.Rows))
	t, x := Wrap(n, n, *space), Wrap(n, b.Rows, (*space)[n*n:])
	t.TransposeFrom(factors)
	x.TransposeFrom(b)
	k.solveLower(t, x, storedDiagonal)
	k.solveUpper(t, x, unitDiagonal)
	b.TransposeFrom(x)
}
