package chain

import (
	"context"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// cyclicReduction is the baseline of the benchmarks: the textbook method, on
// gonum's matrices. It joins as many levels as the longest step into one, so
// that the walk moves by at most one, and then removes every other level until
// no way up is left.
func cyclicReduction(ctx context.Context, w *walk) (descent, float64, error) {
	phases, joined := w.steps.phases(), max(w.steps.down, w.steps.up)
	order := phases * joined
	block := func(shift int) *mat.Dense {
		a := mat.NewDense(order, order, nil)
		for i := range order {
			for j := range order {
				if k := shift*joined + j/phases - i/phases; -w.steps.down <= k && k <= w.steps.up {
					a.Set(i, j, w.steps.block(k).At(i%phases, j%phases))
				}
			}
		}
		return a
	}
	down, local, up := block(-1), block(0), block(1)
	for i := range order {
		local.Set(i, i, local.At(i, i)-1)
	}
	first := mat.DenseCopyOf(local)

	for round := 0; mat.Norm(up, math.Inf(1)) > 1e-16; round++ {
		var inverse, downThen, upThen, product mat.Dense
		if err := inverse.Inverse(local); err != nil || round == mostDoublings || ctx.Err() != nil {
			return descent{}, 0, errStalled
		}
		inverse.Scale(-1, &inverse)
		downThen.Mul(down, &inverse)
		upThen.Mul(up, &inverse)
		product.Mul(&downThen, up)
		local.Add(local, &product)
		product.Mul(&upThen, down)
		local.Add(local, &product)
		first.Add(first, &product)
		down.Mul(&downThen, down)
		up.Mul(&upThen, up)
	}
	var passage mat.Dense
	if err := passage.Solve(first, block(-1)); err != nil {
		return descent{}, 0, errStalled
	}
	g := newDescent(w)
	for row := range g.Rows {
		for to := range phases {
			g.Set(row, to, max(-passage.At(row%phases, order-(row/phases+1)*phases+to), 0))
		}
	}
	return g, 0, nil
}

func byCyclicReduction(_ *Solution, w *walk) method {
	return method{"cyclic_reduction", func(ctx context.Context) (descent, float64, error) { return cyclicReduction(ctx, w) }}
}

func TestBaselineAgrees(t *testing.T) {
	m := on("", 2, of(6, onOff(100, 300, 0.9)))
	baseline, s := must(m.solveBy(t, byCyclicReduction))(t), m.solve(t)
	for _, n := range []int{0, 3, 100, 2000} {
		if miss := distance(must(baseline.Tail(t.Context(), n))(t), must(s.Tail(t.Context(), n))(t)); !(miss < 1e-9) {
			t.Errorf("the tails at %d differ by %.2g", n, miss)
		}
	}
}

// BenchmarkMethods times each way to the descent, on models that the baseline
// can finish. The error is that of the tail at level 41, against the doubling.
func BenchmarkMethods(b *testing.B) {
	for _, m := range []model{on("phones=58", 1, of(58, phone(64e3, 0.95))), on("onoff=40", 1, of(40, onOff(10, 40, 0.1)))} {
		want := tail(b, must(m.solveBy(b, byDoubling))(b), 41)
		for _, by := range []func(*Solution, *walk) method{byCyclicReduction, byDoubling, byNewton, bySpectrum} {
			b.Run(m.name+"/"+by(m.solve(b), nil).name, func(b *testing.B) {
				var got float64
				for b.Loop() {
					got = tail(b, must(m.solveBy(b, by))(b), 41)
				}
				b.ReportMetric(math.Abs(got/want-1)*1e15, "error/1e-15")
			})
		}
	}
}
