package counts

import (
	"iter"
	"math"

	"gonum.org/v1/gonum/floats"
)

// A Group is a part of a law: its weight, and the mean and variance within it.
type Group struct{ Weight, Mean, Variance float64 }

// With joins two groups by the law of total variance, which only adds.
func (g Group) With(other Group) Group {
	if other.Weight == 0 {
		return g
	}
	weight := g.Weight + other.Weight
	own, added := g.Weight/weight, other.Weight/weight
	gap := other.Mean - g.Mean
	return Group{weight, own*g.Mean + added*other.Mean, own*g.Variance + added*other.Variance + own*added*gap*gap}
}

// geometricGroup has the weights exp(-decay i) for i from 0 to terms - 1. It
// is built by doubling, as the closed forms cancel where decay is next to 0.
func geometricGroup(decay, terms float64) Group {
	if terms == 0 {
		return Group{}
	}
	half := math.Floor(terms / 2)
	g := geometricGroup(decay, half)
	g = g.With(Group{g.Weight * math.Exp(-decay*half), g.Mean + half, g.Variance})
	if terms > 2*half {
		g = g.With(Group{Weight: math.Exp(-decay * 2 * half), Mean: 2 * half})
	}
	return g
}

// Groups splits the law into single counts and the run, and yields each with
// its likeliest count.
func (l *Law) Groups() iter.Seq2[float64, Group] {
	return func(yield func(float64, Group) bool) {
		for i, mass := range l.head {
			if n := l.first + float64(i); mass > 0 && !yield(n, Group{Weight: mass, Mean: n}) {
				return
			}
		}
		likeliest, run := l.runGroup()
		if run.Mean += likeliest; run.Weight > 0 && !yield(likeliest, run) {
			return
		}
		if end := l.edge() + l.run.Length + 1; l.last > 0 {
			yield(end, Group{Weight: l.last, Mean: end})
		}
	}
}

// runGroup returns the run's likeliest count, and the run with its mean measured from there.
func (l *Law) runGroup() (likeliest float64, run Group) {
	run = geometricGroup(math.Abs(l.run.LogRatio), l.run.Length)
	run.Weight *= l.peak
	if l.run.LogRatio > 0 {
		run.Mean = -run.Mean
		return l.edge() + l.run.Length, run
	}
	return l.edge() + 1, run
}

// Moments returns the mean and the variance.
func (l *Law) Moments() (mean, variance float64) {
	// Measured from a likely count, a small variance keeps its digits beside a huge mean.
	mode := floats.MaxIdx(l.head)
	var table Group
	for i, mass := range l.head {
		table.Weight, table.Mean = table.Weight+mass, table.Mean+mass*float64(i-mode)
	}
	if table.Weight > 0 {
		table.Mean /= table.Weight
		for i, mass := range l.head {
			gap := float64(i-mode) - table.Mean
			table.Variance += mass * gap * gap
		}
		table.Variance /= table.Weight
	}
	origin := l.first + float64(mode)
	likeliest, run := l.runGroup()
	if table.Weight < 0.5 {
		table.Mean, origin = table.Mean+(origin-likeliest), likeliest
	}
	run.Mean += likeliest - origin
	all := table.With(run).With(Group{Weight: l.last, Mean: l.edge() + l.run.Length + 1 - origin})
	return origin + all.Mean, all.Variance
}

// MeanUpTo returns the mean of min(N, n). A run, if there is one, must start above n.
func (l *Law) MeanUpTo(n int) float64 {
	mean := min(l.first, float64(n))
	for _, tail := range l.above[:int(min(float64(n)-mean, float64(len(l.above))))] {
		mean += tail
	}
	return mean
}
