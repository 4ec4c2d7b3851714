package source_test

import (
	"math"
	"testing"

	"queued/internal/engine/enginetest"
	"queued/internal/engine/slotted/source"
)

func TestClumpedTableHasTheStatedMoments(t *testing.T) {
	for _, c := range [][2]float64{{12.8, 5}, {1e-6, 3}, {0.8, 1}, {40, 1 + 1e-9}} {
		law := source.Clumped(c[0], c[1])
		listed := source.Table(law.Masses(source.Shallow)).Cumulants()
		enginetest.Close(t, "mean", listed.Mean, c[0], 1e-12)
		enginetest.Close(t, "variance", listed.Variance, c[0]*c[1], 1e-12)
		enginetest.Close(t, "third moment", listed.Third, law.Cumulants().Third, 1e-10)
	}
}

func cyclic(t *testing.T) *source.Process {
	laws := []*source.Law{source.Poisson(0.2), source.Table([]float64{0.1, 0.3, 0.6}), source.Table([]float64{1})}
	p, err := source.Modulated([][]float64{{0.7, 0.3, 0}, {0, 0.5, 0.5}, {0.9, 0, 0.1}}, []int{0, 1, 2}, func(_, j int) *source.Law { return laws[j] })
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// The work of t slots is tabulated slot by slot. Its cumulants, and the
// logarithm of its generating function, soon grow by a constant.
func TestLongRunIsTheGrowthOfTheWork(t *testing.T) {
	const slots, theta, longest = 80, 0.05, 600
	mix := source.Mix{{Count: 1, Process: cyclic(t), Service: source.Table([]float64{0, 0.6, 0.4})}}
	batches, err := mix[0].Process.Batches(t.Context(), mix[0].Service)
	if err != nil {
		t.Fatal(err)
	}
	law := [3][longest]float64{{1}}
	var before, after *source.Law
	for range slots {
		var next [3][longest]float64
		total := make([]float64, longest)
		for k, batch := range batches[:30] {
			for step := range 9 {
				for n, p := range law[step/3][:longest-k] {
					next[step%3][n+k] += p * batch[step/3][step%3]
					total[n+k] += p * batch[step/3][step%3]
				}
			}
		}
		law, before, after = next, after, source.Table(total)
	}
	want := after.Cumulants().Plus(-1, before.Cumulants())
	got, err := mix.LongRun(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	enginetest.Close(t, "mean", got.Mean, want.Mean, 1e-9)
	enginetest.Close(t, "variance", got.Variance, want.Variance, 1e-9)
	enginetest.Close(t, "third moment", got.Third, want.Third, 1e-7)
	growth, _ := mix.LogGrowth(t.Context(), theta)
	enginetest.Close(t, "growth", growth, after.LogMGF(theta)-before.LogMGF(theta), 1e-9)
}

func TestABoundedLevelHasNoDecayRate(t *testing.T) {
	laws := []*source.Law{source.Table([]float64{1}), source.Table([]float64{0.5, 0, 0.5})}
	p, err := source.Modulated([][]float64{{0.5, 0.5}, {1, 0}}, []int{0, 1}, func(_, j int) *source.Law { return laws[j] })
	if err != nil {
		t.Fatal(err)
	}
	for count, bounded := range map[int]bool{1: true, 2: false} {
		decay, err := source.Mix{{Count: count, Process: p, Service: source.One()}}.DecayRate(t.Context(), 1)
		if err != nil || math.IsInf(decay, 1) != bounded {
			t.Errorf("%d sources decay at %g, %v", count, decay, err)
		}
	}
}
