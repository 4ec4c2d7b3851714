package finite

import (
	"math"
	"slices"

	"queued/internal/engine"
	"queued/internal/engine/slotted/arrival"
)

// What the elimination takes on one core, in seconds.
const (
	perProduct = 5e-11 // a multiplication and addition inside a matrix product
	perEntry   = 7e-10 // an entry that is copied or added
	perLevel   = 3e-7
)

const (
	// cutError is the absolute error that leaving out rare phases and batches may cause.
	cutError = 1e-25
	// LongestBatch is the most that a slot may bring, as each size has a block of its own.
	LongestBatch = 1_200_000
	// spareSeconds is what a deeper cut may cost, to be right far below the promise.
	spareSeconds = 0.005
)

// A plan is how a model will be solved.
type plan struct {
	servers, buffer int
	// cut is the probability below which phases and batches are left out.
	cut float64
	// memory is a generous count of the slots for which an event sways the level.
	memory float64
	// settling is about the level by which the blocks have converged.
	settling float64
	size     arrival.Size
	cost     engine.Cost
	// mostBlocks is how many levels can be eliminated within the limits on cost.
	mostBlocks float64
}

// Estimate returns the cost of Solve, and the size of the superposition that
// it would use, from the classes alone.
func Estimate(classes []arrival.Class, servers, buffer int) (engine.Cost, arrival.Size) {
	p := newPlan(classes, servers, buffer)
	return p.cost, p.size
}

func newPlan(classes []arrival.Class, servers, buffer int) plan {
	levels := float64(buffer) + 1
	// A source that has no mean is refused later, when it is superposed.
	drift := 0.0
	if mean, err := arrival.Mean(classes); err == nil {
		drift = math.Abs(float64(servers) - mean)
	}
	stay, relaxation := timeScales(classes)
	p := plan{servers: servers, buffer: buffer, memory: 10*stay + levels*min(levels, 4/drift), settling: math.Inf(1)}
	if slices.ContainsFunc(classes, breaksLattices) {
		p.settling = 30 * relaxation * float64(servers)
	}
	p = p.cutAt(classes, max(cutError/p.memory, 1e-200))
	for _, cut := range []float64{1e-60, 1e-120, 1e-250} {
		if cut >= p.cut {
			continue
		}
		deeper := p.cutAt(classes, cut)
		if deeper.cost.Seconds > spareSeconds && deeper.size != p.size {
			break
		}
		p = deeper
	}
	return p
}

// timeScales returns the longest mean time that a source spends in one state,
// and about the longest that one takes to forget its state. With two states that
// is 1 over the sum of the chances of leaving them; with more, the stay stands for it.
func timeScales(classes []arrival.Class) (stay, relaxation float64) {
	stay, relaxation = 1, 1
	for _, class := range classes {
		longest, sum := 1.0, 0.0
		for i := range class.Source.Phases() {
			leaving := 0.0
			for _, batch := range class.Source.Batches {
				for j, p := range batch[i] {
					if j != i {
						leaving += p
					}
				}
			}
			if class.Count > 0 && leaving > 0 {
				longest, sum = max(longest, 1/leaving), sum+leaving
			}
		}
		if stay = max(stay, longest); class.Source.Phases() == 2 && sum > 0 {
			longest = 1 / sum
		}
		relaxation = max(relaxation, longest)
	}
	return stay, relaxation
}

// breaksLattices reports whether a class can stay in a state with either of
// two neighbouring batches. Without one, the blocks may cycle and never converge.
func breaksLattices(class arrival.Class) bool {
	before := false
	for _, batch := range class.Source.Batches {
		here := false
		for i, row := range batch {
			here = here || row[i] > 0
		}
		if before && here {
			return class.Count > 0
		}
		before = here
	}
	return false
}

func (p plan) cutAt(classes []arrival.Class, cut float64) plan {
	p.cut, p.size = cut, arrival.Measure(classes, cut)
	phases, batches := min(p.size.Phases, 1e30), float64(p.size.MaxBatch)+1
	levels := 0.0
	if p.size.MaxBatch > p.servers {
		levels = float64(max(p.buffer-p.servers, 0))
	}
	down := min(float64(max(p.servers-p.size.MinBatch, 1)), levels)
	up := min(float64(max(p.size.MaxBatch-p.servers, 0)), levels)
	block, window := phases*phases, (down+1)*(up+1)
	const header = 6 // the words of a matrix besides its entries
	each := engine.Cost{
		Seconds: perLevel + block*(perProduct*phases*(down*(up+2)+1)+perEntry*window),
		Bytes:   8 * (down*block + 2*header),
	}
	eliminated := min(levels, p.settling+20*(up+down))
	p.cost = engine.Cost{
		Seconds: (eliminated+1)*each.Seconds + levels*(perLevel/4+perEntry*(down*block+10*phases)) +
			batches*(perLevel+block*(perProduct*phases+40*perEntry)),
		Bytes: eliminated*each.Bytes + 8*(levels*(2*phases+1)+2*window*block+batches*(2*block+header)),
	}
	if p.size.MaxBatch > LongestBatch {
		p.cost.Seconds += engine.MaxSeconds
	}
	p.mostBlocks = eliminated + min((engine.MaxSeconds-p.cost.Seconds)/each.Seconds, (engine.MaxBytes-p.cost.Bytes)/each.Bytes)
	return p
}

func (p plan) tooLarge() error {
	pointer, remedy := "/buffer", "use a smaller buffer, or leave it out"
	if p.size.Phases > 1000 {
		pointer, remedy = "/classes", "use fewer classes, sources or states"
	}
	return engine.TooLarge(pointer, "a buffer of %d with %.4g phases and batches of up to %d would take about %.2g s and %.3g MB to solve exactly; %s, or set `method` to `auto`",
		p.buffer, p.size.Phases, p.size.MaxBatch, p.cost.Seconds, p.cost.Bytes/1e6, remedy)
}
