package sim

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Calls last minutes, and a queue empties in milliseconds. One long run then
// sees few states of the sources. But the sources start in their steady state,
// so many short runs serve instead: each needs only the queue's warm-up, unless
// its sources are in a state that all but fills the server.

// A restart is a warm-up, in steps, that suffices but for the chance unsettled.
type restart struct{ warmUp, unsettled float64 }

// restarted is the pace of short episodes, each of which observes for as long as it warms up.
func (p pace) restarted(r restart) pace {
	p.warmUp, p.episode, p.unsettled, p.restarts = r.warmUp, r.warmUp, r.unsettled, nil
	return p
}

// A tide is the work of a class as its copies change state.
type tide struct {
	count float64
	// stationary is the law of a copy's state, and rates its work in a unit of time in each.
	stationary, rates []float64
	// variance and memory are those of chain.fluctuation, for the whole class.
	variance, memory float64
}

func newTide(c chain, count int64, rates []float64, work float64) tide {
	t := tide{count: float64(count), stationary: c.stationary, rates: slices.Clone(rates)}
	floats.Scale(work, t.rates)
	variance, memory := c.fluctuation(t.rates)
	t.variance, t.memory = t.count*variance, min(t.count, 1)*memory
	return t
}

// highWater is a rise above their mean that the summed rate of some tides
// exceeds with at most this chance, by Chernoff's bound.
func highWater(tides []tide, chance float64) float64 {
	peak := 0.0
	for _, t := range tides {
		peak = max(peak, floats.Max(t.rates))
	}
	least := math.Inf(1)
	for steep := 1e-6; steep < 300; steep *= 1.2 {
		theta, exponent := steep/peak, -math.Log(chance)
		for _, t := range tides {
			mean, moment := floats.Dot(t.stationary, t.rates), 0.0
			for i, p := range t.stationary {
				moment += p * math.Expm1(theta*(t.rates[i]-mean))
			}
			exponent += t.count * math.Log1p(moment)
		}
		least = min(least, exponent/theta)
	}
	return least
}

// A basin is a queue with its tides. The drift is the mean work less the
// capacity. The variance and the memory leave the tides out.
type basin struct {
	tides                         []tide
	drift, variance, memory, room float64
	// steps is the steps in a unit of time, and leastWarmUp the fewest that pay for a start.
	steps, leastWarmUp float64
}

// restarts lists a warm-up for each of a few chances. It takes the slowest
// tides as standing at their high water, and the others as noise.
func (b basin) restarts() (restarts []restart) {
	tides := slices.DeleteFunc(slices.Clone(b.tides), func(t tide) bool { return t.memory == 0 })
	slices.SortFunc(tides, func(s, t tide) int { return cmp.Compare(s.memory, t.memory) })
	for _, chance := range []float64{1e-3, 1e-2, 1e-1} {
		quickest, variance, memory := math.Inf(1), b.variance, b.memory
		for i, t := range tides {
			// Of all drifts up to the high water, that nearest to 0 takes longest.
			drift := min(b.drift+highWater(tides[i:], chance), max(b.drift, 0))
			if time := memory + relaxation(drift, variance, b.room); time < quickest {
				quickest = time
			}
			variance, memory = variance+t.variance, b.memory+t.memory
		}
		if !math.IsInf(quickest, 1) {
			restarts = append(restarts, restart{max(forgetting(quickest*b.steps, 0).warmUp, b.leastWarmUp), chance})
		}
	}
	return restarts
}
