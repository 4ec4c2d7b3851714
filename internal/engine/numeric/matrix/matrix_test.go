package matrix

import (
	"math"
	"math/rand/v2"
	"testing"
)

func kernelName(k kernels) string { return []string{"portable", "avx2", "avx512"}[k] }

// eachKernel runs a test on every instruction set that this machine has.
func eachKernel(t *testing.T, test func(t *testing.T, k kernels, rng *rand.Rand)) {
	for k := portable; k <= native; k++ {
		t.Run(kernelName(k), func(t *testing.T) { test(t, k, rand.New(rand.NewPCG(1, 2))) })
	}
}

// random returns a view with entries in [0, 1), inside a border of NaN that
// shows any read outside it.
func random(rng *rand.Rand, rows, cols int) Matrix {
	frame := New(rows+2, cols+3)
	for i := range frame.Data {
		frame.Data[i] = math.NaN()
	}
	m := frame.View(1, 1, rows, cols)
	for i := range rows {
		for j := range cols {
			m.Set(i, j, rng.Float64())
		}
	}
	return m
}

func naiveProduct(a, b Matrix) Matrix {
	c := New(a.Rows, b.Cols)
	for i := range a.Rows {
		out := c.Row(i)
		for p, weight := range a.Row(i) {
			for j, v := range b.Row(p) {
				out[j] += weight * v
			}
		}
	}
	return c
}

// near checks each entry to within absolute + relative |want|.
func near(t *testing.T, what string, got, want Matrix, absolute, relative float64) {
	t.Helper()
	for i := range want.Rows {
		for j, w := range want.Row(i) {
			if g := got.At(i, j); !(math.Abs(g-w) <= absolute+relative*math.Abs(w)) {
				t.Fatalf("%s, %d x %d: entry (%d, %d) is %g, want %g", what, want.Rows, want.Cols, i, j, g, w)
			}
		}
	}
}

func TestViewsShareAndClonesDoNot(t *testing.T) {
	m := FromRows([][]float64{{1, 2, 3}, {4, 5, 6}, {7, 8, 9}})
	clone, view := m.Clone(), m.View(1, 1, 2, 2)
	view.Scale(2)
	view.AddDiagonal(1)
	view.AddScaled(-1, clone.View(0, 0, 2, 2))
	near(t, "matrix", m, FromRows([][]float64{{1, 2, 3}, {4, 10, 10}, {7, 12, 14}}), 0, 0)
	near(t, "row sums of the clone", rowOf(clone.RowSums()), rowOf([]float64{6, 15, 24}), 0, 0)
}

func TestTransposed(t *testing.T) {
	m := random(rand.New(rand.NewPCG(1, 2)), 19, 11)
	transposed := m.Transposed()
	for i := range m.Rows {
		for j, want := range m.Row(i) {
			if got := transposed.At(j, i); got != want {
				t.Fatalf("entry (%d, %d) is %g, want %g", j, i, got, want)
			}
		}
	}
}

func TestWrongSizesPanic(t *testing.T) {
	short := Matrix{Rows: 2, Cols: 2, Stride: 2, Data: make([]float64, 3)}
	for name, call := range map[string]func(){
		"product":    func() { Mul(New(2, 2), New(2, 3), New(2, 2)) },
		"short data": func() { Mul(New(2, 2), New(2, 2), short) },
		"view":       func() { New(2, 2).View(1, 1, 1, 2) },
		"dot":        func() { Dot(make([]float64, 2), make([]float64, 3)) },
		"axpy":       func() { Axpy(make([]float64, 2), 1, make([]float64, 3)) },
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if recover() == nil {
					t.Error("no panic")
				}
			}()
			call()
		})
	}
}
