package source

import (
	"context"

	"queued/internal/engine"
	"queued/internal/engine/numeric/matrix"
)

// depthFor is how deep packet counts are kept. With transmission times there
// is one server, where no pole depends on rare batches, and depth is dear.
func depthFor(service *Law) Depth {
	if service.Unit() {
		return Deep
	}
	return Shallow
}

// BatchesCost returns what Batches would take.
func (p *Process) BatchesCost(service *Law) engine.Cost {
	n, reach := float64(p.Phases()), p.Reach(depthFor(service))
	length := reach*service.Peak() + 1
	cost := engine.Cost{Seconds: 1e-8 * length * (n*n + 8), Bytes: length * (8*n*n + 24*n + 32)}
	if !service.Unit() {
		terms := 0.0
		for _, mass := range service.table {
			if mass > 0 {
				terms++
			}
		}
		cost.Seconds += 3e-10 * reach * length * (terms + 4) * float64(len(perLaw(p, (*Law).Peak)))
	}
	return cost
}

// Batches returns the matrices D_k of the work that a slot brings, where each
// packet takes an independent time with the law service. Entry [k][i][j] is the
// probability of k units and a step from i to j.
func (p *Process) Batches(ctx context.Context, service *Law) ([][][]float64, error) {
	work := perLaw(p, func(l *Law) []float64 { return compound(ctx, l.Masses(depthFor(service)), service) })
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	longest, n := 0, p.Phases()
	for _, masses := range work {
		longest = max(longest, len(masses))
	}
	entries, rows := make([]float64, longest*n*n), make([][]float64, longest*n)
	for r := range rows {
		rows[r] = entries[r*n : (r+1)*n : (r+1)*n]
	}
	batches := make([][][]float64, longest)
	for k := range batches {
		batches[k] = rows[k*n : (k+1)*n : (k+1)*n]
	}
	for _, m := range p.moves {
		for k, mass := range work[m.Batch] {
			batches[k][m.From][m.To] = m.Probability * mass
		}
	}
	return batches, nil
}

// compound returns the law of a sum of count terms, by Horner's rule. Its
// result is void if ctx has ended.
func compound(ctx context.Context, count []float64, term *Law) []float64 {
	if term.Unit() {
		return count
	}
	sum := []float64{count[len(count)-1]}
	for k := len(count) - 2; k >= 0; k-- {
		sum = Convolve(ctx, term.table, sum)
		sum[0] += count[k]
	}
	return sum
}

// Convolve returns the product of two polynomials that are not empty. It is
// fastest with the shorter or sparser one first. Its result is void if ctx has ended.
func Convolve(ctx context.Context, a, b []float64) []float64 {
	out := make([]float64, len(a)+len(b)-1)
	for i, p := range a {
		if p == 0 {
			continue
		}
		if len(b) > 256 && ctx.Err() != nil {
			break
		}
		matrix.Axpy(out[i:i+len(b)], p, b)
	}
	return out
}
