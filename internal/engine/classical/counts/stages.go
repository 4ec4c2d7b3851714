package counts

import (
	"context"
	"math"

	"queued/internal/engine"
	"queued/internal/engine/numeric"
)

// Stages returns the distribution of a sum of N exponential times of one rate.
// It exceeds x if fewer than N events of a Poisson process fall before x.
func (l *Law) Stages(rate float64, method engine.Method) engine.Distribution {
	tails := sequence{at: l.Tail, logRatio: math.Inf(-1)}
	if l.endless {
		tails.from, tails.logRatio = l.edge(), l.run.LogRatio
	}
	mean, variance := l.Moments()
	return timeCurve(method, mean/rate, (mean+variance)/rate/rate, rate, func(ctx context.Context, x float64) (float64, error) {
		return tails.atPoisson(ctx, rate*x)
	})
}

// Sojourn returns the distribution of N exponential times of rate
// servers x rate, and then one of that rate alone: the delay at several
// servers. The law must come from New, Plus or Excess.
func (l *Law) Sojourn(servers int, rate float64, method engine.Method) engine.Distribution {
	if servers == 1 {
		return l.Plus(1).Stages(rate, method)
	}
	joint := float64(servers) * rate
	mean, variance := l.Moments()
	var tail func(context.Context, float64) (float64, error)
	if l.endless && l.edge() <= 1 { // the wait, if there is one, is exponential
		waits, decay := l.Tail(0), -joint*math.Expm1(l.run.LogRatio)
		tail = func(_ context.Context, x float64) (float64, error) {
			return math.Exp(-rate*x) + waits*rate*overlap(rate, decay, x), nil
		}
	} else {
		tails := l.plusGeometric(math.Log1p(-1 / float64(servers)))
		tail = func(ctx context.Context, x float64) (float64, error) { return tails.atPoisson(ctx, joint*x) }
	}
	return timeCurve(method, mean/joint+1/rate, (mean+variance)/joint/joint+1/rate/rate, rate, tail)
}

// overlap integrates exp(-a t - b (x - t)) from 0 to x, also where a meets b.
func overlap(a, b, x float64) float64 {
	gap := math.Abs(a - b)
	if gap == 0 {
		return math.Exp(-a*x) * x
	}
	return math.Exp(-min(a, b)*x) * -math.Expm1(-gap*x) / gap
}

// plusGeometric returns the tails of N + G, where P(G > k) = exp(logStay k):
// P(N > n), plus the masses up to n, each discounted by its distance from n.
func (l *Law) plusGeometric(logStay float64) sequence {
	discounted := make([]float64, len(l.head))
	sum, leave := 0.0, -math.Expm1(logStay)
	for i, mass := range l.head {
		sum += mass - leave*sum
		discounted[i] = sum
	}
	at := func(n float64) float64 {
		past := n - l.edge()
		switch {
		case n < l.first:
			return 1
		case past <= 0:
			return l.Tail(n) + discounted[int(n-l.first)]
		}
		p := l.Tail(n) + sum*math.Exp(logStay*past)
		if terms := min(past, l.run.Length); terms > 0 {
			largest := 1.0
			if l.run.LogRatio > logStay {
				largest = terms
			}
			p += l.runMass(largest) * math.Exp(logStay*(past-largest)) * geometricSum(math.Abs(l.run.LogRatio-logStay), terms)
		}
		return p
	}
	return sequence{at: at, from: l.edge() + l.run.Length, logRatio: logStay}
}

func timeCurve(method engine.Method, mean, variance, rate float64, tail func(context.Context, float64) (float64, error)) engine.Distribution {
	return &engine.Curve{
		Form:   engine.Shape{Method: method, Unit: engine.TimeUnits, Scale: max(mean, 1/rate)},
		TailAt: tail,
		Known:  engine.MeanAndVariance(mean, variance),
	}
}

// A sequence never rises. If logRatio is finite, it is geometric from `from` on.
type sequence struct {
	at             func(n float64) float64
	from, logRatio float64
}

// maxEvents is the largest Poisson mean that is summed term by term.
const maxEvents = 1e12

// atPoisson returns the mean of the sequence at a Poisson index.
func (s sequence) atPoisson(ctx context.Context, mean float64) (float64, error) {
	if math.IsInf(mean, 1) {
		return 0, nil
	}
	if p, ok := s.geometricAtPoisson(mean); ok {
		return p, nil
	}
	// Poisson masses underflow 39 deviations below the mean, and are below 1e-20 of the whole 10 above.
	deviation := math.Sqrt(mean)
	lowest := max(math.Floor(mean-39*deviation), 0)
	largest := s.at(lowest)
	if largest-s.at(math.Ceil(mean+10*deviation+30)) <= 1e-15*largest {
		return largest, nil
	}
	if mean > maxEvents {
		return 0, engine.TooLarge("", "this time spans %.3g services, and the limit is %g; ask for a shorter time, or give less room", mean, maxEvents)
	}
	mode := math.Floor(mean)
	atMode := math.Exp(numeric.LogPoisson(mode, mean))
	sum, steps := 0.0, 0
	for n, mass := mode, atMode; ; n++ {
		term := mass * s.at(n)
		if sum += term; term <= 1e-19*sum {
			break
		}
		if steps++; steps%(1<<15) == 0 && ctx.Err() != nil {
			return 0, ctx.Err()
		}
		mass *= mean / (n + 1)
	}
	for n, mass := mode, atMode; n > lowest && mass*largest > max(1e-19*sum, negligible); n-- {
		mass *= n / mean
		sum += mass * s.at(n-1)
		if steps++; steps%(1<<15) == 0 && ctx.Err() != nil {
			return 0, ctx.Err()
		}
	}
	return sum, nil
}

// geometricAtPoisson is the closed form that holds if only the geometric part
// counts. The sum over the other part is then as small as that part's last
// Poisson mass, whether the sequence or the geometric formula weights it.
func (s sequence) geometricAtPoisson(mean float64) (float64, bool) {
	if math.IsInf(s.logRatio, -1) {
		return 0, false
	}
	logValue := math.Log(s.at(s.from)) - s.from*s.logRatio + mean*math.Expm1(s.logRatio)
	if s.from == 0 {
		return math.Exp(logValue), true
	}
	if tilted := mean * math.Exp(s.logRatio); tilted-10*math.Sqrt(tilted) < s.from {
		return 0, false
	}
	logRest := numeric.LogPoisson(s.from, mean) + math.Log(s.from)
	return math.Exp(logValue), logRest < max(logValue-40, -underflow)
}
