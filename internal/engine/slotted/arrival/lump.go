package arrival

import (
	"context"
	"slices"

	"queued/internal/engine/numeric/matrix"
)

// A move is one thing that a source in a given state may do in a slot.
type move struct {
	to, batch   int
	probability float64
}

// A lumping finds where the sources of one class go in a slot, and what they bring.
//
// It adds one source at a time to a table over (occupancy, batch), with sums
// of products only. The table leaves out the count of the commonest state,
// which the other counts imply, so one numbering serves for any number of
// sources. Rows that have sources in common share the work of adding them.
type lumping struct {
	moves [][]move
	width int     // batches from 0 to width - 1; larger ones count as the largest
	floor float64 // smaller probabilities are dropped

	common int
	next   [][]int // next[entry][state] is the entry with one more source in that state, or -1
	rows   [][]int
	spare  []float64
	result matrix.Matrix
}

// lump returns the matrix whose entry (i, j*width + k) is the probability of
// going from occupancy rows[i] to rows[j] with a batch of k.
func lump(ctx context.Context, source Source, law []float64, rows [][]int, width int, floor float64) (matrix.Matrix, error) {
	l := lumping{
		moves: make([][]move, len(law)), width: width, floor: floor,
		common: slices.Index(law, slices.Max(law)), rows: rows, result: matrix.New(len(rows), len(rows)*width),
	}
	source.each(func(batch, from, to int, probability float64) {
		if probability > floor {
			l.moves[from] = append(l.moves[from], move{to, min(batch, width-1), probability})
		}
	})
	empty := l.number()
	table := make([]float64, len(l.next)*width)
	table[empty*width] = 1
	l.spare = make([]float64, len(table))

	order := make([]int, len(rows))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int { return slices.Compare(rows[a], rows[b]) })
	return l.result, l.fill(ctx, order, make([]int, len(law)), table)
}

// number gives the rows the first entries of the table, and the next ones to
// the occupancies that lead to them. It returns the entry with no source.
func (l *lumping) number() int {
	var index occupancyIndex
	add := func(occupancy []int) int {
		entry := index.add(occupancy)
		if entry == len(l.next) {
			l.next = append(l.next, slices.Repeat([]int{-1}, len(occupancy)))
			l.next[entry][l.common] = entry
		}
		return entry
	}
	occupancy := make([]int, len(l.moves))
	for _, row := range l.rows {
		copy(occupancy, row)
		occupancy[l.common] = 0
		add(occupancy)
	}
	for entry := 0; entry < len(index.list); entry++ {
		copy(occupancy, index.list[entry])
		for state := range occupancy {
			if occupancy[state] > 0 {
				occupancy[state]--
				parent := add(occupancy)
				l.next[parent][state] = entry
				occupancy[state]++
			}
		}
	}
	clear(occupancy)
	return add(occupancy)
}

// fill completes some rows from a table that holds the sources in placed. It changes both.
func (l *lumping) fill(ctx context.Context, rows, placed []int, table []float64) error {
	for state := range placed {
		shared := l.rows[rows[0]][state]
		for _, row := range rows {
			shared = min(shared, l.rows[row][state])
		}
		for ; placed[state] < shared; placed[state]++ {
			if err := ctx.Err(); err != nil {
				return err
			}
			l.addSource(l.spare, table, l.moves[state])
			table, l.spare = l.spare, table
		}
	}
	if len(rows) == 1 {
		copy(l.result.Row(rows[0]), table)
		return nil
	}
	half := len(rows) / 2
	if err := l.fill(ctx, rows[:half], slices.Clone(placed), slices.Clone(table)); err != nil {
		return err
	}
	return l.fill(ctx, rows[half:], placed, table)
}

// addSource sets dst to the table with one more source, which makes one of the moves.
func (l *lumping) addSource(dst, table []float64, moves []move) {
	clear(dst)
	if l.width == 1 {
		for entry, mass := range table {
			if mass <= l.floor {
				continue
			}
			for _, m := range moves {
				if target := l.next[entry][m.to]; target >= 0 {
					dst[target] += mass * m.probability
				}
			}
		}
		return
	}
	for entry, next := range l.next {
		before := pmf{terms: table[entry*l.width:][:l.width]}.trimmed(l.floor)
		if len(before.terms) == 0 {
			continue
		}
		for _, m := range moves {
			if target := next[m.to]; target >= 0 {
				after := dst[target*l.width:][min(before.first+m.batch, l.width-1):l.width]
				fits := min(len(after), len(before.terms))
				matrix.Axpy(after[:fits], m.probability, before.terms[:fits])
				after[len(after)-1] += m.probability * matrix.Sum(before.terms[fits:])
			}
		}
	}
}
