package sim

import (
	"math"
	"sort"

	"queued/internal/engine"
	"queued/internal/engine/classical"
)

// MMC simulates an M/M/c queue. A sample is an arrival or a departure.
func MMC(m *classical.MMC, sel engine.Selector) (Process, error) {
	return serverGroup{
		offered: m.ArrivalRate / m.ServiceRate, servers: float64(m.Servers), capacity: limit(m.Capacity), population: limit(m.Population),
	}.process(m, sel, 1/m.ServiceRate)
}

// ErlangB simulates a loss system, whose unit of time is the mean holding time.
func ErlangB(m *classical.ErlangB, sel engine.Selector) (Process, error) {
	return serverGroup{offered: m.OfferedLoad, servers: float64(m.Servers), capacity: float64(m.Servers), population: math.Inf(1)}.process(m, sel, 1)
}

// Engset simulates a loss system with few sources, whose unit of time is the mean holding time.
func Engset(m *classical.Engset, sel engine.Selector) (Process, error) {
	return serverGroup{offered: m.LoadPerIdleSource, servers: float64(m.Servers), capacity: float64(m.Servers), population: float64(m.Sources)}.process(m, sel, 1)
}

// serverGroup is exponential servers of rate 1. Arrivals come at the rate
// offered, from each idle source if the population is finite.
type serverGroup struct {
	offered, servers, capacity, population float64
	what                                   reading
}

// up is the rate of accepted arrivals with n packets in the system, and down that of departures.
func (g serverGroup) up(n float64) float64 {
	switch {
	case n >= g.capacity:
		return 0
	case math.IsInf(g.population, 1):
		return g.offered
	}
	return g.offered * max(g.population-n, 0)
}

func (g serverGroup) down(n float64) float64 { return min(n, g.servers) }

// likeliest is the number of packets past which departures outrun arrivals.
func (g serverGroup) likeliest() float64 {
	return float64(sort.Search(1<<53, func(n int) bool { return g.up(float64(n)) <= g.down(float64(n+1)) }))
}

// spread is how far from the likeliest number the odds have fallen sevenfold, on the wider side.
func (g serverGroup) spread() float64 {
	const farthest, odds = 1e5, 1 / 7.0
	mode, above, below := g.likeliest(), 0.0, 0.0
	for ratio := 1.0; ratio > odds && above < farthest; above++ {
		ratio *= g.up(mode+above) / g.down(mode+above+1)
	}
	for ratio := 1.0; ratio > odds && below < min(farthest, mode); below++ {
		ratio *= g.down(mode-below) / g.up(mode-below-1)
	}
	return max(above, below)
}

func (g serverGroup) process(m engine.Model, sel engine.Selector, serviceTime float64) (Process, error) {
	if err := check(m, engine.Outline{Quantities: m.Traits().Quantities}, sel); err != nil {
		return Process{}, err
	}
	g.what = readingOf(sel.Quantity)
	spread, mode := g.spread(), g.likeliest()
	p := Process{pace: forgetting(2*spread*spread, 40e-9), tilt: g.tilt, tiltSeconds: 0.05}
	p.rises = mode == 0
	p.start = func(r *run) func() {
		n := mode
		return func() {
			up, down := g.up(n), g.down(n)
			if up+down == 0 { // nothing ever arrives
				r.observe(g.see(r, n), 1)
				return
			}
			if weight := g.weight(up, down); weight > 0 && !r.muted {
				r.observe(g.see(r, n), weight)
			}
			if r.Float64()*(up+down) < up {
				n++
			} else {
				n--
			}
		}
	}
	return p.measured(sel.Quantity, engine.TimeUnits, serviceTime), nil
}

// weight is the mean time of one stay in a state, or the packets accepted in it.
func (g serverGroup) weight(up, down float64) float64 {
	if g.what.ofPackets() {
		return up / (up + down)
	}
	return 1 / (up + down)
}

// see draws the quantity with n packets in the system.
func (g serverGroup) see(r *run, n float64) (value float64) {
	switch g.what {
	case readContent:
		return n
	case readQueue:
		return max(n-g.servers, 0)
	case readWork:
		if n == 0 {
			return 0
		}
		return r.gamma(n)
	case readDelay:
		value = r.ExpFloat64()
	}
	// A packet waits for the departures that leave a server free.
	if n >= g.servers && g.servers > 0 {
		value += r.gamma(n-g.servers+1) / g.servers
	}
	return value
}
