// Package link answers in a planner's terms: a link rate, a buffer in bytes and
// a mix of traffic. It picks the queueing model that fits the traffic, and
// brackets the answer where none does.
package link

import "queued/internal/engine"

// The measures of a link.
const (
	// lossRatio is packets lost over packets offered.
	lossRatio = "loss_ratio"
	// overloadProbability is the chance that the periodic phones which talk need more than the link.
	overloadProbability = "overload_probability"
)

// Link is a first-come first-served output port. It counts in bytes, bit/s and seconds.
type Link struct {
	Rate float64 `json:"rate"`
	// Buffer bounds the unfinished work, the arriving packet and all framing
	// included. A packet that does not fit is dropped whole. Nil is no bound.
	Buffer  *float64  `json:"buffer,omitempty"`
	Traffic []Traffic `json:"traffic"`
	// Framing is what the wire adds to each packet. The rates and sizes of the
	// traffic leave it out.
	Framing float64 `json:"framing"`
	// Propagation adds to the delay, and not to the wait.
	Propagation float64 `json:"propagation"`
}

// Traits implements engine.Model.
func (*Link) Traits() engine.Traits {
	return engine.Traits{
		Type:       "link",
		Quantities: []engine.Quantity{engine.WaitingTime, engine.Delay, engine.Workload, engine.Backlog, engine.SystemContent, engine.QueueLength},
		Measures:   []string{lossRatio, overloadProbability},
		Shortcuts:  []engine.MethodName{engine.ReichLowerBound, engine.BenesUpperBound},
		Physical:   true,
	}
}

// Path is links in a row, whose waits are taken as independent.
type Path struct {
	Hops []Hop `json:"hops"`
}

// Hop is a link of a path, written as a whole model.
type Hop struct {
	// Type is "link".
	Type string `json:"type"`
	Link
}

// Traits implements engine.Model.
func (*Path) Traits() engine.Traits {
	return engine.Traits{
		Type:       "path",
		Quantities: []engine.Quantity{engine.WaitingTime, engine.Delay},
		Measures:   []string{lossRatio},
		Physical:   true,
	}
}
