package arrival

import (
	"math"
	"sort"
)

const (
	// MaxPhases is the most lumped phases that a Process may have.
	MaxPhases = 20_000
	// deepestCut keeps every phase's probability, and its ratios, inside the range of a float64.
	deepestCut = 1e-280
	// batchMargin is how much deeper batches are cut than phases, so that a
	// phase which is kept also keeps the batches that are usual in it.
	batchMargin = 1e-3
	// largestBatch keeps batch sizes, and sums of them, inside an int.
	largestBatch = 1 << 53
)

// Size is how large a superposition is after its cut.
type Size struct {
	// Phases counts the lumped phases that are kept. Above MaxPhases it counts all of them.
	Phases float64
	// MinBatch and MaxBatch are the least and the most units that a slot brings.
	MinBatch, MaxBatch int
	// BuildFlops is roughly the work of Process.Band, in the operations that a large matrix product does in the same time.
	BuildFlops float64
}

// Measure sizes the superposition that Superpose would make, in memory that
// does not grow with it. Classes that Superpose refuses have too many phases.
func Measure(classes []Class, cut float64) Size {
	laws, err := stationaryLaws(classes)
	if err != nil {
		return Size{Phases: math.MaxFloat64}
	}
	cut = max(cut, deepestCut)
	var size Size
	size.MinBatch, size.MaxBatch = batchRange(classes, laws, cut*batchMargin)
	count := census{classes: classes, laws: laws, logCut: math.Log(cut), visit: func([][]int, float64) bool {
		size.Phases++
		return size.Phases <= MaxPhases
	}}
	if !count.run() {
		size.Phases = allPhases(classes)
	}
	size.BuildFlops = min(buildFlops(classes, size), math.MaxFloat64)
	return size
}

// buildFlops follows the loops of Process.Band and lump.
func buildFlops(classes []Class, size Size) float64 {
	batches := float64(size.MaxBatch - size.MinBatch + 1)
	flops := 4 * size.Phases * size.Phases * batches
	for _, class := range classes {
		if class.Count > 1 || len(classes) > 1 {
			flops += 10 * size.Phases * batches * batches
		}
		if class.Count == 0 || class.Source.Phases() == 1 {
			continue
		}
		phases := min(size.Phases, allPhases([]Class{class}))
		additions := float64(class.Count) + phases*math.Log2(phases+1)
		terms := float64(4 * class.Source.Phases())
		if emissions(class.Source) == nil {
			width := float64(size.MaxBatch + 1)
			terms *= width * min(float64(len(class.Source.Batches)), width) / 2
			flops += size.Phases * size.Phases * batches * float64(len(classes)-1) * batches
		}
		if class.Count > 1 {
			flops += 4 * additions * phases * terms
		}
	}
	return flops
}

// batchRange returns the range outside which a slot's batch falls with
// probability below cut, on each side, by Chernoff's bound: for any t > 0,
// P(X >= x) <= cut where x = (log E[exp(t X)] - log cut) / t, and likewise for t < 0.
func batchRange(classes []Class, laws [][]float64, cut float64) (least, most int) {
	marginals := make([]pmf, len(classes))
	var lowest, highest float64
	spacing := 0
	for c, class := range classes {
		marginals[c] = class.Source.marginal(laws[c])
		lowest += float64(class.Count) * float64(marginals[c].first)
		highest += float64(class.Count) * float64(marginals[c].last())
		for i, term := range marginals[c].terms {
			if term > 0 && class.Count > 0 {
				spacing = GCD(spacing, i)
			}
		}
	}
	edge := func(sign float64) float64 {
		// The bound has one minimum in t, which is sought on a grid from 2^-30 to 2^10.
		const points = 160
		at := func(i int) float64 {
			t, sum := math.Exp2(float64(i)/4-30), -math.Log(cut)
			for c, class := range classes {
				sum += float64(class.Count) * marginals[c].logGenerating(sign*t)
			}
			return sum / t
		}
		return sign * at(sort.Search(points, func(i int) bool { return at(i+1) >= at(i) }))
	}
	// Both ends are batches that can occur, so that cutting keeps any factor that all batches share.
	unit := float64(max(spacing, 1))
	onLattice := func(x float64) int {
		return int(min(lowest+unit*math.Floor(max(x-lowest, 0)/unit), highest, largestBatch))
	}
	return onLattice(edge(-1)), onLattice(edge(1))
}

// GCD returns the greatest common divisor of two numbers that are not negative.
func GCD(a, b int) int {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}
