package trace

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// bucket counts values, and keeps the least and the greatest as their bits.
// The bits of floats that are not negative are in the order of the floats.
type bucket struct {
	count           int64
	least, greatest uint64
}

// histogram cuts a range of bits into buckets of 2^shift.
type histogram struct {
	least, width uint64
	shift        uint
	buckets      []bucket
}

func newHistogram(of bucket) *histogram {
	const mostBuckets = 1 << 15
	h := &histogram{least: of.least, width: of.greatest - of.least}
	for h.width>>h.shift >= uint64(min(max(of.count, 256), mostBuckets)) {
		h.shift++
	}
	h.buckets = make([]bucket, h.width>>h.shift+1)
	return h
}

func (h *histogram) add(values []float64) {
	least, width := h.least, h.width
	for _, value := range values {
		bits := math.Float64bits(value)
		if bits-least > width {
			continue
		}
		b := &h.buckets[(bits-least)>>h.shift]
		if b.count++; b.count == 1 {
			b.least = bits
		}
		b.least, b.greatest = min(b.least, bits), max(b.greatest, bits)
	}
}

// find returns the bucket of the value that has rank values above it, and its rank in there.
func (h *histogram) find(rank int64) (bucket, int64) {
	i := len(h.buckets) - 1
	for ; rank >= h.buckets[i].count; i-- {
		rank -= h.buckets[i].count
	}
	return h.buckets[i], rank
}

// rankFromTop returns, for each rank, the value that has that many above it,
// and the sum of all values. It keeps none of them: each time that they are
// played, a histogram narrows each answer's range, until that holds one value.
func rankFromTop(count int64, ranks []int64, play func(func([]float64)) error) (values []float64, sum float64, err error) {
	ranges := make([]bucket, len(ranks))
	for i := range ranges {
		ranges[i] = bucket{count, 0, math.Float64bits(math.MaxFloat64)}
	}
	for round := 0; ; round++ {
		open := map[bucket]*histogram{}
		for _, r := range ranges {
			if r.least < r.greatest && open[r] == nil {
				open[r] = newHistogram(r)
			}
		}
		if len(open) == 0 {
			break
		}
		err := play(func(batch []float64) {
			for _, h := range open {
				h.add(batch)
			}
			if round == 0 {
				sum += floats.Sum(batch)
			}
		})
		if err != nil {
			return nil, 0, err
		}
		for i, r := range ranges {
			if h := open[r]; h != nil {
				ranges[i], ranks[i] = h.find(ranks[i])
			}
		}
	}
	for _, r := range ranges {
		values = append(values, math.Float64frombits(r.least))
	}
	return values, sum, nil
}
