package general

import (
	"fmt"
	"testing"

	"queued/internal/engine"
	et "queued/internal/engine/enginetest"
)

func TestPooledSumsAgainstListedOnes(t *testing.T) {
	const capacity = 250
	d := Discrete([]float64{0.2, 0.6, 1.4}, []float64{0.6, 0.3, 0.1}).(discrete)
	et.Close(t, "cells", d.cells(0), 7, 0)
	et.Close(t, "cells from the shortest time", d.cells(0.2), 3, 0)
	for _, load := range []float64{0.85, 1, 1.2, 6} {
		c, err := newContent(t.Context(), newQueue(load/Load(1, d), d, capacity, nil))
		if err != nil {
			t.Fatal(err)
		}
		runStart, last := c.seen.RunSpan()
		if runStart > last-50 {
			t.Fatalf("the run starts only at %g", runStart)
		}
		listed, err := newSums(t.Context(), sumPlan{law: d, listed: capacity}, c.seen)
		if err != nil {
			t.Fatal(err)
		}
		pooled, err := newSums(t.Context(), sumPlan{law: d, listed: int(runStart), unit: 0.2}, c.seen)
		if err != nil {
			t.Fatal(err)
		}
		for _, q := range []engine.Quantity{engine.WaitingTime, engine.Delay, engine.Workload} {
			for _, x := range []float64{0, 3.1, 40, 77.7, 110, 135.05} {
				want, _ := d.boundedTail(t.Context(), c, listed, q, x)
				got, _ := d.boundedTail(t.Context(), c, pooled, q, x)
				et.Close(t, fmt.Sprintf("load %g, %s at %g", load, q, x), got, want, 1e-10)
			}
		}
	}
}
