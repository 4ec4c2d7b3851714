package arrival

import (
	"encoding/binary"
	"math"
	"slices"

	"queued/internal/engine"
)

// A Process is the superposition of classes. Equal sources are lumped: a phase
// says how many sources of each class are in each of their states. It does not
// change once made.
type Process struct {
	Classes []Class
	// Stationary is the probability of each phase when all sources are in
	// their steady state, independently. It lacks CutMass of summing to 1.
	// Periodic sources keep their offsets for ever, and then this law is the
	// mixture over all offsets.
	Stationary []float64
	// CutMass is the stationary probability of the phases that were cut.
	CutMass float64
	// MinBatch and MaxBatch are the least and the most units that a slot
	// brings. Rarer batches, beyond them, count as the nearest of the two.
	MinBatch, MaxBatch int

	cut  float64
	laws [][]float64
	// occupancies[c] lists the occupancies of class c that occur, and
	// member[c][phase] says which of them a phase has.
	occupancies [][][]int
	member      [][]int
}

// Superpose lumps and superposes classes. It leaves out the phases and the
// batches whose stationary probability is below cut, or too small for a float64.
func Superpose(classes []Class, cut float64) (*Process, error) {
	laws, err := stationaryLaws(classes)
	if err != nil {
		return nil, err
	}
	p := &Process{
		Classes: classes, cut: max(cut, deepestCut), laws: laws,
		occupancies: make([][][]int, len(classes)), member: make([][]int, len(classes)),
	}
	p.MinBatch, p.MaxBatch = batchRange(classes, laws, p.cut*batchMargin)

	indexes := make([]occupancyIndex, len(classes))
	count := census{classes: classes, laws: laws, logCut: math.Log(p.cut), visit: func(occupancy [][]int, probability float64) bool {
		for c := range classes {
			p.member[c] = append(p.member[c], indexes[c].add(occupancy[c]))
		}
		p.Stationary = append(p.Stationary, probability)
		return p.Phases() <= MaxPhases
	}}
	if !count.run() || p.Phases() == 0 {
		return nil, engine.TooLarge("", "the sources have %.3g joint phases, and at most %d can be kept; use fewer sources, states or classes",
			allPhases(classes), MaxPhases)
	}
	for c := range classes {
		p.occupancies[c] = indexes[c].list
	}
	p.CutMass = count.cutMass
	return p, nil
}

// Phases counts the phases that are kept.
func (p *Process) Phases() int { return len(p.Stationary) }

// Occupancy says how many sources of a class are in each of their states. The
// caller must not change it.
func (p *Process) Occupancy(phase, class int) []int {
	return p.occupancies[class][p.member[class][phase]]
}

// An occupancyIndex numbers occupancies in the order in which they are first added.
type occupancyIndex struct {
	list    [][]int
	numbers map[string]int
	key     []byte
}

func (x *occupancyIndex) add(occupancy []int) int {
	x.key = x.key[:0]
	for _, count := range occupancy {
		x.key = binary.AppendUvarint(x.key, uint64(count))
	}
	number, known := x.numbers[string(x.key)]
	if !known {
		if x.numbers == nil {
			x.numbers = map[string]int{}
		}
		number = len(x.list)
		x.numbers[string(x.key)] = number
		x.list = append(x.list, slices.Clone(occupancy))
	}
	return number
}
