package slotted

import (
	"context"

	"queued/internal/engine"
	"queued/internal/engine/numeric/matrix"
	"queued/internal/engine/slotted/arrival"
	"queued/internal/engine/slotted/finite"
	"queued/internal/engine/slotted/slot"
)

// cutPackets says what a buffer means where packets take more than a slot.
const cutPackets = "With `service`, `buffer` caps the workload, in slots. A packet that does not fit whole is lost, and the part of it that fits still takes its room, but is not counted as a packet."

// closed is the exact solution with a finite buffer.
type closed struct {
	plan   *plan
	joint  *finite.Solution
	slot   *slot.Slot
	method engine.Method
	bytes  int64
	// queue[phase] gives each n the probability P(q = n, phase).
	queue []slot.Series
	// packetTails holds P(N > n), where packets take more than a slot.
	packetTails engine.Lazy[[]float64]
}

func (p *plan) solveClosed(ctx context.Context, classes []arrival.Class) (*closed, error) {
	// Where the solver itself is too dear, it refuses in its own words.
	solve, size := finite.Estimate(classes, p.servers, p.buffer)
	if cost := p.closedCost(solve, size); !cost.Affordable() && solve.Affordable() {
		return nil, engine.TooLarge("/buffer", "the waits and losses of this buffer would take about %.2g s and %.3g MB to find exactly; "+
			"use a smaller buffer or smaller batches, or set `method` to `auto`", cost.Seconds, cost.Bytes/1e6)
	}
	joint, err := finite.Solve(ctx, classes, p.servers, p.buffer)
	if err != nil {
		return nil, err
	}
	phases := joint.Process().Phases()
	f := &closed{plan: p, joint: joint, slot: slot.New(p.mix, joint.Process(), p.byClass), method: p.derived(joint.Method())}
	if p.timed() {
		f.method = f.method.Assuming(cutPackets)
	}
	lengths := matrix.New(max(joint.Highest()-p.servers, 0)+1, phases)
	for s := 0; s <= joint.Highest(); s++ {
		matrix.Axpy(lengths.Row(max(s-p.servers, 0)), 1, joint.Mass(s))
	}
	lengths = lengths.Transposed()
	for phase := range phases {
		f.queue = append(f.queue, slot.Series{Weights: lengths.Row(phase)})
	}
	f.bytes = int64(p.closedBytes(arrival.Size{Phases: float64(phases), MaxBatch: joint.Process().MaxBatch}, joint.Highest()))
	return f, ctx.Err()
}

func (f *closed) about() engine.Outline {
	return engine.Outline{Method: f.method, Quantities: engine.QueueQuantities(), Bytes: f.bytes}
}

func (f *closed) distribution(ctx context.Context, q engine.Quantity, class int) (engine.Distribution, error) {
	if f.plan.timed() && (q == engine.SystemContent || q == engine.QueueLength) {
		shape, less := countShape(q, f.method)
		return whole{held{f, less}, shape}, nil
	}
	shape := shapeOf(q, f.method)
	var weights slot.Series
	switch q {
	case engine.WaitingTime, engine.Delay:
		var err error
		if weights, err = f.accepted(ctx, class, q == engine.Delay); err != nil {
			return nil, err
		}
		if weights.Sum() == 0 {
			shape.Method = shape.Method.Assuming("None of these packets is accepted, so none of them waits.")
			return whole{always(int(shape.Min)), shape}, nil
		}
	case engine.QueueLength:
		for _, lengths := range f.queue {
			weights = weights.Plus(1, lengths)
		}
	default:
		for s := 0; s <= f.joint.Highest(); s++ {
			weights.Weights = append(weights.Weights, matrix.Sum(f.joint.Mass(s)))
		}
	}
	return whole{newTable(weights), shape}, nil
}

// accepted returns the rate of a class's accepted packets with each wait, or each delay.
func (f *closed) accepted(ctx context.Context, class int, delay bool) (slot.Series, error) {
	tags, err := f.slot.Tag(ctx, class)
	if err != nil {
		return slot.Series{}, err
	}
	var times slot.Series
	for _, tag := range tags {
		var ahead slot.Series
		for phase, lengths := range f.queue {
			ahead = ahead.Plus(1, tag.Ahead[phase].Times(ctx, lengths))
		}
		if err := ctx.Err(); err != nil {
			return times, err
		}
		// Only one server has times other than 1, so dividing by c first loses nothing.
		for own := tag.Service.First; own < tag.Service.End(); own++ {
			if p := tag.Service.At(own); p > 0 {
				waits := ahead.Below(f.plan.buffer - own + 1).Divided(f.plan.servers)
				if delay {
					waits.First += own
				}
				times = times.Plus(p, waits)
			}
		}
	}
	return times, nil
}
