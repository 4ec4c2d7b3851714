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
	"queued/internal/engine/slotted"
)

var entries = []Entry{
	register[link.Link](),
	register[link.Path](),
	register[cell.MD1](),
	register[cell.NDD1](),
	register[jitter.FIFO]().jittered(),
	register[jitter.Bus]().jittered(),
	register[jitter.Markov]().jittered(),
	register[classical.MMC](),
	register[classical.ErlangB](),
	register[classical.Engset](),
	register[classical.MG1](),
	register[network.Open](),
	register[network.Closed](),
	register[network.Window](),
	register[classical.Switch](),
	register[fluid.Model](),
	register[fluid.FBM](),
	register[slotted.Model](),
}

// Entry is one type of model.
type Entry struct {
	engine.Traits
	// New returns an empty model to decode into.
	New func() engine.Model
	// Jittered marks models whose solutions are engine.Jittered.
	Jittered bool
}

func register[T any, M interface {
	*T
	engine.Model
}]() Entry {
	return Entry{Traits: M(new(T)).Traits(), New: func() engine.Model { return M(new(T)) }}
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
