package arrival

import (
	"context"

	"queued/internal/engine"
	"queued/internal/engine/numeric/matrix"
)

// Size is how large a superposition is.
type Size struct {
	Phases             float64
	MinBatch, MaxBatch int
}

// Measure sizes a superposition without building it.
func Measure(classes []Class, cut float64) Size { return Size{} }

// A Process is the superposition of classes, with equal sources lumped.
type Process struct {
	Classes            []Class
	Stationary         []float64
	CutMass            float64
	MinBatch, MaxBatch int
}

// Superpose lumps and superposes classes, without phases and batches rarer than cut.
func Superpose(classes []Class, cut float64) (*Process, error) {
	return nil, engine.Unsupported("", "not written yet")
}

// Phases counts the phases.
func (p *Process) Phases() int { return len(p.Stationary) }

// Occupancy says how many sources of a class are in each of their states.
func (p *Process) Occupancy(phase, class int) []int { return nil }

// Blocks returns the matrices D_k for k from 0 to MaxBatch.
func (p *Process) Blocks(ctx context.Context) ([]matrix.Matrix, error) { return nil, nil }
