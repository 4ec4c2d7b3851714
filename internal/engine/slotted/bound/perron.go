package bound

import (
	"context"
	"math"
	"slices"

	"queued/internal/engine/numeric"
	"queued/internal/engine/numeric/matrix"
)

// A perron is the largest eigenvalue of a source's tilted matrix D, and its
// vectors, each with sum 1.
type perron struct {
	log         float64
	left, right []float64
}

// A pencil is the matrix x I - M, where M is D, or D - I if that is near 0.
// Its pivots are all positive just when x is above the Perron root of M.
type pencil struct {
	m    matrix.Matrix
	near bool
	// growth holds the row sums of M. Near I they are known to full relative
	// accuracy, and pivots are formed from them as in GTH elimination, so
	// that the chances of changing phase never cancel against the diagonal.
	growth []float64
	order  []int

	factors      matrix.Matrix
	pivots, sums []float64
}

// perron solves the eigenproblem at a tilt above 0.
func (s *source) perron(ctx context.Context, tilt float64) (perron, error) {
	p, scale := s.pencil(tilt)
	root, err := p.root(ctx)
	if err != nil {
		return perron{}, err
	}
	left, right := p.vectors(root)
	// The pivots before the last are far from 0 only if the last phase carries weight.
	last, heaviest := s.phases-1, s.phases-1
	for i := range left {
		if left[i]*right[i] > 4*left[heaviest]*right[heaviest] {
			heaviest = i
		}
	}
	if heaviest != last {
		p.order[last], p.order[heaviest] = heaviest, last
		if root, err = p.root(ctx); err != nil {
			return perron{}, err
		}
		left, right = p.vectors(root)
	}
	if p.near {
		return perron{math.Log1p(root), left, right}, nil
	}
	return perron{max(math.Log(root)+scale, 0), left, right}, nil
}

func (s *source) pencil(tilt float64) (p *pencil, scale float64) {
	n, d, at := s.phases, newStep(s), s.mark(complex(tilt, 0))
	p = &pencil{m: matrix.New(n, n), factors: matrix.New(n, n), pivots: make([]float64, n), sums: make([]float64, n)}
	if p.near = d.setNear(at); !p.near {
		scale = s.batches.at(at.value, d.entries)
	}
	for i, entry := range d.entries {
		p.m.Data[i] = real(entry)
	}
	p.growth = p.m.RowSums()
	s.excess.at(at.value, d.spare)
	for i := range n {
		if p.order = append(p.order, i); p.near {
			p.growth[i] = real(at.less1 * total(d.spare[i*n:(i+1)*n]))
		}
	}
	return p, scale
}

// root finds the Perron root of M, which lies between its row sums.
func (p *pencil) root(ctx context.Context) (float64, error) {
	lo, hi := slices.Min(p.growth), slices.Max(p.growth)*(1+1e-12)
	bracket := numeric.Bracket{Fails: lo, Holds: hi, AtFails: -p.eliminate(lo), AtHolds: -p.eliminate(hi), Tolerance: 1e-15}
	if bracket.AtFails <= 0 {
		return lo, nil
	}
	bracket, err := bracket.Narrow(func(x float64) (float64, error) { return -p.eliminate(x), ctx.Err() })
	return bracket.Holds, err
}

// eliminate factors x I - M and returns the last pivot, or -Inf if an earlier one is not positive.
func (p *pencil) eliminate(x float64) float64 {
	last := len(p.order) - 1
	for a, i := range p.order {
		for b, j := range p.order {
			p.factors.Set(a, b, p.m.At(i, j))
		}
		p.sums[a] = x - p.growth[i]
	}
	for k := 0; ; k++ {
		rest := p.factors.Row(k)[k+1:]
		if p.pivots[k] = x - p.factors.At(k, k); p.near {
			p.pivots[k] = p.sums[k] + matrix.Sum(rest)
		}
		if k == last {
			return p.pivots[k]
		}
		if !(p.pivots[k] > 0) {
			return math.Inf(-1)
		}
		for i := k + 1; i <= last; i++ {
			share := p.factors.At(i, k) / p.pivots[k]
			matrix.Axpy(p.factors.Row(i)[k+1:], share, rest)
			p.sums[i] += share * p.sums[k]
		}
	}
}

// vectors returns the eigenvectors at the root, by substitutions that only add.
func (p *pencil) vectors(root float64) (left, right []float64) {
	p.eliminate(root)
	last := len(p.order) - 1
	left, right = make([]float64, last+1), make([]float64, last+1)
	left[p.order[last]], right[p.order[last]] = 1, 1
	for k := last - 1; k >= 0; k-- {
		for i := k + 1; i <= last; i++ {
			left[p.order[k]] += left[p.order[i]] * p.factors.At(i, k) / p.pivots[k]
			right[p.order[k]] += right[p.order[i]] * p.factors.At(k, i) / p.pivots[k]
		}
	}
	matrix.Scale(1/matrix.Sum(left), left)
	matrix.Scale(1/matrix.Sum(right), right)
	return left, right
}
