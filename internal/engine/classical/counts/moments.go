package counts

import (
	"iter"
	"math"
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
func (l *Law) Groups() iter.Seq2[float64, Group] { return l.groups(0) }

// groups measures the means from an origin.
func (l *Law) groups(origin float64) iter.Seq2[float64, Group] {
	return func(yield func(float64, Group) bool) {
		for i, mass := range l.head {
			if n := l.first + float64(i); mass > 0 && !yield(n, Group{Weight: mass, Mean: n - origin}) {
				return
			}
		}
		end := l.edge() + l.run.Length
		if l.peak > 0 {
			g := geometricGroup(math.Abs(l.run.LogRatio), l.run.Length)
			likeliest := l.edge() + 1
			if l.run.LogRatio > 0 {
				likeliest, g.Mean = end, -g.Mean
			}
			if !yield(likeliest, Group{g.Weight * l.peak, g.Mean + (likeliest - origin), g.Variance}) {
				return
			}
		}
		if l.last > 0 {
			yield(end+1, Group{Weight: l.last, Mean: end + 1 - origin})
		}
	}
}

// Moments returns the mean and the variance.
func (l *Law) Moments() (mean, variance float64) {
	// Measured from the heaviest group, a small variance keeps its digits beside a huge mean.
	origin, heaviest := 0.0, 0.0
	for n, g := range l.Groups() {
		if g.Weight > heaviest {
			origin, heaviest = n, g.Weight
		}
	}
	var all Group
	for _, g := range l.groups(origin) {
		all = all.With(g)
	}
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
