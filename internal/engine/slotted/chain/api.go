// Package chain solves the slotted queue with an infinite buffer.
package chain

import (
	"context"

	"queued/internal/engine"
	"queued/internal/engine/slotted/arrival"
)

// Cost is what a solve would take.
type Cost struct {
	arrival.Size
	Flops, Bytes float64
}

// Estimate returns the cost of Solve.
func Estimate(classes []arrival.Class, servers int) Cost { return Cost{} }

// Check refuses a cost past the limits.
func (c Cost) Check() error { return nil }

// Solution is the joint law of level and phase.
type Solution struct{}

// Solve solves the queue.
func Solve(ctx context.Context, classes []arrival.Class, servers int) (*Solution, error) {
	return nil, engine.Unsupported("", "not written yet")
}

// Process returns the phases.
func (s *Solution) Process() *arrival.Process { return nil }

// Method names the algorithm and gives its error.
func (s *Solution) Method() engine.Method { return engine.Method{} }

// Mass returns P(level = n, phase).
func (s *Solution) Mass(ctx context.Context, n int) ([]float64, error) { return nil, nil }

// Tail returns P(level > n, phase).
func (s *Solution) Tail(ctx context.Context, n int) ([]float64, error) { return nil, nil }

// Highest returns the highest level, or math.MaxInt.
func (s *Solution) Highest() int { return 0 }

// Moments returns E[level^k; phase] for k = 0, 1, 2.
func (s *Solution) Moments(ctx context.Context) ([3][]float64, error) { return [3][]float64{}, nil }

// TailSums returns the sums over j >= 0 of Tail(n + j servers) and of j Tail(n + j servers).
func (s *Solution) TailSums(ctx context.Context, n int) (plain, weighted []float64, err error) {
	return nil, nil, nil
}

// A Pole adds Residue[phase] exp(-Decay n) to Tail(n).
type Pole struct {
	Decay   float64
	Residue []float64
}

// Poles returns up to limit real poles, the dominant one first.
func (s *Solution) Poles(ctx context.Context, limit int) ([]Pole, error) { return nil, nil }

// DecayRate returns the logarithm of the dominant pole, or +Inf.
func DecayRate(classes []arrival.Class, servers int) float64 { return 0 }
