// Package finite solves the slotted queue with a finite buffer K, at any load:
// the next level is min(max(s - c, 0) + e, K), and the queue starts empty.
package finite

import (
	"context"
	"errors"

	"queued/internal/engine"
	"queued/internal/engine/numeric/matrix"
	"queued/internal/engine/slotted/arrival"
)

// promised is the relative error within which an answer is exact.
const promised = 1e-6

// Solution is the stationary law of the level s at the start of a slot, and
// the phase in which that slot starts. It is safe for concurrent use, and the
// vectors that it returns must not be changed.
type Solution struct {
	process *arrival.Process
	law     matrix.Matrix // a row for each level that can occur
	none    []float64
	err     float64
}

// Solve needs at least one server and a buffer that is not negative. It
// refuses a model whose Cost is not affordable.
func Solve(ctx context.Context, classes []arrival.Class, servers, buffer int) (*Solution, error) {
	p := newPlan(classes, servers, buffer)
	if !p.cost.Affordable() {
		return nil, p.tooLarge()
	}
	process, err := arrival.Superpose(classes, p.cut)
	if err != nil {
		return nil, err
	}
	batches, err := process.Blocks(ctx)
	if err != nil {
		return nil, err
	}
	s := &Solution{process: process, none: make([]float64, process.Phases())}
	if err := s.mix(ctx, batches, p); errors.Is(err, matrix.ErrSingular) {
		return nil, engine.TooLarge("/classes", "the chances in this traffic span more than double precision holds; round the smallest probabilities to 0")
	} else if err != nil {
		return nil, err
	}
	// Nothing is subtracted, so each level adds a few roundings. What was cut
	// can sway the level for as long as the queue remembers it.
	s.err += 1e-13 + 2e-15*float64(s.law.Rows+len(batches)+process.Phases()) + process.CutMass*p.memory/engine.MatrixDepth
	return s, nil
}

// Process is the superposition whose phases the vectors follow.
func (s *Solution) Process() *arrival.Process { return s.process }

// Highest is a level, at most the buffer, above which Mass is 0.
func (s *Solution) Highest() int { return s.law.Rows - 1 }

// Mass returns P(s = level, phase), for any level.
func (s *Solution) Mass(level int) []float64 {
	if level < 0 || level > s.Highest() {
		return s.none
	}
	return s.law.Row(level)
}

// Method says how far the law can be trusted.
func (s *Solution) Method() engine.Method {
	const name = "banded_gth"
	if s.err > promised {
		return engine.Method{Name: name, Kind: engine.KindApproximation}
	}
	return engine.Method{Name: name, Kind: engine.KindExact, RelativeError: s.err, AccurateDownTo: engine.MatrixDepth}
}

// mix solves each closed class of phases and weighs it. There are several
// where periodic sources keep the offsets that they start with.
func (s *Solution) mix(ctx context.Context, batches []matrix.Matrix, p plan) error {
	groups := closedClasses(batches)
	laws, rows := make([]matrix.Matrix, len(groups)), 0
	for g, phases := range groups {
		w := newWalk(restrict(batches, phases), p.servers, p.buffer)
		queue, reuseError, err := w.queueLaw(ctx, p.mostBlocks)
		if err != nil {
			return err
		}
		if laws[g], err = w.levelLaw(ctx, queue, p.buffer); err != nil {
			return err
		}
		rows, s.err = max(rows, laws[g].Rows), max(s.err, reuseError)
	}
	if len(groups) == 1 {
		s.law = laws[0]
		return nil
	}
	s.law = matrix.New(rows, len(s.none))
	for g, phases := range groups {
		weight := 0.0
		for _, phase := range phases {
			weight += s.process.Stationary[phase]
		}
		for n := range laws[g].Rows {
			for i, phase := range phases {
				s.law.Set(n, phase, weight*laws[g].At(n, i))
			}
		}
	}
	return nil
}

// levelLaw turns the law of the queue length into that of the level. Above c
// the level is the queue length plus c, and up to c it is one slot's step from it.
func (w walk) levelLaw(ctx context.Context, queue matrix.Matrix, buffer int) (matrix.Matrix, error) {
	highest := min(buffer, w.top+w.servers)
	if w.top == 0 {
		highest = min(highest, len(w.batches)-1)
	}
	law := matrix.New(highest+1, w.phases)
	for n := 1; n <= w.top; n++ {
		copy(law.Row(n+w.servers), queue.Row(n))
	}
	for e, batch := range w.batches {
		if err := ctx.Err(); err != nil {
			return law, err
		}
		if w.top == 0 {
			matrix.VecMulAdd(law.Row(min(e, highest)), 1, queue.Row(0), batch)
		} else if rows := min(w.servers-e, w.top) + 1; rows > 0 && e >= w.least {
			matrix.MulAdd(law.View(e, 0, rows, w.phases), 1, queue.View(0, 0, rows, w.phases), batch)
		}
	}
	return law, nil
}
