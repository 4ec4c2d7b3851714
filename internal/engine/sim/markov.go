package sim

import (
	"context"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"queued/internal/engine"
	"queued/internal/engine/numeric/matrix"
)

const (
	// mostStates is the largest chain that is simulated, and mostTiltedStates the
	// largest whose change of measure is worked out.
	mostStates, mostTiltedStates = 1000, 40
)

// chain is a Markov chain with one closed class. Off the diagonal, moves holds
// rates, or probabilities per slot; the diagonal is not read.
type chain struct {
	moves      [][]float64
	stationary []float64
}

func newChain(moves [][]float64) (chain, error) {
	if len(moves) > mostStates {
		return chain{}, engine.TooLarge("", "a chain has %d states; at most %d can be simulated", len(moves), mostStates)
	}
	// At this size the elimination takes milliseconds.
	stationary, err := matrix.Stationary(context.Background(), matrix.FromRows(moves))
	if err != nil {
		return chain{}, engine.Invalid("", "a chain has no single steady state; join its closed classes")
	}
	return chain{moves, stationary}, nil
}

// leaving is the rate, or the probability, of leaving a state.
func (c chain) leaving(i int) (sum float64) {
	for j, move := range c.moves[i] {
		if j != i {
			sum += move
		}
	}
	return sum
}

func (c chain) mean(values []float64) float64 { return floats.Dot(c.stationary, values) }

// generator has the moves, and on its diagonal what makes each row add up to 0.
func (c chain) generator() *mat.Dense {
	q := mat.NewDense(len(c.moves), len(c.moves), nil)
	for i, row := range c.moves {
		q.SetRow(i, row)
		q.Set(i, i, -c.leaving(i))
	}
	return q
}

// fluctuation describes the rate that a chain gives off, one in each state:
// the variance that its integral gains per unit of time in the long run, and
// how long the rate is remembered.
func (c chain) fluctuation(rates []float64) (variance, memory float64) {
	n, mean := len(rates), c.mean(rates)
	deviation, spread := make([]float64, n), 0.0
	// g solves (1 pi - Q) g = rates - mean, and the variance is 2 pi (rates - mean) g.
	// The first term is scaled to the size of Q, for the sake of the pivots.
	system := c.generator()
	size := mat.Norm(system, math.Inf(1))
	for i, p := range c.stationary {
		deviation[i] = rates[i] - mean
		spread += p * deviation[i] * deviation[i]
		if leaving := c.leaving(i); p > 0 && leaving > 0 {
			memory = max(memory, (1-p)/leaving)
		}
		for j, pj := range c.stationary {
			system.Set(i, j, size*pj-system.At(i, j))
		}
	}
	if spread <= 1e-24*mean*mean {
		return 0, 0
	}
	lu, err := matrix.Factor(context.Background(), matrix.Wrap(n, n, system.RawMatrix().Data))
	if err != nil {
		return math.Inf(1), math.Inf(1)
	}
	g := slices.Clone(deviation)
	lu.SolveVec(g)
	for i, p := range c.stationary {
		variance += 2 * p * deviation[i] * g[i]
	}
	return math.Abs(variance), max(memory, math.Abs(variance)/(2*spread))
}

// cycles reports whether a slotted chain so seldom stays in a state that it
// may be periodic, and so keep its phase for good.
func (c chain) cycles() bool {
	for i, p := range c.stationary {
		if p > 0 && c.leaving(i) < 0.99 {
			return false
		}
	}
	return true
}

// recurrent lists the states that the steady state visits.
func (c chain) recurrent() (states []int) {
	for i, p := range c.stationary {
		if p > 0 {
			states = append(states, i)
		}
	}
	return states
}

// perron returns the rightmost eigenvalue of a matrix that is not negative off
// its diagonal, taken over the chain's recurrent states, and its right
// eigenvector with a steady mean of 1. The value is NaN if they are not accurate.
func (c chain) perron(full *mat.Dense) (value float64, vector []float64) {
	states := c.recurrent()
	a := mat.NewDense(len(states), len(states), nil)
	a.Apply(func(i, j int, _ float64) float64 { return full.At(states[i], states[j]) }, a)
	vector = make([]float64, len(c.moves))
	size := mat.Norm(a, 1)
	var eigen mat.Eigen
	if !(size < 1e100) || !eigen.Factorize(a, mat.EigenRight) {
		return math.NaN(), vector
	}
	values, best := eigen.Values(nil), 0
	for i, v := range values {
		if real(v) > real(values[best]) {
			best = i
		}
	}
	var vectors mat.CDense
	eigen.VectorsTo(&vectors)
	value = real(values[best])
	for i, state := range states {
		vector[state] = cmplx.Abs(vectors.At(i, best))
	}
	floats.Scale(1/c.mean(vector), vector)
	for _, i := range states {
		if h := vector[i]; !(h > 0 && math.Abs(floats.Dot(full.RawRowView(i), vector)-value*h) <= 1e-10*size*h) {
			return math.NaN(), vector
		}
	}
	return value, vector
}
