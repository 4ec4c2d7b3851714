package mix

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"queued/internal/engine/enginetest"
	"queued/internal/engine/numeric"
)

// The reference takes powers and exponentials of the phone's 3 x 3 generator.
func TestPhoneCumulantAgainstMatrices(t *testing.T) {
	const call, idle, talk, silence, interval = 120.0, 1080.0, 1.0, 1.5, 0.02
	end := (talk + silence) / (silence * call)
	generator := mat.NewDense(3, 3, []float64{-1 / idle, 1 / idle, 0, end, -end - 1/silence, 1 / silence, 0, 1 / talk, -1 / talk})
	steady, ones := mat.NewVecDense(3, []float64{0.9, 0.06, 0.04}), mat.NewVecDense(3, []float64{1, 1, 1})
	for _, theta := range []float64{-0.01, 1e-4, 0.01, 0.5} {
		for _, ticks := range []int{1, 50, 500} {
			length := float64(ticks) * interval
			var poisson, periodic, step mat.Dense
			step.Scale(length, generator)
			step.Set(2, 2, step.At(2, 2)+float64(ticks)*math.Expm1(theta))
			poisson.Exp(&step)
			step.Scale(interval, generator)
			periodic.Exp(&step)
			step.Mul(mat.NewDiagDense(3, []float64{1, 1, math.Exp(theta)}), &periodic)
			periodic.Pow(&step, ticks)
			for isPeriodic, moment := range map[bool]*mat.Dense{false: &poisson, true: &periodic} {
				s := Source{Count: 1, Size: 1, Interval: interval, Periodic: isPeriodic, Chain: Phone(call, idle, talk, silence)}
				got, _, _ := s.tilt(length, complex(theta, 0), false)
				enginetest.Close(t, fmt.Sprint(theta, ticks, isPeriodic), real(got), math.Log(mat.Inner(steady, moment, ones)), 1e-8)
			}
		}
	}
}

func TestInversionIsJustBelowAPoissonTail(t *testing.T) {
	m := newModel(&Traffic{Sources: []Source{{Count: 1, Size: 1, Interval: 2, Chain: Always()}}}, nil, 1)
	for _, c := range []struct{ t, level float64 }{{0.5, 1.2}, {10, 20.1}, {100, 150.1}, {1e6, 505000}} {
		_, want := numeric.PoissonSplit(c.level, c.t/2)
		got, err := m.exceeds(t.Context(), node{c.t, m.saddle(c.t, c.level, saddle{}, false, impossible)}, c.level)
		if err != nil || got > want || got < 0.7*want {
			t.Errorf("%+v: got %g (%v), want a little under %g", c, got, err, want)
		}
	}
}
