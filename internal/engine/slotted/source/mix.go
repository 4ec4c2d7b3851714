package source

import (
	"context"
	"math"

	"queued/internal/engine/numeric"
)

// A Class is Count independent copies of a process, whose packets each take a
// time with the law Service.
type Class struct {
	Count   int
	Process *Process
	Service *Law
}

// Rate returns the class's packets per slot.
func (c Class) Rate() float64 { return float64(c.Count) * c.Process.Mean() }

// A Mix is the traffic of independent classes.
type Mix []Class

// Rate returns the packets per slot.
func (m Mix) Rate() float64 {
	rate := 0.0
	for _, c := range m {
		rate += c.Rate()
	}
	return rate
}

// Work returns the cumulants of the work in one slot.
func (m Mix) Work() Cumulants {
	var sum Cumulants
	for _, c := range m {
		sum = sum.Plus(float64(c.Count), c.Process.Marginal().compound(c.Service.moments))
	}
	return sum
}

// Peak returns the most work in one slot, which may be infinite.
func (m Mix) Peak() float64 {
	peak := 0.0
	for _, c := range m {
		if c.Count > 0 {
			peak += float64(c.Count) * c.Process.Peak() * c.Service.Peak()
		}
	}
	return peak
}

// Correlated reports whether any class has more than one phase.
func (m Mix) Correlated() bool {
	for _, c := range m {
		if c.Process.Phases() > 1 {
			return true
		}
	}
	return false
}

// Service returns the transmission time of all classes, or nil if they differ.
func (m Mix) Service() *Law {
	if len(m) == 0 {
		return One()
	}
	for _, c := range m {
		if !c.Service.Equal(m[0].Service) {
			return nil
		}
	}
	return m[0].Service
}

// InPackets returns the same traffic with every packet one slot long.
func (m Mix) InPackets() Mix {
	packets := make(Mix, len(m))
	for i, c := range m {
		packets[i] = Class{c.Count, c.Process, One()}
	}
	return packets
}

// LongRun describes the work over a long time.
func (m Mix) LongRun(ctx context.Context) (LongRun, error) {
	var sum LongRun
	for _, c := range m {
		one, err := c.Process.LongRun(ctx, c.Service)
		if err != nil {
			return sum, err
		}
		sum = sum.Plus(float64(c.Count), one)
	}
	return sum, nil
}

// LogGrowth returns the limit of log E[exp(theta work in t slots)] / t, for theta >= 0.
func (m Mix) LogGrowth(ctx context.Context, theta float64) (float64, error) {
	sum := 0.0
	for _, c := range m {
		one, err := c.Process.logGrowth(ctx, c.Service.LogMGF(theta))
		if err != nil {
			return 0, err
		}
		sum += float64(c.Count) * one
	}
	return sum, nil
}

// DecayRate returns the theta > 0 with LogGrowth(theta) = servers theta, the
// logarithm of the dominant pole, or +Inf if the level is bounded. The load
// must be below 1. Poisson batches enter by their closed form: at light load
// the pole is set by batches too rare for any table to hold.
func (m Mix) DecayRate(ctx context.Context, servers float64) (float64, error) {
	sustained := 0.0
	for _, c := range m {
		one, err := c.Process.sustained(ctx)
		if err != nil {
			return 0, err
		}
		sustained += float64(c.Count) * one * c.Service.Peak()
	}
	if sustained <= servers*(1+1e-14) {
		return math.Inf(1), nil
	}
	return crossing(func(theta float64) (float64, error) {
		growth, err := m.LogGrowth(ctx, theta)
		return growth/theta - servers, err
	})
}

// GrowthInverse returns the theta > 0 at which LogGrowth has a value above 0.
func (m Mix) GrowthInverse(ctx context.Context, value float64) (float64, error) {
	return crossing(func(theta float64) (float64, error) {
		growth, err := m.LogGrowth(ctx, theta)
		return growth - value, err
	})
}

// crossing returns where a rising function on the positive numbers crosses 0.
func crossing(f func(float64) (float64, error)) (float64, error) {
	b := numeric.Bracket{Tolerance: 1e-14}
	for x := 0.125; b.Fails == 0 || b.Holds == 0; {
		y, err := f(x)
		switch {
		case err != nil:
			return 0, err
		case x < 1e-200:
			return x, nil
		case x > 1e200:
			return math.Inf(1), nil
		case y > 0:
			b.Fails, b.AtFails, x = x, y, x/8
		default:
			b.Holds, b.AtHolds, x = x, y, x*4
		}
	}
	b, err := b.Narrow(f)
	return b.Holds, err
}
