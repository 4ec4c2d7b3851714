package classical_test

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"queued/internal/engine"
	"queued/internal/engine/cell"
	"queued/internal/engine/classical"
	et "queued/internal/engine/enginetest"
)

// atLoad returns the queue with discrete service that has a load.
func atLoad(load float64, durations, weights []float64) *classical.MG1 {
	probabilities, mean := normalised(weights), 0.0
	for i, p := range probabilities {
		mean += p * durations[i]
	}
	return &classical.MG1{ArrivalRate: load / mean, Service: discrete(durations, probabilities)}
}

// alternatingTail is Erlang's alternating sum for P(W > x), over the sums s of
// n service times: 1 - (1 - load) sum of E[exp(u) (-u)^n / n!; s <= x], with
// u = rate (x - s). The times must be such that their sums are exact.
func alternatingTail(m *classical.MG1, x float64) float64 {
	rate, total, load := long(m.ArrivalRate), long(0), long(0)
	for _, p := range m.Service.Probabilities {
		total = plus(total, long(p))
	}
	var discounted []*big.Float
	for i, time := range m.Service.Times {
		p := over(long(m.Service.Probabilities[i]), total)
		load = plus(load, times(p, times(rate, long(time))))
		discounted = append(discounted, times(p, longExp(times(rate, long(-time)))))
	}
	below, factorial := long(0), long(1)
	for n, sums := 0, map[float64]*big.Float{0: long(1)}; len(sums) > 0; n++ {
		next := map[float64]*big.Float{}
		for s, weight := range sums {
			term := over(weight, factorial)
			for e, u := n, times(rate, minus(long(s), long(x))); e > 0; e, u = e/2, times(u, u) {
				if e%2 == 1 {
					term = times(term, u)
				}
			}
			below = plus(below, term)
			for i, time := range m.Service.Times {
				if s+time > x {
					continue
				}
				if next[s+time] == nil {
					next[s+time] = long(0)
				}
				next[s+time].Add(next[s+time], times(weight, discounted[i]))
			}
		}
		sums, factorial = next, times(factorial, long(float64(n+1)))
	}
	return short(minus(long(1), times(times(minus(long(1), load), below), longExp(times(rate, long(x))))))
}

// scattered returns times from lo to 1 that share no divisor above 2^-44, and random weights.
func scattered(seed uint64, n int, lo float64) (durations, weights []float64) {
	r := rand.New(rand.NewPCG(seed, 1))
	for range n {
		durations = append(durations, math.Ldexp(math.Round(math.Ldexp(lo+(1-lo)*r.Float64(), 44)), -44))
		weights = append(weights, r.ExpFloat64())
	}
	return durations, weights
}

func TestDiscreteWaitAgainstAlternatingSum(t *testing.T) {
	three, threeWeights := scattered(1, 3, 0.3)
	many, manyWeights := scattered(2, 24, 0.4)
	for _, c := range []struct {
		name               string
		durations, weights []float64
		at                 []float64
	}{
		{"constant", []float64{1}, []float64{1}, []float64{0.3, 1 - 1e-7, 1, 2 - 1e-3, 2, 3.9, 4, 11.5, 40}},
		{"incommensurate", three, threeWeights, []float64{0.1, three[0], three[1] + three[2], 1.7, 2.9, 4.4, 8}},
		{"two dozen", many, manyWeights, []float64{0.5, slices.Max(many), 1.3, 1.8, 2*slices.Max(many) - 1e-3}},
		{"jumbo frames", []float64{64, 576, 1500, 9000}, []float64{7, 4, 1, 0.5}, []float64{63, 700, 8999, 9000, 9100}},
		{"rare giant", []float64{1, 50}, []float64{1, 1e-5}, []float64{2.5, 20, 49.5, 52, 104}},
	} {
		for _, load := range []float64{1e-6, 0.02, 0.6, 0.9999} {
			m := atLoad(load, c.durations, c.weights)
			wait := et.Of(t, m, engine.WaitingTime)
			for _, x := range c.at {
				if want := alternatingTail(m, x); want > 1e-100 {
					et.Close(t, fmt.Sprintf("%s at load %g: tail at %g", c.name, load, x), et.Tail(t, wait, x), want, 5e-11)
				}
			}
		}
	}
}

func TestDiscreteWaitDoesNotDependOnTheUnit(t *testing.T) {
	bytes, weights := []float64{64, 576, 1500, 9000}, []float64{7, 4, 1, 0.5}
	const perByte = 8 / 100e9
	var seconds []float64
	for _, size := range bytes {
		seconds = append(seconds, size*8/100e9)
	}
	for _, load := range []float64{1e-6, 0.5, 0.9999} {
		for _, q := range []engine.Quantity{engine.WaitingTime, engine.Delay} {
			inBytes, inSeconds := et.Of(t, atLoad(load, bytes, weights), q), et.Of(t, atLoad(load, seconds, weights), q)
			et.Check(t, inSeconds)
			for _, x := range []float64{64, 576, 1000, 1500, 17000, 35000, 2e5} {
				et.Close(t, "tail", et.Tail(t, inSeconds, x*perByte), et.Tail(t, inBytes, x), 1e-10)
			}
		}
	}
}

func TestDiscreteAnswersDoNotDependOnEarlierQuestions(t *testing.T) {
	durations, weights := scattered(3, 6, 0.05)
	m := atLoad(0.4, durations, weights)
	asked := et.Of(t, m, engine.WaitingTime)
	et.Tail(t, asked, 100)
	for _, x := range []float64{0.2, 3, 30} {
		if got, want := et.Tail(t, asked, x), et.Tail(t, et.Of(t, m, engine.WaitingTime), x); got != want {
			t.Errorf("tail at %g is %g after another question, and %g at first", x, got, want)
		}
	}
}

func TestConstantServiceAgainstMD1(t *testing.T) {
	for _, c := range []cell.MD1{
		{Load: 0.01}, {Load: 0.8}, {Load: 0.9999}, {Load: 0.7, Capacity: new(1)}, {Load: 0.3, Capacity: new(2)},
		{Load: 0.9, Capacity: new(40)}, {Load: 1, Capacity: new(300)}, {Load: 3, Capacity: new(12)},
	} {
		c.ServiceTime = 0.25
		m := &classical.MG1{ArrivalRate: 4 * c.Load, Service: discrete([]float64{0.25}, []float64{1}), Capacity: c.Capacity}
		got, want := et.Solve(t, m, engine.Auto), et.Solve(t, &c, engine.Auto)
		m.Service = classical.Service{Type: classical.Deterministic, Time: 0.25}
		et.Close(t, "loss", et.Measure(t, et.Solve(t, m, engine.Auto), "loss_ratio"), et.Measure(t, got, "loss_ratio"), 1e-10)
		for _, q := range want.Outline().Quantities {
			name := fmt.Sprintf("load %g, %s", c.Load, q)
			for _, x := range []float64{0, 0.1, 0.25, 1, 2.6, 9} {
				et.Close(t, fmt.Sprintf("%s at %g", name, x), et.Tail(t, pick(t, got, q), x), et.Tail(t, pick(t, want, q), x), 1e-9)
			}
			gotMean, gotVariance := et.Moments(t, pick(t, got, q))
			mean, variance := et.Moments(t, pick(t, want, q))
			et.Close(t, name+" mean", gotMean, mean, 1e-9)
			et.Close(t, name+" variance", gotVariance, variance, 1e-9)
		}
	}
}

func poisson(k int, mean float64) float64 {
	logFactorial, _ := math.Lgamma(float64(k + 1))
	return math.Exp(float64(k)*math.Log(mean) - mean - logFactorial)
}

// departures solves the chain of what departures leave behind.
func departures(m *classical.MG1) []float64 {
	c := newChain(*m.Capacity)
	for n := range c {
		for i, time := range m.Service.Times {
			for k := range 250 {
				c[n][min(max(n-1, 0)+k, len(c)-1)] += m.Service.Probabilities[i] * poisson(k, m.ArrivalRate*time)
			}
		}
	}
	return c.stationary()
}

// ballotTail is P(W > x) with a capacity K, from the transform of the wait:
// with S(n) a sum of n services and A(n) the arrivals in S(n) - x, it is
// P(empty) times the sum of P(A(n) = n) for n < K, plus P(N + A(K-1) >= K).
func ballotTail(m *classical.MG1, left []float64, x float64) (tail float64) {
	sums := map[float64]float64{0: 1}
	for n := 1; n < len(left); n++ {
		next := map[float64]float64{}
		for s, mass := range sums {
			for i, time := range m.Service.Times {
				next[s+time] += mass * m.Service.Probabilities[i]
			}
		}
		sums = next
		for s, mass := range sums {
			if s > x {
				tail += left[0] * mass * poisson(n, m.ArrivalRate*(s-x))
			}
		}
	}
	for s, mass := range sums {
		for k := 1; s > x && k < 600; k++ {
			tail += mass * poisson(k, m.ArrivalRate*(s-x)) * sum(left[max(len(left)-k, 0):])
		}
	}
	return tail
}

func TestDiscreteWithCapacity(t *testing.T) {
	for _, capacity := range []int{1, 2, 3, 11} {
		for _, load := range []float64{0.01, 0.8, 1, 4} {
			t.Run(fmt.Sprint(capacity, load), func(t *testing.T) {
				m := atLoad(load, []float64{1, 2, 5}, []float64{6, 3, 1})
				m.Capacity = &capacity
				s, left := et.Solve(t, m, engine.Auto), departures(m)
				accepted := 1 / (left[0] + load)
				for n, want := range left {
					got, _ := engine.Mass(t.Context(), pick(t, s, engine.SystemContent), float64(n))
					et.Close(t, "mass", got, accepted*want, 1e-11)
				}
				if loss := 1 - accepted; loss > 1e-5 {
					et.Close(t, "loss", et.Measure(t, s, "loss_ratio"), loss, 1e-9)
				}
				for _, x := range []float64{0, 0.4, 2, 4.9, 13.3, 45, 50} {
					et.Close(t, "wait", et.Tail(t, pick(t, s, engine.WaitingTime), x), ballotTail(m, left, x), 1e-10)
				}
				for _, q := range []engine.Quantity{engine.WaitingTime, engine.Delay, engine.Workload} {
					checkTimeMoments(t, pick(t, s, q), 1)
				}
			})
		}
	}
}

func TestRoundedSumsEncloseTheWait(t *testing.T) {
	durations, weights := scattered(4, 30, 0.05)
	m := atLoad(0.5, durations, weights)
	unbounded := et.Of(t, m, engine.WaitingTime)
	m.Capacity = new(24) // so large that little is lost, and the wait is nearly that without it
	wait := et.Of(t, m, engine.WaitingTime)
	if kind := wait.Shape().Method.Kind; kind != engine.KindApproximation {
		t.Fatalf("kind is %s", kind)
	}
	for _, x := range []float64{0.7, 2.2} {
		got, want := et.At(t, wait, x), et.Tail(t, unbounded, x)
		et.Close(t, "estimate", got.P, want, 1e-5)
		if b := got.Bounds; b.Lower > want || b.Upper < want || b.Upper > 1.1*b.Lower {
			t.Errorf("bounds %+v around %g", *b, want)
		}
	}
}
