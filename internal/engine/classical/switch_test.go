package classical_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"queued/internal/engine"
	"queued/internal/engine/classical"
	et "queued/internal/engine/enginetest"
)

func throughput(t *testing.T, ports int) float64 {
	t.Helper()
	return et.Measure(t, et.Solve(t, &classical.Switch{Ports: ports}, engine.Auto), "throughput")
}

// unlumped solves the chain whose state is each input's destination, in base ports.
func unlumped(ports int) (throughput float64) {
	states := int(math.Pow(float64(ports), float64(ports)))
	c, served := newChain(states), make([]float64, states)
	for from := range states {
		next, taken := map[int]float64{from: 1}, map[int]bool{}
		for place := 1; place < states; place *= ports {
			output := from / place % ports
			if taken[output] {
				continue
			}
			taken[output] = true
			redrawn := map[int]float64{}
			for state, p := range next {
				for drawn := range ports {
					redrawn[state+(drawn-output)*place] += p / float64(ports)
				}
			}
			next = redrawn
		}
		served[from] = float64(len(taken))
		for to, p := range next {
			c[from][to] = p
		}
	}
	for state, p := range c.stationary() {
		throughput += p * served[state] / float64(ports)
	}
	return throughput
}

func TestSwitchAgainstTheUnlumpedChain(t *testing.T) {
	et.Close(t, "one port", throughput(t, 1), 1, 0)
	for ports := 2; ports <= 4; ports++ {
		et.Close(t, "throughput", throughput(t, ports), unlumped(ports), 1e-11)
	}
}

func TestSwitchAgainstSimulation(t *testing.T) {
	r := rand.New(rand.NewPCG(7, 7))
	for _, ports := range []int{16, 64} {
		const warmUp = 500
		slots := 4_000_000 / ports
		wanted, free, total := make([]int, ports), ports, 0
		for slot := range warmUp + slots {
			for ; free > 0; free-- {
				wanted[r.IntN(ports)]++
			}
			for output := range wanted {
				if wanted[output] > 0 {
					wanted[output]--
					free++
				}
			}
			if slot >= warmUp {
				total += free
			}
		}
		et.Close(t, "throughput", throughput(t, ports), float64(total)/float64(slots*ports), 1.5e-3)
	}
}

func TestLargeSwitchesAreLabelled(t *testing.T) {
	large := &classical.Switch{Ports: 1e12}
	if kind := et.Solve(t, large, engine.Auto).Outline().Method.Kind; kind != engine.KindApproximation {
		t.Errorf("kind is %s", kind)
	}
	et.Close(t, "limit", throughput(t, large.Ports), 2-math.Sqrt2, 1e-11)
	_, err := engine.Solve(t.Context(), large, engine.Exact)
	et.Refused(t, err, engine.CodeTooLarge, "/model/ports")
}
