package station

import (
	"context"
	"math"

	"queued/internal/engine"
	"queued/internal/engine/classical/counts"
)

// Unlimited stands for a capacity or a population that is not there.
const Unlimited = math.MaxInt

// A Chain is the birth-and-death process of an M/M/c queue.
type Chain struct {
	// ArrivalRate is per idle source unless the population is Unlimited. Its
	// low part matters at a load next to 1.
	ArrivalRate counts.Sum
	ServiceRate float64
	Servers     int
	Capacity    int
	Population  int
}

// Law returns the stationary law of the number of packets. The pointer names
// the field to blame if that spreads too far.
func (c Chain) Law(ctx context.Context, pointer string) (*counts.Law, error) {
	load, servers := c.ArrivalRate.Value()/c.ServiceRate, float64(c.Servers)
	if c.Population != Unlimited {
		sources := float64(c.Population)
		ratio := func(n float64) float64 { return load * (sources - n) / min(n+1, servers) }
		return counts.Unimodal(ctx, min(c.Capacity, c.Population), ratio, counts.Run{}, pointer)
	}
	var run counts.Run
	if c.Capacity > c.Servers {
		run = counts.Run{LogRatio: c.logLoad(), Length: float64(c.Capacity - c.Servers)}
	}
	if c.Capacity == Unlimited {
		run.Length = math.Inf(1)
	}
	return counts.Unimodal(ctx, min(c.Capacity, c.Servers), func(n float64) float64 { return load / (n + 1) }, run, pointer)
}

// Load returns the load per server of a chain whose population is Unlimited.
func (c Chain) Load() float64 { return c.ArrivalRate.Value() / (float64(c.Servers) * c.ServiceRate) }

// logLoad returns the log of the load per server, from the exact gap between the rates if they are close.
func (c Chain) logLoad() float64 {
	if load := c.Load(); load < 0.5 {
		return math.Log(load)
	}
	gap := c.ArrivalRate
	gap.Add(-float64(c.Servers), c.ServiceRate)
	return math.Log1p(gap.Value() / (float64(c.Servers) * c.ServiceRate))
}

// Offered is the chain that arrivals see, accepted or not: an arriving source
// finds the queue as it would be without that source.
func (c Chain) Offered() Chain {
	if c.Population != Unlimited {
		c.Population = max(c.Population-1, 0)
	}
	return c
}

// Accepted is the chain that accepted arrivals see.
func (c Chain) Accepted() Chain {
	if c = c.Offered(); c.Capacity != Unlimited {
		c.Capacity = max(c.Capacity-1, 0)
	}
	return c
}

// Cost estimates Law. The table spans about 75 standard deviations.
func (c Chain) Cost() engine.Cost {
	load, servers := c.ArrivalRate.Value()/c.ServiceRate, float64(c.Servers)
	most, variance := min(c.Capacity, c.Servers), min(load, servers)
	if c.Population != Unlimited {
		sources := float64(c.Population)
		most, variance = min(c.Capacity, c.Population), min(load*sources, sources, servers)
		if most > c.Servers && load*sources > servers/2 {
			variance += min(servers/load, sources) // of the idle sources, while all servers are busy
		}
	}
	states := min(400+80*math.Sqrt(variance), float64(most)+1, counts.MaxTable)
	return engine.Cost{Seconds: 1e-5 + 1e-7*states, Bytes: 1024 + 48*states}
}
