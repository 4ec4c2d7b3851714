// Package arrival describes slotted traffic as discrete-time batch Markovian
// arrival processes (D-BMAPs), lumps equal sources, and superposes classes.
package arrival

// A Source is one D-BMAP. Its phases form one closed class, which may be periodic.
type Source struct {
	// Batches[k][i][j] is the probability that a slot which starts in phase i
	// brings k units and ends in phase j. A unit is what one server clears in
	// one slot: a packet, or a slot of work where packets take longer.
	Batches [][][]float64
}

// Phases counts the source's phases.
func (s Source) Phases() int { return len(s.Batches[0]) }

// A Class is Count independent copies of a source.
type Class struct {
	Source Source
	Count  int
}
