// Package slotted solves discrete-time buffers with several servers and
// correlated, mixed traffic.
//
// This package holds the model and all that is derived from the joint law of
// level and phase. Its subpackages lump and superpose sources (arrival), find
// that law for an infinite (chain) or a finite buffer (finite), and bound the
// models that are too large for either (bound).
package slotted

// Ordering says how the packets of one slot enter the buffer. It is not a priority.
type Ordering string

// The orderings.
const (
	Arbitrary Ordering = "arbitrary" // at random
	ByClass   Ordering = "by_class"  // class by class, as listed
)

// Model is a buffer whose level s moves once a slot, to max(s - Servers, 0)
// plus what arrives. The level counts packets, or slots of work if a class has
// a Service.
type Model struct {
	Servers int `json:"servers"`
	// Buffer, if not nil, caps the level. With Service it thus counts slots of
	// work: a packet is lost if it does not fit whole, and the part of it that
	// fits still takes its room.
	Buffer   *int     `json:"buffer,omitempty"`
	Ordering Ordering `json:"ordering"`
	Classes  []Class  `json:"classes"`
}

// A Class is Count independent copies of a source, each in its steady state.
type Class struct {
	Count  int    `json:"count"`
	Source Source `json:"source"`
	// Service[k] is the probability that a packet takes k + 1 slots; nil means one slot.
	Service []float64 `json:"service,omitempty"`
}

// SourceType names a kind of source.
type SourceType string

// The kinds of source. The first four have independent slots.
const (
	Bernoulli SourceType = "bernoulli" // Probability
	Poisson   SourceType = "poisson"   // Mean
	Clumped   SourceType = "clumped"   // Mean, ClumpFactor
	PMF       SourceType = "pmf"       // Probabilities
	OnOff     SourceType = "on_off"    // MeanOn, MeanOff, Probability
	Bursty    SourceType = "bursty"    // Mean, BurstFactor, SkewFactor
	Markov    SourceType = "markov"    // Transitions, States
	DBMAP     SourceType = "dbmap"     // Matrices
)

// A Source says how many packets each slot brings. Only the fields of its Type are read.
type Source struct {
	Type SourceType `json:"type"`
	// Probability is that of one packet in a slot, or in an on slot.
	Probability float64 `json:"probability"`
	// Mean is in packets per slot.
	Mean float64 `json:"mean"`
	// ClumpFactor is the variance of a slot's packets over their mean.
	ClumpFactor float64 `json:"clump_factor"`
	// Probabilities[k] is that of k packets in a slot.
	Probabilities []float64 `json:"probabilities"`
	// MeanOn and MeanOff are the means of geometric periods, in slots.
	MeanOn  float64 `json:"mean_on"`
	MeanOff float64 `json:"mean_off"`
	// BurstFactor and SkewFactor are the long-run variance and third central
	// moment of the packet count, over those of independent slots. A nil
	// SkewFactor equals the BurstFactor.
	BurstFactor float64  `json:"burst_factor"`
	SkewFactor  *float64 `json:"skew_factor"`
	// Transitions is the chain of States. States[m] has independent slots, and
	// applies in a slot that enters m.
	Transitions [][]float64 `json:"transitions"`
	States      []Source    `json:"states"`
	// Matrices[k][i][j] is the probability of k packets and a step from phase i to j.
	Matrices [][][]float64 `json:"matrices"`
}
