package cell

import (
	"context"
	"math"
	"sort"

	"queued/internal/engine/numeric"
)

// negligible is the probability below which a number of sources is left out.
const negligible = 1e-300

// mixture is the law of the number of sources that are on.
type mixture struct {
	period float64
	// first and last bound the numbers that count and do not overload the server.
	first, last int
	likeliest   int
	weight      func(sources int) float64
	// overloads says whether more than the period can be on, and overload how likely that is.
	overloads bool
	overload  float64
}

func fixed(sources int, period float64) *mixture {
	return &mixture{period: period, first: sources, last: sources, likeliest: sources, weight: func(int) float64 { return 1 }}
}

// mixtures returns the sources that are on at an arbitrary instant, and the
// others that are on when a packet arrives. A packet sees n sources on, its own
// among them, in proportion to n times their probability.
func (m *NDD1) mixtures(ctx context.Context) (all, others *mixture, err error) {
	period, on := m.slots(), m.OnProbability
	if on.mean(m.Sources) == 0 {
		return fixed(0, period), fixed(0, period), nil
	}
	room := int(min(period, float64(m.Sources)))
	if on != nil && on.Each != nil {
		return unequal(ctx, on.Each, period, room)
	}
	p := on.Of(0)
	if room == m.Sources {
		// A source that is on for the share p of the time is, over one period,
		// the same as one whose period is longer by 1/p.
		period = min(period/p, 1e300)
		return fixed(m.Sources, period), fixed(m.Sources-1, period), nil
	}
	return binomial(m.Sources, p, period, room), binomial(m.Sources-1, p, period, room-1), nil
}

// binomial is the mixture for equal sources, of which room fit.
func binomial(sources int, p, period float64, room int) *mixture {
	m := &mixture{period: period, overloads: true, weight: func(n int) float64 {
		return math.Exp(numeric.LogBinomial(float64(n), float64(sources), p, 1-p))
	}}
	_, m.overload = numeric.BinomialSplit(float64(room), float64(sources), p, 1-p)
	m.likeliest = min(int(float64(sources+1)*p), room)
	m.first = sort.Search(m.likeliest, func(n int) bool { return m.weight(n) > negligible })
	m.last = m.likeliest + sort.Search(room-m.likeliest, func(i int) bool { return m.weight(m.likeliest+i+1) <= negligible })
	return m
}

// unequal convolves the sources one by one, keeping only the numbers that count.
func unequal(ctx context.Context, each []float64, period float64, room int) (all, others *mixture, err error) {
	mass := make([]float64, len(each)+1)
	mass[0] = 1
	first, last, possible, mean := 0, 0, 0, 0.0
	for _, p := range each {
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
		if p == 0 {
			continue
		}
		last, possible = last+1, possible+1
		below, live := 0.0, mass[first:last+1]
		for i, here := range live {
			live[i], below = here*(1-p)+below*p, here
		}
		for ; mass[first] < negligible; first++ {
			mass[first] = 0
		}
		for ; last > 1 && mass[last] < negligible; last-- {
			mass[last] = 0
		}
	}
	total := 0.0
	for n := first; n <= last; n++ {
		total, mean = total+mass[n], mean+float64(n)*mass[n]
	}
	table := func(first, last, room int, weight func(int) float64) *mixture {
		m := &mixture{period: period, first: first, last: min(last, room), likeliest: first, weight: weight}
		for n := last; n >= first; n-- {
			if n > room {
				m.overload += weight(n)
			} else if weight(n) > weight(m.likeliest) {
				m.likeliest = n
			}
		}
		return m
	}
	all = table(first, last, room, func(n int) float64 { return mass[n] / total })
	others = table(max(first-1, 0), last-1, room-1, func(n int) float64 { return float64(n+1) * mass[n+1] / mean })
	all.overloads, others.overloads = possible > room, possible > room
	return all, others, nil
}

// average returns the mean of f over the numbers of sources that fit, where f
// is not negative and changes slowly with that number.
func (m *mixture) average(ctx context.Context, tolerance float64, f func(periodic) (float64, error)) (float64, error) {
	if m.first > m.last {
		return 0, nil
	}
	centre, err := f(periodic{m.likeliest, m.period})
	if centre *= m.weight(m.likeliest); err != nil || m.first == m.last {
		return centre, err
	}
	sum, sumErr := smoothSum(ctx, m.first, m.last, tolerance, func(n int) float64 {
		// Tails are at most 1, and moments at most the square of the sources.
		weight := m.weight(n)
		if err != nil || weight*float64(m.last)*float64(m.last) < 1e-20*centre {
			return 0
		}
		var value float64
		if value, err = f(periodic{n, m.period}); err == nil {
			err = ctx.Err()
		}
		return weight * value
	})
	if err != nil {
		return 0, err
	}
	return sum, sumErr
}

// periodicTail is one method's tail for a fixed number of sources.
type periodicTail func(ctx context.Context, p periodic, x float64) (float64, error)

// stable returns the chance of a workload above x without an overload.
func (m *mixture) stable(ctx context.Context, tail periodicTail, x float64) (float64, error) {
	return m.average(ctx, sumTolerance(m.last), func(p periodic) (float64, error) { return tail(ctx, p, x) })
}

// tail mixes a method's tails, with 1 for an overload.
func (m *mixture) tail(of periodicTail) tailFunc {
	return func(ctx context.Context, x float64) (float64, error) {
		sum, err := m.stable(ctx, of, x)
		return m.overload + sum, err
	}
}

// scale is where the heavy-load tail of the likeliest number falls to about 1/e.
func (m *mixture) scale() float64 {
	n := float64(max(m.likeliest, 0))
	return max(1, n/(2*max(m.period-n, 0)+math.Sqrt(2*n)+1))
}
