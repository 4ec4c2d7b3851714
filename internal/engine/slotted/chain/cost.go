package chain

import (
	"context"
	"math"

	"queued/internal/engine"
	"queued/internal/engine/slotted/arrival"
)

const (
	// The limits of one solve: about ten seconds, and memory that lets several run at once.
	mostFlops = 1e12
	mostBytes = 600e6
	// mostHeldEntries bounds the numbers that a sequence keeps.
	mostHeldEntries = 12e6
	// slightFlops is a cost that is not worth saving.
	slightFlops = 3e7
	// usualCut is the probability below which phases and batches may be cut.
	usualCut = 1e-26
	// usualRounds is about how many rounds the iteration and the doubling take.
	usualRounds = 20
	// Sources that keep one batch for rigidStay slots take the iteration rigidRounds rounds, or stall it.
	rigidStay, rigidRounds = 200, 150
)

// Cost is what Solve, and the tails of its solution, would take.
type Cost struct {
	arrival.Size
	// Flops is the work, in the operations that a large matrix product does in the same time.
	Flops float64
	// Bytes is the memory at its peak.
	Bytes float64

	cut      float64
	spectral bool
	// rigid says that the level's remainder lasts, which suits the doubling better than the iteration.
	rigid bool
}

// Estimate returns the cost of Solve, before anything of that size is allocated.
//
// It also settles the cut. The usual one is enough for the accuracy promised,
// but a deeper one is taken if it costs next to nothing, or if the queue is so
// seldom in use that its moments need it.
func Estimate(classes []arrival.Class, servers int) Cost {
	cost := estimateAt(classes, servers, usualCut)
	for _, cut := range []float64{1e-40, 1e-70, 1e-140, 1e-280} {
		needed := arrival.Measure(classes, cost.cut*1e12).MaxBatch <= servers
		tooDear := func(c Cost) bool {
			return c.Flops > 100*slightFlops || c.Bytes > mostBytes/10 || !needed && c.Flops > slightFlops
		}
		if tooDear(cost) {
			break
		}
		deeper := estimateAt(classes, servers, cut)
		if tooDear(deeper) {
			break
		}
		cost = deeper
	}
	return cost
}

func estimateAt(classes []arrival.Class, servers int, cut float64) Cost {
	c := Cost{Size: arrival.Measure(classes, cut), cut: cut}
	phases := min(c.Phases, 1e30)
	s := shape{phases: phases, down: max(float64(servers)-float64(c.MinBatch), 1), up: float64(c.MaxBatch) - float64(servers)}
	blocks := float64(c.MaxBatch-c.MinBatch) + 1
	c.Flops, c.Bytes = min(c.BuildFlops, 1e200), 8*phases*phases*(blocks+4)
	if s.up <= 0 {
		return c
	}
	c.Bytes *= 3 // the steps, the ladder, and the parts of both that are kept

	flops, bytes := usualRounds*s.roundFlops(), s.iterationBytes()
	if c.rigid = s.down > 1 && isRigid(classes); c.rigid {
		// A phase has one length of step, and the phases spread evenly over the lengths.
		share := max(phases/blocks, 1) / 2
		doublingFlops, doublingBytes := doublingCost(share*s.up*(s.up+1), share*s.down*(s.down+1))
		if flops = rigidRounds * s.roundFlops(); doublingFlops < min(2*flops, mostFlops) && c.Bytes+doublingBytes < mostBytes {
			flops, bytes = doublingFlops, doublingBytes
		}
	}
	// The eigenvectors lose the digits of phases that are much rarer than the usual cut.
	if sources, ok := newSpectrum(classes, servers); ok && flops > slightFlops && cut == usualCut && phases <= arrival.MaxPhases {
		if spectralFlops, spectralBytes := sources.cost(phases); spectralFlops < flops && c.Bytes+spectralBytes < mostBytes {
			flops, bytes, c.spectral = spectralFlops, spectralBytes, true
		}
	}
	c.Flops += flops + s.sweepFlops() + s.tailFlops()
	c.Bytes += bytes + 8*phases*s.up*150
	return c
}

// isRigid reports whether each source sends one size of batch for as long as it
// stays in a state, and some source stays long in all its states.
func isRigid(classes []arrival.Class) bool {
	rigid := false
	for _, class := range classes {
		if class.Count == 0 {
			continue
		}
		slow := class.Source.Phases() > 1
		for i := range class.Source.Phases() {
			sizes, staying := 0, 0.0
			for _, block := range class.Source.Batches {
				if block[i][i] > 0 {
					sizes, staying = sizes+1, block[i][i]
				}
			}
			if sizes > 1 {
				return false
			}
			slow = slow && staying > 1-1.0/rigidStay
		}
		rigid = rigid || slow
	}
	return rigid
}

// Check refuses a cost that is past the limits.
func (c Cost) Check() error {
	if c.Flops <= mostFlops && c.Bytes <= mostBytes {
		return nil
	}
	return engine.TooLarge("", "the exact chain has %.4g phases and batches of %d to %d, and needs about %.2g operations and %.3g MB; "+
		"the limits are %.2g and %.3g MB. Fewer sources, states or classes, or shorter batches, would shrink it",
		c.Phases, c.MinBatch, c.MaxBatch, c.Flops, c.Bytes/1e6, mostFlops, mostBytes/1e6)
}

func errTooSlow() error {
	return engine.TooLarge("", "the queue's tail cannot be followed that far at a bounded cost; "+
		"a nearer point, a lower load, shorter bursts or fewer classes would bring it within reach")
}

// A shape is the size of a walk: its phases, and its longest steps.
type shape struct{ phases, down, up float64 }

// productFlops is the cost of a product of two blocks. Small ones run slower.
func (s shape) productFlops() float64 { return 2 * s.phases * s.phases * (s.phases + 4) }

func (s shape) sweepFlops() float64 {
	return s.up*s.down*s.productFlops() + 1000*(s.up+s.down)
}

func (s shape) roundFlops() float64 {
	if s.phases == 1 {
		return s.sweepFlops() + 1000*s.down
	}
	return s.sweepFlops() + (2*s.down+50)*(s.productFlops()+1000)
}

func (s shape) iterationBytes() float64 {
	size := s.down * s.phases * s.phases
	return 8 * (size*float64(7+2*andersonDepth(int(min(size, 1e15)))) + 50*s.phases*s.phases)
}

// tailFlops is the cost of the first table and of a few reduced models, which memory holds back.
func (s shape) tailFlops() float64 {
	return 12 * s.phases * s.phases * s.up * (3*s.up + 5*min(s.up, longAscent) + 200)
}

// doublingCost is the cost of double, with so many ways of crossing.
func doublingCost(up, down float64) (flops, bytes float64) {
	ways := up + down
	return usualRounds * (5*(up*up*up+down*down*down) + 6*up*down*ways), 8 * 5 * ways * ways
}

// cost is that of the descent from the eigenvectors.
func (s spectrum) cost(phases float64) (flops, bytes float64) {
	law, err := s.source.Stationary()
	if err != nil {
		return math.Inf(1), 0
	}
	count, err := s.order(context.Background(), int(float64(s.count)*law[1]+phases))
	if err != nil {
		return math.Inf(1), 0
	}
	order := float64(count)
	return order * order * (order + 2*phases + 500), 8 * order * (2*order + phases)
}
