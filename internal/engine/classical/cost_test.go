package classical_test

import (
	"testing"

	"queued/internal/engine"
	"queued/internal/engine/classical"
)

// The ranges enclose the measured time of a quantile of the wait.
func TestCostOfDiscreteServiceFollowsItsWork(t *testing.T) {
	for _, c := range []struct {
		sizes, capacity int
		least, most     float64
	}{{3, 10, 0, 0.002}, {3, 2000, 0.1, 3}, {48, 100, 1, 10}, {400, 10, 0.2, 5}, {48, 1e6, 0, 0.01}} {
		times, probabilities := make([]float64, c.sizes), make([]float64, c.sizes)
		mean := 0.0
		for i := range times {
			times[i], probabilities[i] = float64(64+i*i*613%1437), 1/float64(c.sizes)
			mean += times[i] * probabilities[i]
		}
		m := &classical.MG1{ArrivalRate: 0.99 / mean, Service: discrete(times, probabilities), Capacity: &c.capacity}
		if cost := m.Cost(engine.Auto); cost.Seconds < c.least || cost.Seconds > c.most || !cost.Affordable() {
			t.Errorf("%d sizes, capacity %d: %+v", c.sizes, c.capacity, cost)
		}
	}
}
