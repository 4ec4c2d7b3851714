package mix

import (
	"context"
	"math"

	"queued/internal/engine/numeric"
)

// upper bounds P(A(t) > x + t for some t) by a sum over blocks of time.
//
// Poisson packets, birth-and-death sources and fluids with a Hurst parameter of
// 1/2 or more have associated increments, and keep them when tilted. With K the
// cumulant, exp(θ A(t) - K(t)) is therefore a demimartingale, for which Doob's
// maximal inequality holds. So a block is crossed with a probability of at most
// the largest exp(K(t) - θ (x + t)) in it, and as K is convex in t, that is at
// one of its ends. For periodic sources all this holds given their phases.
func (m *model) upper(ctx context.Context, x float64, nodes []node) (float64, error) {
	for _, f := range m.Fluids {
		if f.Hurst < 0.5 && f.Variance > 0 {
			return 1, nil
		}
	}
	b := blocks{model: m, x: x, shortest: nodes[0].t}
	likeliest := float64(impossible)
	for _, n := range nodes {
		likeliest = max(likeliest, n.exponent)
	}
	b.negligible = 1e-3 * math.Exp(likeliest)

	last := nodes[len(nodes)-1]
	total, err := b.split(ctx, node{saddle: saddle{theta: min(m.steepest, 8*math.Abs(nodes[0].theta)), exponent: impossible}}, last, 0)
	// Past the memory of all sources the terms fall faster than geometrically,
	// so the last one, taken twice, covers the rest.
	for range 100 {
		if err != nil || total >= 1 {
			break
		}
		next := b.node(4*last.t, last)
		term := b.whole(last, next)
		total, last = total+term, next
		if term <= 1e-9*total || m.load >= 1-1e-12 {
			return min(total+term, 1), nil
		}
	}
	return 1, err
}

type blocks struct {
	*model
	x, shortest, negligible float64
}

func (b *blocks) node(t float64, near node) node {
	return node{t, b.saddle(t, b.x+t, near.saddle, false, impossible)}
}

// split bounds a block as a whole or as two halves, whichever gives less.
func (b *blocks) split(ctx context.Context, from, to node, depth int) (float64, error) {
	const deepest = 12
	whole := b.whole(from, to)
	start := max(from.t, b.shortest)
	if whole < b.negligible || depth == deepest || to.t < 1.002*start {
		return whole, ctx.Err()
	}
	middle := b.node(math.Sqrt(start)*math.Sqrt(to.t), to)
	if whole < 2*math.Exp(middle.exponent) || (middle.theta <= 0 && whole == 1) {
		return whole, ctx.Err() // each half costs at least what the middle does
	}
	first, err := b.split(ctx, from, middle, depth+1)
	if err != nil || first >= whole {
		return whole, err
	}
	second, err := b.split(ctx, middle, to, depth+1)
	return min(whole, first+second), err
}

// whole bounds a block with one θ. Any θ gives a bound; the best lies between
// those of the ends, where the exponents of the ends meet.
func (b *blocks) whole(from, to node) float64 {
	best := 0.0
	gap := func(theta float64) (float64, error) {
		first, last := b.exponents(from.t, to.t, theta)
		if worst := max(first, last); worst < best && !math.IsInf(worst, 0) {
			best = worst
		}
		if math.IsNaN(first - last) {
			return math.Inf(1), nil
		}
		return math.Asinh(last - first), nil
	}
	high := max(from.theta, to.theta)
	if !(high > 0) {
		return 1
	}
	low := max(min(from.theta, to.theta), 0)
	if low == 0 {
		low = high / 1e3
	}
	atLow, _ := gap(low)
	atHigh, _ := gap(high)
	if (atLow > 0) != (atHigh > 0) {
		bracket := numeric.Bracket{Fails: high, Holds: low, AtFails: atHigh, AtHolds: atLow, Tolerance: 1e-3}
		if atLow > 0 {
			bracket = numeric.Bracket{Fails: low, Holds: high, AtFails: atLow, AtHolds: atHigh, Tolerance: 1e-3}
		}
		_, _ = bracket.Narrow(gap) // gap records the best θ, and never fails
	}
	return math.Exp(best)
}

// exponents returns, at both ends of a block, a convex function of t that is
// at least K(t) - θ (x + t) throughout it.
func (b *blocks) exponents(from, to, theta float64) (first, last float64) {
	tilt := complex(theta, 0)
	first, last = real(b.free(from, tilt))-theta*(b.x+from), real(b.free(to, tilt))-theta*(b.x+to)
	// Rounding must not lower the bound where large terms cancel.
	first, last = first+1e-14*theta*from, last+1e-14*theta*to
	seen, rest := 0.0, 1.0
	for i := range b.Sources {
		s := &b.Sources[i]
		sp := s.spectrum(tilt)
		var atFrom, atTo, lift float64
		if s.Periodic {
			atFrom, atTo, lift = s.periodicEnvelope(&sp, from, to, s.Count)
			if to < s.Interval && b.view != nil && b.view[i] > 0 {
				// The observer's own source has sent nothing within a period.
				othersFrom, othersTo, _ := s.periodicEnvelope(&sp, from, to, s.Count-1)
				lift = math.Exp(max(othersFrom-atFrom, othersTo-atTo))
			}
		} else {
			early, _ := sp.at(from)
			late, lateLift := sp.at(to)
			atFrom, atTo, lift = s.Count*real(early), s.Count*real(late), max(real(lateLift), 1)
		}
		first, last = first+atFrom, last+atTo
		if b.view != nil {
			seen, rest = seen+b.view[i]*lift, rest-b.view[i]
		}
	}
	own := math.Log(seen + max(rest, 0))
	return first + own, last + own
}

// periodicEnvelope averages over the phases of count periodic sources. It
// returns the ends of the lowest of three envelopes, and the lift.
func (s *Source) periodicEnvelope(sp *spectrum, from, to, count float64) (first, last, lift float64) {
	// For each end: the cumulant of the whole ticks, the fraction of a period
	// that is left, and what one more tick adds to the exponential, less 1.
	var base, part, step, ticks [2]float64
	for k, t := range [2]float64{from, to} {
		ticks[k], part[k] = math.Modf(t / s.Interval)
		logMoment, lifted := sp.at(ticks[k])
		base[k], lift = real(logMoment), max(real(lifted), 1)
		step[k] = real(sp.gain) * s.Chain.on * lift
	}
	consider := func(a, b float64) {
		if a+b < first+last {
			first, last = a, b
		}
	}
	// All that arrives in the block comes at its start.
	first = count * (base[1] + math.Log1p(part[1]*step[1]))
	last = first
	// Within a period, no source ticks at a higher hazard than one that has yet to.
	if ticks[0] == ticks[1] {
		start := count * (base[0] + math.Log1p(part[0]*step[0]))
		consider(start, start+count*step[0]*(math.Log1p(-part[0])-math.Log1p(-part[1])))
	}
	// The ticks come evenly, but for their largest lead over all time.
	lead := logLead(count, math.Log1p(step[1]))
	consider(count*(base[0]+part[0]*math.Log1p(step[0]))+lead, count*(base[1]+part[1]*math.Log1p(step[1]))+lead)
	return first, last, lift
}

// logLead bounds log E exp(a S), where S is the most by which n uniform phases
// run ahead of their mean. S is at most n, and by the one-sided inequality of
// Dvoretzky, Kiefer, Wolfowitz and Massart, P(S > k) <= exp(-2 k^2 / n) where
// that is below 1/2.
func logLead(n, a float64) float64 {
	if n == 0 {
		return 0
	}
	median, deviation := math.Sqrt(n*math.Ln2/2), math.Sqrt(n)/2
	shift := a * deviation
	beyond := math.Log(shift*math.Sqrt(2*math.Pi)*numeric.NormalTail(median/deviation-shift)) + shift*shift/2
	return min(a*n, numeric.LogAdd(a*median, beyond))
}
