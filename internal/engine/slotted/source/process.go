package source

import (
	"context"

	"queued/internal/engine/numeric/matrix"
)

// A Move is one way for a slot to go: from a phase to a phase, with a batch.
type Move struct {
	From, To    int
	Probability float64
	Batch       *Law
}

// A Process is a batch Markovian arrival process whose phases form one closed class.
type Process struct {
	moves      []Move
	steps      matrix.Matrix
	stationary []float64
}

// Independent returns the process whose slots are independent, with one law.
func Independent(batch *Law) *Process {
	return &Process{moves: []Move{{0, 0, 1, batch}}, steps: matrix.Identity(1), stationary: []float64{1}}
}

// Modulated returns the process with the given steps, restricted to the closed
// class recurrent. The step from i to j brings batch(i, j) packets.
func Modulated(steps [][]float64, recurrent []int, batch func(i, j int) *Law) (*Process, error) {
	p := &Process{steps: matrix.New(len(recurrent), len(recurrent))}
	for from, i := range recurrent {
		for to, j := range recurrent {
			if steps[i][j] > 0 {
				p.steps.Set(from, to, steps[i][j])
				p.moves = append(p.moves, Move{from, to, steps[i][j], batch(i, j)})
			}
		}
	}
	if p.Peak() == 0 {
		return Independent(p.moves[0].Batch), nil // the phases of a silent source do not matter
	}
	var err error
	p.stationary, err = matrix.Stationary(context.Background(), p.steps)
	return p, err
}

// Phases counts the phases.
func (p *Process) Phases() int { return p.steps.Rows }

// Stationary returns the steady law of the phase. The caller must not change it.
func (p *Process) Stationary() []float64 { return p.stationary }

// Mean returns the packets per slot.
func (p *Process) Mean() float64 {
	mean := 0.0
	for _, m := range p.moves {
		mean += p.stationary[m.From] * m.Probability * m.Batch.moments.Mean
	}
	return mean
}

// Peak returns the most packets in a slot, which may be infinite.
func (p *Process) Peak() float64 { return p.largest((*Law).Peak) }

// Reach returns the most packets in a slot after the far tail is cut.
func (p *Process) Reach(depth Depth) float64 {
	return p.largest(func(l *Law) float64 { return l.Reach(depth) })
}

// ClumpGap returns the largest difference between the means of a clumped law's two parts.
func (p *Process) ClumpGap() float64 {
	return p.largest(func(l *Law) float64 {
		if len(l.mixture) < 2 {
			return 0
		}
		return l.mixture[0].mean - l.mixture[1].mean
	})
}

func (p *Process) largest(of func(*Law) float64) float64 {
	most := 0.0
	for _, value := range perLaw(p, of) {
		most = max(most, value)
	}
	return most
}

// perLaw applies f once to each law, as many moves may share one.
func perLaw[T any](p *Process, f func(*Law) T) map[*Law]T {
	values := map[*Law]T{}
	for _, m := range p.moves {
		if _, ok := values[m.Batch]; !ok {
			values[m.Batch] = f(m.Batch)
		}
	}
	return values
}

// Marginal returns the cumulants of one slot's packets.
func (p *Process) Marginal() Cumulants {
	c := Cumulants{Mean: p.Mean()}
	for _, m := range p.moves {
		weight, about := p.stationary[m.From]*m.Probability, m.Batch.moments.about(c.Mean)
		c.Variance += weight * about[1]
		c.Third += weight * about[2]
	}
	return c
}

// Leaving returns, for each phase, the law of the packets in a slot that starts there.
func (p *Process) Leaving() [][]float64 {
	masses := perLaw(p, func(l *Law) []float64 { return l.Masses(Shallow) })
	laws := make([][]float64, p.Phases())
	for _, m := range p.moves {
		batch := masses[m.Batch]
		if short := len(batch) - len(laws[m.From]); short > 0 {
			laws[m.From] = append(laws[m.From], make([]float64, short)...)
		}
		matrix.Axpy(laws[m.From][:len(batch)], m.Probability, batch)
	}
	return laws
}
