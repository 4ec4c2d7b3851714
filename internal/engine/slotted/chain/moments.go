package chain

import (
	"context"
	"fmt"
	"slices"

	"queued/internal/engine/numeric/matrix"
)

// lowLevels holds the masses and the tails of the levels from MinBatch up to the servers, a row for each.
type lowLevels struct{ masses, tails matrix.Matrix }

// keepSmallBatches keeps what lowLevels needs of the batches.
func (s *Solution) keepSmallBatches(batches band) {
	if s.small = batches.Matrix; batches.up > 0 {
		s.small = batches.blocks(-batches.down, batches.down+1).Clone()
	}
	top := batches.up
	for isZero(batches.block(top)) {
		top--
	}
	s.largest = s.servers + top
}

// lowLevels finds the levels at which nothing waits: each is a queue and one slot's batch.
func (s *Solution) lowLevels(ctx context.Context) (lowLevels, error) {
	return s.low.Get(ctx, func(ctx context.Context) (lowLevels, error) {
		phases := s.process.Phases()
		levels := s.small.Cols / phases
		low := lowLevels{matrix.New(levels, phases), matrix.New(levels, phases)}
		for units, queue := 0, 0; queue < levels && (queue == 0 || s.tails != nil); units, queue = units+1, queue+max(s.unit, 1) {
			mass, err := s.queueMass(ctx, units)
			if err != nil {
				return low, err
			}
			matrix.VecMulAdd(low.masses.Data[queue*phases:], 1, mass, s.small.View(0, 0, phases, (levels-queue)*phases))
		}
		top, err := s.queueTail(ctx, 0)
		if err != nil {
			return low, err
		}
		copy(low.tails.Row(levels-1), top)
		for row := levels - 2; row >= 0; row-- {
			for j, law := range s.process.Stationary {
				low.tails.Set(row, j, min(low.tails.At(row+1, j)+low.masses.At(row+1, j), law))
			}
		}
		return low, nil
	})
}

// queueSums returns the sums over n >= 0 of P(q > n, phase) and of n P(q > n, phase).
func (s *Solution) queueSums() sums {
	total := newSums(s.process.Phases())
	if s.tails != nil {
		unit := float64(s.unit)
		matrix.Axpy(total.plain, unit, s.queueMoments.plain)
		matrix.Axpy(total.weighted, unit*unit, s.queueMoments.weighted)
		matrix.Axpy(total.weighted, unit*(unit-1)/2, s.queueMoments.plain)
	}
	return total
}

// Moments returns E[level^k; phase] for k = 0, 1 and 2.
func (s *Solution) Moments(ctx context.Context) ([3][]float64, error) {
	low, err := s.lowLevels(ctx)
	if err != nil {
		return [3][]float64{}, err
	}
	// The first moment is the sum of the tails, and the second that of 2n + 1 times them.
	queue, least := s.queueSums(), float64(s.process.MinBatch)
	first, second := slices.Clone(queue.plain), s.zeros()
	matrix.Axpy(second, 2, queue.weighted)
	matrix.Axpy(second, 2*float64(s.servers)+1, queue.plain)
	matrix.Axpy(first, least, s.process.Stationary)
	matrix.Axpy(second, least*least, s.process.Stationary)
	for row := range low.tails.Rows - 1 {
		matrix.Axpy(first, 1, low.tails.Row(row))
		matrix.Axpy(second, 2*(least+float64(row))+1, low.tails.Row(row))
	}
	return [3][]float64{s.process.Stationary, first, second}, nil
}

// TailSums returns the sums over j >= 0 of Tail(n + j servers) and of
// j Tail(n + j servers), for n from 0 to 2 servers - 1. They give the moments
// of a level divided by the servers and rounded down.
func (s *Solution) TailSums(ctx context.Context, n int) (plain, weighted []float64, err error) {
	if n < 0 || n/2 >= s.servers {
		return nil, nil, fmt.Errorf("chain: no tail sums from level %d with %d servers", n, s.servers)
	}
	total, err := s.stridedSums(ctx, n%s.servers)
	if err != nil || n >= s.servers {
		return total.plain, total.weighted, err
	}
	tail, err := s.Tail(ctx, n)
	if err != nil {
		return nil, nil, err
	}
	plain, weighted = slices.Clone(total.plain), slices.Clone(total.weighted)
	matrix.Axpy(weighted, 1, plain)
	matrix.Axpy(plain, 1, tail)
	return plain, weighted, nil
}

// stridedSums returns the sums over j of P(q > first + j servers, phase), for first below the servers.
func (s *Solution) stridedSums(ctx context.Context, first int) (sums, error) {
	if s.tails == nil || s.servers == 1 {
		return s.queueSums(), nil
	}
	all, err := s.strided.Get(ctx, s.tails.sums)
	if err != nil {
		return sums{}, err
	}
	// After period values of j, the queue has grown by a whole number of strides, in units.
	period := s.unit * all.stride / s.servers
	total := newSums(all.phases)
	for j := range period {
		if part, known := all.sums[(first+j*s.servers)/s.unit]; known {
			matrix.Axpy(total.plain, 1, part.plain)
			matrix.Axpy(total.weighted, float64(j), part.plain)
			matrix.Axpy(total.weighted, float64(period), part.weighted)
		}
	}
	return total, nil
}
