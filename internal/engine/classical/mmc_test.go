package classical_test

import (
	"fmt"
	"math"
	"math/big"
	"slices"
	"testing"

	"queued/internal/engine"
	"queued/internal/engine/classical"
	et "queued/internal/engine/enginetest"
)

// birthDeath returns the stationary law up to a level, and the arrival rate in each state.
func birthDeath(m *classical.MMC, most int) (masses, rates []float64) {
	weights, total := []*big.Float{long(1)}, long(0)
	for n := range most + 1 {
		rate := long(m.ArrivalRate)
		if m.Population != nil {
			rate = times(rate, long(float64(*m.Population-n)))
		}
		rates, total = append(rates, short(rate)), plus(total, weights[n])
		weights = append(weights, over(times(weights[n], rate), times(long(m.ServiceRate), long(float64(min(n+1, m.Servers))))))
	}
	for _, weight := range weights[:most+1] {
		masses = append(masses, short(over(weight, total)))
	}
	return masses, rates
}

// series is a chain that steps down to 0, at one rate from state 1 and at another from the rest.
func series(states int, lastRate, rate float64) chain {
	c := newChain(states)
	for n := 1; n < states; n++ {
		c[n][n-1] = rate
	}
	if states > 1 {
		c[1][0] = lastRate
	}
	return c
}

func TestMMCAgainstItsChain(t *testing.T) {
	for _, servers := range []int{1, 2, 7} {
		for _, limits := range [][2]*int{{new(servers)}, {new(servers + 1)}, {new(40)}, {nil, new(30)}, {nil, new(2)}, {new(12), new(25)}, {new(12), new(12)}} {
			for _, load := range []float64{1e-3, 1 - 1/float64(servers+1), 0.5, 1 - 1e-9, 1, 1 + 1e-13, 50} {
				m := &classical.MMC{ArrivalRate: load * float64(servers) * 2, ServiceRate: 2, Servers: servers, Capacity: limits[0], Population: limits[1]}
				most := math.MaxInt
				for _, limit := range limits {
					if limit != nil {
						most = min(most, *limit)
					}
				}
				t.Run(fmt.Sprint(servers, most, load), func(t *testing.T) { checkMMC(t, m, most) })
			}
		}
	}
}

func checkMMC(t *testing.T, m *classical.MMC, most int) {
	s := et.Solve(t, m, engine.Auto)
	masses, flows := birthDeath(m, most)
	checkCounts(t, pick(t, s, engine.SystemContent), masses)
	served := min(m.Servers, most) + 1
	checkCounts(t, pick(t, s, engine.QueueLength), append([]float64{sum(masses[:served])}, masses[served:]...))
	for n := range flows {
		flows[n] *= masses[n]
	}
	et.Close(t, "loss", et.Measure(t, s, "loss_ratio"), flows[most]/sum(flows), 1e-11)
	et.Close(t, "throughput", et.Measure(t, s, "throughput"), sum(flows[:most]), 1e-11)

	found := normalised(flows[:most])
	free := min(m.Servers, most)
	ahead := append([]float64{sum(found[:free])}, found[free:]...)
	et.Close(t, "wait probability", et.Measure(t, s, "wait_probability"), sum(ahead[1:]), 1e-11)
	joint := float64(m.Servers) * m.ServiceRate
	for _, x := range []float64{0.05, 2, 13} {
		et.Close(t, "wait", et.Tail(t, pick(t, s, engine.WaitingTime), x), series(len(ahead), joint, joint).survival(ahead, x), 1e-10)
		et.Close(t, "delay", et.Tail(t, pick(t, s, engine.Delay), x), series(len(ahead)+1, m.ServiceRate, joint).survival(slices.Concat([]float64{0}, ahead), x), 1e-10)
		et.Close(t, "workload", et.Tail(t, pick(t, s, engine.Workload), x), series(most+1, m.ServiceRate, m.ServiceRate).survival(masses, x), 1e-10)
	}
	if m.Servers == 2 {
		checkTimeMoments(t, pick(t, s, engine.WaitingTime), 1)
		checkTimeMoments(t, pick(t, s, engine.Delay), 1)
	}
}

// The values are closed forms in 60 digits or more.
func TestErlangReferenceValues(t *testing.T) {
	for _, c := range []struct {
		load           float64
		servers        int
		blocked, waits float64
	}{
		{10, 14, 0.05681914338652086, 0.17413193359504983},
		{143, 144, 0.059622533163802324, 0.9012833013712411},
		{99000, 100000, 8.225775598504222e-06, 0.0008219082374107954},
	} {
		loss := et.Solve(t, &classical.ErlangB{OfferedLoad: c.load, Servers: c.servers}, engine.Auto)
		et.Close(t, "Erlang B", et.Measure(t, loss, "loss_ratio"), c.blocked, 1e-12)
		busy, _ := et.Moments(t, pick(t, loss, engine.SystemContent))
		et.Close(t, "carried load", busy, c.load*(1-c.blocked), 1e-12)

		queue := et.Solve(t, &classical.MMC{ArrivalRate: c.load, ServiceRate: 1, Servers: c.servers}, engine.Auto)
		et.Close(t, "Erlang C", et.Measure(t, queue, "wait_probability"), c.waits, 1e-12)
		spare := float64(c.servers) - c.load
		for _, decays := range []float64{0.1, 5, 60} {
			et.Close(t, "wait", et.Tail(t, pick(t, queue, engine.WaitingTime), decays/spare), c.waits*math.Exp(-decays), 1e-11)
		}
	}
}

func TestMillionsOfServersAgainstErlangsRecursion(t *testing.T) {
	const servers = 3_000_000
	for _, load := range []float64{servers - 19_000, servers, 2 * servers} {
		blocked := 1.0
		for n := 1.0; n <= servers; n++ {
			blocked = load * blocked / (n + load*blocked)
		}
		et.Close(t, "loss", et.Measure(t, et.Solve(t, &classical.ErlangB{OfferedLoad: load, Servers: servers}, engine.Auto), "loss_ratio"), blocked, 1e-10)
	}
}

func TestDelayWhereRatesMeet(t *testing.T) {
	for _, gap := range []float64{0, 1e-15, -1e-13} {
		for _, capacity := range []*int{nil, new(500)} {
			delay := et.Of(t, &classical.MMC{ArrivalRate: 1 + gap, ServiceRate: 1, Servers: 2, Capacity: capacity}, engine.Delay)
			et.Close(t, "tail", et.Tail(t, delay, 30), 11*math.Exp(-30), 1e-11)
		}
	}
}

// With many servers, the delay with a capacity takes the geometric shortcut.
func TestDelayAtManyServersWithAndWithoutCapacity(t *testing.T) {
	m := classical.MMC{ArrivalRate: 999_000, ServiceRate: 1, Servers: 1_000_000}
	bounded := m
	bounded.Capacity = new(1_100_000)
	none, some := et.Of(t, &m, engine.Delay), et.Of(t, &bounded, engine.Delay)
	for _, x := range []float64{1e-4, 0.02, 0.1, 0.11, 1, 69} {
		et.Close(t, "tail", et.Tail(t, some, x), et.Tail(t, none, x), 1e-10)
	}
}

func TestABillionPlaces(t *testing.T) {
	const places = 1_000_000_000
	for _, c := range []struct{ rate, loss, mean, variance float64 }{
		{1, 1.0 / (places + 1), places / 2, places * (places + 2.0) / 12},
		{2, 0.5, places - 1, 2},
		{0.5, 0, 1, 2},
	} {
		s := et.Solve(t, &classical.MMC{ArrivalRate: c.rate, ServiceRate: 1, Servers: 1, Capacity: new(places)}, engine.Auto)
		mean, variance := et.Moments(t, pick(t, s, engine.SystemContent))
		et.Close(t, "loss", et.Measure(t, s, "loss_ratio"), c.loss, 1e-12)
		et.Close(t, "mean", mean, c.mean, 1e-12)
		et.Close(t, "variance", variance, c.variance, 1e-12)
		if c.rate == 1 {
			et.Close(t, "wait", et.Tail(t, pick(t, s, engine.WaitingTime), places/4), 0.75-1.0/places, 1e-11)
		}
	}
}

func TestEngset(t *testing.T) {
	s := et.Solve(t, &classical.Engset{Sources: 3, Servers: 2, LoadPerIdleSource: 5.0 / 7}, engine.Auto)
	et.Close(t, "call congestion", et.Measure(t, s, "loss_ratio"), 25.0/144, 1e-14)
	et.Close(t, "time congestion", et.Measure(t, s, "time_congestion"), 75.0/229, 1e-14)
	checkCounts(t, pick(t, s, engine.SystemContent), []float64{49.0 / 229, 105.0 / 229, 75.0 / 229})

	enough := et.Solve(t, &classical.Engset{Sources: 4, Servers: 4, LoadPerIdleSource: 1}, engine.Auto)
	et.Close(t, "call congestion with a server each", et.Measure(t, enough, "loss_ratio"), 0, 0)
	et.Close(t, "time congestion with a server each", et.Measure(t, enough, "time_congestion"), 1.0/16, 1e-14)
}
