package cell

import (
	"context"
	"math"

	"queued/internal/engine/numeric"
)

// periodic is the queue with a fixed number of sources on, at most the period.
type periodic struct {
	sources int
	period  float64
}

// sumTolerance is the relative doubt allowed in a panel of a sum. It stays
// above the rounding of a binomial term, which grows with the root of its size.
func sumTolerance(sources int) float64 { return 2e-12 + 3e-15*math.Sqrt(float64(sources)) }

// crossings adds, over the n in (x, N], the chance that n of the N sources sent
// in the last n - x, so that the excess work crosses x there, times a weight
// that depends on what is left of the period D before then.
func (p periodic) crossings(ctx context.Context, x float64, weight func(left float64) float64) (float64, error) {
	sources := float64(p.sources)
	if x >= sources {
		return 0, nil
	}
	return smoothSum(ctx, int(x)+1, p.sources, sumTolerance(p.sources), func(i int) float64 {
		n := float64(i)
		left := p.period - n + x
		return math.Exp(numeric.LogBinomial(n, sources, (n-x)/p.period, left/p.period)) * weight(left)
	})
}

// exactTail is Benes's result for N*D/D/1: each crossing counts with the chance
// (D - N + x) / (D - n + x) that the queue was empty then.
func exactTail(ctx context.Context, p periodic, x float64) (float64, error) {
	if x == 0 {
		return float64(p.sources) / p.period, nil
	}
	spare := p.period - float64(p.sources) + x
	return p.crossings(ctx, x, func(left float64) float64 { return spare / left })
}

// benesBound counts every crossing.
func benesBound(ctx context.Context, p periodic, x float64) (float64, error) {
	return p.crossings(ctx, x, func(float64) float64 { return 1 })
}

// bridge takes the excess work for a Brownian bridge: exp(-2x (x + D - N) / N).
func (p periodic) bridge(x float64) float64 {
	if p.sources == 0 {
		return 0
	}
	sources := float64(p.sources)
	return math.Exp(-2 * x * (x + (p.period - sources)) / sources)
}

func bridgeTail(_ context.Context, p periodic, x float64) (float64, error) { return p.bridge(x), nil }

// atMost returns P(workload <= x) for a small whole x, from the terms with n <= x
// that complete the exact sum to 1. They alternate, and lose half a digit for each
// unit of x.
func (p periodic) atMost(x int) float64 {
	if x >= p.sources {
		return 1
	}
	sources, sum, choices := float64(p.sources), 0.0, 1.0
	for n := 0.0; n <= float64(x); n++ {
		back := (float64(x) - n) / p.period
		sum += choices * math.Pow(-back, n) * math.Exp((sources-n-1)*math.Log1p(back))
		choices *= (sources - n) / (n + 1)
	}
	return sum * (p.period - sources + float64(x)) / p.period
}

// content returns P(system content = n). Near load 1 the first tails are all
// close to 1, and their complements keep more digits of the difference.
func (m *mixture) content(ctx context.Context, n float64) (float64, error) {
	const alternatingUpTo = 8
	// The overload is left out of the tails, where it would swamp their difference.
	after, err := m.stable(ctx, exactTail, n)
	if err != nil {
		return 0, err
	}
	if n == 0 || (n <= alternatingUpTo && after > 0.99*(1-m.overload)) {
		return m.average(ctx, 1e-9, func(p periodic) (float64, error) { return p.atMost(int(n)) - p.atMost(int(n)-1), nil })
	}
	before, err := m.stable(ctx, exactTail, n-1)
	return max(before-after, 0), err
}

// reich is the chance that the likeliest single interval brings an excess above
// x: n packets or more in just under n - x service times.
func (m *mixture) reich(ctx context.Context, x float64) (float64, error) {
	if x >= float64(m.last) {
		return m.overload, nil
	}
	logChance := func(n float64) (float64, error) {
		share, rest := (n-x)/m.period, (m.period-n+x)/m.period
		chance, err := m.average(ctx, 1e-9, func(p periodic) (float64, error) {
			_, above := numeric.BinomialSplit(n-1, float64(p.sources), share, rest)
			return above, nil
		})
		if chance < 1e-300 {
			// The logarithm of one term still tells the search which way to go.
			return numeric.LogBinomial(n, float64(m.last), share, rest) - 800, err
		}
		return math.Log(chance), err
	}
	best, err := peak(math.Floor(x)+1, float64(m.last), logChance)
	if err != nil {
		return 0, err
	}
	// Near load 1 and at a small x, the interval that holds every source is a second peak.
	whole, err := logChance(float64(m.last))
	return m.overload + math.Exp(max(best, whole)), err
}
