package matrix

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"testing"
)

func TestProductAtEveryEdge(t *testing.T) {
	sizes := [][3]int{{30, 70, 250}, {7, 600, 9}, {300, 5, 40}, {25, 260, 67}}
	for rows := range 14 {
		for cols := range 75 {
			sizes = append(sizes, [3]int{rows, (rows + cols) % 11, cols})
		}
	}
	eachKernel(t, func(t *testing.T, k kernels, rng *rand.Rand) {
		for _, size := range sizes {
			rows, depth, cols := size[0], size[1], size[2]
			a, b := random(rng, rows, depth), random(rng, depth, cols)
			for _, beta := range []float64{0, 1} {
				frame := random(rng, rows+2, cols+2)
				dst, want := frame.View(1, 1, rows, cols), frame.Clone()
				product := naiveProduct(a, b)
				for i := range rows {
					for j, v := range product.Row(i) {
						want.Set(i+1, j+1, 3*v+beta*dst.At(i, j))
						if beta == 0 {
							dst.Set(i, j, math.NaN())
						}
					}
				}
				k.product(dst, 3, a, b, beta)
				near(t, "product and its border", frame, want, 0, 1e-14)
			}
		}
	})
}

func TestVectorKernelsAtEveryLength(t *testing.T) {
	eachKernel(t, func(t *testing.T, k kernels, rng *rand.Rand) {
		for n := 1; n < 100; n++ {
			a, x := random(rng, 1+n%7, n), random(rng, 1, n)
			// check runs a kernel on a vector within a border, and compares with old + gain.
			check := func(what string, keep float64, gain Matrix, factor float64, run func(dst []float64)) {
				frame := random(rng, 1, gain.Cols+8)
				want := frame.Clone()
				for j, g := range gain.Row(0) {
					want.Data[4+j] = keep*want.Data[4+j] + factor*g
				}
				run(frame.Row(0)[4 : 4+gain.Cols])
				near(t, what, frame, want, 0, 1e-14)
			}
			weights, dots := random(rng, 1, a.Rows), naiveProduct(x, a.Transposed())
			check("axpy", 1, x, 2, func(dst []float64) { k.axpy(dst, 2, x.Row(0)) })
			check("scale", 3, x, 0, func(dst []float64) { k.scale(3, dst) })
			check("a x", 1, dots, 2, func(dst []float64) { k.mulVecAdd(dst, 2, a, x.Row(0)) })
			check("dot", 0, dots.View(0, 0, 1, 1), 1, func(dst []float64) { dst[0] = k.dot(x.Row(0), a.Row(0)) })
			for _, beta := range []float64{0, 1} {
				check("x a", beta, naiveProduct(weights, a), 2, func(dst []float64) { k.vecMul(dst, 2, weights.Row(0), a, beta) })
			}
		}
		if got := k.dot(nil, nil); got != 0 {
			t.Errorf("the empty dot product is %g", got)
		}
	})
}

func TestBitsDoNotDependOnCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	eachKernel(t, func(t *testing.T, k kernels, rng *rand.Rand) {
		a, b := random(rng, 193, 300), random(rng, 300, 150)
		whole := New(a.Rows, b.Cols)
		k.multiply(whole, 1, a, b, 0)
		for _, cores := range []int{1, 3} {
			runtime.GOMAXPROCS(cores)
			shared := New(a.Rows, b.Cols)
			k.product(shared, 1, a, b, 0)
			near(t, "shared product", shared, whole, 0, 0)
		}
	})
}

func TestKernelsLeaveSubnormalsToTheCaller(t *testing.T) {
	a := FromRows([][]float64{{1e-160, 1}, {1e-310, 2}})
	near(t, "product", Product(a, a), FromRows([][]float64{{0, 2}, {0, 4}}), 1e-300, 0)
	if square := a.At(0, 0) * a.At(0, 0); math.Float64bits(square) == 0 {
		t.Error("a kernel left flush-to-zero on")
	}
}

func TestMulAddContextStops(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	dst, a := New(300, 300), Identity(300)
	if err := MulAddContext(ctx, dst, 1, a, a); !errors.Is(err, context.Canceled) || dst.At(0, 0) != 0 {
		t.Errorf("got %v, and a first entry of %g", err, dst.At(0, 0))
	}
}
