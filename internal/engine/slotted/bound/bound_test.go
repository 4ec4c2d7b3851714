package bound_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"queued/internal/engine/enginetest"
	"queued/internal/engine/slotted/bound"
)

// A verdict compares one point with the exact value.
type verdict struct{ width, estimate float64 }

// judge checks the order Reich <= lower <= exact <= upper <= Benes.
func judge(t *testing.T, what string, v *bound.Variable, x, exact float64) verdict {
	t.Helper()
	ctx := t.Context()
	bounds, estimate := must(v.Bounds(ctx, x))(t), must(v.Estimate(ctx, x))(t)
	order := []float64{must(v.Reich(ctx, x))(t), bounds.Lower, exact, bounds.Upper, must(v.Benes(ctx, x))(t), 1}
	for i := range order[1:] {
		if !(order[i] <= order[i+1]*(1+1e-7)+1e-40) {
			t.Errorf("%s at %g: Reich, lower, exact, upper, Benes are %.6g", what, x, order[:5])
			break
		}
	}
	return verdict{bounds.Upper / bounds.Lower, estimate / exact}
}

// judgeLaw judges the first points at which the tail is below some levels.
func judgeLaw(t *testing.T, what string, v *bound.Variable, law pmf, levels ...float64) (verdicts []verdict) {
	t.Helper()
	x := 0
	for _, level := range levels {
		for law.tail(x) > level {
			x++
		}
		if verdict := judge(t, what, v, float64(x), law.tail(x)); law.tail(x) > 0 {
			verdicts = append(verdicts, verdict)
		}
	}
	return verdicts
}

// deepBuffer is a buffer that the queue reaches with a chance of about exp(-50).
func deepBuffer(t *testing.T, traffic bound.Traffic) int {
	return int(50/must(bound.DecayRate(t.Context(), traffic))(t)) + traffic.Servers + 60
}

func randomTraffic(t *testing.T, random *rand.Rand) bound.Traffic {
	for {
		traffic := bound.Traffic{Servers: 1 + random.IntN(5), ByClass: random.IntN(2) == 0}
		for range 1 + random.IntN(2) {
			traffic.Classes = append(traffic.Classes, randomClass(random, 1+random.IntN(2)))
		}
		if traffic.Servers == 1 && random.IntN(2) == 0 {
			traffic.Service = [][]float64{{0.5, 0, 0.5}, {0, 1}}
		}
		if rate, err := bound.DecayRate(t.Context(), traffic); err == nil && rate > 0.02 {
			return traffic
		}
	}
}

var models = flag.Int("models", 16, "how many random models to compare with their exact chains")

func TestBoundsEncloseRandomModels(t *testing.T) {
	t.Parallel()
	var widths, estimates []float64
	random := rand.New(rand.NewPCG(1, 6))
	for model := range *models {
		traffic := randomTraffic(t, random)
		kind, class := bound.Kind(model%4), random.IntN(len(traffic.Classes)+1)-1
		law := solveExactly(t, traffic, deepBuffer(t, traffic)).law(kind, class)
		what := fmt.Sprintf("model %d, kind %d, class %d", model, kind, class)
		for _, verdict := range judgeLaw(t, what, variable(t, traffic, kind, class), law, 1, 1e-3, 1e-9) {
			widths, estimates = append(widths, verdict.width), append(estimates, max(verdict.estimate, 1/verdict.estimate))
		}
	}
	slices.Sort(widths)
	slices.Sort(estimates)
	for _, percent := range []int{50, 90, 99, 100} {
		i := (len(widths) - 1) * percent / 100
		t.Logf("%d%% of %d points: upper / lower <= %.3g, estimate within a factor of %.3g", percent, len(widths), widths[i], estimates[i])
	}
	if median := widths[len(widths)/2]; median > 3 {
		t.Errorf("the median of upper / lower is %.3g", median)
	}
	if most := estimates[len(estimates)*9/10]; most > 1.3 {
		t.Errorf("a tenth of the estimates are off by a factor of %.3g or more", most)
	}
}

func TestBoundsEncloseAwkwardModels(t *testing.T) {
	t.Parallel()
	for name, traffic := range map[string]bound.Traffic{
		"pairs":               on(2, batches(1, 0.5, 0, 0.3, 0, 0.2)),
		"triples":             on(1, batches(1, 0.72, 0, 0, 0.28)),
		"rare large batches":  on(1, batches(1, append(append([]float64{0.98}, make([]float64, 15)...), 0.02)...)),
		"periodic":            on(2, cycle(3, 2, 0, 0, 0)),
		"periodic and random": on(2, cycle(2, 3, 0, 0, 0), batches(1, 0.6, 0.4)),
		"no noise":            on(3, onOff(5, 150, 300, 1)),
		"one heavy source":    on(1, onOff(1, 200, 2000, 0.7), batches(8, 0.93, 0.07)),
		"never queues":        on(8, onOff(4, 5, 5, 0.5), batches(2, 0.5, 0.2, 0.3)),
		"almost idle":         on(1, batches(5, 1-1e-4, 1e-4)),
	} {
		t.Run(name, func(t *testing.T) {
			solved := solveExactly(t, traffic, deepBuffer(t, traffic))
			judgeLaw(t, name, variable(t, traffic, bound.Level, 0), solved.law(bound.Level, 0), 1e-2, 1e-10)
			judgeLaw(t, name, variable(t, traffic, bound.Ahead, 0), solved.law(bound.Ahead, 0), 0.1)
		})
	}
}

// The exact values come from the boundary probabilities, found from all roots
// in 750 digits; that for 1,908 phones from cyclic reduction on 252 phases.
func TestLargeModelsAreTight(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		name     string
		traffic  bound.Traffic
		x, exact float64
	}{
		{"349 phones", on(1, phones(349, 3200, 1.0/64)), 10, 2.6502057372400557e-4},
		{"349 phones", on(1, phones(349, 3200, 1.0/64)), 40, 4.999398329908822e-6},
		{"384 phones in two classes", on(1, phones(200, 3200, 1.0/64), phones(184, 3200, 1.0/64)), 40, 9.964708523007956e-5},
		{"1,908 phones", on(1, phones(1908, 3200, 1.0/256)), 40, 9.73847e-6},
		{"58 busy phones", on(1, onOff(58, 384_000, 384_000.0/19, 1.0/64)), 40, 3.548216845718778e-5},
		{"200 fast sources", on(1, onOff(200, 10, 40, 0.0175)), 35, 2.0076529964761576e-9},
	} {
		got := judge(t, c.name, variable(t, c.traffic, bound.Ahead, bound.AnyClass), c.x, c.exact)
		if got.width > 10 || math.Abs(got.estimate-1) > 0.07 {
			t.Errorf("%s at %g: upper / lower is %.3g, and estimate / exact %.3g", c.name, c.x, got.width, got.estimate)
		}
	}
}

// Mixing the exact talk and listen queues of each number of calls puts the
// most phones with P(wait > 12.5 ms) <= 1e-4, at 10.24 Mbit/s, in this range.
func TestSilenceSuppression(t *testing.T) {
	wait := func(count int) *bound.Variable {
		return variable(t, on(1, quietPhones(count, 6400, 1.0/128)), bound.Ahead, bound.AnyClass)
	}
	if fits, fails := must(wait(2292).Estimate(t.Context(), 80))(t), must(wait(2339).Estimate(t.Context(), 80))(t); fits > 1e-4 || fails <= 1e-4 {
		t.Errorf("the estimate goes from %.3g to %.3g", fits, fails)
	}
	if b := must(wait(2315).Bounds(t.Context(), 80))(t); b.Lower > 1e-4 || b.Upper < 1e-4 || b.Upper > 10*b.Lower {
		t.Errorf("the bounds are %+v", b)
	}
}

// For independent slots the terms of both classical bounds are plain convolutions.
func TestReichAndBenesMatchTheirDefinitions(t *testing.T) {
	for servers, slot := range map[int]pmf{1: {0.6, 0.25, 0.15}, 3: {0.2, 0.2, 0.2, 0.1, 0.2, 0.1}} {
		v := variable(t, on(servers, batches(1, slot...)), bound.Leftover, 0)
		for _, x := range []int{3, 12, 30} {
			reich, benes, work := 0.0, 0.0, pmf{1}
			for slots := range 500 {
				reich = max(reich, work.tail(x+servers*slots))
				benes += work.tail(x+servers*slots) - work.tail(x+servers*(slots+1))
				work = work.times(slot)
			}
			enginetest.Close(t, "Reich's bound", must(v.Reich(t.Context(), float64(x)))(t), reich, 5e-3)
			if got := must(v.Benes(t.Context(), float64(x)))(t); got < benes*(1-1e-9) || got > 1.12*benes {
				t.Errorf("Benes's bound at %d is %g, want %g and a margin", x, got, benes)
			}
		}
	}
}

func TestEstimateFalls(t *testing.T) {
	t.Parallel()
	for _, traffic := range []bound.Traffic{on(1, phones(384, 3200, 1.0/64)), on(64, onOff(400, 20, 60, 0.55))} {
		v, previous := variable(t, traffic, bound.Level, 0), 1.0
		for x := -1.0; x < 3000; x += 1 + math.Floor(x*x/2e4) {
			tail := must(v.Estimate(t.Context(), x))(t)
			if !(tail <= previous && tail > 0) {
				t.Fatalf("the estimate at %g is %g, after %g", x, tail, previous)
			}
			previous = tail
		}
	}
}

// Here the walk can reach x only by its longest step in nearly every slot, so
// the terms of the sums start with a jump, which sampling must not step over.
func TestSumsSeeWhereIntervalsBecomeLongEnough(t *testing.T) {
	traffic := on(2, batches(1, 0.768, 0, 0, 0.232))
	solved := solveExactly(t, traffic, 90)
	for _, kind := range []bound.Kind{bound.Leftover, bound.Ahead} {
		v, law := variable(t, traffic, kind, 0), solved.law(kind, 0)
		for x := 14; x < 24; x++ {
			judge(t, "steps of 1", v, float64(x), law.tail(x))
		}
	}
}
