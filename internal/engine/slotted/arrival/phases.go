package arrival

import (
	"math"

	"queued/internal/engine/numeric"
	"queued/internal/engine/numeric/matrix"
)

// A census goes through the lumped phases whose stationary probability reaches
// a cut. That probability is a product of multinomials, so it is built from one
// binomial for each state of each class. Every partial product bounds the
// phases below it, and the search never visits one that it does not need.
type census struct {
	classes []Class
	laws    [][]float64
	logCut  float64
	// visit is called for each phase, and returns false to end the census.
	visit func(occupancy [][]int, probability float64) bool

	occupancy [][]int
	cutMass   float64
}

// run reports whether the census reached its end.
func (c *census) run() bool {
	c.occupancy = make([][]int, len(c.classes))
	for i, class := range c.classes {
		c.occupancy[i] = make([]int, class.Source.Phases())
	}
	return c.enter(0, 0)
}

// enter places the sources of this class and of those after it.
func (c *census) enter(class int, logMass float64) bool {
	if class == len(c.classes) {
		return c.visit(c.occupancy, math.Exp(logMass))
	}
	return c.place(class, len(c.laws[class])-1, c.classes[class].Count, logMass)
}

// place shares the remaining sources of a class among its states up to this one.
func (c *census) place(class, state, remaining int, logMass float64) bool {
	if state == 0 || remaining == 0 {
		clear(c.occupancy[class][:state+1])
		c.occupancy[class][0] = remaining
		return c.enter(class+1, logMass)
	}
	here, below := c.laws[class][state], matrix.Sum(c.laws[class][:state])
	n, p, q := float64(remaining), here/(here+below), below/(here+below)
	logTerm := func(k int) float64 { return logMass + numeric.LogBinomial(float64(k), n, p, q) }

	mode := min(int((n+1)*p), remaining)
	if logTerm(mode) < c.logCut {
		c.cutMass += math.Exp(logMass)
		return true
	}
	kept := func(k int) bool { return logTerm(k) >= c.logCut }
	low, high := furthest(mode, 0, kept), furthest(mode, remaining, kept)
	for k := low; k <= high; k++ {
		c.occupancy[class][state] = k
		if !c.place(class, state-1, remaining-k, logTerm(k)) {
			return false
		}
	}
	under, _ := numeric.BinomialSplit(float64(low-1), n, p, q)
	_, over := numeric.BinomialSplit(float64(high), n, p, q)
	c.cutMass += math.Exp(logMass) * (under + over)
	return true
}

// furthest returns the last number, going from start to end, up to which holds stays true.
func furthest(start, end int, holds func(int) bool) int {
	if holds(end) {
		return end
	}
	for end-start > 1 || start-end > 1 {
		if middle := start + (end-start)/2; holds(middle) {
			start = middle
		} else {
			end = middle
		}
	}
	return start
}

// allPhases counts the lumped phases when none is cut: the product over the
// classes of C(count + states - 1, states - 1).
func allPhases(classes []Class) float64 {
	phases := 1.0
	for _, class := range classes {
		for j := 1; j < class.Source.Phases(); j++ {
			phases *= (float64(class.Count) + float64(j)) / float64(j)
		}
	}
	return min(math.Round(phases), math.MaxFloat64)
}
