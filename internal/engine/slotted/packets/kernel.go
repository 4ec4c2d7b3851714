package packets

import (
	"context"
	"fmt"

	"queued/internal/engine/numeric/matrix"
	"queued/internal/engine/slotted/arrival"
	"queued/internal/engine/slotted/slot"
	"queued/internal/engine/slotted/source"
)

// A kernel holds what a slot does, between the phases of the queue's traffic.
type kernel struct {
	phases int
	// arrivals[k][i][j] is the probability of k packets and a step from i to j.
	arrivals []matrix.Matrix
	// serving[(d, i)][(r, j)] is the probability of a step from i to j whose
	// batch has r + 1 packets unfinished after d slots of its work.
	serving matrix.Matrix
}

// classSteps holds the packet matrices of one lumped class, and which of its
// phases each phase of the whole traffic has, or -1.
type classSteps struct {
	blocks []matrix.Matrix
	phase  []int
}

func classStepsOf(ctx context.Context, mix source.Mix, whole *arrival.Process) (classes []classSteps, err error) {
	classes = make([]classSteps, len(mix))
	for class := 0; class < len(mix) && err == nil; class++ {
		classes[class], err = stepsOf(ctx, mix, class, whole)
	}
	return classes, err
}

func stepsOf(ctx context.Context, mix source.Mix, class int, whole *arrival.Process) (classSteps, error) {
	batches, err := mix[class].Process.Batches(ctx, source.One())
	if err != nil {
		return classSteps{}, err
	}
	alone, err := arrival.Superpose([]arrival.Class{{Source: arrival.Source{Batches: batches}, Count: mix[class].Count}}, 1e-3*floorOf(mix))
	if err != nil {
		return classSteps{}, err
	}
	place := map[string]int{}
	for phase := range alone.Phases() {
		place[fmt.Sprint(alone.Occupancy(phase, 0))] = phase + 1
	}
	var steps classSteps
	for phase := range whole.Phases() {
		steps.phase = append(steps.phase, place[fmt.Sprint(whole.Occupancy(phase, class))]-1)
	}
	steps.blocks, err = alone.Blocks(ctx)
	return steps, err
}

// between returns the weights of the class's packet counts on a step of the whole traffic.
func (c classSteps) between(from, to int) slot.Series {
	var counts slot.Series
	if i, j := c.phase[from], c.phase[to]; i >= 0 && j >= 0 {
		for _, block := range c.blocks {
			counts.Weights = append(counts.Weights, block.At(i, j))
		}
	}
	return counts.Trimmed(0)
}

func newKernel(ctx context.Context, mix source.Mix, byClass bool, whole *arrival.Process) (*kernel, error) {
	m := whole.Phases()
	if float64(m)*float64(m)*float64(whole.MaxBatch) > maxEntries {
		return nil, tooLarge(fmt.Sprintf("every step between %d phases", m))
	}
	classes, err := classStepsOf(ctx, mix, whole)
	if err != nil {
		return nil, err
	}
	k, b, counts := &kernel{phases: m}, newBatches(mix, byClass), make([]slot.Series, len(mix))
	pieces, longest, most := make([]matrix.Matrix, m*m), 1, 1
	for step := range pieces {
		from, to := step/m, step%m
		floor, total := floorOf(mix)/whole.Stationary[from], slot.Series{Weights: []float64{1}}
		for class, steps := range classes {
			counts[class] = steps.between(from, to)
			total = total.Times(ctx, counts[class])
		}
		k.addArrivals(from, to, total.Trimmed(floorOf(mix)))
		piece, err := b.unfinished(ctx, counts, floor)
		if err != nil {
			return nil, err
		}
		pieces[step], longest, most = piece, max(longest, piece.Rows), max(most, piece.Cols)
		if float64(longest*m)*float64(most*m) > maxEntries {
			return nil, tooLarge(fmt.Sprintf("every step between %d phases, with batches of up to %d slots", m, longest))
		}
	}
	k.serving = matrix.New(longest*m, most*m)
	for step, piece := range pieces {
		for d := range piece.Rows {
			for r, p := range piece.Row(d) {
				k.serving.Set(d*m+step/m, r*m+step%m, p)
			}
		}
	}
	return k, nil
}

func (k *kernel) addArrivals(from, to int, counts slot.Series) {
	for len(k.arrivals) < counts.End() {
		k.arrivals = append(k.arrivals, matrix.New(k.phases, k.phases))
	}
	for i, p := range counts.Weights {
		k.arrivals[counts.First+i].Set(from, to, p)
	}
}
