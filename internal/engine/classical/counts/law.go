// Package counts holds the laws of whole-numbered quantities that the
// classical queues share, and the times that are sums of that many
// exponential stages.
package counts

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// underflow is a little more than -log of the smallest float64.
const underflow = 800

// A Run is a stretch of masses of which each is exp(LogRatio) times the one before.
type Run struct {
	LogRatio float64
	Length   float64 // may be infinite if LogRatio is below 0
}

// Law is the law of a count: a table, then a geometric run, then one last
// mass. The run costs nothing, however long it is. A Law never changes.
type Law struct {
	first float64   // the count that head[0] is the mass of
	head  []float64 // never empty
	above []float64 // above[i] is P(N > first + i)
	run   Run
	peak  float64 // the largest mass of the run
	last  float64
	// endless marks a run that underflows before it ends, and is cut there.
	endless bool
}

// New makes a law from weights in any scale, which it keeps and changes. The
// run carries on from the last of them.
func New(first int, weights []float64, run Run) *Law {
	l := &Law{first: float64(first), head: weights}
	edge := weights[len(weights)-1]
	switch {
	case run.Length <= 0 || edge == 0 || run.LogRatio < -underflow:
		return l.normalised()
	case run.LogRatio > 0:
		l.peak = edge
		floats.Scale(math.Exp(-run.LogRatio*run.Length), weights)
	default:
		l.peak = edge * math.Exp(run.LogRatio)
		if reach := math.Ceil(underflow / math.Abs(run.LogRatio)); run.Length > reach {
			run.Length, l.endless = reach, true
		}
	}
	l.run = run
	return l.normalised()
}

// Exactly is the law of a constant.
func Exactly(n int) *Law { return New(n, []float64{1}, Run{}) }

// normalised sums the tails from the far end, and makes the total 1.
func (l *Law) normalised() *Law {
	l.above = make([]float64, len(l.head))
	total := l.last + l.runFrom(1)
	for i, weight := range slices.Backward(l.head) {
		l.above[i] = total
		total += weight
	}
	floats.Scale(1/total, l.head)
	floats.Scale(1/total, l.above)
	l.peak, l.last = l.peak/total, l.last/total
	return l
}

// Then adds one mass after the end, whose weight is relative to all the rest.
// It is for a law that New made.
func (l *Law) Then(weight float64) *Law {
	longer := *l
	longer.head = slices.Clone(l.head)
	if l.run.Length == 0 {
		longer.head = append(longer.head, weight)
	} else {
		longer.last = weight
	}
	return longer.normalised()
}

// Plus is the law of N + n.
func (l *Law) Plus(n int) *Law {
	moved := *l
	moved.first += float64(n)
	return &moved
}

// Excess is the law of max(N - n, 0). A run, if there is one, must start above n.
func (l *Law) Excess(n int) *Law {
	cut := float64(n) - l.first
	if cut <= 0 {
		return l.Plus(-n)
	}
	if cut >= float64(len(l.head)) {
		return Exactly(0)
	}
	rest := *l
	rest.first, rest.head, rest.above = 0, slices.Clone(l.head[int(cut):]), l.above[int(cut):]
	for _, mass := range l.head[:int(cut)] {
		rest.head[0] += mass
	}
	return &rest
}

// edge is the last count of the table.
func (l *Law) edge() float64 { return l.first + float64(len(l.head)-1) }

// RunSpan returns the first and the last count of the run. Without one, the last is below the first.
func (l *Law) RunSpan() (first, last float64) { return l.edge() + 1, l.edge() + l.run.Length }

// Range returns counts outside which every mass is 0, or underflows.
func (l *Law) Range() (least, most float64) {
	least, most = l.first, l.edge()+l.run.Length
	if l.run.LogRatio*l.run.Length > underflow {
		least = most - math.Ceil(underflow/l.run.LogRatio)
	}
	if l.last > 0 {
		most++
	}
	return least, most
}

// runMass returns the i-th mass of the run, from 1.
func (l *Law) runMass(i float64) float64 {
	if l.run.LogRatio > 0 {
		return l.peak * math.Exp(l.run.LogRatio*(i-l.run.Length))
	}
	return l.peak * math.Exp(l.run.LogRatio*(i-1))
}

// runFrom adds the masses of the run from the i-th on.
func (l *Law) runFrom(i float64) float64 {
	if i > l.run.Length {
		return 0
	}
	sum := geometricSum(math.Abs(l.run.LogRatio), l.run.Length-i+1)
	if l.run.LogRatio > 0 {
		return l.peak * sum
	}
	return l.runMass(i) * sum
}

// geometricSum adds exp(-decay i) for i from 0 to terms - 1.
func geometricSum(decay, terms float64) float64 {
	if decay < 1e-200 {
		return terms
	}
	return math.Expm1(-decay*terms) / math.Expm1(-decay)
}

// Mass returns P(N = n) for a whole n.
func (l *Law) Mass(n float64) float64 {
	switch past := n - l.edge(); {
	case n < l.first || past > l.run.Length+1:
		return 0
	case past <= 0:
		return l.head[int(n-l.first)]
	case past <= l.run.Length:
		return l.runMass(past)
	}
	return l.last
}

// Tail returns P(N > n) for a whole n.
func (l *Law) Tail(n float64) float64 {
	switch past := n - l.edge(); {
	case n < l.first:
		return 1
	case past <= 0:
		return l.above[int(n-l.first)]
	case past <= l.run.Length:
		return min(l.last+l.runFrom(past+1), 1)
	}
	return 0
}

// Bytes is the memory that the law keeps.
func (l *Law) Bytes() int64 { return 128 + 16*int64(len(l.head)) }
