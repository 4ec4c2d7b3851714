// Package bound estimates and brackets slotted queues of any size. It works on
// one source of each class at a time, and never builds the joint phase space.
package bound

import (
	"context"

	"queued/internal/engine"
	"queued/internal/engine/slotted/arrival"
)

// Traffic is what a queue is offered, and what serves it.
type Traffic struct {
	// Classes count packets.
	Classes []arrival.Class
	Servers int
	// Service[i], if present and not empty, is the law of a transmission time
	// of class i, from 1 slot up.
	Service [][]float64
	// ByClass orders a slot's arrivals by class, and otherwise they enter at random.
	ByClass bool
}

// Kind names an amount of work, in units that one server clears in a slot.
type Kind int

// The amounts of work.
const (
	Level    Kind = iota // s, at the start of a slot
	Leftover             // max(s - c, 0)
	Ahead                // what a tagged packet finds ahead of it
	Through              // Ahead, and the packet's own work
)

// AnyClass tags a packet picked at random from all classes.
const AnyClass = -1

// Queue is traffic made ready for questions.
type Queue struct{}

// Variable is one amount of work X in a queue with no limit on its buffer.
type Variable struct{}

var errPending = engine.Unsupported("/method", "bounds are not built yet")

// DecayRate returns the rate at which the level's tail falls.
func DecayRate(ctx context.Context, traffic Traffic) (float64, error) { return 0, errPending }

// Cost estimates a typical question.
func Cost(traffic Traffic) engine.Cost { return engine.Cost{} }

// New prepares a queue.
func New(ctx context.Context, traffic Traffic) (*Queue, error) { return nil, errPending }

// Variable picks an amount of work.
func (q *Queue) Variable(kind Kind, class int) (*Variable, error) { return nil, errPending }

// Loss estimates the fraction of packets lost.
func (q *Queue) Loss(ctx context.Context, buffer, class int) (float64, error) { return 0, errPending }

// LossBounds encloses the fraction of packets lost.
func (q *Queue) LossBounds(ctx context.Context, buffer, class int) (engine.Interval, error) {
	return engine.Interval{}, errPending
}

// Reich bounds P(X > x) from below.
func (v *Variable) Reich(ctx context.Context, x float64) (float64, error) { return 0, errPending }

// Benes bounds P(X > x) from above.
func (v *Variable) Benes(ctx context.Context, x float64) (float64, error) { return 0, errPending }

// Estimate approximates P(X > x).
func (v *Variable) Estimate(ctx context.Context, x float64) (float64, error) { return 0, errPending }

// Bounds encloses P(X > x).
func (v *Variable) Bounds(ctx context.Context, x float64) (engine.Interval, error) {
	return engine.Interval{}, errPending
}

// Moments estimates the mean and variance of floor(X / divisor).
func (v *Variable) Moments(ctx context.Context, divisor int) (engine.Moments, error) {
	return engine.Moments{}, errPending
}

// MeanBounds encloses the mean of floor(X / divisor).
func (v *Variable) MeanBounds(ctx context.Context, divisor int) (engine.Interval, error) {
	return engine.Interval{}, errPending
}
