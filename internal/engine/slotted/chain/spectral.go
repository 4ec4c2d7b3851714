package chain

import (
	"context"
	"math"
	"slices"

	"queued/internal/engine/numeric"
	"queued/internal/engine/numeric/matrix"
	"queued/internal/engine/slotted/arrival"
)

// A spectrum is one class of two-state sources on one server, with any classes
// that have no memory. The eigenvalues of its descent G are the roots in (0, 1]
// of z = b(z) l1(z)^(N-k) l2(z)^k, one for each k, where b generates the
// batches without memory; the eigenvectors are those of the sources at z.
type spectrum struct {
	class, count int
	// source is that of the class, with the busier of its states, busy, as state 1.
	source     arrival.Source
	busy       int
	memoryless []arrival.Class
}

// newSpectrum reports false for traffic of any other form, and where l2 is not positive at z = 0.
func newSpectrum(classes []arrival.Class, servers int) (spectrum, bool) {
	s := spectrum{class: -1}
	for c, class := range classes {
		switch phases := class.Source.Phases(); {
		case class.Count == 0:
		case phases == 1 && class.Source.Batches[0][0][0] > 0:
			s.memoryless = append(s.memoryless, class)
		case phases == 2 && s.class < 0:
			s.class, s.count, s.source = c, class.Count, class.Source
		default:
			return s, false
		}
	}
	if servers != 1 || s.class < 0 {
		return s, false
	}
	idle := s.source.Batches[0]
	if s.busy = 1; idle[0][0]+idle[0][1] < idle[1][0]+idle[1][1] {
		swapped := make([][][]float64, len(s.source.Batches))
		for k, b := range s.source.Batches {
			swapped[k] = [][]float64{{b[1][1], b[1][0]}, {b[0][1], b[0][0]}}
		}
		s.source, s.busy = arrival.Source{Batches: swapped}, 0
	}
	return s, idle[0][0]*idle[1][1] > idle[0][1]*idle[1][0] && s.source.Pair(0).Logs[1] < 0
}

// root returns the logarithm of root k >= 1, which lies below above, by about gap.
func (s spectrum) root(ctx context.Context, k int, above, gap float64) (float64, error) {
	excess := func(t float64) float64 {
		sum := s.source.Pair(t).Log(s.count, k) - t
		for _, class := range s.memoryless {
			mode, err := class.Source.Perron(ctx, t)
			if err != nil {
				return math.NaN()
			}
			sum += float64(class.Count) * mode.Log
		}
		return sum
	}
	for excess(above-gap) < 0 && gap < 1e6 {
		above, gap = above-gap, 4*gap
	}
	t, found := numeric.Root(excess, above-gap, above)
	if err := ctx.Err(); err != nil || found {
		return t, err
	}
	return 0, errStalled
}

// order returns how many of the eigenvectors are needed for the phases with up
// to busiest sources busy. When sources are slow, vector k of an overloaded
// phase is confined to the phases around k, and those far above do not matter.
func (s spectrum) order(ctx context.Context, busiest int) (int, error) {
	const margin = 24
	for k := busiest + margin; k < s.count; k += max(margin, k/16) {
		t, err := s.root(ctx, k, 0, -float64(k)*s.source.Pair(0).Logs[1])
		if err != nil {
			return 0, err
		}
		mean, variance := s.source.Pair(t).Spread(s.count, k)
		if spread := math.Sqrt(variance); min(mean, float64(k))-5*spread-margin > float64(busiest) && mean-float64(k) < spread+1 {
			return k + 1, nil
		}
	}
	return s.count + 1, nil
}

// vectors returns the first eigenvectors of G as rows, times the square root
// of the stationary law, and their eigenvalues less 1. Unscaled they span
// hundreds of orders of magnitude; scaled they are nearly orthogonal.
func (s spectrum) vectors(ctx context.Context, order int) (matrix.Matrix, []float64, error) {
	vectors, values := matrix.New(order, order), make([]float64, order)
	t, gap := 0.0, -s.source.Pair(0).Logs[1]
	for k := range order {
		if k > 0 {
			next, err := s.root(ctx, k, t, 2*gap)
			if err != nil {
				return vectors, nil, err
			}
			t, gap = next, max(t-next, gap/2)
		}
		pair, vector := s.source.Pair(t), vectors.Row(k)
		pair.Vector(vector, s.count, k)
		centre, _ := pair.Spread(s.count, k)
		factor := math.Pow(pair.Skew, -centre)
		for i := range vector {
			vector[i] *= factor
			factor *= pair.Skew
		}
		matrix.Scale(1/math.Sqrt(matrix.Dot(vector, vector)), vector)
		values[k] = math.Expm1(t)
	}
	return vectors, values, nil
}

// descent solves (G - I) v = (z - 1) v for the rows of the phases that are
// kept. With G - I in place of G, the small rates of slow sources keep their digits.
func (s spectrum) descent(ctx context.Context, process *arrival.Process) (descent, error) {
	phases := process.Phases()
	busy, roots := make([]int, phases), make([]float64, phases)
	for phase := range busy {
		busy[phase], roots[phase] = process.Occupancy(phase, s.class)[s.busy], math.Sqrt(process.Stationary[phase])
	}
	order, err := s.order(ctx, slices.Max(busy))
	if err != nil {
		return descent{}, err
	}
	vectors, values, err := s.vectors(ctx, order)
	if err != nil {
		return descent{}, err
	}
	transposed := matrix.New(order, phases)
	for k, value := range values {
		for phase, i := range busy {
			transposed.Set(k, phase, value*vectors.At(k, i))
		}
	}
	lu, err := matrix.Factor(ctx, vectors)
	if err != nil {
		return descent{}, err
	}
	lu.Solve(transposed)

	g := descent{matrix.New(phases, phases)}
	for from := range phases {
		row := g.Row(from)
		// No entry off the diagonal is truly negative, so those that are show the size of the rounding.
		noise := 0.0
		for to, j := range busy {
			if row[to] = transposed.At(j, from); to != from {
				noise = max(noise, -2*row[to])
			}
		}
		for to, entry := range row {
			if row[to] = 0; entry > noise {
				row[to] = entry * roots[to] / roots[from]
			}
		}
		// The diagonal is the more accurate, so the rest is scaled to fit it.
		leaving := min(max(-transposed.At(busy[from], from), 0), 1)
		if sum := matrix.Sum(row); sum > 0 {
			matrix.Scale(leaving/sum, row)
		}
		row[from] = 1 - leaving
	}
	return g, nil
}
