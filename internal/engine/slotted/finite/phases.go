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
	var groups [][]int
	seen := make([]bool, n)
	for first := range n {
		if seen[first] {
			continue
		}
		seen[first] = true
		group := []int{first}
		for k := 0; k < len(group); k++ {
			for j := range n {
				if !seen[j] && steps.At(group[k], j)+steps.At(j, group[k]) > 0 {
					seen[j], group = true, append(group, j)
				}
			}
		}
		groups = append(groups, group)
	}
	return groups
}

// restrict returns the blocks on some phases, in that order, or the blocks
// themselves if it is given every phase.
func restrict(batches []matrix.Matrix, phases []int) []matrix.Matrix {
	if len(phases) == batches[0].Rows {
		return batches
	}
	out := make([]matrix.Matrix, len(batches))
	for e, batch := range batches {
		out[e] = matrix.New(len(phases), len(phases))
		for a, i := range phases {
			for b, j := range phases {
				out[e].Set(a, b, batch.At(i, j))
			}
		}
	}
	return out
}
