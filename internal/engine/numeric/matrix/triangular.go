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
			k.substitute(b.Row(i), t.Row(i)[:i], b.View(0, 0, i, b.Cols), d.reciprocal(t, i))
		}
		return
	}
	mid := half(n)
	top, bottom := b.View(0, 0, mid, b.Cols), b.View(mid, 0, n-mid, b.Cols)
	k.solveLower(t.View(0, 0, mid, mid), top, d)
	k.product(bottom, -1, t.View(mid, 0, n-mid, mid), top, true)
	k.solveLower(t.View(mid, mid, n-mid, n-mid), bottom, d)
}

// solveUpper replaces b by the X with U X = b, for the upper triangle U of t.
func (k kernels) solveUpper(t, b Matrix, d diagonal) {
	n := t.Rows
	if n <= leaf {
		for i := n - 1; i >= 0; i-- {
			k.substitute(b.Row(i), t.Row(i)[i+1:], b.View(i+1, 0, n-i-1, b.Cols), d.reciprocal(t, i))
		}
		return
	}
	mid := half(n)
	top, bottom := b.View(0, 0, mid, b.Cols), b.View(mid, 0, n-mid, b.Cols)
	k.solveUpper(t.View(mid, mid, n-mid, n-mid), bottom, d)
	k.product(top, -1, t.View(0, mid, mid, n-mid), bottom, true)
	k.solveUpper(t.View(0, 0, mid, mid), top, d)
}

func (d diagonal) reciprocal(t Matrix, i int) float64 {
	if d == unitDiagonal {
		return 1
	}
	return 1 / t.At(i, i)
}

// substitute replaces row by (row - weights known) scale.
func (k kernels) substitute(row, weights []float64, known Matrix, scale float64) {
	k.product(rowOf(row), -1, rowOf(weights), known, true)
	if scale != 1 {
		Scale(scale, row)
	}
}

// solveRow replaces b by the x with x L U = b.
func (k kernels) solveRow(factors Matrix, b []float64) {
	for i := range b {
		row := factors.Row(i)
		b[i] /= row[i]
		k.axpy(b[i+1:], -b[i], row[i+1:])
	}
	k.solveRowUnitLower(factors, b)
}

// solveRowUnitLower replaces b by the x with x L = b.
func (k kernels) solveRowUnitLower(factors Matrix, b []float64) {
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
	t.transposeFrom(factors)
	x.transposeFrom(b)
	k.solveLower(t, x, storedDiagonal)
	k.solveUpper(t, x, unitDiagonal)
	b.transposeFrom(x)
}
