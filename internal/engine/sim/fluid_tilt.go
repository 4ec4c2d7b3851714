package sim

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// reversed returns the chain as time runs backwards. Transient states are left without moves.
func (c chain) reversed() chain {
	moves := make([][]float64, len(c.moves))
	for i := range moves {
		moves[i] = make([]float64, len(moves))
		for j := range moves {
			if i != j && c.stationary[i] > 0 {
				moves[i][j] = c.moves[j][i] * c.stationary[j] / c.stationary[i]
			}
		}
	}
	return chain{moves, c.stationary}
}

// growth returns the rate at which E[exp(theta input)] grows backwards in time, and its eigenvector.
func (c fluidClass) growth(theta float64) (float64, []float64) {
	a := c.reversed().generator()
	for i, rate := range c.rates {
		a.Set(i, i, a.At(i, i)+theta*(rate+theta*c.variances[i]/2))
	}
	return c.perron(a)
}

// tilt samples the workload as the highest point of the net input, summed
// backwards from now. The input is weighted by exp(theta input), under which it
// rises past every level; the likelihood ratio there depends only on the level and the state.
func (q *fluidQueue) tilt(levels []float64, interval float64) sampler {
	for _, c := range q.classes {
		if len(c.moves) > mostTiltedStates {
			return nil
		}
	}
	growth := func(theta float64) float64 {
		sum := -theta * q.serviceRate
		for _, c := range q.classes {
			value, _ := c.growth(theta)
			sum += float64(c.count) * value
		}
		return sum
	}
	guess := 1 / (q.serviceRate * interval)
	theta, ok := decayRate(growth, guess, 1e9*guess)
	if !ok || math.Abs(growth(theta)) > 1e-9*theta*q.serviceRate {
		return nil
	}
	var sources modulation
	var rates, logVector []float64
	for _, c := range q.classes {
		_, vector := c.growth(theta)
		tilted := c.reversed()
		for i, row := range tilted.moves {
			if vector[i] == 0 {
				continue // never visited
			}
			for j := range row {
				row[j] *= vector[j] / vector[i]
			}
		}
		for i, rate := range c.rates {
			rates = append(rates, rate+theta*c.variances[i])
		}
		sources.add(tilted, newChoice(floats.MulTo(make([]float64, len(vector)), c.stationary, vector)), c.count)
		logVector = append(logVector, logarithms(vector)...)
	}
	return func(r *run) func() {
		counts := make([]float64, len(rates))
		return func() {
			sources.scatter(r, counts)
			weight := q.weight(counts)
			r.total++
			for sum, passed := 0.0, 0; weight > 0 && passed < len(levels) && r.spend(); {
				leaving := dot(counts, sources.leaving)
				stay := r.ExpFloat64() / leaving
				time := min(stay, 16*interval)
				change, highest := brownian(r, time, dot(counts, rates)-q.serviceRate, dot(counts, q.variances))
				for ; passed < len(levels) && sum+highest > levels[passed]; passed++ {
					r.weigh(passed, weight*math.Exp(-theta*levels[passed]-dot(counts, logVector)))
				}
				if sum += change; time == stay {
					sources.jump(r, counts, leaving)
				}
			}
		}
	}
}
