package network_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"queued/internal/engine"
	et "queued/internal/engine/enginetest"
	"queued/internal/engine/network"
)

// The values are closed forms in 60 digits or more.
func TestWindowReferenceValues(t *testing.T) {
	offered := et.Solve(t, &network.Window{Hops: 4, Window: 7, ServiceRate: 10, ArrivalRate: new(8.0)}, engine.Auto)
	et.Close(t, "throughput", et.Measure(t, offered, "throughput"), 6.000967193581698, 1e-13)
	et.Close(t, "loss", et.Measure(t, offered, "loss_ratio"), 1-6.000967193581698/8, 1e-13)
	et.Close(t, "mean delay", et.Measure(t, offered, "mean_delay"), 0.8340854737637547, 1e-13)

	saturated := et.Solve(t, &network.Window{Hops: 4, Window: 7, ServiceRate: 10}, engine.Auto)
	et.Close(t, "saturated throughput", et.Measure(t, saturated, "throughput"), 7, 1e-14)
	et.Close(t, "saturated mean delay", et.Measure(t, saturated, "mean_delay"), 1, 1e-14)
}

func TestWindowAgainstSimulation(t *testing.T) {
	const packets, x = 400_000, 6.5
	m := &network.Window{Hops: 3, Window: 5, ServiceRate: 1, ArrivalRate: new(0.9)}
	r := rand.New(rand.NewPCG(8, 9))
	free, exits := make([]float64, m.Hops), make([]float64, m.Window)
	var now, late, lost float64
	for n := 0; n < packets; {
		if now += r.ExpFloat64() / *m.ArrivalRate; exits[n%m.Window] > now {
			lost++
			continue
		}
		clock := now
		for hop := range free {
			clock = max(clock, free[hop]) + r.ExpFloat64()/m.ServiceRate
			free[hop] = clock
		}
		if exits[n%m.Window], n = clock, n+1; clock-now > x {
			late++
		}
	}
	et.Close(t, "late", et.Tail(t, et.Of(t, m, engine.Delay), x), late/packets, 0.015)
	et.Close(t, "loss", et.Measure(t, et.Solve(t, m, engine.Auto), "loss_ratio"), lost/(lost+packets), 0.015)
}

// A window is a ring whose one more node, the sender, holds the unused credits.
func TestWindowIsAClosedRing(t *testing.T) {
	for _, hops := range []int{1, 2, 30} {
		for _, rate := range []float64{0.2, 1, 1e6} {
			const window = 40
			ring := &network.Closed{Population: window}
			for i := range hops + 1 {
				ring.Nodes, ring.Routing = append(ring.Nodes, network.ClosedNode{ServiceRate: 1, Servers: 1}), append(ring.Routing, make([]float64, hops+1))
				ring.Routing[i][(i+1)%(hops+1)] = 1
			}
			ring.Nodes[0].ServiceRate = rate
			want, got := et.Solve(t, ring, engine.Auto), et.Solve(t, &network.Window{Hops: hops, Window: window, ServiceRate: 1, ArrivalRate: &rate}, engine.Auto)
			noCredit, _ := engine.Mass(t.Context(), at(t, want, 0, engine.SystemContent), 0)
			et.Close(t, "loss", et.Measure(t, got, "loss_ratio"), noCredit, 1e-11)
			et.Close(t, "throughput", et.Measure(t, got, "throughput"), want.Outline().Nodes[0].Throughput, 1e-11)
		}
	}
}

func TestWindowExtremes(t *testing.T) {
	for _, hops := range []int{1, 5, 1_000_000} {
		for _, window := range []int{1, 1_000_000} {
			for _, rate := range []*float64{nil, new(0.0), new(1e-12), new(0.99), new(1e12)} {
				s := et.Solve(t, &network.Window{Hops: hops, Window: window, ServiceRate: 1, ArrivalRate: rate}, engine.Auto)
				if got := et.Measure(t, s, "throughput"); !(got >= 0 && got <= 1+1e-15) {
					t.Errorf("throughput is %g", got)
				}
				if got := et.Measure(t, s, "mean_delay"); !(got >= float64(hops)) || math.IsInf(got, 0) {
					t.Errorf("mean delay over %d hops is %g", hops, got)
				}
				for _, q := range s.Outline().Quantities {
					et.Check(t, et.Pick(t, s, engine.Selector{Quantity: q}))
				}
			}
		}
	}
	et.Refused(t, (&network.Window{Hops: 1, ServiceRate: 1}).Validate(), engine.CodeInvalid, "/window")
}
