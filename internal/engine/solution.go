package engine

import (
	"context"
	"slices"
)

// Quantity names a random variable of a queue.
type Quantity string

// The quantities of the API.
const (
	SystemContent Quantity = "system_content"
	QueueLength   Quantity = "queue_length"
	WaitingTime   Quantity = "waiting_time"
	Delay         Quantity = "delay"
	Workload      Quantity = "workload"
	Backlog       Quantity = "backlog"
)

// QueueQuantities lists the quantities of a queue of packets.
func QueueQuantities() []Quantity {
	return []Quantity{SystemContent, QueueLength, WaitingTime, Delay, Workload}
}

// Selector picks a quantity, perhaps of one traffic class or one node.
type Selector struct {
	Quantity Quantity `json:"quantity,omitempty"`
	Class    *int     `json:"class,omitempty"`
	Node     *int     `json:"node,omitempty"`
}

// A Solution is a solved model. It is cached and shared, so it must be safe
// for concurrent use, and its answers must not depend on what was asked before.
type Solution interface {
	// Outline is cheap.
	Outline() Outline
	// Distribution needs a selector that passed Outline().Check. It may still
	// refuse one as CodeUnsupported.
	Distribution(ctx context.Context, sel Selector) (Distribution, error)
	// Measures returns the model's named figures, such as "loss_ratio". It
	// leaves out those that it does not know. One may be infinite, as the decay
	// rate of a queue that never forms is.
	Measures(ctx context.Context) (Measures, error)
}

// Measures holds named figures.
type Measures map[string]float64

// Put adds a figure and, if it has bounds, name_lower and name_upper.
func (m Measures) Put(name string, value Tail) {
	m[name] = value.P
	if b := value.Bounds; b != nil {
		m[name+"_lower"], m[name+"_upper"] = b.Lower, b.Upper
	}
}

// Get reads what Put adds.
func (m Measures) Get(name string) (Tail, bool) {
	value, ok := m[name]
	if upper, bracketed := m[name+"_upper"]; bracketed {
		return Tail{P: value, Bounds: &Interval{Lower: m[name+"_lower"], Upper: upper}}, ok
	}
	return Tail{P: value}, ok
}

// Outline is what a Solution knows without further work.
type Outline struct {
	// Method describes the measures and the moments.
	Method Method
	// Load is the offered work per server; nil where it has no meaning.
	Load *float64
	// Quantities lists what Distribution offers with neither class nor node,
	// and NodeQuantities what it offers with a node.
	Quantities     []Quantity
	NodeQuantities []Quantity
	// Classes counts the traffic classes that `class` may pick; 0 if none.
	Classes int
	Nodes   []Node
	// Resolved is the model that stands for a link, where one does.
	Resolved Model
	// Bytes bounds the memory that the solution keeps, lazy parts included.
	Bytes int64
}

// Node summarises one node of a network.
type Node struct {
	Load              float64 `json:"load"`
	Throughput        float64 `json:"throughput"`
	MeanSystemContent float64 `json:"mean_system_content"`
}

// Check refuses a selector that the solution does not offer, and names those it does.
func (o Outline) Check(sel Selector) error {
	offered := o.Quantities
	switch {
	case sel.Node != nil && len(o.Nodes) == 0:
		return Unsupported("/node", "this model has no nodes; leave `node` out")
	case sel.Node != nil && (*sel.Node < 0 || *sel.Node >= len(o.Nodes)):
		return Invalid("/node", "node is %d; it must be from 0 to %d", *sel.Node, len(o.Nodes)-1)
	case sel.Node != nil:
		offered = o.NodeQuantities
	case !slices.Contains(offered, sel.Quantity) && slices.Contains(o.NodeQuantities, sel.Quantity):
		return Unsupported("/node", "this model gives `%s` for one node at a time; add `node`, from 0 to %d", sel.Quantity, len(o.Nodes)-1)
	}
	switch {
	case len(offered) == 0 && len(o.NodeQuantities) > 0:
		return Unsupported("/quantity", "this model has no `%s`; with `node` it has %s", sel.Quantity, List(o.NodeQuantities))
	case len(offered) == 0:
		return Unsupported("/quantity", "this model has no distributions; ask `summary` for its measures, or `dimension` with a measure as the target")
	case !slices.Contains(offered, sel.Quantity):
		return Unsupported("/quantity", "this model has no `%s` by this method; it has %s", sel.Quantity, List(offered))
	case sel.Class == nil:
		return nil
	case o.Classes == 0:
		return Unsupported("/class", "this model has no traffic classes; leave `class` out")
	case *sel.Class < 0 || *sel.Class >= o.Classes:
		return Invalid("/class", "class is %d; it must be from 0 to %d", *sel.Class, o.Classes-1)
	case sel.Quantity != WaitingTime && sel.Quantity != Delay:
		return Unsupported("/class", "`class` narrows only `waiting_time` and `delay`; leave it out for `%s`", sel.Quantity)
	}
	return nil
}

// Select checks the selector and returns its distribution.
func Select(ctx context.Context, s Solution, sel Selector) (Distribution, error) {
	if err := s.Outline().Check(sel); err != nil {
		return nil, err
	}
	d, err := s.Distribution(ctx, sel)
	return d, Under("/model", err)
}

// Solved is a Solution made of parts that are already at hand.
type Solved struct {
	About   Outline
	Figures Measures
	// Pick serves Distribution. It may be nil where no quantity is offered.
	Pick func(ctx context.Context, sel Selector) (Distribution, error)
}

// Outline implements Solution.
func (s *Solved) Outline() Outline { return s.About }

// Measures implements Solution.
func (s *Solved) Measures(context.Context) (Measures, error) { return s.Figures, nil }

// Distribution implements Solution.
func (s *Solved) Distribution(ctx context.Context, sel Selector) (Distribution, error) {
	return s.Pick(ctx, sel)
}
