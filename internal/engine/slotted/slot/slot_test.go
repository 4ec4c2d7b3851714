package slot_test

import (
	"testing"

	"queued/internal/engine/enginetest"
	"queued/internal/engine/numeric"
	"queued/internal/engine/slotted/slot"
	"queued/internal/engine/slotted/source"
)

// onePhase is the phase space of classes that are each one source with independent slots.
type onePhase struct{}

func (onePhase) Phases() int              { return 1 }
func (onePhase) Occupancy(_, _ int) []int { return []int{1} }

// A packet of a Poisson class sees, on average, half of a slot's work ahead of
// it at random; by class, it sees the earlier classes and half of its own.
func TestMeanWorkAheadOfPoissonClasses(t *testing.T) {
	for _, time := range []float64{1, 3} {
		service := make([]float64, int(time)+1)
		service[int(time)] = 1
		mix := source.Mix{
			{Count: 1, Process: source.Independent(source.Poisson(2)), Service: source.Table(service)},
			{Count: 1, Process: source.Independent(source.Poisson(0.5)), Service: source.One()},
		}
		for byClass, want := range map[bool]float64{false: time + 0.25, true: 2*time + 0.25} {
			tags, err := slot.New(mix, onePhase{}, byClass).Tag(t.Context(), 1)
			if err != nil {
				t.Fatal(err)
			}
			ahead, sum := tags[0].Ahead[0], 0.0
			for n := range ahead.End() {
				sum += float64(n) * ahead.At(n)
			}
			enginetest.Close(t, "packets", ahead.Sum(), 0.5, 1e-13)
			enginetest.Close(t, "mean work ahead", sum/0.5, want, 1e-13)
		}
	}
}

func TestMarginalOfABillionSources(t *testing.T) {
	const count, p = 1_000_000_000, 1e-7
	batch, err := slot.Marginal(t.Context(), source.Mix{{Count: count, Process: source.Independent(source.Table([]float64{1 - p, p})), Service: source.One()}})
	if err != nil {
		t.Fatal(err)
	}
	_, want := numeric.BinomialSplit(180, count, p, 1-p)
	enginetest.Close(t, "tail", batch.From(181).Sum(), want, 1e-11)
}
