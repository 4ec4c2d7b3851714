package finite

import "queued/internal/engine/numeric/matrix"

// closedClasses groups the phases that any step joins. Every phase of a
// superposition recurs, so these are its closed classes.
func closedClasses(batches []matrix.Matrix) [][]int {
	n := batches[0].Rows
	steps := matrix.New(n, n)
	for _, batch := range batches {
		steps.AddScaled(1, batch)
	}
	return matrix.Components(steps)
}

// restrict returns the blocks on some phases, in that order, or the blocks
// themselves if it is given every phase.
func restrict(batches []matrix.Matrix, phases []int) []matrix.Matrix {
	if len(phases) == batches[0].Rows {
		return batches
	}
	out := make([]matrix.Matrix, len(batches))
	for e, batch := range batches {
		out[e] = batch.Select(phases, phases)
	}
	return out
}
