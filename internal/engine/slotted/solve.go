package slotted

import (
	"context"

	"queued/internal/engine"
	"queued/internal/engine/slotted/arrival"
	"queued/internal/engine/slotted/finite"
	"queued/internal/engine/slotted/source"
)

// Traits implements engine.Model. With a buffer, each class i also has the
// measure loss_ratio_class_i.
func (*Model) Traits() engine.Traits {
	return engine.Traits{
		Type:       "slotted",
		Quantities: engine.QueueQuantities(),
		Measures: []string{
			"burst_factor", "skew_factor", "decay_rate", "loss_ratio", "slot_loss_probability",
			"lost_per_slot_mean", "lost_per_slot_variance", "mean_loss_period", "mean_loss_free_period", "work_loss_ratio",
		},
		Shortcuts: []engine.MethodName{
			engine.DominantPole, engine.MultiplePole, engine.HeavyLoad, engine.MomentQuantile,
			engine.MomentBounds, engine.ReichLowerBound, engine.BenesUpperBound,
		},
	}
}

// Solve implements engine.Model.
func (m *Model) Solve(ctx context.Context, method engine.MethodName) (engine.Solution, error) {
	p, err := m.plan()
	if err != nil {
		return nil, err
	}
	q, err := p.solve(ctx, method)
	if err != nil {
		return nil, err
	}
	return newSolution(p, q), nil
}

func (p *plan) solve(ctx context.Context, method engine.MethodName) (queue, error) {
	if q, err := p.solveIdle(ctx, method); q != nil || err != nil {
		return q, err
	}
	switch method {
	case engine.DominantPole, engine.MultiplePole:
		return p.solvePoles(ctx, method)
	case engine.HeavyLoad:
		return p.solveHeavy(ctx, method)
	case engine.MomentBounds:
		return p.solveMomentBounds(ctx)
	case engine.ReichLowerBound, engine.BenesUpperBound:
		return p.solveEstimate(ctx, method)
	}
	q, err := p.solveExact(ctx)
	switch {
	case method == engine.Auto && engine.CodeOf(err) == engine.CodeTooLarge:
		return p.solveEstimate(ctx, method)
	case method == engine.MomentQuantile && err == nil:
		return fromMoments{p, q}, nil
	}
	return q, err
}

func (p *plan) solveExact(ctx context.Context) (queue, error) {
	classes, err := p.workClasses(ctx)
	if err != nil {
		return nil, err
	}
	felt, err := p.feelsBuffer(ctx)
	if err != nil {
		return nil, err
	}
	if !felt {
		unlimited, err := p.solveOpen(ctx, classes)
		if err != nil || p.buffer == 0 {
			return unlimited, err
		}
		if beyond, err := (level{unlimited, 0}).Tail(ctx, p.buffer); err != nil || beyond == 0 {
			return unlimited, err
		}
	}
	return p.solveClosed(ctx, classes)
}

// feelsBuffer reports whether there is a buffer whose losses, going by the
// decay rate, do not underflow. One further out would only cost time.
func (p *plan) feelsBuffer(ctx context.Context) (bool, error) {
	const cheapLevels, underflow = 1000, 1000
	levels := p.buffer - p.servers
	if levels <= cheapLevels || p.overloaded() {
		return p.buffer > 0, nil
	}
	decay, err := p.mix.DecayRate(ctx, float64(p.servers))
	return decay*float64(levels) < underflow, err
}

// workClasses lays the classes out in units of work, for the solvers.
func (p *plan) workClasses(ctx context.Context) ([]arrival.Class, error) { return layOut(ctx, p.mix) }

// widestClump is the most by which the two means of a clumped source may differ.
const widestClump = 2e5

func layOut(ctx context.Context, mix source.Mix) ([]arrival.Class, error) {
	if cost := layOutCost(mix); !cost.Plus(cost).Affordable() {
		return nil, engine.TooLarge("/classes", "listing the batches that these sources can send in a slot would take about %.2g s and %.3g MB; "+
			"count packets in larger units, or use a smaller `mean` or `clump_factor`, fewer states or a shorter `service`", cost.Seconds, cost.Bytes/1e6)
	}
	for _, c := range mix {
		if reach, gap := c.Process.Reach(source.Deep), c.Process.ClumpGap(); reach > finite.LongestBatch || gap > widestClump {
			return nil, engine.TooLarge("/classes", "one source can send up to %.3g packets in a slot, which is too many to list; "+
				"count packets in larger units, or use a smaller `mean` or `clump_factor`", reach)
		}
	}
	classes := make([]arrival.Class, len(mix))
	for i, c := range mix {
		batches, err := c.Process.Batches(ctx, c.Service)
		if err != nil {
			return nil, err
		}
		classes[i] = arrival.Class{Source: arrival.Source{Batches: batches}, Count: c.Count}
	}
	return classes, nil
}
