package matrix

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"testing"
)

func TestSolvesRecoverAKnownAnswer(t *testing.T) {
	eachKernel(t, func(t *testing.T, k kernels, rng *rand.Rand) {
		var f LU // reused, at sizes that grow and shrink
		for _, n := range []int{0, 1, 2, 7, 8, 9, 101, 17, 40} {
			a := random(rng, n, n)
			if err := f.factor(t.Context(), k, a); err != nil {
				t.Fatal(err)
			}
			for _, m := range []int{1, 3, 37} {
				x := random(rng, n, m)
				b := naiveProduct(a, x)
				f.Solve(b)
				near(t, "Solve", b, x, 1e-10, 0)
				if m == 1 {
					b = naiveProduct(a, x)
					f.SolveVec(b.Data)
					near(t, "SolveVec", b, x, 1e-10, 0)
				}
				x = random(rng, m, n)
				b = naiveProduct(x, a)
				f.SolveRight(b)
				near(t, "SolveRight", b, x, 1e-10, 0)
			}
			near(t, "Inverse", naiveProduct(a, f.Inverse()), Identity(n), 1e-10, 0)
		}
	})
}

func TestFactorsRefuse(t *testing.T) {
	if _, err := Factor(t.Context(), FromRows([][]float64{{1, 2}, {2, 4}})); !errors.Is(err, ErrSingular) {
		t.Errorf("a singular matrix gave %v", err)
	}
	if _, err := FactorM(t.Context(), FromRows([][]float64{{0, 2}, {2, 0}}), []float64{0, 0}); !errors.Is(err, ErrSingular) {
		t.Errorf("a chain with no exit gave %v", err)
	}
	twoClasses := FromRows([][]float64{{1, 0, 0}, {0.5, 0, 0.5}, {0, 0, 1}})
	if _, err := Stationary(t.Context(), twoClasses); !errors.Is(err, ErrSingular) {
		t.Errorf("two closed classes gave %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Factor(ctx, Identity(100)); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled context gave %v", err)
	}
}

// With row sums of 1e-40 the matrix is singular to any method that subtracts.
// A 1 = sums must still give ones, and the exits from any state must add up to 1.
func TestFactorMNearSingular(t *testing.T) {
	eachKernel(t, func(t *testing.T, k kernels, rng *rand.Rand) {
		for _, n := range []int{1, 5, 9, 30, 77} {
			off, sums := random(rng, n, n), random(rng, 1, n).Row(0)
			Scale(1e-40, sums)
			var f LU
			if err := f.factorM(t.Context(), k, off, sums); err != nil {
				t.Fatal(err)
			}
			right := Identity(n)
			f.SolveRight(right)
			near(t, "inverse from the right", right, f.Inverse(), 0, 1e-13)
			for i := range n {
				if got := Dot(right.Row(i), sums); math.Abs(got-1) > 1e-13 {
					t.Fatalf("order %d: the exits from state %d add up to %g", n, i, got)
				}
			}
		}
	})
}

func TestFactorMSolves(t *testing.T) {
	eachKernel(t, func(t *testing.T, k kernels, rng *rand.Rand) {
		const n = 53
		off, sums := random(rng, n, n), random(rng, 1, n).Row(0)
		a := off.Clone()
		a.Scale(-1)
		for i := range n {
			a.Set(i, i, sums[i]+Sum(off.Row(i))-off.At(i, i))
		}
		var f LU
		if err := f.factorM(t.Context(), k, off, sums); err != nil {
			t.Fatal(err)
		}
		near(t, "A times its inverse", naiveProduct(a, f.Inverse()), Identity(n), 1e-12, 0)
	})
}

// A birth-death chain has a geometric law, here from 1 down to below 1e-308 and
// in either direction, so that the last state is the likeliest or the rarest.
func TestStationaryGeometric(t *testing.T) {
	eachKernel(t, func(t *testing.T, k kernels, _ *rand.Rand) {
		const ratio = 1e-5
		for _, n := range []int{20, 90} {
			for _, state := range []func(int) int{func(i int) int { return i }, func(i int) int { return n - 1 - i }} {
				chain, want := New(n, n), New(1, n)
				for i := range n {
					want.Set(0, state(i), (1-ratio)*math.Pow(ratio, float64(i)))
					if i > 0 {
						chain.Set(state(i-1), state(i), ratio)
						chain.Set(state(i), state(i-1), 1)
					}
				}
				law, err := k.stationary(t.Context(), chain)
				if err != nil {
					t.Fatal(err)
				}
				near(t, "law", rowOf(law), want, 1e-300, 1e-12)
			}
		}
	})
}

func TestStationaryWithTransientStates(t *testing.T) {
	eachKernel(t, func(t *testing.T, k kernels, rng *rand.Rand) {
		const n = 25
		for _, closed := range []int{1, 12, n} {
			chain := random(rng, n, n)
			chain.View(0, closed, closed, n-closed).Zero()
			for i := range n {
				Scale(1/Sum(chain.Row(i)), chain.Row(i))
			}
			law, err := k.stationary(t.Context(), chain)
			if err != nil {
				t.Fatal(err)
			}
			near(t, "law after a step", naiveProduct(rowOf(law), chain), rowOf(law), 0, 1e-13)
			if inside, outside := Sum(law[:closed]), Sum(law[closed:]); math.Abs(inside-1) > 1e-14 || outside != 0 {
				t.Errorf("the closed class has mass %g and the rest %g", inside, outside)
			}
		}
	})
}
