// Package catalog is the registry of models. A new model is its own file, one
// schema in api/openapi.yaml, and one line here.
package catalog

import (
	"queued/internal/engine"
	"queued/internal/engine/cell"
	"queued/internal/engine/classical"
	"queued/internal/engine/fluid"
	"queued/internal/engine/jitter"
	"queued/internal/engine/link"
	"queued/internal/engine/network"
	"queued/internal/engine/sim"
	"queued/internal/engine/slotted"
)

var entries = []Entry{
	register[link.Link](sim.Link),
	register[link.Path](sim.Path),
	register[cell.MD1](sim.MD1),
	register[cell.NDD1](sim.NDD1),
	register[jitter.FIFO](sim.FIFOJitter).jittered(),
	register[jitter.Bus](sim.BusJitter).jittered(),
	register[jitter.Markov](sim.MarkovJitter).jittered(),
	register[classical.MMC](sim.MMC),
	register[classical.ErlangB](sim.ErlangB),
	register[classical.Engset](sim.Engset),
	register[classical.MG1](sim.MG1),
	register[network.Open](sim.OpenNetwork),
	register[network.Closed](sim.ClosedNetwork),
	register[network.Window](sim.Window),
	register[classical.Switch](nil),
	register[fluid.Model](sim.Fluid),
	register[fluid.FBM](sim.FBM),
	register[slotted.Model](sim.Slotted),
}

// Entry is one type of model.
type Entry struct {
	engine.Traits
	// New returns an empty model to decode into.
	New func() engine.Model
	// Simulator takes a model of this type. It is nil where there is nothing to simulate.
	Simulator func(engine.Model, engine.Selector) (sim.Process, error)
	// Jittered marks models whose solutions are engine.Jittered.
	Jittered bool
}

func register[T any, M interface {
	*T
	engine.Model
}](simulator func(M, engine.Selector) (sim.Process, error)) Entry {
	e := Entry{Traits: M(new(T)).Traits(), New: func() engine.Model { return M(new(T)) }}
	if simulator != nil {
		e.Simulator = func(m engine.Model, sel engine.Selector) (sim.Process, error) { return simulator(m.(M), sel) }
	}
	return e
}

func (e Entry) jittered() Entry {
	e.Jittered = true
	return e
}

// All lists the models, a planner's first.
func All() []Entry { return append([]Entry(nil), entries...) }

// Lookup finds a model by its `type`.
func Lookup(modelType string) (Entry, bool) {
	for _, e := range entries {
		if e.Type == modelType {
			return e, true
		}
	}
	return Entry{}, false
}
