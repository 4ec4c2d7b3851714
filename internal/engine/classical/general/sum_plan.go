package general

import "math"

// The limits of the sums of service times: atoms kept, atoms merged, and cells added on a lattice.
const (
	maxAtoms  = 4e6
	maxMerges = 5e8
	maxCells  = 3e10
)

// A sumPlan says how the sums of service times are made.
type sumPlan struct {
	// law is what is summed, and nil if nothing is affordable.
	law discrete
	// step, if not 0, is the grid that the times were rounded to.
	step float64
	// The sums of up to `listed` times are listed. If unit is not 0, it divides every time, and the rest are pooled.
	listed int
	unit   float64
}

// planSums finds an affordable way to the sums for the levels up to most, of
// which those from runStart on are geometric. If the times themselves are too
// much, each is shared between the two nearest points of a grid, which keeps the mean.
func (d discrete) planSums(most, runStart float64) sumPlan {
	if p, ok := d.plan(most, runStart, d.cells(d[0].value), d.cells(0)); ok {
		return p
	}
	for cells := d.finestGrid(); cells >= 8; cells = math.Floor(cells / math.Sqrt2) {
		step := d.longest() / cells
		var times, probabilities []float64
		for _, c := range d {
			cell, share := math.Modf(c.value / d.longest() * cells)
			times = append(times, cell*step, (cell+1)*step)
			probabilities = append(probabilities, c.probability*(1-share), c.probability*share)
		}
		if p, ok := discrete(distinct(times, probabilities)).plan(most, runStart, cells, cells); ok {
			p.step = step
			return p
		}
	}
	return sumPlan{}
}

// finestGrid is the most cells that the times are rounded to. A tail visits
// each cell once for each time, and its error falls with the square of the step.
func (d discrete) finestGrid() float64 { return min(max(math.Floor(2e5/float64(len(d))), 512), 65536) }

// plan takes the cells of a lattice from the shortest time to the longest, and of one from 0.
func (d discrete) plan(most, runStart, spanCells, cells float64) (p sumPlan, ok bool) {
	times := float64(len(d))
	listable := func(atoms float64) bool { return atoms <= maxAtoms && atoms*times <= maxMerges }
	if listable(countAtoms(times, spanCells, most)) {
		return sumPlan{law: d, listed: int(most)}, true
	}
	width := cells * min(most, 15*math.Sqrt(most))
	reach := most*d.moments().mean.High/d.longest()*cells + width/2
	return sumPlan{law: d, listed: int(runStart), unit: d.longest() / cells},
		runStart < most && most*width*(times+3) <= maxCells && listable(countAtoms(times, spanCells, runStart)+2*reach)
}

// countAtoms bounds the atoms of the sums of up to `most` times: by the ways
// to choose them, and by the cells within Hoeffding's bound for the rarest mass.
func countAtoms(times, cells, most float64) float64 {
	if most > maxAtoms {
		return most
	}
	total, ways := 1.0, 1.0
	for n := 1.0; n <= most && total <= maxAtoms; n++ {
		ways *= (n + times - 1) / n
		total += min(ways, 1+cells*min(n, 15*math.Sqrt(n)))
	}
	return total
}

// cells returns the least number of equal steps from an origin to the longest
// time that meets every time, or infinity if that is beyond a million.
func (d discrete) cells(origin float64) float64 {
	span, cells := d.longest()-origin, 1.0
	for _, c := range d[:len(d)-1] {
		// Continued fractions find the denominator of each time's place.
		place := (c.value - origin) / span * cells
		before, denominator := 0.0, 1.0
		for rest := place - math.Floor(place); math.Abs(place*denominator-math.Round(place*denominator)) > 1e-15*cells*denominator*d.longest()/span; {
			whole := math.Floor(1 / rest)
			rest = 1/rest - whole
			if before, denominator = denominator, whole*denominator+before; !(cells*denominator <= 1e6) {
				return math.Inf(1)
			}
		}
		cells *= denominator
	}
	return cells
}
