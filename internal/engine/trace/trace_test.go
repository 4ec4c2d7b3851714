package trace

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"queued/internal/engine"
	"queued/internal/engine/enginetest"
	"queued/internal/engine/link"
)

// arrival is a packet, with its time in microseconds.
type arrival struct{ time, size int64 }

func text(packets []arrival) *bytes.Buffer {
	var file bytes.Buffer
	for _, p := range packets {
		fmt.Fprintf(&file, "%d.%06d %d\n", 1_700_000_000+p.time/1e6, p.time%1e6, p.size)
	}
	return &file
}

func analyse(t *testing.T, packets []arrival, rates ...float64) *Report {
	t.Helper()
	report, err := Analyse(t.Context(), text(packets), Options{Rates: rates})
	if err != nil {
		t.Fatal(err)
	}
	if _, err := json.Marshal(report); err != nil {
		t.Fatal(err)
	}
	return report
}

// poissonTrace has 1000 packets a second.
func poissonTrace(n int, sizes ...int64) (packets []arrival) {
	random, time := rand.New(rand.NewPCG(1, 1)), 0.0
	for range n {
		time += 1000 * random.ExpFloat64()
		packets = append(packets, arrival{int64(time), sizes[random.IntN(len(sizes))]})
	}
	return packets
}

// onOffTrace has sources that send 500 bytes a millisecond while on. Periods are in seconds.
func onOffTrace(sources int, duration float64, on, off func(*rand.Rand) float64) (packets []arrival) {
	random := rand.New(rand.NewPCG(2, 2))
	for range sources {
		for time := off(random); time < duration; time += off(random) {
			for end := min(time+on(random), duration); time < end; time += 1e-3 {
				packets = append(packets, arrival{int64(1e6 * time), 500})
			}
		}
	}
	slices.SortFunc(packets, func(a, b arrival) int { return int(a.time - b.time) })
	return packets
}

func fitNamed(t *testing.T, r *Report, name string) Fit {
	t.Helper()
	i := slices.IndexFunc(r.Fits, func(f Fit) bool { return f.Name == name })
	if i < 0 {
		t.Fatalf("no %s fit among %+v", name, r.Fits)
	}
	return r.Fits[i]
}

// The reference is Lindley's recursion in exact fractions, and a full sort.
func TestReplayIsExact(t *testing.T) {
	packets := poissonTrace(20_000, 64, 576, 1500)
	rates := []float64{3e6, 6.1e6, 1e9}
	for i, got := range analyse(t, packets, rates...).Rates {
		backlog, last := new(big.Rat), packets[0].time
		var waits []float64
		var most, sum float64
		for _, p := range packets {
			if backlog.Sub(backlog, big.NewRat((p.time-last)*int64(rates[i]), 8e6)).Sign() < 0 {
				backlog.SetInt64(0)
			}
			found, _ := backlog.Float64()
			backlog.Add(backlog, big.NewRat(p.size, 1))
			waits, last = append(waits, 8*found/rates[i]), p.time
			most, sum = max(most, found+float64(p.size)), sum+8*found/rates[i]
		}
		slices.Sort(waits)
		enginetest.Close(t, "max_backlog", got.MaxBacklog, most, 1e-12)
		enginetest.Close(t, "mean wait", got.MeanWaitingTime, sum/20_000, 1e-12)
		enginetest.Close(t, "max wait", got.MaxWaitingTime, waits[19_999], 1e-12)
		for k, above := range []int{10_000, 2000, 200, 20, 2} {
			enginetest.Close(t, "tail", got.WaitingTime[k].Tail, float64(above)/20_000, 1e-15)
			enginetest.Close(t, "quantile", got.WaitingTime[k].X, waits[19_999-above], 1e-12)
		}
	}
}

func TestUnorderedStampsAreSorted(t *testing.T) {
	packets := slices.CompactFunc(poissonTrace(500, 64, 1500), func(a, b arrival) bool { return a.time == b.time })
	want := analyse(t, packets, 7e6)
	for i := 1; i < len(packets); i += 2 {
		packets[i], packets[i-1] = packets[i-1], packets[i]
	}
	got := analyse(t, packets, 7e6)
	if got.Duration != want.Duration || got.Rates[0].MaxBacklog != want.Rates[0].MaxBacklog || !strings.Contains(got.Warnings[0], "out of order") {
		t.Errorf("got %+v, want %+v and a warning", got, want)
	}
}

func TestPoissonTrafficIsRecognised(t *testing.T) {
	report := analyse(t, poissonTrace(100_000, 64, 576, 1500), 8e6)
	enginetest.Close(t, "hurst", *report.Hurst, 0.5, 0.08)
	for _, d := range report.Dispersion {
		if d.Interval <= 0.1 {
			enginetest.Close(t, "index", d.Index, 1, 0.15)
			enginetest.Close(t, "byte index", d.ByteIndex, 1, 0.15)
		}
	}
	fit := fitNamed(t, report, link.Poisson)
	if fit.Verdict != Close || len(fit.Traffic[0].PacketSize.Mix) != 3 || len(fit.Comparisons) != 2 {
		t.Fatalf("the fit is %+v", fit)
	}
	enginetest.Close(t, "prediction", fit.Comparisons[0].Predicted, fit.Comparisons[0].Replayed, 0.1)
	if slices.ContainsFunc(report.Fits, func(f Fit) bool { return f.Name == link.Constant || f.Name == link.OnOff }) {
		t.Errorf("Poisson traffic got the fits %+v", report.Fits)
	}
}

func TestOnOffSourceIsRecovered(t *testing.T) {
	exponential := func(mean float64) func(*rand.Rand) float64 {
		return func(r *rand.Rand) float64 { return mean * r.ExpFloat64() }
	}
	report := analyse(t, onOffTrace(1, 400, exponential(0.05), exponential(0.15)), 2e6)
	fit := fitNamed(t, report, link.OnOff)
	class := fit.Traffic[0]
	enginetest.Close(t, "peak rate", float64(class.Count)*class.PeakRate, 4e6, 0.15)
	enginetest.Close(t, "mean on", class.MeanOn, 0.05, 0.2)
	enginetest.Close(t, "mean off", class.MeanOff, 0.15, 0.2)
	if poisson := fitNamed(t, report, link.Poisson); fit.Verdict != Close || poisson.Verdict != Optimistic {
		t.Errorf("on/off: %s Poisson: %s", fit.Summary, poisson.Summary)
	}
}

// Periods whose tail falls as t^-a give H = (3 - a) / 2.
func TestHeavyTailedPeriodsAreSelfSimilar(t *testing.T) {
	pareto := func(least float64) func(*rand.Rand) float64 {
		return func(r *rand.Rand) float64 { return least * math.Exp(r.ExpFloat64()/1.4) }
	}
	report := analyse(t, onOffTrace(8, 120, pareto(0.002), pareto(0.008)), 10e6)
	enginetest.Close(t, "hurst", *report.Hurst, 0.8, 0.1)
	if fit := fitNamed(t, report, link.SelfSimilar); len(fit.Comparisons) == 0 || fit.Verdict == Optimistic {
		t.Errorf("the fit is %+v", fit)
	}
}

func TestConstantStreamsAreCounted(t *testing.T) {
	var packets []arrival
	for period := range int64(200) {
		for _, phase := range []int64{0, 300, 11_000} {
			packets = append(packets, arrival{20_000*period + phase + period%7, 200})
		}
	}
	class := fitNamed(t, analyse(t, packets, 400e3), link.Constant).Traffic[0]
	enginetest.Close(t, "count", float64(class.Count), 3, 0)
	enginetest.Close(t, "rate", class.Rate, 80e3, 0.002)
}

func TestDefaultRatesGiveAFallingCurve(t *testing.T) {
	report := analyse(t, poissonTrace(2000, 64, 1500))
	if len(report.Rates) < 5 || report.Rates[0].Rate <= *report.MeanRate {
		t.Fatalf("the rates are %+v", report.Rates)
	}
	for i, r := range report.Rates[1:] {
		if before := report.Rates[i]; r.Rate <= before.Rate || r.MaxBacklog > before.MaxBacklog {
			t.Errorf("%+v follows %+v", r, before)
		}
	}
}

func TestShortTracesLeaveOutWhatTheyCannotSupport(t *testing.T) {
	for _, packets := range [][]arrival{{{0, 100}}, slices.Repeat([]arrival{{5, 100}}, 50), {{0, 100}, {0, 0}, {1e6, 0}}} {
		report := analyse(t, packets, 1e-12, 1e18)
		if report.Hurst != nil || report.Dispersion != nil || report.Fits != nil || report.Rates[1].MaxBacklog != float64(report.Bytes) {
			t.Errorf("%v gave %+v", packets, report)
		}
	}
}

func TestRefusals(t *testing.T) {
	for _, rates := range [][]float64{{0}, {-1}, {math.NaN()}, {math.Inf(1)}, make([]float64, MaxRates+1)} {
		_, err := Analyse(t.Context(), text(poissonTrace(3, 64)), Options{Rates: rates})
		enginetest.Refused(t, err, engine.CodeInvalid, "/rate")
	}
	_, err := record(t.Context(), text(poissonTrace(20_000, 64)), DefaultMaxBytes, 1000)
	if e, ok := errors.AsType[*engine.Error](err); !ok || !e.Oversize {
		t.Errorf("a full tape gave %v", err)
	}
}
