package slotted_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"queued/internal/engine"
	"queued/internal/engine/enginetest"
	"queued/internal/engine/slotted"
)

// randomRow returns probabilities that fall by about the given factor.
func randomRow(r *rand.Rand, n int, fall float64) []float64 {
	row, sum := make([]float64, n), 0.0
	for i := range row {
		row[i] = (0.1 + r.Float64()) * math.Pow(fall, float64(i))
		sum += row[i]
	}
	for i := range row {
		row[i] /= sum
	}
	return row
}

func randomSource(r *rand.Rand, busy float64) slotted.Source {
	switch r.IntN(5) {
	case 0:
		return bernoulli(min(busy*r.Float64(), 1))
	case 1:
		return pmf(randomRow(r, 3, busy/2)...)
	case 2:
		return onOff(1+5*r.Float64(), 1+9*r.Float64(), min(2*busy*r.Float64(), 1))
	case 3:
		return slotted.Source{
			Type: slotted.Markov, Transitions: [][]float64{randomRow(r, 2, 0.3), randomRow(r, 2, 2)},
			States: []slotted.Source{bernoulli(min(busy/4, 1)), pmf(randomRow(r, 3, busy)...)},
		}
	}
	a, b := randomRow(r, 4, math.Sqrt(busy)/2), randomRow(r, 4, math.Sqrt(busy))
	return slotted.Source{Type: slotted.DBMAP, Matrices: [][][]float64{{a[:2], b[:2]}, {a[2:], b[2:]}}}
}

// randomModel has three sources, or two if packets take longer than a slot.
func randomModel(r *rand.Rand, timed bool) *slotted.Model {
	m := &slotted.Model{Servers: 1 + r.IntN(3), Ordering: []slotted.Ordering{slotted.Arbitrary, slotted.ByClass}[r.IntN(2)]}
	counts, busy := [][]int{{3}, {2, 1}, {1, 2}, {1, 1, 1}}[r.IntN(4)], 0.35*float64(m.Servers)
	if timed {
		m.Servers, counts, busy = 1, [][]int{{2}, {1, 1}, {1, 1}}[r.IntN(3)], 0.2
	}
	for i, count := range counts {
		class := slotted.Class{Count: count, Source: randomSource(r, busy)}
		if timed && (i == 0 || r.IntN(4) > 0) {
			class.Service = randomRow(r, 2+r.IntN(2), 1)
		}
		m.Classes = append(m.Classes, class)
	}
	return m
}

// eachRandom runs a test on seeded random models, with no buffer, whose tails
// fall fast enough for the brute force. It passes a level that is never felt.
func eachRandom(t *testing.T, n int, test func(t *testing.T, m *slotted.Model, far int)) {
	r := rand.New(rand.NewPCG(4, uint64(n)))
	for i := 0; i < n; {
		m := randomModel(r, i%3 == 2)
		if m.Validate() != nil {
			continue
		}
		measures, err := enginetest.Solve(t, m, engine.HeavyLoad).Measures(t.Context())
		if decay, ok := measures["decay_rate"]; err != nil || (ok && decay > 0.4) {
			t.Run(fmt.Sprint(i), func(t *testing.T) { test(t, m, 10+int(72/decay)) })
			i++
		}
	}
}

// compare holds a distribution against the truth, within the error that it claims.
func compare(t *testing.T, what string, d engine.Distribution, want histogram) {
	t.Helper()
	method := d.Shape().Method
	if method.Kind != engine.KindExact || method.RelativeError > 1e-6 {
		t.Errorf("%s: method is %+v", what, method)
	}
	for n := 0; n == 0 || want.tail(n-1) > method.AccurateDownTo; n++ {
		if tail := want.tail(n); tail > method.AccurateDownTo || tail == 0 {
			enginetest.Close(t, fmt.Sprintf("%s tail at %d", what, n), enginetest.Tail(t, d, float64(n)), tail, method.RelativeError)
		}
		mass, err := engine.Mass(t.Context(), d, float64(n))
		if err != nil {
			t.Fatal(err)
		}
		if truly := want[n] / want.above(-1); truly > method.AccurateDownTo || truly == 0 {
			enginetest.Close(t, fmt.Sprintf("%s mass at %d", what, n), mass, truly, method.RelativeError)
		}
	}
	mean, variance := enginetest.Moments(t, d)
	wantMean, wantVariance := want.moments()
	enginetest.Close(t, what+" mean", mean, wantMean, method.RelativeError)
	enginetest.Close(t, what+" variance", variance, wantVariance, method.RelativeError)
}

func isTimed(m *slotted.Model) bool { return m.Classes[0].Service != nil }

func compareAll(t *testing.T, m *slotted.Model, s engine.Solution, want *truth) {
	t.Helper()
	compare(t, "workload", pick(t, s, engine.Workload), want.level)
	if !isTimed(m) {
		compare(t, "system content", pick(t, s, engine.SystemContent), want.level)
		compare(t, "queue length", pick(t, s, engine.QueueLength), want.queue)
	}
	for class := range want.wait {
		sel := engine.Selector{Quantity: engine.WaitingTime}
		if class < len(m.Classes) {
			sel.Class = &class
		}
		compare(t, fmt.Sprint("wait ", class), enginetest.Pick(t, s, sel), want.wait[class])
		sel.Quantity = engine.Delay
		compare(t, fmt.Sprint("delay ", class), enginetest.Pick(t, s, sel), want.delay[class])
	}
}

func TestUnlimitedBufferMatchesBruteForce(t *testing.T) {
	eachRandom(t, 36, func(t *testing.T, m *slotted.Model, far int) {
		compareAll(t, m, enginetest.Solve(t, m, engine.Exact), bruteForce(m, far))
	})
}

func TestFiniteBufferMatchesBruteForce(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 6))
	for i := range 60 {
		m := randomModel(r, i%3 == 2)
		m.Buffer = new(1 + r.IntN(4+i/3))
		if i%4 == 0 { // overload
			m.Classes = append(m.Classes, slotted.Class{Count: 1, Source: pmf(0.1, 0.3, 0.6)})
		}
		t.Run(fmt.Sprint(i), func(t *testing.T) {
			s, want := enginetest.Solve(t, m, engine.Exact), bruteForce(m, *m.Buffer)
			compareAll(t, m, s, want)
			mean, variance := want.lost.moments()
			all := len(m.Classes)
			measures := engine.Measures{
				"loss_ratio": want.refused[all] / want.offered[all], "slot_loss_probability": want.lost.above(0),
				"lost_per_slot_mean": mean, "lost_per_slot_variance": variance,
			}
			if mean > 0 {
				measures["mean_loss_period"] = want.lost.above(0) / want.lossStarts
				measures["mean_loss_free_period"] = want.lost[0] / want.lossStarts
			}
			for class := range all {
				measures[fmt.Sprint("loss_ratio_class_", class)] = want.refused[class] / want.offered[class]
			}
			for name, value := range measures {
				enginetest.Close(t, name, enginetest.Measure(t, s, name), value, s.Outline().Method.RelativeError)
			}
		})
	}
}

// countPackets iterates the chain whose state lists the time left of every
// packet in the system, and drops the states that are too rare to matter.
func countPackets(m *slotted.Model) histogram {
	type state struct {
		phase int
		times string
	}
	outcomes, law := outcomesOf(m), map[state]float64{{}: 1}
	for slot := range 70 {
		next := map[state]float64{}
		for s, p := range law {
			left := []byte(s.times)
			if len(left) > 0 {
				if left[0]--; left[0] == 0 {
					left = left[1:]
				}
			}
			for _, o := range outcomes[s.phase] {
				// Early slots only need to come near the steady state.
				if p*o.p > max(1e-13, math.Pow(0.55, float64(slot+5))) {
					times := slices.Clip(left)
					for _, one := range o.packets {
						times = append(times, byte(one.time))
					}
					next[state{o.next, string(times)}] += p * o.p
				}
			}
		}
		law = next
	}
	var counts histogram
	for s, p := range law {
		counts.add(len(s.times), p)
	}
	return counts
}

func TestPacketsInTheSystemMatchBruteForce(t *testing.T) {
	short := slotted.Class{Count: 1, Source: pmf(0.975, 0.02, 0.005)}
	long := slotted.Class{Count: 1, Source: onOff(1.5, 4, 0.1), Service: []float64{0.5, 0.5}}
	fixed := slotted.Class{Count: 2, Source: onOff(1.5, 4, 0.1), Service: []float64{0, 1}}
	for name, m := range map[string]*slotted.Model{
		"arbitrary":   model(1, short, long),
		"long last":   {Servers: 1, Ordering: slotted.ByClass, Classes: []slotted.Class{short, long}},
		"long first":  {Servers: 1, Ordering: slotted.ByClass, Classes: []slotted.Class{long, short}},
		"equal times": model(1, long, slotted.Class{Count: 1, Source: bernoulli(0.02), Service: long.Service}),
		"fixed time":  model(1, fixed),
	} {
		t.Run(name, func(t *testing.T) {
			s, want := enginetest.Solve(t, m, engine.Exact), countPackets(m)
			waiting := slices.Concat(histogram{want[0] + want[1]}, want[2:])
			for q, want := range map[engine.Quantity]histogram{engine.SystemContent: want, engine.QueueLength: waiting} {
				d := pick(t, s, q)
				enginetest.Check(t, d)
				for n := 0; want.tail(n) > 1e-4; n++ {
					enginetest.Close(t, fmt.Sprint(q, " tail at ", n), enginetest.Tail(t, d, float64(n)), want.tail(n), 1e-5)
					mass, _ := engine.Mass(t.Context(), d, float64(n))
					enginetest.Close(t, fmt.Sprint(q, " mass at ", n), mass, want[n]/want.above(-1), 1e-5)
				}
				mean, variance := enginetest.Moments(t, d)
				wantMean, wantVariance := want.moments()
				enginetest.Close(t, "mean", mean, wantMean, 1e-5)
				enginetest.Close(t, "variance", variance, wantVariance, 1e-5)
			}
		})
	}
}

// The tails of the packet count, its variance and its mean (by Little's law) are found in three ways.
func TestPacketTailsAddUpToLittlesLaw(t *testing.T) {
	for _, probability := range []float64{0.3, 0.5, 0.59255} { // loads of 0.51, 0.84 and 0.9999
		d := enginetest.Of(t, model(1, slotted.Class{Count: 3, Source: onOff(5, 15, probability), Service: []float64{0.5, 0, 0.25, 0.25}}), engine.SystemContent)
		sum, square := 0.0, 0.0
		for n, tail := 0.0, 1.0; tail > 1e-13; n++ {
			tail = enginetest.Tail(t, d, n)
			sum, square = sum+tail, square+(2*n+1)*tail
		}
		mean, variance := enginetest.Moments(t, d)
		enginetest.Close(t, "variance by the tails", square-sum*sum, variance, 1e-8)
		enginetest.Close(t, "sum of the tails", sum, mean, 1e-8)
	}
}

// Copies of a periodic source keep the independent, uniform offsets that they start with.
func TestPeriodicCopiesMixTheirOffsets(t *testing.T) {
	everyThird := slotted.Source{
		Type: slotted.Markov, Transitions: [][]float64{{0, 1, 0}, {0, 0, 1}, {1, 0, 0}},
		States: []slotted.Source{bernoulli(1), bernoulli(0), bernoulli(0)},
	}
	m := model(1, slotted.Class{Count: 2, Source: everyThird})
	for _, m.Buffer = range []*int{nil, new(5)} {
		// They meet with probability 1/3, and then one of the two waits a slot.
		compare(t, "wait", enginetest.Of(t, m, engine.WaitingTime), histogram{5, 1})
	}
	m.Buffer = new(1)
	enginetest.Close(t, "loss ratio", enginetest.Measure(t, enginetest.Solve(t, m, engine.Auto), "loss_ratio"), 1.0/6, 1e-12)
}
