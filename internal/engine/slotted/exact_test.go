package slotted_test

import (
	"fmt"
	"math"
	"math/rand/v2"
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
	t.Parallel()
	eachRandom(t, 36, func(t *testing.T, m *slotted.Model, far int) {
		compareAll(t, m, enginetest.Solve(t, m, engine.Exact), bruteForce(m, far))
	})
}

func TestFiniteBufferMatchesBruteForce(t *testing.T) {
	t.Parallel()
	r := rand.New(rand.NewPCG(5, 6))
	for i := range 40 {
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
