package sim

import "math"

const (
	confidence = 0.99
	// studentT is the 0.995 quantile of Student's t with replications - 1 degrees of freedom.
	studentT = 2.744
)

// tally adds up one replication's observations, in constant memory.
type tally struct {
	levels []float64
	// between[i] is the weight of the values that exceed exactly i levels.
	between []float64
	// above[i] is the weight above level i, out of total.
	above []float64
	total float64
	seen  int64
	// heaviest and norm hold, for each level, the largest weight given to weigh
	// and the root of the sum of their squares.
	heaviest, norm []float64
	// muted drops observations, and tap, if not nil, takes them instead.
	muted bool
	tap   func(value, weight float64)
}

func newTally(levels []float64) tally {
	// The spare capacity keeps two cores' sums off one cache line.
	const padding = 16
	sums := func(n int) []float64 { return make([]float64, n, n+padding) }
	n := len(levels)
	return tally{levels: levels, between: sums(n + 1), above: sums(n), heaviest: sums(n), norm: sums(n)}
}

// observe notes a value, with a weight such as the packets that it stands for.
func (t *tally) observe(value, weight float64) {
	switch {
	case t.muted || weight == 0:
	case t.tap != nil:
		t.tap(value, weight)
	default:
		t.hit(value, weight)
		t.total += weight
		t.seen++
	}
}

// hit notes a value without adding to the total.
func (t *tally) hit(value, weight float64) {
	exceeded := 0
	for rest := len(t.levels); rest > 0; rest /= 2 {
		// This form compiles to a conditional move, and the branch would be a coin toss.
		next := exceeded + (rest+1)/2
		if value > t.levels[next-1] {
			exceeded = next
		}
	}
	t.between[exceeded] += weight
}

// weigh adds one sample's whole weight above a level, where weights have no known bound.
func (t *tally) weigh(level int, weight float64) {
	t.above[level] += weight
	t.heaviest[level], t.norm[level] = max(t.heaviest[level], weight), math.Hypot(t.norm[level], weight)
}

// dominance is the share of a level's variance that its heaviest sample makes
// up. Where that is large, still heavier ones are likely unseen.
func dominance(tallies []*tally, level int) float64 {
	var heaviest, norm float64
	for _, t := range tallies {
		heaviest, norm = max(heaviest, t.heaviest[level]), math.Hypot(norm, t.norm[level])
	}
	if norm == 0 {
		return 0
	}
	return (heaviest / norm) * (heaviest / norm)
}

// close adds what was observed to above, summing from the far end.
func (t *tally) close() {
	sum := 0.0
	for i := len(t.levels) - 1; i >= 0; i-- {
		sum += t.between[i+1]
		t.above[i] += sum
	}
}

// estimate is a probability, and its standard error over itself.
type estimate struct{ p, relativeError float64 }

// pool is the ratio estimator over the replications, with its error by the delta method.
func pool(tallies []*tally, level int) estimate {
	var above, total, squares float64
	for _, t := range tallies {
		above += t.above[level]
		total += t.total
	}
	if !(above > 0 && total > 0) || math.IsInf(above+total, 0) {
		return estimate{0, math.Inf(1)}
	}
	for _, t := range tallies {
		// Shares, as the squares of the weights themselves may underflow.
		residual := t.above[level]/above - t.total/total
		squares += residual * residual
	}
	return estimate{min(above/total, 1), max(math.Sqrt(squares*replications/(replications-1)), 1e-12)}
}

// hits is the number of independent events that would give the same relative error.
func (e estimate) hits() float64 { return 1 / (e.relativeError * e.relativeError) }

// point puts an interval around the estimate: that of a Poisson count of its
// effective hits, which leans upwards where they are few, as the truth does.
// Above 1/2 it is the misses that are few.
func (e estimate) point() Point {
	switch {
	case e.p == 0 || e.p == 1:
		return Point{Tail: e.p, Lower: e.p, Upper: e.p}
	case e.p > 0.5:
		misses := estimate{1 - e.p, e.relativeError * e.p / (1 - e.p)}.point()
		return Point{Tail: e.p, Lower: min(1-misses.Upper, e.p), Upper: max(1-misses.Lower, e.p)}
	}
	// The gamma quantile over its shape, by the cube-root approximation.
	quantile := func(shape, z float64) float64 {
		root := max(1-1/(9*shape)+z/(3*math.Sqrt(shape)), 0)
		return root * root * root
	}
	k := e.hits()
	return Point{Tail: e.p, Lower: e.p * quantile(k, -studentT), Upper: min(e.p*quantile(k+1, studentT)*(k+1)/k, 1)}
}

// unseen is the probability of an event that so many independent stretches could all have missed.
func unseen(stretches float64) float64 { return -math.Expm1(math.Log((1-confidence)/2) / stretches) }

// allowingForUnseen widens an interval by that probability.
func (p Point) allowingForUnseen(stretches float64) Point {
	missed := unseen(stretches)
	p.Upper = min(max(p.Upper, p.Tail+missed*(1-p.Tail)), 1)
	p.Lower = max(min(p.Lower, p.Tail*(1-missed)), 0)
	return p
}
