package slotted

import (
	"context"

	"queued/internal/engine"
)

// Traits implements engine.Model.
func (*Model) Traits() engine.Traits {
	return engine.Traits{
		Type:       "slotted",
		Quantities: []engine.Quantity{engine.SystemContent, engine.QueueLength, engine.WaitingTime, engine.Delay, engine.Workload},
		Measures: []string{
			"burst_factor", "skew_factor", "decay_rate", "loss_ratio", "slot_loss_probability",
			"lost_per_slot_mean", "lost_per_slot_variance", "mean_loss_period", "mean_loss_free_period",
		},
		Shortcuts: []engine.MethodName{
			engine.DominantPole, engine.MultiplePole, engine.HeavyLoad, engine.MomentQuantile,
			engine.MomentBounds, engine.ReichLowerBound, engine.BenesUpperBound,
		},
	}
}

// Cost implements engine.Model.
func (m *Model) Cost(engine.MethodName) engine.Cost { return engine.Cost{} }

// Solve implements engine.Model.
func (m *Model) Solve(context.Context, engine.MethodName) (engine.Solution, error) {
	return nil, engine.Unsupported("/type", "slotted models are not solved yet")
}
