package jitter

import "queued/internal/engine/numeric/matrix"

// tileRows is how many rows of a band make one tile.
const tileRows = 32

// A tile is some rows of a band as a dense matrix, whose first column is the delay from.
type tile struct {
	from int
	matrix.Matrix
}

// tiles is a band laid out for very many steps: a product with a tile keeps its
// sums in registers, where a row at a time has to store them.
type tiles []tile

// tiled lays a chain out in tiles if it is a band.
func tiled(chain steps) steps {
	b, ok := chain.(band)
	if !ok {
		return chain
	}
	var t tiles
	for first := 0; first < len(b); first += tileRows {
		rows := b[first:min(first+tileRows, len(b))]
		lo, hi := hull(rows)
		if first > 0 && rows.repeats(b[first-tileRows:first]) {
			t = append(t, tile{lo, t[len(t)-1].Matrix})
		} else {
			t = append(t, tile{lo, rows.dense(lo, hi)})
		}
	}
	return t
}

// repeats reports whether each row is that of the tile before, moved along.
func (b band) repeats(before band) bool {
	for i, row := range b {
		if other := before[i]; row.from != other.from+tileRows || len(row.p) != len(other.p) || &row.p[0] != &other.p[0] {
			return false
		}
	}
	return len(b) == len(before)
}

func (t tiles) advance(buffer []float64, x vector) vector {
	first, end := x.from/tileRows, (x.end()+tileRows-1)/tileRows
	lo, hi := len(buffer), 0
	for _, one := range t[first:end] {
		lo, hi = min(lo, one.from), max(hi, one.from+one.Cols)
	}
	lo = min(lo, hi)
	clear(buffer[lo:hi])
	for i := first; i < end; i++ {
		part, one := x.between(i*tileRows, (i+1)*tileRows), t[i]
		if len(part.p) > 0 {
			matrix.VecMulAdd(buffer[one.from:one.from+one.Cols], 1, part.p, one.View(part.from-i*tileRows, 0, len(part.p), one.Cols))
		}
	}
	return vector{lo, buffer[lo:hi]}
}
