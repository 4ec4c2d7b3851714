// Package matrix is the dense linear algebra of the solvers: products, pivoted
// LU, and the subtraction-free eliminations of Markov chains.
//
// It uses AVX2 or AVX-512 where the processor has them, unless it is built with
// the tag purego. On one machine a result has the same bits whatever the number
// of cores. Numbers below 2.3e-308 (subnormals) may be taken as 0.
//
// A destination must not overlap an operand. Sizes that do not fit are a fault
// of the caller, and panic.
package matrix

import "fmt"

// Matrix is a row-major matrix. Like a slice it is passed by value, and a copy
// shares the entries.
type Matrix struct {
	Rows, Cols int
	// Stride is the distance in Data from one row to the next.
	Stride int
	Data   []float64
}

// New returns a matrix of zeros.
func New(rows, cols int) Matrix { return Wrap(rows, cols, make([]float64, rows*cols)) }

// Wrap returns the matrix whose rows lie one after another in data.
func Wrap(rows, cols int, data []float64) Matrix {
	return Matrix{Rows: rows, Cols: cols, Stride: cols, Data: data[:rows*cols]}
}

// FromRows returns a copy of rows of equal length.
func FromRows(rows [][]float64) Matrix {
	if len(rows) == 0 {
		return Matrix{}
	}
	m := New(len(rows), len(rows[0]))
	for i, row := range rows {
		mustEqual(len(row), m.Cols)
		copy(m.Row(i), row)
	}
	return m
}

// Identity returns the identity of order n.
func Identity(n int) Matrix {
	m := New(n, n)
	m.AddDiagonal(1)
	return m
}

// At returns the entry in row i and column j.
func (m Matrix) At(i, j int) float64 { return m.Data[i*m.Stride+j] }

// Set sets the entry in row i and column j.
func (m Matrix) Set(i, j int, v float64) { m.Data[i*m.Stride+j] = v }

// Row returns row i itself, not a copy.
func (m Matrix) Row(i int) []float64 {
	start := i * m.Stride
	return m.Data[start : start+m.Cols : start+m.Cols]
}

// View returns the block of the given size that starts at (i, j). It shares its entries with m.
func (m Matrix) View(i, j, rows, cols int) Matrix {
	if i|j|rows|cols < 0 || i+rows > m.Rows || j+cols > m.Cols {
		panic("matrix: the view is outside the matrix")
	}
	if rows == 0 || cols == 0 {
		return Matrix{Rows: rows, Cols: cols}
	}
	start := i*m.Stride + j
	return Matrix{Rows: rows, Cols: cols, Stride: m.Stride, Data: m.Data[start : start+(rows-1)*m.Stride+cols]}
}

// Clone returns a copy that shares nothing with m.
func (m Matrix) Clone() Matrix {
	c := New(m.Rows, m.Cols)
	c.CopyFrom(m)
	return c
}

// Transposed returns a new matrix, the transpose of m.
func (m Matrix) Transposed() Matrix {
	t := New(m.Cols, m.Rows)
	t.TransposeFrom(m)
	return t
}

// TransposeFrom sets m to the transpose of a, which must not overlap it.
// It works in bands of one cache line, so that writes stay together.
func (m Matrix) TransposeFrom(a Matrix) {
	const band = 8
	i := 0
	for ; i+band <= a.Rows; i += band {
		r0, r1, r2, r3 := a.Row(i), a.Row(i+1), a.Row(i+2), a.Row(i+3)
		r4, r5, r6, r7 := a.Row(i+4), a.Row(i+5), a.Row(i+6), a.Row(i+7)
		for j := range r0 {
			line := (*[band]float64)(m.Data[j*m.Stride+i:])
			line[0], line[1], line[2], line[3] = r0[j], r1[j], r2[j], r3[j]
			line[4], line[5], line[6], line[7] = r4[j], r5[j], r6[j], r7[j]
		}
	}
	for ; i < a.Rows; i++ {
		for j, v := range a.Row(i) {
			m.Set(j, i, v)
		}
	}
}

// CopyFrom sets m to a.
func (m Matrix) CopyFrom(a Matrix) {
	mustEqual(m.Rows, a.Rows)
	mustEqual(m.Cols, a.Cols)
	for i := range m.Rows {
		copy(m.Row(i), a.Row(i))
	}
}

// Zero sets every entry to 0.
func (m Matrix) Zero() {
	for i := range m.Rows {
		clear(m.Row(i))
	}
}

// Scale multiplies m by alpha.
func (m Matrix) Scale(alpha float64) {
	for i := range m.Rows {
		Scale(alpha, m.Row(i))
	}
}

// AddScaled adds alpha a to m.
func (m Matrix) AddScaled(alpha float64, a Matrix) {
	mustEqual(m.Rows, a.Rows)
	for i := range m.Rows {
		Axpy(m.Row(i), alpha, a.Row(i))
	}
}

// AddDiagonal adds alpha times the identity to m.
func (m Matrix) AddDiagonal(alpha float64) {
	for i := range min(m.Rows, m.Cols) {
		m.Data[i*m.Stride+i] += alpha
	}
}

// RowSums returns the sum of each row.
func (m Matrix) RowSums() []float64 {
	sums := make([]float64, m.Rows)
	for i := range sums {
		sums[i] = Sum(m.Row(i))
	}
	return sums
}

// mustHold checks that Data holds every entry, as assembly checks no bounds.
func (m Matrix) mustHold() {
	if m.Stride < 0 || len(m.Data) < (m.Rows-1)*m.Stride+m.Cols {
		panic("matrix: the data is shorter than the matrix")
	}
}

func mustEqual(got, want int) {
	if got != want {
		panic(sizeError{got, want})
	}
}

type sizeError struct{ got, want int }

func (e sizeError) Error() string {
	return fmt.Sprintf("matrix: a size is %d where %d is needed", e.got, e.want)
}

// rowOf returns x as a matrix of one row.
func rowOf(x []float64) Matrix { return Wrap(1, len(x), x) }
