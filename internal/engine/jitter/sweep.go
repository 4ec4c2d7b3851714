package jitter

import (
	"context"
	"math"

	"queued/internal/engine/numeric/matrix"
)

// level holds the paths on which the next cell is due at one time, by the
// delay of the last cell. The time V is counted from when that next cell would
// leave if it had no delay, in parts of a slot.
type level struct {
	due int64
	vector
}

// sweeper follows cells through a bucket with tolerance tau. A cell with delay W
//
//	restarts the bucket if W >= V, and V becomes W - (d - T);
//	conforms if V - tau <= W < V, and V falls by d - T;
//	is discarded otherwise, and V falls by d.
//
// Between restarts V never rises, so one pass from the top level down is exact.
type sweeper struct {
	chain steps
	size  int
	// Times are in parts, so many to a slot, which makes ties exact.
	parts, period, gain, tolerance int64

	// What the last sweep found: the restarts and all the cells by their delay, and two totals.
	restarts, visits []float64
	cells, discards  float64

	merged, next []float64
	// factors holds, by where the conforming delays end, the factors of I - P on
	// them. From the delay named shared on, they are all the same.
	factors map[int]*matrix.LU
	shared  int
}

func newSweeper(g *gcra, interval ratio, bucket int) *sweeper {
	size, period := g.states(g.depth), int64(g.period)*interval.den
	fall, _ := g.reach(1, g.depth)
	s := &sweeper{
		chain: g.chain, size: size,
		parts: interval.den, period: period, gain: period - interval.num, tolerance: int64(bucket-1) * interval.num,
		restarts: make([]float64, size), visits: make([]float64, size), merged: make([]float64, size), next: make([]float64, size),
		factors: map[int]*matrix.LU{},
	}
	s.shared = s.slots(s.tolerance) + fall
	return s
}

// slots rounds a time up to whole slots, and gives 0 for any below 0.
func (s *sweeper) slots(time int64) int { return int((max(time, 0) + s.parts - 1) / s.parts) }

// firstRestart is the least delay that restarts the bucket again and again.
// Without a margin only discards lower V, and they need V above the tolerance.
func (s *sweeper) firstRestart() int {
	if s.gain > 0 {
		return 0
	}
	return min(s.slots(s.tolerance-s.period+1), s.size-1)
}

// sweep follows the given restarts to the next ones. A level with less
// probability than floor ends at once, as if its next cell restarted the bucket.
func (s *sweeper) sweep(ctx context.Context, starts vector, floor float64) error {
	clear(s.restarts)
	clear(s.visits)
	s.discards = 0
	// Each of these three queues is in falling order of due time.
	var queues [3][]level
	const started, conformed, discarded = 0, 1, 2
	for j := starts.end() - 1; j >= starts.from; j-- {
		queues[started] = append(queues[started], level{int64(j)*s.parts - s.gain, starts.between(j, j+1)})
	}
	for {
		if err := ctx.Err(); err != nil {
			return err
		}
		now, ok := s.pop(&queues)
		if !ok {
			s.cells = matrix.Sum(s.visits)
			return nil
		}
		lo, hi := s.slots(now.due-s.tolerance), s.slots(now.due)
		if matrix.Sum(now.p) < floor {
			lo, hi = 0, 0
		}
		next := s.chain.advance(s.next, now.vector)
		conforming := next.between(lo, hi).trimmed(0)
		if s.gain == 0 && len(conforming.p) > 0 {
			var err error
			if next, err = s.linger(ctx, now.vector, conforming, lo, hi); err != nil {
				return err
			}
		} else if len(conforming.p) > 0 {
			queues[conformed] = append(queues[conformed], level{now.due - s.gain, conforming.clone()})
		}
		next.addTo(s.visits, 1)
		next.between(hi, s.size).addTo(s.restarts, 1)
		if early := next.between(0, lo).trimmed(0); len(early.p) > 0 {
			s.discards += matrix.Sum(early.p)
			queues[discarded] = append(queues[discarded], level{now.due - s.period, early.clone()})
		}
	}
}

// pop takes the highest level off the queues, adding up its parts.
func (s *sweeper) pop(queues *[3][]level) (level, bool) {
	due := int64(math.MinInt64)
	for _, queue := range queues {
		if len(queue) > 0 {
			due = max(due, queue[0].due)
		}
	}
	parts := make([]vector, 0, len(queues))
	for i, queue := range queues {
		if len(queue) > 0 && queue[0].due == due {
			parts, queues[i] = append(parts, queue[0].vector), queue[1:]
		}
	}
	return level{due, sumInto(s.merged, parts)}, len(parts) > 0
}

func sumInto(buffer []float64, parts []vector) vector {
	lo, hi := hull(parts)
	clear(buffer[lo:hi])
	for _, part := range parts {
		part.addTo(buffer, 1)
	}
	return vector{lo, buffer[lo:hi]}
}

// linger serves a bucket without a margin, where conforming cells leave V as it
// is. Given the last cell and the first conforming one, it returns the delays of
// all the cells up to and including the one that ends the level.
func (s *sweeper) linger(ctx context.Context, last, conforming vector, lo, hi int) (vector, error) {
	last, stay := last.clone(), make([]float64, hi-lo)
	copy(stay[conforming.from-lo:], conforming.p)
	key := min(hi, s.shared)
	if s.factors[key] == nil {
		inside, leaks := matrix.New(hi-lo, hi-lo), make([]float64, hi-lo)
		for i := range leaks {
			row := s.chain.advance(s.next, unit(lo+i))
			leaks[i] = matrix.Sum(row.between(0, lo).p) + matrix.Sum(row.between(hi, s.size).p)
			if row = row.between(lo, hi); len(row.p) > 0 {
				copy(inside.Row(i)[row.from-lo:], row.p)
			}
		}
		factors, err := matrix.FactorM(ctx, inside, leaks)
		if err != nil {
			return vector{}, err
		}
		s.factors[key] = factors
	}
	s.factors[key].SolveVecRight(stay)
	return s.chain.advance(s.next, sumInto(s.merged, []vector{last, {lo, stay}})), nil
}

// forgetFactors frees the factors that belong to one level alone.
func (s *sweeper) forgetFactors() {
	for key := range s.factors {
		if key != s.shared {
			delete(s.factors, key)
		}
	}
}
