package jitter

import (
	"context"
	"math"

	"queued/internal/engine/numeric/matrix"
)

// level holds the probability that the next cell is due at one time, by the
// delay of the last cell. The time V is counted from when that next cell would
// leave if it had no delay, in parts of a slot.
type level struct {
	due int64
	vector
}

// The ways in which a cell meets the bucket.
const (
	restarted = iota
	conformed
	discarded
	fates
)

// sweeper follows cells through a bucket with tolerance tau. A cell with delay W
//
//	restarts the bucket if W >= V, and V becomes W - (d - T);
//	conforms if V - tau <= W < V, and V falls by d - T;
//	is discarded otherwise, and V falls by d.
//
// Only a restart raises V. The cells that restart with a delay W are all those
// with that delay, whose probability is known, less those that met a V above W.
// So each level follows from higher ones, and one pass from the top down gives
// the stationary law, with no system of equations to solve.
type sweeper struct {
	lattice
	chain steps
	law   *delays
	// queues holds the levels to come, by the fate of their last cell, each in falling order of due time.
	queues [fates][]level
	// early holds, by their delay, the cells that did not restart the bucket.
	early []float64

	merged, next []float64
	spare        [][]float64
	// factors are those of I - P on the conforming delays that end at factored.
	// From the delay named shared on, they are all the same.
	factors          *matrix.LU
	factored, shared int
}

func newSweeper(g *gcra, l lattice) *sweeper {
	size := g.states(g.depth)
	fall, _ := g.reach(1, g.depth)
	return &sweeper{
		lattice: l, chain: g.chain, law: g.law, shared: l.slots(l.tolerance) + fall,
		early: make([]float64, size), merged: make([]float64, size), next: make([]float64, size),
	}
}

// sweep returns the share of cells that are discarded, following restarts at
// the delays below top. A level with less probability than floor is dropped,
// so that its next cell counts as a restart.
func (s *sweeper) sweep(ctx context.Context, top int, floor float64) (float64, error) {
	discards := 0.0
	for delay := top - 1; ; {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		due := s.highest()
		if restart := int64(delay)*s.parts - s.gain; restart >= due {
			p := max(s.law.weight(delay, top)-s.early[max(delay, 0)], 0)
			s.queues[restarted] = append(s.queues[restarted], level{restart, vector{delay, []float64{p}}})
			due, delay = restart, delay-1
		}
		if due <= s.tolerance {
			return discards, nil // no delay is early enough from here on
		}
		now := s.pop(due)
		if matrix.Sum(now.p) <= floor {
			continue
		}
		lo, hi := s.slots(due-s.tolerance), s.slots(due)
		next := s.chain.advance(s.next, now)
		if conforming := next.between(lo, hi).trimmed(0); s.gain > 0 {
			s.push(conformed, due-s.gain, conforming)
		} else if len(conforming.p) > 0 {
			var err error
			if next, err = s.linger(ctx, now, conforming, lo, hi); err != nil {
				return 0, err
			}
		}
		next.between(0, hi).addTo(s.early, 1)
		lost := next.between(0, lo).trimmed(0)
		discards += matrix.Sum(lost.p)
		s.push(discarded, due-s.period, lost)
	}
}

// highest returns the greatest due time in the queues.
func (s *sweeper) highest() int64 {
	due := int64(math.MinInt64)
	for _, queue := range s.queues {
		if len(queue) > 0 {
			due = max(due, queue[0].due)
		}
	}
	return due
}

// push queues a copy of the probabilities.
func (s *sweeper) push(fate int, due int64, v vector) {
	if len(v.p) == 0 {
		return
	}
	var memory []float64
	if last := len(s.spare) - 1; last >= 0 {
		memory, s.spare = s.spare[last][:0], s.spare[:last]
	}
	s.queues[fate] = append(s.queues[fate], level{due, vector{v.from, append(memory, v.p...)}})
}

// pop takes a level off the queues, adding up its parts.
func (s *sweeper) pop(due int64) vector {
	parts := make([]vector, 0, fates)
	for fate, queue := range s.queues {
		if len(queue) == 0 || queue[0].due != due {
			continue
		}
		parts, s.queues[fate] = append(parts, queue[0].vector), queue[1:]
		if fate != restarted {
			s.spare = append(s.spare, queue[0].p)
		}
	}
	return sumInto(s.merged, parts)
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
	if end := min(hi, s.shared); s.factors == nil || s.factored != end {
		inside, leaks := matrix.New(hi-lo, hi-lo), make([]float64, hi-lo)
		for i := range leaks {
			row := s.chain.advance(s.next, unit(lo+i))
			leaks[i] = matrix.Sum(row.between(0, lo).p) + matrix.Sum(row.between(hi, len(s.next)).p)
			if row = row.between(lo, hi); len(row.p) > 0 {
				copy(inside.Row(i)[row.from-lo:], row.p)
			}
		}
		factors, err := matrix.FactorM(ctx, inside, leaks)
		if err != nil {
			return vector{}, err
		}
		s.factors, s.factored = factors, end
	}
	s.factors.SolveVecRight(stay)
	return s.chain.advance(s.next, sumInto(s.merged, []vector{last, {lo, stay}})), nil
}
