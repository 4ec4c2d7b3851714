package classical_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"queued/internal/engine"
	"queued/internal/engine/classical"
	et "queued/internal/engine/enginetest"
)

func discrete(times, probabilities []float64) classical.Service {
	return classical.Service{Type: classical.Discrete, Times: times, Probabilities: probabilities}
}

func hyper(means, probabilities []float64) classical.Service {
	return classical.Service{Type: classical.Hyperexponential, Means: means, Probabilities: probabilities}
}

func erlang(stages int, mean float64) classical.Service {
	return classical.Service{Type: classical.Erlang, Stages: stages, Mean: mean}
}

// The values are closed forms in 60 digits or more.
func TestMG1ReferenceWaits(t *testing.T) {
	for _, c := range []struct {
		model classical.MG1
		tails map[float64]float64
	}{
		{classical.MG1{ArrivalRate: 0.2, Service: discrete([]float64{1, 4, 12}, []float64{0.6, 0.3, 0.1})},
			map[float64]float64{0: 0.6, 3.5: 0.3836142988839526, 12: 0.14107778019556272, 250: 1.4343905299651263e-14}},
		{classical.MG1{ArrivalRate: 0.4, Service: hyper([]float64{0.5, 10}, []float64{0.9, 0.1})},
			map[float64]float64{0: 0.58, 10: 0.2964461718984007, 800: 9.89636636017041e-19}},
		{classical.MG1{ArrivalRate: 0.8, Service: erlang(3, 1)},
			map[float64]float64{0.4: 0.7272463726480569, 90: 5.638848507536748e-13}},
	} {
		wait := et.Of(t, &c.model, engine.WaitingTime)
		for x, want := range c.tails {
			et.Close(t, string(c.model.Service.Type), et.Tail(t, wait, x), want, 1e-10)
		}
	}
}

// phases is a service law as a chain: where it starts, how it moves on, and how it ends.
type phases struct{ start, onward, end []float64 }

func phasesOf(s classical.Service) (p phases) {
	for i := range s.Stages {
		p.start, p.onward, p.end = append(p.start, 0), append(p.onward, float64(s.Stages)/s.Mean), append(p.end, 0)
		if p.start[0] = 1; i == s.Stages-1 {
			p.onward[i], p.end[i] = 0, p.onward[i]
		}
	}
	for i, mean := range s.Means {
		p.start, p.onward, p.end = append(p.start, s.Probabilities[i]), append(p.onward, 0), append(p.end, 1/mean)
	}
	return p
}

// queue returns the chain whose state 1 + (n-1) phases + i is n packets with the service in phase i.
func (p phases) queue(rate float64, capacity int) chain {
	k := len(p.start)
	c := newChain(1 + capacity*k)
	for state := 1; state < len(c); state++ {
		i := (state - 1) % k
		if state+k < len(c) {
			c[state][state+k] = rate
		}
		if p.onward[i] > 0 {
			c[state][state+1] = p.onward[i]
		}
		if state <= k {
			c[0][state], c[state][0] = rate*p.start[i], p.end[i]
			continue
		}
		for j, start := range p.start {
			c[state][state-i-k+j] = p.end[i] * start
		}
	}
	return c
}

func TestPhaseServiceAgainstItsChain(t *testing.T) {
	for _, service := range []classical.Service{
		erlang(1, 1), erlang(4, 1), hyper([]float64{0.5, 3}, []float64{0.8, 0.2}), hyper([]float64{0.5, 2.5, 0.5, 7}, []float64{0.5, 0.25, 0.25, 0}),
	} {
		for _, capacity := range []int{1, 2, 9} {
			for _, rate := range []float64{1e-4, 0.7, 1, 1 + 1e-9, 30} {
				t.Run(fmt.Sprint(service.Type, capacity, rate), func(t *testing.T) {
					s := et.Solve(t, &classical.MG1{ArrivalRate: rate, Service: service, Capacity: &capacity}, engine.Auto)
					p := phasesOf(service)
					k, states := len(p.start), p.queue(rate, capacity).stationary()
					masses := []float64{states[0]}
					for level := range slices.Chunk(states[1:], k) {
						masses = append(masses, sum(level))
					}
					checkCounts(t, pick(t, s, engine.SystemContent), masses)
					checkCounts(t, pick(t, s, engine.QueueLength), append([]float64{masses[0] + masses[1]}, masses[2:]...))
					et.Close(t, "loss", et.Measure(t, s, "loss_ratio"), masses[capacity], 1e-10)

					found := normalised(slices.Concat(states[:len(states)-k], make([]float64, k)))
					joined := slices.Concat([]float64{0}, p.start, found[1:len(found)-k])
					for i := range k {
						joined[1+i] *= found[0]
					}
					for q, start := range map[engine.Quantity][]float64{engine.Workload: states, engine.WaitingTime: found, engine.Delay: joined} {
						for _, x := range []float64{0.01, 3.3, 40} {
							et.Close(t, string(q), et.Tail(t, pick(t, s, q), x), p.queue(0, capacity).survival(start, x), 1e-10)
						}
						if rate == 0.7 {
							checkTimeMoments(t, pick(t, s, q), 2)
						}
					}
				})
			}
		}
	}
}

// A large capacity goes through the geometric run, and then differs from none only far out.
func TestLargeCapacityMeetsNone(t *testing.T) {
	for _, service := range []classical.Service{erlang(3, 1), hyper([]float64{0.5, 3}, []float64{0.8, 0.2}), discrete([]float64{0.5, 3}, []float64{0.8, 0.2})} {
		none := et.Solve(t, &classical.MG1{ArrivalRate: 0.99, Service: service}, engine.Auto)
		large := et.Solve(t, &classical.MG1{ArrivalRate: 0.99, Service: service, Capacity: new(20_000)}, engine.Auto)
		for _, q := range none.Outline().Quantities {
			for _, x := range []float64{0, 1, 7, 3000} {
				et.Close(t, string(q), et.Tail(t, pick(t, large, q), x), et.Tail(t, pick(t, none, q), x), 1e-10)
			}
			gotMean, gotVariance := et.Moments(t, pick(t, large, q))
			mean, variance := et.Moments(t, pick(t, none, q))
			et.Close(t, "mean", gotMean, mean, 1e-10)
			et.Close(t, "variance", gotVariance, variance, 1e-10)
		}
		beyond := et.Tail(t, pick(t, none, engine.SystemContent), 19_999)
		et.Close(t, "loss", et.Measure(t, large, "loss_ratio"), 0.01*beyond, 1e-9)
	}
}

func TestExponentialServiceIsMM1(t *testing.T) {
	for _, capacity := range []*int{nil, new(700), new(1_000_000)} {
		for _, rate := range []float64{1e-6, 0.9999, 1, 1.001, 1e9} {
			if capacity == nil && rate >= 1 {
				continue
			}
			want := et.Solve(t, &classical.MMC{ArrivalRate: rate, ServiceRate: 1, Servers: 1, Capacity: capacity}, engine.Auto)
			for _, service := range []classical.Service{{Type: classical.Exponential, Mean: 1}, hyper([]float64{1, 1, 1 + 2e-16}, []float64{0.25, 0.25, 0.5})} {
				got := et.Solve(t, &classical.MG1{ArrivalRate: rate, Service: service, Capacity: capacity}, engine.Auto)
				name := fmt.Sprint(service.Type, " at ", rate, " ")
				et.Close(t, name+"loss", et.Measure(t, got, "loss_ratio"), et.Measure(t, want, "loss_ratio"), 1e-9)
				for _, q := range want.Outline().Quantities {
					gotMean, gotVariance := et.Moments(t, pick(t, got, q))
					mean, variance := et.Moments(t, pick(t, want, q))
					et.Close(t, name+string(q)+" mean", gotMean, mean, 1e-9)
					et.Close(t, name+string(q)+" variance", gotVariance, variance, 1e-9)
					if capacity == nil || *capacity < 1000 {
						x := mean + 3*math.Sqrt(variance)
						et.Close(t, name+string(q), et.Tail(t, pick(t, got, q), x), et.Tail(t, pick(t, want, q), x), 1e-9)
					}
				}
			}
		}
	}
}

func TestMG1MomentsAreThoseOfTheTails(t *testing.T) {
	for _, service := range []classical.Service{erlang(300, 1), hyper([]float64{0.5, 3}, []float64{0.8, 0.2}), discrete([]float64{0.5, 3}, []float64{0.8, 0.2})} {
		s := et.Solve(t, &classical.MG1{ArrivalRate: 0.4, Service: service}, engine.Auto)
		step := 0.5
		if service.Type == classical.Erlang {
			step = 0.15
		}
		checkTimeMoments(t, pick(t, s, engine.WaitingTime), step)
		checkTimeMoments(t, pick(t, s, engine.Delay), step)
		for _, q := range []engine.Quantity{engine.SystemContent, engine.QueueLength} {
			var total, first, second float64
			for n := range 200 {
				mass, _ := engine.Mass(t.Context(), pick(t, s, q), float64(n))
				total, first, second = total+mass, first+mass*float64(n), second+mass*float64(n*n)
			}
			mean, variance := et.Moments(t, pick(t, s, q))
			et.Close(t, "total", total, 1, 1e-10)
			et.Close(t, "mean", mean, first, 1e-10)
			et.Close(t, "variance", variance, second-first*first, 1e-10)
		}
	}
}

// With room for two, the wait is what is left of one service.
func TestStiffHyperexponentialWithCapacity(t *testing.T) {
	means, probabilities := []float64{1e-9, 1e3}, []float64{0.999, 0.001}
	wait := et.Of(t, &classical.MG1{ArrivalRate: 0.5, Service: hyper(means, probabilities), Capacity: new(2)}, engine.WaitingTime)
	for _, x := range []float64{3e-9, 1, 6e4} {
		want := 0.0
		for i, mean := range means {
			want += probabilities[i] * 0.5 * mean / (1 + 0.5*mean) * math.Exp(-x/mean)
		}
		et.Close(t, "tail", et.Tail(t, wait, x), want, 1e-11)
	}
}

func TestDominantPoleIsTheFarTail(t *testing.T) {
	for _, service := range []classical.Service{erlang(5, 1), hyper([]float64{0.5, 3}, []float64{0.8, 0.2}), discrete([]float64{0.5, 3}, []float64{0.8, 0.2})} {
		m := &classical.MG1{ArrivalRate: 0.8, Service: service}
		exact, shortcut := et.Solve(t, m, engine.Exact), et.Solve(t, m, engine.DominantPole)
		for _, q := range shortcut.Outline().Quantities {
			d := pick(t, shortcut, q)
			et.Check(t, d)
			et.Close(t, string(q), et.Tail(t, d, 25), et.Tail(t, pick(t, exact, q), 25), 1e-7)
			if kind := d.Shape().Method.Kind; kind != engine.KindApproximation {
				t.Errorf("kind is %s", kind)
			}
		}
		m.Capacity = new(30)
		for _, m.ArrivalRate = range []float64{0, 0.8, 1 - 1e-9, 1, 1 + 1e-9, 1.1, 3, 1e6, 1e25} {
			et.Close(t, fmt.Sprint(service.Type, " loss at ", m.ArrivalRate),
				et.Measure(t, et.Solve(t, m, engine.DominantPole), "loss_ratio"), et.Measure(t, et.Solve(t, m, engine.Exact), "loss_ratio"), 1e-7)
		}
	}
}

func TestTwoMoments(t *testing.T) {
	for _, variance := range []float64{1e-9, 0.01, 0.3, 0.5, 1, 4, 1e6} {
		m := &classical.MG1{ArrivalRate: 0.9, Service: classical.Service{Type: classical.TwoMoments, Mean: 1, Variance: &variance}}
		s := et.Solve(t, m, engine.Auto)
		wait := pick(t, s, engine.WaitingTime)
		moments, err := wait.Moments(t.Context())
		if err != nil || moments.Variance != nil {
			t.Fatalf("moments %+v, %v: two moments do not fix the variance of the wait", moments, err)
		}
		et.Close(t, "mean", *moments.Mean, 4.5*(1+variance), 1e-12)
		if s.Outline().Method.Kind != engine.KindExact || wait.Shape().Method.Kind != engine.KindApproximation {
			t.Errorf("means are %s and tails %s", s.Outline().Method.Kind, wait.Shape().Method.Kind)
		}
		et.Check(t, wait)
		_, err = pick(t, et.Solve(t, m, engine.Exact), engine.Delay).At(t.Context(), 3)
		et.Refused(t, err, engine.CodeUnsupported, "/method")
	}
}
