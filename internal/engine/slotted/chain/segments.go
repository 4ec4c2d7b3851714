package chain

import (
	"context"
	"math"
	"slices"

	"queued/internal/engine/numeric/matrix"
)

// sums are the sums over j >= 0 of some vectors x_j, and of j x_j.
type sums struct{ plain, weighted []float64 }

func newSums(phases int) sums { return sums{make([]float64, phases), make([]float64, phases)} }

// strided holds, for each remainder r, the sums of the vectors at the levels r + j stride.
type strided struct {
	stride, phases int
	sums           map[int]sums // without the remainders that have nothing
}

// add adds a run of vectors a stride apart, from a level on: scale times x is
// their sum, and ahead the mean number of strides by which they follow the first.
func (s strided) add(level int, x []float64, scale, ahead float64) {
	total, known := s.sums[level%s.stride]
	if !known {
		total = newSums(s.phases)
		s.sums[level%s.stride] = total
	}
	matrix.Axpy(total.plain, scale, x)
	matrix.Axpy(total.weighted, scale*(float64(level/s.stride)+ahead), x)
}

// geometric is the last segment: from the vector before it, each level falls by exp(-decay).
type geometric struct {
	last  []float64
	decay float64
}

func (g geometric) at(_ context.Context, offset int) ([]float64, error) {
	x := slices.Clone(g.last)
	matrix.Scale(math.Exp(-g.decay*(float64(offset)+1)), x)
	return x, nil
}

// window is never needed, as no segment follows.
func (geometric) window(context.Context) ([]float64, error) { return nil, nil }

func (g geometric) addTo(_ context.Context, total strided, first int) error {
	fall := g.decay * float64(total.stride)
	for offset := range total.stride {
		scale := math.Exp(-g.decay*float64(offset+1)) / -math.Expm1(-fall)
		if scale == 0 {
			break
		}
		total.add(first+offset, g.last, scale, 1/math.Expm1(fall))
	}
	return nil
}
