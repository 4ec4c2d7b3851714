package fluid

import (
	"context"
	"math"
	"slices"

	"queued/internal/engine"
	"queued/internal/engine/numeric"
	"queued/internal/engine/numeric/matrix"
)

// martingale bounds the tail by exponentials. Let S be the reversed net input,
// theta the decay rate, and h the product of the sources' Perron vectors at
// theta. Then h(state) exp(theta S) is a martingale. Stopped when S first
// passes x, which it can do only in a rising state, it gives
//
//	E h / max h  <=  P(workload > x) exp(theta x)  <=  E h / min h,
//
// with the minimum over rising states. The bare exp(-theta x) is not a bound
// for every source.
type martingale struct {
	decay float64
	// logMean, logLeast and logGreatest are the logs of E h, min h and max h.
	logMean, logLeast, logGreatest float64
	// rates holds each group's mean rate under the law that is weighted by h.
	rates []float64
	// logMargin and decayMargin cover rounding.
	logMargin, decayMargin float64
}

func (s *system) boundCost() engine.Cost {
	const eliminations = 150
	cost := engine.Cost{Seconds: 1e-4}
	for _, g := range s.groups {
		n := float64(g.states())
		cost = cost.Plus(engine.Cost{Seconds: eliminations * (1e-6 + 4e-9*n*n + n*n*n/flopsPerSecond), Bytes: 40 * n * n})
	}
	return cost
}

// newMartingale needs a reversed system.
func newMartingale(ctx context.Context, s *system) (*martingale, error) {
	theta, err := s.decayRate(ctx)
	if err != nil {
		return nil, err
	}
	m := &martingale{decay: theta, logMargin: 1e-7 + s.loadError(), decayMargin: min(s.loadError()/10, 0.5)}
	logs, origin := make([][]float64, len(s.groups)), s.origin()
	for i, g := range s.groups {
		p, err := g.tilted(ctx, theta, origin(g.rates))
		if err != nil {
			return nil, err
		}
		if !p.sound {
			return nil, errOutOfRange()
		}
		count, mean, rate := float64(g.count), matrix.Dot(g.law, p.right), 0.0
		for state, h := range p.right {
			logs[i] = append(logs[i], math.Log(h))
			rate += g.law[state] * h / mean * g.rates[state]
		}
		m.logMean += count * math.Log(mean)
		m.logMargin += count * 1e-14
		m.rates = append(m.rates, count*rate)
	}
	if s.jointStates() > mostListedStates {
		m.logLeast = s.relaxedLeast(logs)
		return m, nil
	}
	j := s.joint()
	m.logLeast, m.logGreatest = math.Inf(1), math.Inf(-1)
	for state, sum := range j.totals(func(g int) []float64 { return logs[g] }) {
		if j.rises(state) {
			m.logLeast, m.logGreatest = min(m.logLeast, sum.value()), max(m.logGreatest, sum.value())
		}
	}
	return m, nil
}

// relaxedLeast is a lower bound on the least log h of a rising state, for when
// the states are too many to list.
func (s *system) relaxedLeast(logs [][]float64) float64 {
	// Any price >= 0 on the total rate gives a bound (the Lagrangian dual). The
	// best is where the cheapest states just fill the link.
	dual := func(price float64) (bound, surplus float64) {
		surplus = s.constant.value() - s.service
		for i, g := range s.groups {
			best := 0
			for state, rate := range g.rates {
				if logs[i][state]-price*rate < logs[i][best]-price*g.rates[best] {
					best = state
				}
			}
			bound += float64(g.count) * logs[i][best]
			surplus += float64(g.count) * g.rates[best]
		}
		return bound - price*surplus, surplus
	}
	free, surplus := dual(0)
	least := free
	if surplus < 0 {
		least = math.Inf(1)
		if price, ok := numeric.Root(func(price float64) float64 { _, surplus := dual(price); return surplus }, 1e-200, 1e200); ok {
			least, _ = dual(price)
		} else if s.driftWhen(slices.Max) > 0 {
			least = free
		}
	}
	// One source in a Brownian state is enough, whatever the rates.
	for i, g := range s.groups {
		base := slices.Min(logs[i])
		for state, variance := range g.variances {
			if variance > 0 {
				least = min(least, free+logs[i][state]-base)
			}
		}
	}
	return least
}

func (m *martingale) upper(o observer) exponential {
	return exponential{m.logMean - m.logLeast + math.Log(o.weight(m.rates)) + m.logMargin, m.decay * (1 - m.decayMargin)}
}

func (m *martingale) lower(o observer) exponential {
	return exponential{m.logMean - m.logGreatest + math.Log(o.weight(m.rates)) - m.logMargin, m.decay * (1 + m.decayMargin)}
}

func (m *martingale) workload(_ context.Context, o observer) (*engine.Curve, error) {
	return m.upper(o).curve(engine.ExponentialBound, engine.KindUpperBound), nil
}
