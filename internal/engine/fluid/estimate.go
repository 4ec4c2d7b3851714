package fluid

import (
	"context"
	"math"
	"slices"

	"queued/internal/engine"
)

// estimate serves models that are too large to solve. Its tail is the Chernoff
// estimate for the interval in which an overflow is likeliest, corrected by the
// factor 1/sqrt(1 + 2 pi I) that the normal law gives at a level of 0, where I
// is the exponent there. The bounds are the martingale's, and that interval's.
type estimate struct {
	system  *system
	bound   *martingale
	windows *windows // nil where even they cost too much
}

func (s *system) estimated(ctx context.Context) (engine.Solution, error) {
	reversed := s.reversed()
	if !reversed.queues() {
		return newSolution(ctx, s, noQueue{}, engine.Cost{})
	}
	bound, err := newMartingale(ctx, reversed)
	if err != nil {
		return nil, err
	}
	e := &estimate{system: s, bound: bound}
	if s.estimateCost().Seconds > 0 {
		if e.windows, err = newWindows(ctx, reversed, bound.decay); err != nil {
			return nil, err
		}
	}
	return newSolution(ctx, s, e, s.estimateCost())
}

// fixedFactor returns the ratio of the observer's tail to the clock's, where
// that is the same at every level: without noise, fluid crosses a level as fast
// upwards as downwards, so above it the sources send at the service rate on average.
func (s *system) fixedFactor(o observer) (float64, bool) {
	if o.perRate == nil {
		return o.base, true
	}
	return o.base + o.perRate[0]*(s.service-s.constant.value()), !s.noisy() && slices.Min(o.perRate) == slices.Max(o.perRate)
}

// busyBound is an upper bound on P(workload > 0). Without noise, the drift d
// has E[max(-d, 0); workload > 0] = E max(d, 0), so for any s > 0
//
//	P(workload > 0) <= P(d > -1/2s) + 2s E max(d, 0) <= (sqrt(e) + 2/e) E exp(s d).
func (s *system) busyBound() float64 {
	if s.noisy() {
		return 1
	}
	peakDrift := s.driftWhen(slices.Max)
	cumulant := func(tilt float64) (value, slope float64) {
		value, slope = tilt*peakDrift, peakDrift
		for _, g := range s.groups {
			peak, mass, shortfall := slices.Max(g.rates), 0.0, 0.0
			for i, rate := range g.rates {
				p := max(g.law[i], negligible) * math.Exp(tilt*(rate-peak))
				mass, shortfall = mass+p, shortfall+p*(peak-rate)
			}
			value += float64(g.count) * (math.Log(mass) + 1e-14) // the margin covers rounding
			slope -= float64(g.count) * shortfall / mass
		}
		return value + 1e-14*tilt*peakDrift, slope
	}
	tilt := risingRoot(func(tilt float64) float64 { _, slope := cumulant(tilt); return slope }, 1/s.service)
	if math.IsNaN(tilt) {
		return 1
	}
	value, _ := cumulant(tilt)
	return min((math.SqrtE+2/math.E)*math.Exp(value), 1)
}

func (e *estimate) workload(_ context.Context, o observer) (*engine.Curve, error) {
	upper, lower := e.bound.upper(o), e.bound.lower(o)
	method := engine.Method{Name: "large_deviations", Kind: engine.KindApproximation}.
		Assuming("The model is too large to solve exactly. The true tail lies between `lower` and `upper`.")
	factor, fixed := e.system.fixedFactor(o)
	ceiling := 1.0
	if fixed {
		ceiling = factor * e.system.busyBound()
	}
	most := func(x float64) float64 { return min(upper.at(x), ceiling) }
	tail, least := most, lower.at
	if w := e.windows; w == nil {
		method.Name = string(engine.ExponentialBound)
	} else {
		logFactor := math.Log(o.weight(e.bound.rates)) - math.Log1p(-2*math.Pi*min(w.logChernoff(0), 0))/2
		if fixed {
			least = func(x float64) float64 { return min(max(lower.at(x), factor*w.lowerBound(x)), most(x)) }
		}
		tail = func(x float64) float64 {
			return min(max(math.Exp(logFactor+w.logChernoff(x)), lower.at(x)), most(x))
		}
	}
	return &engine.Curve{
		Form:   engine.Shape{Method: method, Scale: 1 / upper.decay},
		TailAt: func(_ context.Context, x float64) (float64, error) { return tail(x), nil },
		BoundsAt: func(_ context.Context, x float64) (engine.Interval, error) {
			return engine.Interval{Lower: least(x), Upper: most(x)}, nil
		},
		MomentsOf: func(context.Context) (engine.Moments, error) {
			first, second := integrate(tail, (max(upper.logFactor, 0)+50)/upper.decay)
			moments := fromRawMoments(min(max(first, lower.mean()), upper.mean()), second)
			moments.MeanBounds = &engine.Interval{Lower: lower.mean(), Upper: upper.mean()}
			return moments, nil
		},
	}, nil
}

// integrate returns E X and E X^2 from a tail that is negligible past end, by the trapezoid rule in log x.
func integrate(tail func(float64) float64, end float64) (first, second float64) {
	const step, points = 0.2, 200
	for i := range points {
		x := end * math.Exp(-step*float64(i))
		area := step * x * tail(x)
		first, second = first+area, second+2*x*area
	}
	return first, second
}
