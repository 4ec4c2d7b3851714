package chain

import (
	"context"

	"queued/internal/engine/numeric/matrix"
)

const (
	// longAscent is the length from which a table walks in runs.
	longAscent = 512
	// A run is a product with runRows rows and about runColumns columns.
	runRows, runColumns = 16, 32
)

// A table is a segment that walks the ascent level by level, as far as it is asked.
type table struct {
	ascent  *ascent
	falling bool
	length  int
	// values holds the opening window, and then the levels walked so far. Beyond its length it is 0.
	values  []float64
	scratch []float64
	// shifted is set if the table walks in runs. Then earlier holds, for each
	// level of the present run, what the levels before the run add to it.
	shifted, earlier matrix.Matrix
}

func (s *sequence) newTable(window []float64, length int) *table {
	phases := s.ascent.phases()
	t := &table{ascent: s.ascent, falling: s.falling, length: length, scratch: make([]float64, phases)}
	if s.ascent.length >= longAscent {
		if s.shifted.Rows == 0 {
			s.shifted = s.ascent.shifted(max(runColumns/phases, 1))
		}
		t.shifted, t.earlier = s.shifted, matrix.New(runRows, s.shifted.Cols)
	}
	t.values = append(make([]float64, 0, len(window)+length*phases+len(t.earlier.Data)), window...)
	s.held += cap(t.values)
	return t
}

// shifted returns copies of the stacked U_k side by side, each a level lower
// than the last, so that a product with it gives that many levels at once.
func (a *ascent) shifted(copies int) matrix.Matrix {
	phases, stacked := a.phases(), a.rises.Transposed()
	all := matrix.New(stacked.Rows+(copies-1)*phases, copies*phases)
	for i := range copies {
		all.View(i*phases, i*phases, stacked.Rows, phases).CopyFrom(stacked)
	}
	return all
}

func (t *table) at(ctx context.Context, offset int) ([]float64, error) {
	phases := t.ascent.phases()
	end := t.ascent.rises.Cols + (offset+1)*phases
	for filled := len(t.values); filled < end; filled += phases {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		t.step()
		for j, before := range t.values[filled-phases : filled] {
			if t.falling && t.values[filled+j] > before {
				t.values[filled+j] = before
			}
		}
	}
	return t.values[end-phases : end : end], nil
}

// step appends the next level. With long batches, reading all of the ascent
// for each level would be slow, so one matrix product serves a whole run of
// levels, and only the few within the run are added one by one.
func (t *table) step() {
	a, filled := t.ascent, len(t.values)
	phases, width := a.phases(), a.rises.Cols
	t.values = t.values[:filled+phases]
	if t.shifted.Rows == 0 {
		a.step(t.values[filled:], t.values[filled-width:filled], t.scratch)
		return
	}
	within := (filled - width) % len(t.earlier.Data)
	if within == 0 {
		// The rows are windows, which overlap.
		windows := matrix.Matrix{Rows: runRows, Cols: t.shifted.Rows, Stride: t.shifted.Cols, Data: t.values[filled-width : cap(t.values)]}
		matrix.Mul(t.earlier, windows, t.shifted)
	}
	copy(t.scratch, t.earlier.Data[within:])
	if within > 0 {
		matrix.MulVecAdd(t.scratch, 1, a.rises.View(0, width-within, phases, within), t.values[filled-within:filled])
	}
	matrix.MulVec(t.values[filled:], a.stay, t.scratch)
}

func (t *table) window(ctx context.Context) ([]float64, error) {
	if _, err := t.at(ctx, t.length-1); err != nil {
		return nil, err
	}
	return t.values[t.length*t.ascent.phases():], nil
}

func (t *table) addTo(ctx context.Context, total strided, first int) error {
	for offset := range t.length {
		x, err := t.at(ctx, offset)
		if err != nil {
			return err
		}
		total.add(first+offset, x, 1, 0)
	}
	return nil
}
