package cell

import (
	"context"
	"math"

	"queued/internal/engine"
	"queued/internal/engine/numeric"
)

const (
	// headLevels is how many levels come from the recursion. By then, at any
	// load, they are geometric to the last digit or have underflowed.
	headLevels = 128
	// reach is the most arrivals in one service time that can count in a sum
	// over levels which has not underflowed.
	reach = 64
)

// arrivals is the law of a Poisson count A, as far as sums over levels need it.
type arrivals struct {
	mean       float64
	mass, tail [reach + 3]float64 // P(A = i) and P(A > i)
}

func newArrivals(mean float64) *arrivals {
	a := &arrivals{mean: mean}
	top := len(a.mass) - 1
	a.mass[0] = math.Exp(-mean)
	for i := 1; i <= top; i++ {
		a.mass[i] = a.mass[i-1] * mean / float64(i)
	}
	_, a.tail[top] = numeric.PoissonSplit(float64(top), mean)
	for i := top; i > 0; i-- {
		a.tail[i-1] = a.tail[i] + a.mass[i]
	}
	return a
}

// excess returns E[max(A - i, 0)].
func (a *arrivals) excess(i int) float64 {
	return max((a.mean-float64(i))*a.tail[i]+a.mean*a.mass[i], 0)
}

// levels is the law of the number of packets that an accepted packet finds in
// M/D/1. A capacity only cuts that law off, so one recursion serves every
// capacity and load.
type levels struct {
	load, decay float64
	last        float64   // the highest level: the capacity less 1, or infinity
	head        []float64 // the first levels' probabilities
	edge        float64   // the factor of the geometric levels after them
	lost        float64   // packets lost for each one accepted
}

// newLevels equates the crossings of each level j, down and up:
//
//	p(j) P(A = 0) = p(0) P(A > j-1) + sum over 0 < i < j of p(i) P(A > j-i),
//
// with A the arrivals in a service time. It only adds. In overload p(j) grows
// as exp(-decay j), and that factor is kept out so that nothing overflows.
func newLevels(load, decay, last float64) *levels {
	l := &levels{load: load, decay: decay, last: last, head: make([]float64, int(min(last+1, headLevels)))}
	tilt := min(decay, 0)
	var up [reach + 1]float64
	a := newArrivals(load)
	for i := 1; i <= reach; i++ {
		up[i] = a.tail[i] * math.Exp(tilt*float64(i-1)+(tilt+load))
	}
	l.head[0] = 1
	for j := 1; j < len(l.head); j++ {
		if j <= reach {
			l.head[j] = a.tail[j-1] * math.Exp(tilt*float64(j-1)+(tilt+load))
		}
		for i := max(1, j-reach); i < j; i++ {
			l.head[j] += l.head[i] * up[j-i]
		}
	}
	l.edge = l.head[len(l.head)-1]
	if tilt < 0 {
		for j := range l.head {
			l.head[j] *= math.Exp(tilt * (last - float64(j)))
		}
	}
	total := l.from(0)
	l.edge /= total
	for j := range l.head {
		l.head[j] /= total
	}
	if !math.IsInf(last, 1) {
		l.lost = l.full(1)
	}
	return l
}

// at returns the probability of level j.
func (l *levels) at(j float64) float64 {
	switch {
	case j > l.last:
		return 0
	case j < headLevels:
		return l.head[int(j)]
	case l.decay < 0:
		return l.edge * math.Exp(l.decay*(l.last-j))
	}
	return l.edge * math.Exp(-l.decay*(j-(headLevels-1)))
}

// from returns the probability of level j or more.
func (l *levels) from(j float64) float64 {
	sum := 0.0
	if first := max(j, headLevels); first <= l.last {
		count, rate := l.last-first+1, math.Abs(l.decay)
		if rate > 0 {
			count = math.Expm1(-rate*count) / math.Expm1(-rate)
		}
		sum = max(l.at(first), l.at(l.last)) * count
	}
	for i := len(l.head) - 1; float64(i) >= j; i-- {
		sum += l.head[i]
	}
	return sum
}

// waiting returns the probability of j packets beside the one in service.
func (l *levels) waiting(j float64) float64 {
	if j == 0 {
		return l.at(0) + l.at(1)
	}
	return l.at(j + 1)
}

// wait returns the tail of an accepted packet's wait. The work exceeds k + 1 - u,
// for whole k and u in (0, 1], just when the packets that waited u earlier and
// those that came since are more than k. Unlike the classical alternating sum,
// this has no negative term.
func (l *levels) wait(x float64) float64 {
	if x >= l.last {
		return 0
	}
	k := math.Floor(x)
	a := newArrivals(l.load * (1 - (x - k)))
	sum := l.from(k + 2)
	for i := range int(min(k, reach)) + 1 {
		sum += l.waiting(k-float64(i)) * a.tail[i]
	}
	return sum
}

// full returns the time, in mean gaps between arrivals, for which the workload
// is within u of the capacity, for each packet accepted; u is at most 1.
func (l *levels) full(u float64) float64 {
	if l.last == 0 {
		return l.load * u
	}
	a := newArrivals(l.load * u)
	sum := 0.0
	for i := int(min(l.last, reach)); i > 0; i-- {
		sum += l.waiting(l.last-float64(i)) * a.excess(i)
	}
	return sum
}

// workload returns the tail of the unfinished work. Arrivals see its law, and
// those that find no more than the last level are accepted.
func (l *levels) workload(x float64) float64 {
	switch {
	case x <= l.last:
		return (l.wait(x) + l.lost) / (1 + l.lost)
	case x < l.last+1:
		return l.full(l.last+1-x) / (1 + l.lost)
	}
	return 0
}

// content returns the share of time with n packets in the system.
func (l *levels) content(n float64) float64 {
	if n == l.last+1 {
		return l.lost / (1 + l.lost)
	}
	return l.at(n) / (1 + l.lost)
}

func (l *levels) queue() *queue {
	return &queue{
		method:   engine.Method{Name: "level_crossing", Kind: engine.KindExact, RelativeError: 1e-11, AccurateDownTo: engine.ScalarDepth},
		workload: plain(l.workload),
		wait:     plain(l.wait),
		content:  plain(l.content),
		moments: func(_ context.Context, of engine.Quantity) (engine.Moments, error) {
			if math.IsInf(l.last, 1) {
				return engine.MeanAndVariance(unlimitedMoments(l.load, of)), nil
			}
			return engine.MeanAndVariance(l.moments(of)), nil
		},
	}
}
