package arrival

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"queued/internal/engine/numeric/matrix"
)

// Blocks builds the matrices D_k of the process, for k from 0 to MaxBatch:
// entry (i, j) is the probability that a slot which starts in phase i brings k
// units and ends in phase j. A step to a phase that was cut keeps the phase
// instead. The blocks below MinBatch are one shared matrix of zeros.
func (p *Process) Blocks(ctx context.Context) ([]matrix.Matrix, error) {
	band, err := p.Band(ctx)
	if err != nil {
		return nil, err
	}
	phases := p.Phases()
	blocks, zero := make([]matrix.Matrix, p.MaxBatch+1), matrix.New(phases, phases)
	for k := range blocks {
		if k%1024 == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		blocks[k] = zero
		if k >= p.MinBatch {
			blocks[k] = band.View(0, (k-p.MinBatch)*phases, phases, phases).Clone()
		}
	}
	return blocks, nil
}

// Band builds the Blocks from MinBatch to MaxBatch side by side, as one matrix.
func (p *Process) Band(ctx context.Context) (matrix.Matrix, error) {
	// Probabilities this far below the cut do not matter even to the rarest phase that is kept.
	floor := max(p.cut*1e-20, 1e-305)
	factors, entering, err := p.factors(ctx, floor)
	if err != nil {
		return matrix.Matrix{}, err
	}
	phases := p.Phases()
	band := matrix.New(phases, (p.MaxBatch-p.MinBatch+1)*phases)
	fill := func(row []float64, from int) { p.convolveRow(ctx, row, from, factors, entering, floor) }
	if !slices.ContainsFunc(factors, func(f factor) bool { return f.width > 1 }) {
		fill = p.separableRows(factors, entering, floor)
	}
	for from := range phases {
		if err := ctx.Err(); err != nil {
			return matrix.Matrix{}, err
		}
		fill(band.Row(from), from)
		p.complete(band.Row(from), from)
	}
	return band, ctx.Err()
}

// convolveRow fills a row of the band, finding the batch law of each step on its own.
func (p *Process) convolveRow(ctx context.Context, row []float64, from int, factors []factor, entering []pmf, floor float64) {
	for to, batch := range entering {
		weight := 1.0
		for _, f := range factors {
			step := f.steps.Row(f.member[from])[f.member[to]*f.width:][:f.width]
			if f.width == 1 {
				weight *= step[0]
			} else {
				batch = batch.plus(ctx, pmf{terms: step}.trimmed(floor), floor)
			}
		}
		if weight > floor {
			p.scatter(row[to:], weight, batch)
		}
	}
}

// separableRows returns a faster way to fill rows, for batches that depend only
// on the phase entered. All rows then hold the same laws, and only their weights differ.
func (p *Process) separableRows(factors []factor, entering []pmf, floor float64) func(row []float64, from int) {
	phases := p.Phases()
	laws, weights := make([]float64, (p.MaxBatch-p.MinBatch+1)*phases), make([]float64, phases)
	for to, batch := range entering {
		p.scatter(laws[to:], 1, batch)
	}
	return func(row []float64, from int) {
		for to := range weights {
			weight := 1.0
			for _, f := range factors {
				weight *= f.steps.At(f.member[from], f.member[to])
			}
			if weight <= floor {
				weight = 0
			}
			weights[to] = weight
		}
		for at := 0; at < len(row); at += phases {
			floats.MulTo(row[at:at+phases], weights, laws[at:at+phases])
		}
	}
}

// complete makes a row of the band sum to 1. In a rare phase, what is missing
// went to phases that were cut. It stays in the phase instead, which leaves the
// stationary law of reversible sources as it was. Elsewhere it is only rounding.
func (p *Process) complete(row []float64, phase int) {
	sum, staying := matrix.Sum(row), 0.0
	for at := phase; at < len(row); at += p.Phases() {
		staying += row[at]
	}
	switch {
	case sum == 0:
		p.scatter(row[phase:], 1, nothing())
	case sum < 1 && staying > 0 && p.Stationary[phase] < 1e17*p.cut:
		for at := phase; at < len(row); at += p.Phases() {
			row[at] += row[at] / staying * (1 - sum)
		}
	default:
		matrix.Scale(1/sum, row)
	}
}

// scatter adds a weighted batch law to one entry of every block in a row of the band.
func (p *Process) scatter(row []float64, weight float64, batch pmf) {
	phases, last := p.Phases(), p.MaxBatch-p.MinBatch
	for i, term := range batch.terms {
		row[min(max(batch.first+i-p.MinBatch, 0), last)*phases] += weight * term
	}
}

// A factor is one lumped class. With width 1 its steps hold only the change of phase.
type factor struct {
	steps  matrix.Matrix
	width  int
	member []int
}

// factors lumps each class that has several states. The batches of the classes
// where they depend only on the state entered go into one law for each phase.
func (p *Process) factors(ctx context.Context, floor float64) (factors []factor, entering []pmf, err error) {
	entering = make([]pmf, p.Phases())
	for phase := range entering {
		entering[phase] = nothing()
	}
	for c, class := range p.Classes {
		if class.Count == 0 {
			continue
		}
		source, width := class.Source, min(p.MaxBatch, class.Count*(len(class.Source.Batches)-1))+1
		if laws := emissions(source); laws != nil {
			if err := p.addEmissions(ctx, entering, c, laws, floor); err != nil {
				return nil, nil, err
			}
			source, width = silent(source), 1
		}
		if source.Phases() > 1 {
			steps, err := lump(ctx, source, p.laws[c], p.occupancies[c], width, floor)
			if err != nil {
				return nil, nil, err
			}
			factors = append(factors, factor{steps, width, p.member[c]})
		}
	}
	return factors, entering, nil
}

// addEmissions adds to each phase's batch what one class brings on entering it.
func (p *Process) addEmissions(ctx context.Context, entering []pmf, class int, laws []pmf, floor float64) error {
	totals := make([]pmf, len(p.occupancies[class]))
	for i, occupancy := range p.occupancies[class] {
		totals[i] = nothing()
		for state, count := range occupancy {
			if err := ctx.Err(); err != nil {
				return err
			}
			if count > 0 {
				totals[i] = totals[i].plus(ctx, laws[state].times(ctx, count, floor), floor)
			}
		}
	}
	for phase, i := range p.member[class] {
		if err := ctx.Err(); err != nil {
			return err
		}
		entering[phase] = entering[phase].plus(ctx, totals[i], floor)
	}
	return nil
}

// emissions returns the law of the batch in a slot that enters each state, or
// nil if the batch also depends on the state that is left.
func emissions(s Source) []pmf {
	transitions := s.Transitions()
	laws := make([]pmf, s.Phases())
	for to := range laws {
		likeliest := 0
		for from := range laws {
			if transitions.At(from, to) > transitions.At(likeliest, to) {
				likeliest = from
			}
		}
		terms := make([]float64, len(s.Batches))
		for k, block := range s.Batches {
			if block[likeliest][to] > 0 {
				terms[k] = block[likeliest][to] / transitions.At(likeliest, to)
			}
			for from, row := range block {
				if math.Abs(row[to]-terms[k]*transitions.At(from, to)) > 1e-14*row[to]+1e-305 {
					return nil
				}
			}
		}
		laws[to] = pmf{terms: terms}.trimmed(0)
	}
	return laws
}

// silent returns a source with the same phase chain that never sends.
func silent(s Source) Source {
	transitions := s.Transitions()
	rows := make([][]float64, s.Phases())
	for i := range rows {
		rows[i] = transitions.Row(i)
	}
	return Source{Batches: [][][]float64{rows}}
}
