package chain

import (
	"context"
	"math"
	"slices"

	"queued/internal/engine"
	"queued/internal/engine/numeric/matrix"
	"queued/internal/engine/slotted/arrival"
)

// A Solution is the joint stationary law of the level and the phase, both at
// the start of a slot. It is safe for concurrent use. The vectors that it
// returns have an entry for each phase of its Process, and must not be changed.
type Solution struct {
	process       *arrival.Process
	servers       int
	cost          Cost
	name          string
	relativeError float64

	// small holds the blocks D_k from MinBatch up to the servers, side by side.
	small matrix.Matrix
	// largest is the largest batch that was kept, and highest the highest level without any cut.
	largest, highest int

	// The rest describes the queue length, in units; tails is nil if it is always 0.
	unit int
	// empty is P(q = 0, phase), and masses starts at q = 1.
	empty         []float64
	tails, masses *sequence
	queueMoments  sums
	// ceilings is the longest queue in each phase, or nil if there is no limit.
	ceilings []float64

	low     engine.Lazy[lowLevels]
	strided engine.Lazy[strided]
	fading  engine.Lazy[geometric]
}

// Process returns the phases, with their stationary law.
func (s *Solution) Process() *arrival.Process { return s.process }

// Cost returns the Estimate by which it was solved.
func (s *Solution) Cost() Cost { return s.cost }

// Tail returns P(level > n, phase), for any n.
func (s *Solution) Tail(ctx context.Context, n int) ([]float64, error) {
	switch {
	case n < s.process.MinBatch:
		return s.process.Stationary, nil
	case n >= s.reach():
		return s.beyondCut(ctx, n)
	case n >= s.servers:
		return s.queueTail(ctx, n-s.servers)
	}
	low, err := s.lowLevels(ctx)
	if err != nil {
		return nil, err
	}
	return low.tails.Row(n - s.process.MinBatch), nil
}

// Mass returns P(level = n, phase), for any n.
func (s *Solution) Mass(ctx context.Context, n int) ([]float64, error) {
	switch {
	case n < s.process.MinBatch || n > s.reach():
		return s.zeros(), nil
	case n > s.servers:
		if (n-s.servers)%s.unit != 0 {
			return s.zeros(), nil
		}
		return s.queueMass(ctx, (n-s.servers)/s.unit)
	}
	low, err := s.lowLevels(ctx)
	if err != nil {
		return nil, err
	}
	return low.masses.Row(n - s.process.MinBatch), nil
}

func (s *Solution) zeros() []float64 { return make([]float64, s.process.Phases()) }

// queueTail returns P(q > n, phase) for n >= 0.
func (s *Solution) queueTail(ctx context.Context, n int) ([]float64, error) {
	if s.tails == nil {
		return s.zeros(), nil
	}
	tail, err := s.tails.at(ctx, n/s.unit)
	return s.belowCeilings(tail, n/s.unit+1), err
}

// queueMass returns the probability of a queue of so many units, by phase.
func (s *Solution) queueMass(ctx context.Context, units int) ([]float64, error) {
	switch {
	case s.tails == nil:
		return s.process.Stationary, nil
	case units == 0:
		return s.empty, nil
	}
	mass, err := s.masses.at(ctx, units-1)
	return s.belowCeilings(mass, units), err
}

// belowCeilings returns x with exact zeros in the phases that never see a queue of so many units.
func (s *Solution) belowCeilings(x []float64, units int) []float64 {
	if s.ceilings == nil {
		return x
	}
	x = slices.Clone(x)
	for phase := range x {
		if s.ceilings[phase] < float64(units) {
			x[phase] = 0
		}
	}
	return x
}

// reach returns the highest level of the chain as it was cut, or math.MaxInt.
func (s *Solution) reach() int {
	switch {
	case s.tails == nil:
		return s.largest
	case s.ceilings == nil:
		return math.MaxInt
	}
	return s.servers + s.unit*int(slices.Max(s.ceilings))
}

// Highest returns the highest level that the queue can reach, or math.MaxInt if there is none.
func (s *Solution) Highest() int { return s.highest }

func (s *Solution) findHighest() int {
	if s.reach() == math.MaxInt || !isBounded(s.process.Classes, s.servers) {
		return math.MaxInt
	}
	peak := 0
	for _, class := range s.process.Classes {
		peak += class.Count * int(slices.Max(class.Source.LargestBatches().Data))
	}
	// The largest batch may have been cut.
	return max(s.reach(), peak)
}

// isBounded reports whether the sources together cannot keep up more than the servers clear.
func isBounded(classes []arrival.Class, servers int) bool {
	peak := 0.0
	for _, class := range classes {
		if class.Count > 0 {
			peak += float64(class.Count) * class.Source.PeakRate()
		}
	}
	return peak <= float64(servers)*(1+1e-14)
}

// beyondCut returns the tail at a level that only the phases and batches which
// were cut can pass. It is below the cut, where no accuracy is promised, and
// goes on falling as it last did, so that a 0 always means "never".
func (s *Solution) beyondCut(ctx context.Context, n int) ([]float64, error) {
	reach := s.reach()
	if n >= s.highest {
		return s.zeros(), nil
	}
	fading, err := s.fading.Get(ctx, func(ctx context.Context) (geometric, error) {
		before, err := s.Tail(ctx, reach-2)
		if err != nil {
			return geometric{}, err
		}
		last, err := s.Tail(ctx, reach-1)
		mass := matrix.Sum(last)
		if err != nil || mass == 0 {
			return geometric{s.zeros(), 1}, err
		}
		g := geometric{slices.Clone(last), max(math.Log(matrix.Sum(before)/mass), 0.01)}
		matrix.Scale(min(1, s.cost.cut/mass), g.last)
		return g, nil
	})
	if err != nil {
		return nil, err
	}
	return fading.at(ctx, n-reach)
}
