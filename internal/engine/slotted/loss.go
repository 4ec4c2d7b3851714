package slotted

import (
	"context"

	"queued/internal/engine"
	"queued/internal/engine/numeric/matrix"
	"queued/internal/engine/slotted/packets"
	"queued/internal/engine/slotted/slot"
)

// rarestPause is the least probability of a slot with no loss that is known to full accuracy.
const rarestPause = 1e-30

func (f *closed) losses(ctx context.Context) (engine.Measures, error) {
	work, err := f.slot.Work(ctx)
	if err != nil {
		return nil, err
	}
	overflow := f.overflow(ctx, work)
	lost, lossy := newTable(overflow), overflow.From(1).Sum()
	measures, err := f.plan.lossRatios(func(class int) (engine.Tail, error) {
		if class == slot.AnyClass && !f.plan.timed() {
			return engine.Tail{P: min(lost.mean/f.plan.work.Mean, 1)}, nil
		}
		ratio, err := f.lossRatio(ctx, class)
		return engine.Tail{P: ratio}, err
	})
	if err != nil {
		return nil, err
	}
	measures["slot_loss_probability"] = min(lossy, 1)
	if f.plan.timed() {
		measures["work_loss_ratio"] = min(lost.mean/f.plan.work.Mean, 1)
		counts, err := packets.Lost(ctx, f.plan.mix, f.plan.byClass, f.slot, f.queue, f.plan.buffer)
		if err == nil {
			measures["lost_per_slot_variance"] = newTable(counts.Plus(overflow.At(0), always(0).masses)).variance
		} else if engine.CodeOf(err) != engine.CodeTooLarge {
			return nil, err
		}
	} else {
		measures["lost_per_slot_variance"] = lost.variance
	}
	if lossy == 0 || overflow.At(0) < rarestPause {
		return measures, ctx.Err()
	}
	ends, err := f.lossEnds(ctx, work)
	// Periods are ratios, which look sound however rare the losses. They are not
	// if the phases that were cut would cause those losses.
	if ends > engine.MatrixDepth/1000 || ends > 1e10*f.joint.Process().CutMass || !f.plan.mix.Correlated() {
		measures["mean_loss_period"] = max(lossy/ends, 1)
		measures["mean_loss_free_period"] = max(overflow.At(0)/ends, 1)
	}
	return measures, err
}

// near returns P(q = n, phase) for the n from which reach more units pass the
// buffer, and the probability of all the n below.
func (f *closed) near(phase, reach int) (top slot.Series, below float64) {
	lengths := f.queue[phase]
	first := min(max(f.plan.buffer-reach+1, 0), len(lengths.Weights))
	return slot.Series{First: first, Weights: lengths.Weights[first:]}, matrix.Sum(lengths.Weights[:first])
}

// overflow returns the law of the work that a slot loses. Its result is void if ctx has ended.
func (f *closed) overflow(ctx context.Context, work []slot.Series) slot.Series {
	var lost slot.Series
	none := 0.0
	for phase, batch := range work {
		top, below := f.near(phase, batch.End()-1)
		offered := top.Times(ctx, batch)
		none += below + offered.Below(f.plan.buffer+1).Sum()
		excess := offered.From(f.plan.buffer + 1)
		excess.First -= f.plan.buffer
		lost = lost.Plus(1, excess)
	}
	return lost.Plus(none, always(0).masses)
}

// lossRatio returns the share of a class's packets whose own work ends past the buffer.
func (f *closed) lossRatio(ctx context.Context, class int) (float64, error) {
	tags, err := f.slot.Tag(ctx, class)
	lost := 0.0
	for _, tag := range tags {
		for phase, ahead := range tag.Ahead {
			through := tag.Service.Times(ctx, ahead)
			top, _ := f.near(phase, through.End()-1)
			lost += top.Times(ctx, through).From(f.plan.buffer + 1).Sum()
		}
	}
	if err == nil {
		err = ctx.Err()
	}
	return min(lost/f.plan.rateOf(class), 1), err
}

// lossEnds returns the probability that a slot loses and the next does not,
// which is the rate of loss periods. A loss leaves the buffer full, so the
// next slot depends only on the phase that the loss ends in.
func (f *closed) lossEnds(ctx context.Context, work []slot.Series) (float64, error) {
	batches, err := f.joint.Process().Blocks(ctx)
	if err != nil {
		return 0, err
	}
	exposed, after := make([]float64, len(work)), make([]float64, len(work))
	for size := 1; size < len(batches); size++ {
		for phase, lengths := range f.queue {
			exposed[phase] += lengths.At(f.plan.buffer - size + 1) // now P(q + size > buffer, phase)
		}
		matrix.VecMulAdd(after, 1, exposed, batches[size])
	}
	rate := 0.0
	for phase, batch := range work {
		rate += after[phase] * batch.Below(f.plan.room()+1).Sum()
	}
	return rate, nil
}
