package cell_test

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"queued/internal/engine"
	"queued/internal/engine/cell"
	"queued/internal/engine/enginetest"
	"queued/internal/engine/numeric"
)

func ndd1(sources int, period float64) *cell.NDD1 {
	return &cell.NDD1{Sources: sources, Period: period, ServiceTime: 1}
}

func modulated(sources int, period float64, on cell.OnProbability) *cell.NDD1 {
	return &cell.NDD1{Sources: sources, Period: period, ServiceTime: 1, OnProbability: &on}
}

func TestNDD1TailsMatchTheWholeSum(t *testing.T) {
	for _, sources := range []int{1, 2, 20, 300, 4000} {
		for _, load := range []float64{1e-3, 0.6, 0.97, 1} {
			period := float64(sources) / load
			d := enginetest.Of(t, ndd1(sources, period), engine.Workload)
			for _, x := range []float64{1e-9, 0.5, 7, 19.99, 340.2} {
				if want := periodicTail(sources, period, x); want > 1e-250 || x > float64(sources) {
					enginetest.Close(t, fmt.Sprint(sources, " at load ", load, " at ", x), enginetest.Tail(t, d, x), want, d.Shape().Method.RelativeError)
				}
			}
		}
	}
}

func TestNDD1WithAMillionSources(t *testing.T) {
	const sources = 1_000_000
	for _, c := range []struct{ period, x float64 }{{1e6, 5800.5}, {1.001e6, 3}, {1.05e6, 600}} {
		want := 0.0
		for n := float64(sources); n > c.x; n-- {
			left := c.period - n + c.x
			want += math.Exp(numeric.LogBinomial(n, sources, (n-c.x)/c.period, left/c.period)) * (c.period - sources + c.x) / left
		}
		enginetest.Close(t, "tail", enginetest.Tail(t, enginetest.Of(t, ndd1(sources, c.period), engine.Workload), c.x), want, 1e-11)
	}
	// At load 1, one packet is present with probability (1 + 1/N)^(N-1) / N.
	mass, _ := engine.Mass(t.Context(), enginetest.Of(t, ndd1(sources, sources), engine.SystemContent), 1)
	enginetest.Close(t, "mass", mass, math.Exp((sources-1)*math.Log1p(1.0/sources))/sources, 1e-13)
}

func TestNDD1MomentsMatchTails(t *testing.T) {
	for _, m := range []*cell.NDD1{ndd1(0, 1), ndd1(1, 1), ndd1(2, 7.5), ndd1(12, 12), ndd1(40, 4e7),
		modulated(6, 6, cell.OnProbability{All: 0.4}), modulated(4, 4.5, cell.OnProbability{Each: []float64{1, 0, 0.2, 1e-9}})} {
		for _, q := range m.Traits().Quantities {
			checkMoments(t, fmt.Sprint(m.Sources, " sources ", q), enginetest.Of(t, m, q), 14)
		}
	}
	for _, q := range ndd1(0, 1).Traits().Quantities {
		checkMoments(t, "heavy load "+string(q), byMethod(t, ndd1(30, 33), engine.HeavyLoad, q), 30)
	}
}

// Every set of sources that can be on, with each packet as the tagged one.
func TestModulationMatchesEverySubset(t *testing.T) {
	each := []float64{0.1, 0.5, 0.9, 0.3, 0, 1, 0.25}
	for _, period := range []float64{9.5, 6, 4.5} {
		const x = 1.5
		var work, wait, packets, overload float64
		for set := range 1 << len(each) {
			chance, on := 1.0, 0
			for i, p := range each {
				if set>>i&1 == 1 {
					chance, on = chance*p, on+1
				} else {
					chance *= 1 - p
				}
			}
			all, others := 1.0, 1.0
			if float64(on) <= period {
				all, others = periodicTail(on, period, x), periodicTail(on-1, period, x)
			} else {
				overload += chance
			}
			work, wait, packets = work+chance*all, wait+chance*float64(on)*others, packets+chance*float64(on)
		}
		m := modulated(len(each), period, cell.OnProbability{Each: each})
		enginetest.Close(t, "workload", enginetest.Tail(t, enginetest.Of(t, m, engine.Workload), x), work, 1e-13)
		enginetest.Close(t, "wait", enginetest.Tail(t, enginetest.Of(t, m, engine.WaitingTime), x), wait/packets, 1e-13)
		enginetest.Close(t, "overload", enginetest.Measure(t, enginetest.Solve(t, m, engine.Auto), "overload_probability"), overload, 1e-13)
		if moments, _ := enginetest.Of(t, m, engine.Delay).Moments(t.Context()); (moments.Mean == nil) != (overload > 0) {
			t.Errorf("period %g: moments %+v with overload %g", period, moments, overload)
		}
		checkBounds(t, m, 0, 0.7, 3, 8)
	}
}

func TestOneProbabilityEqualsAListOfIt(t *testing.T) {
	for _, c := range []struct {
		sources   int
		period, x float64
	}{{9, 9, 2.5}, {9, 4, 2.5}, {1500, 1500, 21}, {1500, 800.5, 30}} {
		one := modulated(c.sources, c.period, cell.OnProbability{All: 0.4})
		list := modulated(c.sources, c.period, cell.OnProbability{Each: slices.Repeat([]float64{0.4}, c.sources)})
		for _, q := range []engine.Quantity{engine.Workload, engine.WaitingTime} {
			enginetest.Close(t, fmt.Sprint(c, q), enginetest.Tail(t, enginetest.Of(t, one, q), c.x), enginetest.Tail(t, enginetest.Of(t, list, q), c.x), 1e-11)
		}
	}
}

func TestNDD1Properties(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, sources := range []int{0, 1, 2, 17, 150, 2000} {
		m := ndd1(sources, max(float64(sources), 1)*(1+random.Float64()*random.Float64()))
		checkBounds(t, m, 0, 3*random.Float64(), 40*random.Float64())
		for _, method := range append(m.Traits().Shortcuts, engine.Exact) {
			checkSane(t, enginetest.Solve(t, m, method))
		}
	}
	for _, m := range []*cell.NDD1{ndd1(1e9, 1e9), ndd1(5, 1e100), modulated(9, 1, cell.OnProbability{}), modulated(9, 9, cell.OnProbability{All: 1e-300})} {
		checkSane(t, enginetest.Solve(t, m, engine.Exact))
	}
}

func TestNDD1AtLoadOneButForRounding(t *testing.T) {
	m := &cell.NDD1{Sources: 3, Period: 0.3, ServiceTime: 0.1}
	if load := *enginetest.Solve(t, m, engine.Auto).Outline().Load; load != 1 {
		t.Errorf("load is %.17g", load)
	}
	d := enginetest.Of(t, m, engine.Workload)
	enginetest.Close(t, "tail at 0.2", enginetest.Tail(t, d, 0.2), 1.0/27, 1e-14)
	enginetest.Close(t, "tail at 0.3", enginetest.Tail(t, d, 0.3), 0, 0)
}

func TestNDD1Refusals(t *testing.T) {
	enginetest.Refused(t, ndd1(11, 10).Validate(), engine.CodeUnstable, "/sources")
	enginetest.Refused(t, modulated(30, 10, cell.OnProbability{All: 0.5}).Validate(), engine.CodeUnstable, "/sources")
	enginetest.Refused(t, ndd1(-1, 10).Validate(), engine.CodeInvalid, "/sources")
	enginetest.Refused(t, ndd1(1, 0).Validate(), engine.CodeInvalid, "/period")
	enginetest.Refused(t, ndd1(2e9, 3e9).Validate(), engine.CodeTooLarge, "/sources")
	enginetest.Refused(t, modulated(2, 9, cell.OnProbability{Each: []float64{1}}).Validate(), engine.CodeInvalid, "/on_probability")
	enginetest.Refused(t, modulated(2, 9, cell.OnProbability{Each: []float64{1, 2}}).Validate(), engine.CodeInvalid, "/on_probability/1")
}

func TestOnProbabilityKeepsItsForm(t *testing.T) {
	for _, text := range []string{"0.5", "[0.5,1]", "[]"} {
		var on cell.OnProbability
		if err := json.Unmarshal([]byte(text), &on); err != nil {
			t.Fatal(err)
		}
		if back, err := json.Marshal(&on); err != nil || string(back) != text {
			t.Errorf("%s came back as %s (%v)", text, back, err)
		}
	}
}

func BenchmarkNDD1Tail(b *testing.B) {
	for _, c := range []struct {
		name  string
		model *cell.NDD1
	}{
		{"30000", ndd1(30_000, 31_579)},
		{"million", ndd1(1e6, 1.001e6)},
		{"modulated=2000", modulated(2000, 1000, cell.OnProbability{All: 0.4})},
		{"modulated=million", modulated(1e6, 404_000, cell.OnProbability{All: 0.4})},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				enginetest.Tail(b, enginetest.Of(b, c.model, engine.Workload), 60.5)
			}
		})
	}
}

func TestReichTriesEveryIntervalOfAPeriod(t *testing.T) {
	for _, sources := range []int{3, 8, 20, 300} {
		for _, spare := range []float64{0, 0.01, 0.3, 1, 40} {
			m := &cell.NDD1{Sources: sources, Period: float64(sources) + spare, ServiceTime: 1}
			bound := enginetest.Pick(t, enginetest.Solve(t, m, engine.ReichLowerBound), engine.Selector{Quantity: engine.Workload})
			for _, x := range []float64{0, 0.1, 0.3, 0.9, 1, 2.5} {
				want := 0.0
				for n := math.Floor(x) + 1; n <= float64(sources); n++ {
					_, chance := numeric.BinomialSplit(n-1, float64(sources), (n-x)/m.Period, (m.Period-n+x)/m.Period)
					want = max(want, chance)
				}
				enginetest.Close(t, fmt.Sprintf("%+v at %g", m, x), enginetest.Tail(t, bound, x), want, 1e-10)
			}
		}
	}
}
