package general

import (
	"math"

	"queued/internal/engine"
)

// DiscreteCost estimates a quantile of the wait under discrete service, in a
// queue that is stable or has a capacity; 0 stands for none.
func DiscreteCost(rate float64, times, probabilities []float64, capacity int) engine.Cost {
	d := discrete(distinct(times, probabilities))
	q := newQueue(rate, d, capacity, nil)
	choices := float64(len(d))
	panels := min(100+3*choices, float64(maxPanels(d)))
	cost := engine.Cost{Seconds: panels * (2e-6 + 1e-7*choices), Bytes: 1e5 + panels*panelBytes}
	if capacity == 0 || q.idle() {
		return cost
	}
	// The tails need sums of service times unless the capacity is all but never reached.
	most := float64(capacity)
	if q.logPole*most > 110 {
		return cost
	}
	span := d.cells(d[0].value)
	atoms := countAtoms(choices, span, most)
	listed := min(atoms, maxAtoms)
	// Each atom is merged once for each time, and a tail visits those near its level.
	seconds := min(listed*choices, maxMerges) * (6e-9 + 1e-6/max(most, 20))
	if atoms > maxAtoms || atoms*choices > maxMerges {
		cells := d.cells(0)
		if cells > 65536 {
			cells = d.finestGrid()
		}
		seconds += 6e-11 * min(most*cells*min(most, 15*math.Sqrt(most))*(choices+3), maxCells)
	}
	return cost.Plus(engine.Cost{Seconds: min(seconds, engine.MaxSeconds/2), Bytes: 3 * atomBytes * listed})
}
