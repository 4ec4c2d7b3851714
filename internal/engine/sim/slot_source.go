package sim

import (
	"math"
	"slices"

	"queued/internal/engine/slotted"
)

// An outcome is one thing that a source may do in a slot: go from one state to
// another, and send some packets and a Poisson number more.
type outcome struct {
	from, to    int
	probability float64
	packets     int64
	poisson     float64
}

// batchOutcomes lists what a source of independent slots may send.
func batchOutcomes(s slotted.Source) []outcome {
	switch s.Type {
	case slotted.Bernoulli:
		return []outcome{{probability: 1 - s.Probability}, {probability: s.Probability, packets: 1}}
	case slotted.PMF:
		outcomes := make([]outcome, len(s.Probabilities))
		for k, p := range normalised([][]float64{s.Probabilities})[0] {
			outcomes[k] = outcome{probability: p, packets: int64(k)}
		}
		return outcomes
	case slotted.Clumped:
		if s.Mean > 0 {
			// The variance is m + m^2 (1/(4p(1-p)) - 1), which fixes a = 4p(1-p).
			a := s.Mean / (s.Mean + (s.ClumpFactor - 1))
			p := a / (2 + 2*math.Sqrt(1-a))
			return []outcome{{probability: p, poisson: s.Mean / (2 * p)}, {probability: 1 - p, poisson: s.Mean / (2 - 2*p)}}
		}
	}
	return []outcome{{probability: 1, poisson: s.Mean}}
}

// outcomesOf lists all that a source may do, and counts its states.
func outcomesOf(s slotted.Source) (outcomes []outcome, states int, err error) {
	if s, err = s.AsOnOff(); err != nil {
		return nil, 0, err
	}
	switch s.Type {
	case slotted.DBMAP:
		for k, matrix := range s.Matrices {
			for i, row := range matrix {
				for j, p := range row {
					outcomes = append(outcomes, outcome{from: i, to: j, probability: p, packets: int64(k)})
				}
			}
		}
		return outcomes, len(s.Matrices[0]), nil
	case slotted.OnOff:
		s.Transitions = [][]float64{{1 - 1/s.MeanOff, 1 / s.MeanOff}, {1 / s.MeanOn, 1 - 1/s.MeanOn}}
		s.States = []slotted.Source{{Type: slotted.Bernoulli}, {Type: slotted.Bernoulli, Probability: s.Probability}}
	case slotted.Markov:
	default:
		return batchOutcomes(s), 1, nil
	}
	for j, state := range s.States {
		for _, o := range batchOutcomes(state) {
			for i, row := range s.Transitions {
				if row[j] > 0 {
					outcomes = append(outcomes, outcome{i, j, row[j] * o.probability, o.packets, o.poisson})
				}
			}
		}
	}
	return outcomes, len(s.States), nil
}

// slotClass is count copies of a source.
type slotClass struct {
	chain
	count    int64
	outcomes []outcome
	// service[k] is the chance of k + 1 slots.
	service []float64
}

func newSlotClass(c slotted.Class) (slotClass, error) {
	outcomes, states, err := outcomesOf(c.Source)
	if err != nil {
		return slotClass{}, err
	}
	outcomes = slices.DeleteFunc(outcomes, func(o outcome) bool { return o.probability <= 0 })
	sums, moves := make([]float64, states), make([][]float64, states)
	for i := range moves {
		moves[i] = make([]float64, states)
	}
	for _, o := range outcomes {
		sums[o.from] += o.probability
	}
	for i := range outcomes {
		o := &outcomes[i]
		o.probability /= sums[o.from]
		moves[o.from][o.to] += o.probability
	}
	class := slotClass{count: int64(c.Count), outcomes: outcomes, service: []float64{1}}
	if len(c.Service) > 0 {
		class.service = normalised([][]float64{c.Service})[0]
	}
	class.chain, err = newChain(moves)
	return class, err
}

// traffic returns the class's packets and work in a slot, the variance of that
// work, and what its changes of state add.
func (c slotClass) traffic() (packets, work, variance float64, changes tide) {
	var time, timeSquare, square float64
	for k, p := range c.service {
		time += p * float64(k+1)
		timeSquare += p * float64(k+1) * float64(k+1)
	}
	means := make([]float64, len(c.moves))
	for _, o := range c.outcomes {
		mean := float64(o.packets) + o.poisson
		means[o.from] += o.probability * mean
		square += c.stationary[o.from] * o.probability * (mean*mean + o.poisson)
	}
	packets = c.mean(means)
	variance = max(square-packets*packets, 0)*time*time + packets*max(timeSquare-time*time, 0)
	n := float64(c.count)
	return n * packets, n * packets * time, n * variance, newTide(c.chain, c.count, means, time)
}
