package matrix

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func dense(n int) Matrix { return random(rand.New(rand.NewPCG(1, 2)), n, n).Clone() }

// measure runs f, and reports its speed given its floating-point operations.
func measure(b *testing.B, name string, operations int, f func()) {
	b.Run(name, func(b *testing.B) {
		b.ReportAllocs()
		for b.Loop() {
			f()
		}
		b.ReportMetric(float64(operations)*float64(b.N)/float64(b.Elapsed().Nanoseconds()), "GFLOP/s")
	})
}

// BenchmarkProduct256 compares every instruction set with gonum. Run it with -cpu 1 for one core.
func BenchmarkProduct256(b *testing.B) {
	const n, operations = 256, 2 * 256 * 256 * 256
	x, y, dst := dense(n), dense(n), New(n, n)
	gx, gy, gdst := mat.NewDense(n, n, x.Data), mat.NewDense(n, n, y.Data), mat.NewDense(n, n, nil)
	measure(b, "gonum", operations, func() { gdst.Mul(gx, gy) })
	for k := portable; k <= native; k++ {
		measure(b, kernelName(k), operations, func() { k.product(dst, 1, x, y, 0) })
	}
	y.Scale(1e-160)
	x.Scale(1e-160)
	measure(b, "subnormal", operations, func() { Mul(dst, x, y) })
}

func BenchmarkBySize(b *testing.B) {
	for _, n := range []int{10, 30, 100, 250, 1000} {
		a, dst, x, y := dense(n), New(n, n), dense(n).Row(0), make([]float64, n)
		var f LU
		must := func(err error) {
			if err != nil {
				b.Fatal(err)
			}
		}
		name := func(what string) string { return fmt.Sprintf("%s/%d", what, n) }
		must(f.Factor(b.Context(), a))
		measure(b, name("Mul"), 2*n*n*n, func() { Mul(dst, a, a) })
		measure(b, name("Factor"), 2*n*n*n/3, func() { must(f.Factor(b.Context(), a)) })
		measure(b, name("FactorM"), 2*n*n*n/3, func() { must(f.FactorM(b.Context(), a, x)) })
		measure(b, name("Solve"), 2*n*n*n, func() { dst.CopyFrom(a); f.Solve(dst) })
		measure(b, name("SolveRight"), 2*n*n*n, func() { dst.CopyFrom(a); f.SolveRight(dst) })
		measure(b, name("VecMul"), 2*n*n, func() { VecMul(y, x, a) })
		measure(b, name("MulVec"), 2*n*n, func() { MulVec(y, a, x) })
		measure(b, name("Axpy"), 2*n, func() { Axpy(y, 1, x) })
	}
}
