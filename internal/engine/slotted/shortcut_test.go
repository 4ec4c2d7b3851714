package slotted_test

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"queued/internal/engine"
	"queued/internal/engine/enginetest"
	"queued/internal/engine/slotted"
)

func checkMomentBounds(t *testing.T, m *slotted.Model) {
	t.Helper()
	exact, bounded := enginetest.Solve(t, m, engine.Exact), enginetest.Solve(t, m, engine.MomentBounds)
	for _, q := range bounded.Outline().Quantities {
		mean, variance := enginetest.Moments(t, pick(t, exact, q))
		got, err := pick(t, bounded, q).Moments(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		for value, bounds := range map[*float64]*engine.Interval{&mean: got.MeanBounds, &variance: got.VarianceBounds} {
			if !(*value >= bounds.Lower*(1-1e-9) && *value <= bounds.Upper*(1+1e-9)) {
				t.Errorf("%s: %g is outside %+v", q, *value, *bounds)
			}
		}
	}
}

func TestBoundsEncloseTheExactAnswer(t *testing.T) {
	eachRandom(t, 12, func(t *testing.T, m *slotted.Model, far int) {
		checkMomentBounds(t, m)
		exact, lower, upper := enginetest.Solve(t, m, engine.Exact), enginetest.Solve(t, m, engine.ReichLowerBound), enginetest.Solve(t, m, engine.BenesUpperBound)
		for _, sel := range []engine.Selector{{Quantity: engine.Workload}, {Quantity: engine.WaitingTime}, {Quantity: engine.Delay, Class: new(0)}} {
			at := func(s engine.Solution) float64 {
				return enginetest.Tail(t, enginetest.Pick(t, s, sel), float64(far/20))
			}
			if lo, want, hi := at(lower), at(exact), at(upper); !(lo <= want*(1+1e-9) && want <= hi*(1+1e-9)) {
				t.Errorf("%s: %g is outside %g to %g", sel.Quantity, want, lo, hi)
			}
		}
	})
}

func TestMomentBoundsOnManyServers(t *testing.T) {
	// The last source's unused service has a variance above (c^2 - 1) / 12.
	for _, source := range []slotted.Source{poisson(2), poisson(7.5), clumped(6, 5), pmf(0.1, 0, 0, 0, 0, 0, 0, 0.5, 0.39, 0.01)} {
		checkMomentBounds(t, model(8, copies(1, source)))
	}
}

func TestMomentBoundsMeetOnOneServerWithIndependentSlots(t *testing.T) {
	got, _ := pick(t, enginetest.Solve(t, model(1, copies(1, poisson(0.8))), engine.MomentBounds), engine.WaitingTime).Moments(t.Context())
	enginetest.Close(t, "lower", got.MeanBounds.Lower, 2, 1e-10)
	enginetest.Close(t, "upper", got.MeanBounds.Upper, 2, 1e-10)
}

func TestPolesAreExactFarOut(t *testing.T) {
	for _, m := range []*slotted.Model{model(16, copies(1, poisson(14.4))), threeClasses(), ownSizes()} {
		exact := enginetest.Solve(t, m, engine.Exact)
		for _, method := range []engine.MethodName{engine.DominantPole, engine.MultiplePole} {
			s := enginetest.Solve(t, m, method)
			selectors := []engine.Selector{{Quantity: engine.Delay, Class: new(0)}}
			for _, q := range s.Outline().Quantities {
				selectors = append(selectors, engine.Selector{Quantity: q})
			}
			for _, sel := range selectors {
				want, got := enginetest.Pick(t, exact, sel), enginetest.Pick(t, s, sel)
				depth, tolerance := 1e-60, 1e-5
				if isTimed(m) && (sel.Quantity == engine.SystemContent || sel.Quantity == engine.QueueLength) {
					depth, tolerance = 1e-12, 1e-3 // packets are not counted much deeper
				}
				x, _ := engine.Quantile(t.Context(), want, depth)
				enginetest.Close(t, fmt.Sprint(method, " ", sel.Quantity), enginetest.Tail(t, got, x), enginetest.Tail(t, want, x), tolerance)
				enginetest.Check(t, got)
			}
		}
	}
}

func TestMultiplePolesHoldWhereOneDoesNot(t *testing.T) {
	fourStates := markov([][]float64{{0.99, 0.01, 0, 0}, {0.02, 0.95, 0.03, 0}, {0, 0.01, 0.98, 0.01}, {0, 0, 0.05, 0.95}},
		bernoulli(0), bernoulli(0.2), bernoulli(0.4), bernoulli(0.9))
	for name, m := range map[string]*slotted.Model{
		"phones":       phones(150, 1.0/32),
		"three states": threeStates(),
		"mixed":        model(2, copies(3, fourStates), copies(2, onOff(50, 150, 0.7)), copies(1, poisson(0.1))),
	} {
		at := func(method engine.MethodName) float64 {
			return enginetest.Tail(t, pick(t, enginetest.Solve(t, m, method), engine.WaitingTime), 10)
		}
		want := at(engine.Exact)
		if one := at(engine.DominantPole); math.Abs(one/want-1) < 0.05 {
			t.Errorf("%s: one pole is enough, so this shows nothing", name)
		}
		enginetest.Close(t, name, at(engine.MultiplePole), want, 1e-4)
	}
}

// Under sources that change fast, a second real pole can lie far beyond complex ones, with a huge residue.
func TestMultiplePolesLeaveOutWhatComplexOnesCancel(t *testing.T) {
	m := model(4, copies(2, markov([][]float64{{8.0 / 11, 3.0 / 11}, {0.2, 0.8}}, poisson(1.18), bernoulli(0))))
	got := enginetest.Tail(t, pick(t, enginetest.Solve(t, m, engine.MultiplePole), engine.Workload), 11)
	enginetest.Close(t, "tail", got, enginetest.Tail(t, enginetest.Of(t, m, engine.Workload), 11), 0.02)
}

// The values are equation II.31 of Steyaert (2008), with the roots from Lambert's function in 60 digits.
func TestDominantPoleAtLightLoad(t *testing.T) {
	for m, want := range map[*slotted.Model]float64{
		model(16, copies(1, poisson(1.6))):  1.7142049479073138e-05,
		model(256, copies(1, poisson(128))): 0.0005850065711074025,
	} {
		enginetest.Close(t, "tail", enginetest.Tail(t, pick(t, enginetest.Solve(t, m, engine.DominantPole), engine.QueueLength), 1), want, 1e-9)
	}
}

func TestShortcutLossesNearTheirLimits(t *testing.T) {
	for _, c := range []struct {
		model     *slotted.Model
		method    engine.MethodName
		tolerance float64
	}{
		{buffered(40, model(1, copies(1, poisson(0.8)))), engine.DominantPole, 1e-8},
		{buffered(100, model(16, copies(1, poisson(14)))), engine.DominantPole, 0.1},
		{buffered(200, model(1, copies(1, poisson(1.2)))), engine.DominantPole, 1e-8},
		{buffered(500, model(1, copies(1, poisson(1)))), engine.HeavyLoad, 0.01},
		{buffered(500, model(1, copies(1, poisson(0.998)))), engine.HeavyLoad, 0.01},
	} {
		want := enginetest.Measure(t, enginetest.Solve(t, c.model, engine.Exact), "loss_ratio")
		enginetest.Close(t, string(c.method), enginetest.Measure(t, enginetest.Solve(t, c.model, c.method), "loss_ratio"), want, c.tolerance)
	}
}

func TestDominantPoleGivesEveryLossOfIndependentSlots(t *testing.T) {
	for _, m := range []*slotted.Model{buffered(100, model(16, copies(1, poisson(14)))), buffered(150, model(1, copies(1, clumped(0.7, 3))))} {
		exact, pole := enginetest.Solve(t, m, engine.Exact), enginetest.Solve(t, m, engine.DominantPole)
		for _, name := range []string{"loss_ratio", "slot_loss_probability", "lost_per_slot_variance", "mean_loss_period", "mean_loss_free_period"} {
			enginetest.Close(t, name, enginetest.Measure(t, pole, name), enginetest.Measure(t, exact, name), 1e-5)
		}
	}
}

func TestHeavyLoadIsTheLimit(t *testing.T) {
	m := model(2, copies(5, onOff(4, 4, 0.7999)))
	for _, q := range m.Traits().Quantities {
		mean, variance := enginetest.Moments(t, pick(t, enginetest.Solve(t, m, engine.HeavyLoad), q))
		wantMean, wantVariance := enginetest.Moments(t, enginetest.Of(t, m, q))
		enginetest.Close(t, string(q)+" mean", mean, wantMean, 1e-3)
		enginetest.Close(t, string(q)+" variance", variance, wantVariance, 1e-3)
	}
}

// The manual's table of shortcuts is this test's output.
func TestManualShowsHowFarShortcutsAre(t *testing.T) {
	traffic := []*slotted.Model{
		model(16, copies(1, poisson(14.4))),
		model(1, copies(16, onOff(10, 30, 0.2))),
		threeClasses(),
		phones(349, 1.0/64),
	}
	manual, err := os.ReadFile("../../../docs/slotted.md")
	if err != nil {
		t.Fatal(err)
	}
	_, table, _ := strings.Cut(string(manual), t.Name())
	row := func(name string, cell func(m *slotted.Model) string) {
		var cells string
		for _, m := range traffic {
			cells += " " + cell(m) + " |"
		}
		_, shown, _ := strings.Cut(table, "| "+name+" |")
		shown, _, _ = strings.Cut(shown, "\n")
		if !slices.EqualFunc(strings.Fields(shown), strings.Fields(cells), nearlyEqual) {
			t.Errorf("docs/slotted.md should have the row\n| %s |%s", name, cells)
		}
	}
	exact, quantile := map[*slotted.Model]engine.Distribution{}, map[*slotted.Model]float64{}
	row("exact: the 1e-6 quantile x", func(m *slotted.Model) string {
		exact[m] = enginetest.Of(t, m, engine.QueueLength)
		quantile[m], _ = engine.Quantile(t.Context(), exact[m], 1e-6)
		return fmt.Sprint(quantile[m])
	})
	for _, method := range traffic[0].Traits().Shortcuts {
		row("`"+string(method)+"`", func(m *slotted.Model) string {
			d := pick(t, enginetest.Solve(t, m, method), engine.QueueLength)
			if method == engine.MomentBounds {
				got, _ := d.Moments(t.Context())
				mean, _ := enginetest.Moments(t, exact[m])
				return fmt.Sprintf("%s to %s", ratio(got.MeanBounds.Lower/mean), ratio(got.MeanBounds.Upper/mean))
			}
			return ratio(enginetest.Tail(t, d, quantile[m]) / enginetest.Tail(t, exact[m], quantile[m]))
		})
	}
}

// nearlyEqual compares two words, and lets numbers differ in their second digit.
func nearlyEqual(a, b string) bool {
	x, errA := strconv.ParseFloat(a, 64)
	y, errB := strconv.ParseFloat(b, 64)
	return a == b || (errA == nil && errB == nil && math.Abs(x-y) <= 0.1*y)
}

// ratio writes two digits, or only the order of a ratio far from 1.
func ratio(r float64) string {
	if r != 0 && (r < 0.01 || r >= 100) {
		return fmt.Sprintf("1e%d", int(math.Round(math.Log10(r))))
	}
	return fmt.Sprintf("%.2g", r)
}
