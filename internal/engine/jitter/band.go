package jitter

import (
	"context"
	"math"
	"math/bits"
	"slices"

	"queued/internal/engine/numeric/matrix"
)

// vector holds probabilities for a run of delays; the others are 0.
type vector struct {
	from int
	p    []float64
}

func unit(delay int) vector { return vector{delay, []float64{1}} }

func (v vector) end() int { return v.from + len(v.p) }

func (v vector) clone() vector { return vector{v.from, slices.Clone(v.p)} }

// between returns the part from lo up to but not including hi.
func (v vector) between(lo, hi int) vector {
	if lo, hi = max(lo, v.from), min(hi, v.end()); lo < hi {
		return vector{lo, v.p[lo-v.from : hi-v.from]}
	}
	return vector{}
}

// trimmed drops the entries at both ends that are not above floor.
func (v vector) trimmed(floor float64) vector {
	for len(v.p) > 0 && v.p[0] <= floor {
		v = vector{v.from + 1, v.p[1:]}
	}
	for len(v.p) > 0 && v.p[len(v.p)-1] <= floor {
		v.p = v.p[:len(v.p)-1]
	}
	return v
}

// capped returns a copy in which delays of size or more count as size - 1.
func (v vector) capped(size int) vector {
	out := vector{from: min(v.from, size-1)}
	out.p = make([]float64, min(v.end(), size)-out.from)
	for i, p := range v.p {
		out.p[min(v.from+i, size-1)-out.from] += p
	}
	return out
}

// addTo adds factor times v to a slice that starts at delay 0.
func (v vector) addTo(dst []float64, factor float64) {
	matrix.Axpy(dst[v.from:v.end()], factor, v.p)
}

// hull returns the least run of delays that holds all the vectors.
func hull(vectors []vector) (lo, hi int) {
	lo = math.MaxInt
	for _, v := range vectors {
		if len(v.p) > 0 {
			lo, hi = min(lo, v.from), max(hi, v.end())
		}
	}
	return min(lo, hi), hi
}

// steps is the chain of successive delays, cut to a finite number of states.
type steps interface {
	// advance returns the law of the next delay, given that of this one. It
	// writes it in buffer, which has room for every state and does not hold x.
	advance(buffer []float64, x vector) vector
}

// band is a transition matrix, row by row. Products only add, so small
// probabilities keep their digits.
type band []vector

func (b band) advance(buffer []float64, x vector) vector {
	rows := b[x.from:x.end()]
	lo, hi := hull(rows)
	clear(buffer[lo:hi])
	for i, row := range rows {
		if x.p[i] > 0 {
			row.addTo(buffer, x.p[i])
		}
	}
	return vector{lo, buffer[lo:hi]}
}

// bandOf writes a chain out as a matrix.
func bandOf(chain steps, size int) band {
	if b, ok := chain.(band); ok {
		return b
	}
	b, buffer := make(band, size), make([]float64, size)
	for i := range b {
		b[i] = chain.advance(buffer, unit(i)).clone()
	}
	return b
}

// dense copies the columns from lo up to hi into a matrix.
func (b band) dense(lo, hi int) matrix.Matrix {
	m := matrix.New(len(b), hi-lo)
	for i, row := range b {
		if row = row.between(lo, hi); len(row.p) > 0 {
			copy(m.Row(i)[row.from-lo:], row.p)
		}
	}
	return m
}

// blockRows is how many rows of a band go into one dense product.
const blockRows = 96

// times returns the product, without the entries up to floor at the ends of its
// rows. Rows are scaled to add up to 1, or their rounding would double with
// each squaring.
func (b band) times(ctx context.Context, c band, floor float64) (band, error) {
	type block struct {
		lo, hi int
		matrix.Matrix
	}
	var blocks []block
	for rows := range slices.Chunk(c, blockRows) {
		lo, hi := hull(rows)
		blocks = append(blocks, block{lo, hi, rows.dense(lo, hi)})
	}
	product := make(band, 0, len(b))
	for rows := range slices.Chunk(b, blockRows) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		first, end := hull(rows)
		first, end = first/blockRows*blockRows, min((end+blockRows-1)/blockRows*blockRows, len(c))
		lo, hi := hull(c[first:end])
		left, sum := rows.dense(first, end), matrix.New(len(rows), hi-lo)
		for k := first; k < end; k += blockRows {
			right := blocks[k/blockRows]
			matrix.MulAdd(sum.View(0, right.lo-lo, len(rows), right.hi-right.lo), 1, left.View(0, k-first, len(rows), right.Rows), right.Matrix)
		}
		for i := range rows {
			row := vector{lo, sum.Row(i)}.trimmed(floor)
			matrix.Scale(1/matrix.Sum(row.p), row.p)
			product = append(product, row)
		}
	}
	return product, nil
}

// power returns the matrix of n steps, for n from 1 up.
func (b band) power(ctx context.Context, n int, floor float64) (band, error) {
	result := b
	var err error
	for bit := bits.Len(uint(n)) - 2; bit >= 0 && err == nil; bit-- {
		if result, err = result.times(ctx, result, floor); err == nil && n>>bit&1 == 1 {
			result, err = result.times(ctx, b, floor)
		}
	}
	return result, err
}

// productSeconds estimates times, given how wide the rows of both factors are.
func productSeconds(rows, size, left, right int) float64 {
	return float64(rows) * float64(min(left+blockRows, size)) * (4e-11*float64(min(right+blockRows, size)) + 1e-8)
}

// powerSeconds estimates power, given the width of a row after so many steps.
func powerSeconds(size, n int, width func(n int) int) float64 {
	seconds := 0.0
	for ; n > 1; n /= 2 {
		half := width(n / 2)
		seconds += productSeconds(size, size, half, half) + float64(n%2)*productSeconds(size, size, half, width(1))
	}
	return seconds
}
