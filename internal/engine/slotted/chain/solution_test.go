package chain

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"queued/internal/engine/numeric/matrix"
	"queued/internal/engine/parallel"
)

// Far out, slow sources leave only their real poles, which come from closed
// forms. So they check the reduced models, where no chain could be walked.
func TestFarLevelsMatchThePoles(t *testing.T) {
	for _, m := range []model{
		on("one class", 1, of(12, onOff(4e5, 12e5, 0.2))),
		on("busy in state 0", 1, of(5, modulated([][]float64{{1 - 1e-6, 1e-6}, {5e-7, 1 - 5e-7}}, bernoulli(0.45), bernoulli(0.01)))),
		on("two classes over Poisson", 3, of(3, onOff(1e5, 2e5, 0.9)), of(4, onOff(3e6, 4e6, 0.5)), of(1, poisson(0.4))),
		on("load 0.999", 2, of(10, onOff(1e6, 3e6, 0.7992))),
		on("bursts of 1e12 slots", 2, of(6, onOff(1e12, 3e12, 0.9))),
	} {
		s := m.solve(t)
		poles := must(s.Poles(t.Context(), 100))(t)
		if !slices.IsSortedFunc(poles, func(a, b Pole) int { return int(math.Copysign(1, a.Decay-b.Decay)) }) {
			t.Errorf("%s: the poles are out of order", m.name)
		}
		for n := 300; tail(t, s, n) > accurateDownTo; n += n / 3 {
			tails, masses := s.zeros(), s.zeros()
			for _, pole := range poles {
				fall := math.Exp(-pole.Decay * float64(n-m.servers))
				matrix.Axpy(tails, fall, pole.Residue)
				matrix.Axpy(masses, fall*math.Expm1(pole.Decay), pole.Residue)
			}
			miss := max(distance(must(s.Tail(t.Context(), n))(t), tails), distance(must(s.Mass(t.Context(), n))(t), masses))
			if !(miss <= s.Method().RelativeError) {
				t.Errorf("%s: level %d is off by %.2g, with %+v", m.name, n, miss, s.Method())
			}
		}
		for first := m.servers; first < 2*m.servers; first++ {
			want := newSums(s.process.Phases())
			for _, pole := range poles {
				stride := pole.Decay * float64(m.servers)
				sum := math.Exp(-pole.Decay*float64(first-m.servers)) / -math.Expm1(-stride)
				matrix.Axpy(want.plain, sum, pole.Residue)
				matrix.Axpy(want.weighted, sum/math.Expm1(stride), pole.Residue)
			}
			plain, weighted, err := s.TailSums(t.Context(), first)
			// The complex poles, which are left out, reach only the first few levels.
			if err != nil || !(distance(plain, want.plain) < 1e-4 && distance(weighted, want.weighted) < 1e-8) {
				t.Errorf("%s: the sums from %d are off by %.2g and %.2g (%v)", m.name, first, distance(plain, want.plain), distance(weighted, want.weighted), err)
			}
		}
	}
}

// Slow sources of fixed batches leave masses that swing from level to level, far out.
func TestFarLevelsMatchWalking(t *testing.T) {
	for _, m := range []model{
		on("pairs", 1, of(6, switching(3e3, 4e4, []float64{0, 0, 1}))),
		on("triples and single packets", 2, of(2, switching(2e3, 8e3, []float64{0, 0, 0, 1})), of(2, onOff(1e4, 9e4, 1))),
	} {
		const levels = 100_000
		s := m.solve(t)
		for _, far := range []*sequence{s.tails, s.masses} {
			whole := newSequence(far.ascent, far.opening, far.falling, far.floor, far.stride)
			whole.companion = newCompanion(far.ascent)
			walked := far.newTable(far.opening, levels)
			for n := 0; n < levels; n += 1 + n/7 {
				want := must(walked.at(t.Context(), n))(t)
				for _, sequence := range []*sequence{far, whole} {
					if miss := distance(must(sequence.at(t.Context(), n))(t), want); !(miss < farError/10) {
						t.Errorf("%s: level %d is off by %.2g", m.name, n, miss)
					}
				}
			}
		}
	}
}

func TestWalkingInRunsMatchesSingleSteps(t *testing.T) {
	for _, m := range []model{
		on("one phase", 1, of(1, independent(burst(700, 0.001)...)), of(1, independent(bernoulli(0.1)...))),
		on("three phases", 1, of(2, switching(1e3, 3e3, burst(300, 0.005)))),
	} {
		tails := m.solve(t).tails
		a, values := tails.ascent, slices.Clone(tails.opening)
		table := tails.newTable(values, 1500)
		if table.shifted.Rows == 0 {
			t.Fatalf("%s: does not walk in runs", m.name)
		}
		for n := range table.length {
			want := make([]float64, a.phases())
			a.step(want, values[len(values)-a.rises.Cols:], make([]float64, a.phases()))
			values = append(values, want...)
			if miss := distance(must(table.at(t.Context(), n))(t), want); !(miss < 1e-12) {
				t.Fatalf("%s: level %d is off by %.2g", m.name, n, miss)
			}
		}
	}
}

func TestDominantPoleGivesTheFarTail(t *testing.T) {
	for _, m := range []model{
		on("Poisson", 16, of(1, poisson(14.4))),
		on("three states", 1, of(5, threeState(1, 0.7))),
		on("three slow states", 2, of(4, threeState(1e5, 1)), of(1, poisson(0.8))),
		on("two states", 1, of(80, onOff(10, 40, 0.05))),
		on("light", 1, of(2, threeState(1, 1e-3)), of(3, independent(bernoulli(1e-3)...))),
	} {
		s := m.solve(t)
		pole := must(s.Poles(t.Context(), 1))(t)[0]
		n := int(600 / pole.Decay)
		want := slices.Clone(pole.Residue)
		matrix.Scale(math.Exp(-pole.Decay*float64(n-m.servers)), want)
		if got := tail(t, s, n); !(math.Abs(got/matrix.Sum(want)-1) < 1e-4) {
			t.Errorf("%s: the tail at %d is %.8g, and the pole gives %.8g", m.name, n, got, matrix.Sum(want))
		}
	}
}

func TestDecayRate(t *testing.T) {
	for _, c := range []struct {
		model
		want float64
	}{
		{on("simple walk", 1, of(1, independent(burst(2, 0.25)...))), math.Log(3)},
		{on("light", 1, of(1, independent(burst(2, 1e-200)...))), 200 * math.Ln10},
		{on("long batches", 1000, of(1, independent(burst(2000, 1e-9)...))), math.Log(1e9-1) / 1000},
		// A source that sends 2 when on: the ratio of its chances of staying off and on.
		{on("slow", 1, of(1, switching(1e9, 3e9, []float64{0, 0, 1}))), math.Log1p(-1/3e9) - math.Log1p(-1/1e9)},
		{on("bounded", 3, of(3, onOff(5, 5, 0.5))), math.Inf(1)},
		{on("bounded on average", 1, of(3, modulated([][]float64{{0.5, 0.5, 0}, {0, 0, 1}, {1, 0, 0}}, []float64{1}, bernoulli(0.5), []float64{1}))), math.Inf(1)},
		{on("overloaded", 1, of(3, onOff(5, 5, 0.9))), 0},
	} {
		got := must(dominant(t.Context(), c.classes, c.servers))(t).decay
		if got != c.want && !(math.Abs(got/c.want-1) < 1e-12) {
			t.Errorf("%s: got %.15g, want %.15g", c.name, got, c.want)
		}
	}
}

func TestZeroMeansNever(t *testing.T) {
	for _, c := range []struct {
		model
		highest int
	}{
		{on("never queues", 5, of(3, onOff(5, 5, 0.5))), 3},
		{on("never queues, and is cut", 3000, of(3000, independent(bernoulli(0.9)...))), 3000},
		{on("periodic", 2, of(2, cycle(3, 0, 0, 0))), 6},
		{on("periodic, over two slots", 1, of(1, cycle(2, 2, 0, 0, 0))), 3},
		{on("silent", 1, of(4, independent(1))), 0},
	} {
		s := c.solve(t)
		if s.Highest() != c.highest || tail(t, s, c.highest) != 0 || tail(t, s, math.MaxInt) != 0 || !(tail(t, s, c.highest-1) > 0) {
			t.Errorf("%s: the highest level is %d, want %d; the tails there are %g and %g",
				c.name, s.Highest(), c.highest, tail(t, s, c.highest-1), tail(t, s, c.highest))
		}
		if poles := must(s.Poles(t.Context(), 3))(t); len(poles) > 0 {
			t.Errorf("%s: has poles", c.name)
		}
	}
}

func TestDeepTailsArePositiveAndFall(t *testing.T) {
	for _, m := range []model{
		on("phones", 1, of(150, phone(64e3, 0.2))),
		on("light load", 1, of(30, onOff(10, 30, 1e-12))),
		on("rare bursts", 1, of(30, onOff(10, 1e13, 0.5))),
		on("overload is cut", 120, of(200, onOff(10, 40, 0.1))),
		on("light load on several servers", 6, of(78, onOff(2e3, 18e3, 1.5e-4))),
		on("light and periodic", 8, of(2, onOff(57, 806, 0.022)), of(1, cycle(1, 0, 2)), of(1, poisson(0.075))),
		on("many servers", 300, of(1, poisson(100))),
		on("always sending", 4, of(12, switching(1e5, 3e5, []float64{0, 1}))),
	} {
		s := m.solve(t)
		before, least := 1+1e-12, 1.0
		for n := 0; n < 1<<61; n += 1 + n/16 {
			got := tail(t, s, n)
			if !(got >= 0 && got <= before) {
				t.Fatalf("%s: the tail goes from %g to %g at %d", m.name, before, got, n)
			}
			if before = got; got > 0 {
				least = got
			}
		}
		if least > 1e-250 || before > 0 || s.Highest() != math.MaxInt {
			t.Errorf("%s: the tail ends at %g after %g, and the highest level is %d", m.name, before, least, s.Highest())
		}
	}
}

func TestOrderOfQuestionsDoesNotMatter(t *testing.T) {
	m := on("", 2, of(12, onOff(1e4, 3e4, 0.5)))
	var levels []int
	for n := 0; n < 1e8; n += 1 + n/2 {
		levels = append(levels, n)
	}
	inOrder, shuffled := m.solve(t), m.solve(t)
	want := map[int][]float64{}
	for _, n := range levels {
		want[n] = slices.Concat(must(inOrder.Tail(t.Context(), n))(t), must(inOrder.Mass(t.Context(), n))(t))
	}
	rand.New(rand.NewPCG(1, 2)).Shuffle(len(levels), func(i, j int) { levels[i], levels[j] = levels[j], levels[i] })
	err := parallel.For(t.Context(), len(levels), func(ctx context.Context, i int) error {
		mass, err := shuffled.Mass(ctx, levels[i])
		if err != nil {
			return err
		}
		tail, err := shuffled.Tail(ctx, levels[i])
		if !slices.Equal(slices.Concat(tail, mass), want[levels[i]]) {
			t.Errorf("level %d differs", levels[i])
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
}
