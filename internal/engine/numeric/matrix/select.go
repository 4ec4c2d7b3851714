package matrix

// Select returns a copy of some rows and columns, in the order given.
func (m Matrix) Select(rows, cols []int) Matrix {
	part := New(len(rows), len(cols))
	for i, row := range rows {
		for j, col := range cols {
			part.Set(i, j, m.At(row, col))
		}
	}
	return part
}

// Components groups the states that a path of steps joins, in either
// direction. The steps are a square matrix with no negative entry.
func Components(steps Matrix) [][]int {
	var groups [][]int
	seen := make([]bool, steps.Rows)
	for root := range seen {
		if seen[root] {
			continue
		}
		group := []int{root}
		seen[root] = true
		for next := 0; next < len(group); next++ {
			for i, j := group[next], 0; j < len(seen); j++ {
				if !seen[j] && steps.At(i, j)+steps.At(j, i) > 0 {
					group, seen[j] = append(group, j), true
				}
			}
		}
		groups = append(groups, group)
	}
	return groups
}
