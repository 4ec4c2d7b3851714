package jitter_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"testing"

	"queued/internal/engine"
	"queued/internal/engine/cell"
	"queued/internal/engine/enginetest"
	"queued/internal/engine/jitter"
)

func TestDelaysMatchTheWholeChain(t *testing.T) {
	for _, c := range append(givenChains(), fifoChain(2, 0.8, 130), fifoChain(15, 0.7, 150), fifoChain(40, 0.0251, 20), busChain(2, 0.6, 60), busChain(3, 0.7, 150), busChain(12, 0.55, 160)) {
		what := fmt.Sprintf("%T, period %d: ", c.model, c.period)
		d, law := enginetest.Of(t, c.model, engine.WaitingTime), c.stationary()
		enginetest.Check(t, d)
		var tail, mean, square, step float64
		for k := len(law) - 1; k >= 0; k-- {
			if tail > engine.ScalarDepth {
				enginetest.Close(t, fmt.Sprint(what, "tail at ", k), enginetest.Tail(t, d, float64(k)), tail, 5e-10)
				mass, _ := engine.Mass(t.Context(), d, float64(k))
				near(t, fmt.Sprint(what, "mass at ", k), mass, law[k])
			}
			tail, mean, square = tail+law[k], mean+float64(k)*law[k], square+float64(k*k)*law[k]
			for j, q := range c.rows[k] {
				step += law[k] * q * float64((j-k)*(j-k))
			}
		}
		delay, variance := enginetest.Moments(t, enginetest.Of(t, c.model, engine.Delay))
		enginetest.Close(t, what+"mean delay", delay, mean+1, 1e-10)
		enginetest.Close(t, what+"variance", variance, square-mean*mean, 1e-10)
		enginetest.Close(t, what+"scv", enginetest.Measure(t, enginetest.Solve(t, c.model, engine.Auto), "scv"), step/float64(c.period*c.period), 1e-10)
	}
}

// With period 2, one slot in two serves the Poisson cells, and a periodic cell
// waits as in M/D/1 half a service time on. On a bus, a solves a quadratic.
func TestPeriodTwoAtAnyLoad(t *testing.T) {
	for _, load := range []float64{0.5 + 1e-9, 0.7, 0.76, 0.99, 1 - 1e-9} {
		fifo := enginetest.Of(t, &jitter.FIFO{Period: 2, Load: load}, engine.WaitingTime)
		bus := enginetest.Of(t, &jitter.Bus{Period: 2, Load: load}, engine.WaitingTime)
		md1 := enginetest.Of(t, &cell.MD1{Load: 2*load - 1, ServiceTime: 1}, engine.WaitingTime)
		for _, k := range []float64{0, 2, math.Floor(7 / (1 - load))} {
			if want := enginetest.Tail(t, md1, k+0.5); want > 1e-200 {
				enginetest.Close(t, fmt.Sprint("fifo at load ", load, " at ", k), enginetest.Tail(t, fifo, k), want, 5e-10)
			}
			enginetest.Close(t, fmt.Sprint("bus at load ", load, " at ", k), enginetest.Tail(t, bus, k), math.Exp(-(k+1)*math.Log1p(2*(1-load)/(load-0.5))), 1e-11)
		}
	}
}

// A long period at a high load takes the shortcuts of the solver: shifted rows
// and a geometric tail. The delay must then come back to its own law.
func TestLongPeriodIsStationary(t *testing.T) {
	const period, load, size = 200, 0.99, 2500
	d := enginetest.Of(t, &jitter.FIFO{Period: period, Load: load}, engine.WaitingTime)
	law := make([]float64, size)
	for k := 1; k < size; k++ {
		law[k], _ = engine.Mass(t.Context(), d, float64(k-1))
	}
	x, rate := law, load-1.0/period
	for range period {
		next := make([]float64, size+25)
		for k, p := 0, math.Exp(-rate); k < 25; k, p = k+1, p*rate/float64(k+1) {
			for i, q := range x[:size] {
				next[max(i-1, 0)+k] += p * q
			}
		}
		x = next
	}
	for k := range size - 2*period {
		enginetest.Close(t, fmt.Sprint("mass at ", k), x[k], law[k+1], 1e-11)
	}
}

func TestDeviationsMatchMatrixPowers(t *testing.T) {
	for _, c := range append(givenChains(), fifoChain(2, 0.85, 110), fifoChain(6, 0.6, 60), busChain(4, 0.7, 110)) {
		for _, order := range []int{1, 2, 21} {
			want, at := c.deviations(order), []int{math.MinInt, math.MaxInt}
			for k := -45; k <= 45; k++ {
				at = append(at, k)
			}
			for _, got := range ask(t, c.model, engine.JitterQuery{Deviations: &engine.DeviationQuery{Order: &order, At: at}}).Deviations {
				near(t, fmt.Sprintf("%T, period %d, order %d, at %d", c.model, c.period, order, got.K), got.Probability, want[got.K])
			}
		}
	}
}

func TestDeviationsTendToTheLimit(t *testing.T) {
	for _, m := range []engine.Model{givenChains()[0].model, &jitter.FIFO{Period: 15, Load: 0.9}, &jitter.Bus{Period: 3, Load: 0.9}} {
		limit := ask(t, m, engine.JitterQuery{Deviations: &engine.DeviationQuery{}}).Deviations
		at, total := []int{}, 0.0
		for _, d := range limit {
			at, total = append(at, d.K), total+d.Probability
		}
		enginetest.Close(t, "the plotted range", total, 1, 1e-10)
		for _, order := range []int{601, 1_000_000, math.MaxInt} {
			if _, isBus := m.(*jitter.Bus); isBus && order < 1000 {
				order = 2501
			}
			for i, got := range ask(t, m, engine.JitterQuery{Deviations: &engine.DeviationQuery{Order: &order, At: at}}).Deviations {
				near(t, fmt.Sprintf("%T, order %d, at %d", m, order, got.K), got.Probability, limit[i].Probability)
			}
		}
	}
}

func TestWindowsMatchCountingCells(t *testing.T) {
	for _, c := range append(givenChains(), fifoChain(5, 0.5, 36), busChain(7, 0.35, 36)) {
		for _, start := range []string{engine.StartArbitrary, engine.StartAfterExit} {
			for _, width := range []int{0, 1, c.period, 3*c.period + 1, 23} {
				want := c.window(width, start)
				q := engine.WindowQuery{Width: width, Start: start, Counts: []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 10, 11, 12, 13, 14, 24, math.MaxInt}}
				for _, got := range ask(t, c.model, engine.JitterQuery{Window: &q}).Window {
					near(t, fmt.Sprintf("%T, period %d, %d slots from %s, %d cells", c.model, c.period, width, start, got.Count), got.Probability, want[got.Count])
					if got.Count > width+2 && got.Probability != 0 {
						t.Errorf("%d cells in %d slots have probability %g", got.Count, width, got.Probability)
					}
				}
			}
		}
	}
}

func TestWindowsHoldTheMeanRate(t *testing.T) {
	for _, m := range []engine.Model{&jitter.FIFO{Period: 10, Load: 0.85}, &jitter.Bus{Period: 10, Load: 0.8}, &jitter.FIFO{Period: 10, Load: 0.1}} {
		for _, width := range []int{7, 333, 1e12 + 5} {
			total, mean := 0.0, 0.0
			for _, c := range ask(t, m, engine.JitterQuery{Window: &engine.WindowQuery{Width: width}}).Window {
				total, mean = total+c.Probability, mean+float64(c.Count-width/10)*c.Probability
			}
			enginetest.Close(t, "total", total, 1, 1e-10)
			enginetest.Close(t, "mean", mean, float64(width%10)/10, 1e-9)
		}
	}
}

func TestTypedRoundingIsNoted(t *testing.T) {
	third := []float64{0.333, 0.333, 0.333}
	answer := ask(t, markovChain(5, third, third, third).model, engine.JitterQuery{})
	enginetest.Close(t, "scv", answer.SCV, 4.0/3/25, 1e-14)
	if len(answer.Method.Assumptions) != 3 {
		t.Errorf("assumptions: %q", answer.Method.Assumptions)
	}
}

func TestRefusals(t *testing.T) {
	enginetest.Refused(t, (&jitter.FIFO{Period: 1, Load: 0.5}).Validate(), engine.CodeInvalid, "/period")
	enginetest.Refused(t, (&jitter.FIFO{Period: 4, Load: 0.2}).Validate(), engine.CodeInvalid, "/load")
	enginetest.Refused(t, (&jitter.Bus{Period: 4, Load: 1}).Validate(), engine.CodeUnstable, "/load")
	enginetest.Refused(t, markovChain(4).model.Validate(), engine.CodeInvalid, "/transitions")
	enginetest.Refused(t, markovChain(4, []float64{1, 0}, []float64{0, 1}).model.Validate(), engine.CodeInvalid, "/transitions/1")
	_, err := engine.Solve(t.Context(), &jitter.FIFO{Period: 1e7, Load: 0.9999}, engine.Auto)
	enginetest.Refused(t, err, engine.CodeTooLarge, "/model/period")

	refusal := func(m engine.Model, q engine.JitterQuery) error {
		_, err := enginetest.Solve(t, m, engine.Auto).(engine.Jittered).Jitter(t.Context(), q)
		return err
	}
	overtakes := markovChain(1, []float64{0.5, 0, 0.5}, []float64{1, 0, 0}, []float64{1, 0, 0}).model
	enginetest.Refused(t, refusal(overtakes, engine.JitterQuery{Window: &engine.WindowQuery{Width: 3}}), engine.CodeUnsupported, "/model/transitions/2/0")
	heavy := &jitter.Bus{Period: 5, Load: 0.9999}
	enginetest.Refused(t, refusal(heavy, engine.JitterQuery{Deviations: &engine.DeviationQuery{Order: new(1_000_000)}}), engine.CodeTooLarge, "/deviations/order")
	enginetest.Refused(t, refusal(heavy, engine.JitterQuery{Deviations: &engine.DeviationQuery{Order: new(0)}}), engine.CodeInvalid, "/deviations/order")
	enginetest.Refused(t, refusal(heavy, engine.JitterQuery{Window: &engine.WindowQuery{Width: 3, Counts: []int{1, -1}}}), engine.CodeInvalid, "/window/counts/1")
}

func TestWorkStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	m := &jitter.Bus{Period: 15, Load: 0.95}
	s := enginetest.Solve(t, m, engine.Auto).(engine.Jittered)
	cancel()
	_, deviations := s.Jitter(ctx, engine.JitterQuery{Deviations: &engine.DeviationQuery{Order: new(50)}})
	_, bucket := m.Police(ctx, engine.PolicerQuery{DiscardProbability: 1e-9, Margin: new(0.1)})
	if !errors.Is(deviations, context.Canceled) || !errors.Is(bucket, context.Canceled) {
		t.Errorf("got %v and %v", deviations, bucket)
	}
}

func BenchmarkFIFODelay(b *testing.B) {
	for _, m := range []*jitter.FIFO{{Period: 15, Load: 0.7}, {Period: 15, Load: 0.999}, {Period: 2000, Load: 0.99}} {
		b.Run(fmt.Sprintf("period=%d/load=%g", m.Period, m.Load), func(b *testing.B) {
			for b.Loop() {
				enginetest.Solve(b, m, engine.Auto)
			}
		})
	}
}

func TestImpossibleDeviationsAreZero(t *testing.T) {
	for _, m := range []engine.Model{&jitter.FIFO{Period: 15, Load: 0.3}, &jitter.FIFO{Period: 15, Load: 0.9}, &jitter.Bus{Period: 15, Load: 0.3}} {
		got := ask(t, m, engine.JitterQuery{Deviations: &engine.DeviationQuery{Order: new(1), At: []int{-15, -14}}}).Deviations
		if got[0].Probability != 0 || got[1].Probability == 0 {
			t.Errorf("%+v: cells leave at least a slot apart, but %+v", m, got)
		}
	}
}
