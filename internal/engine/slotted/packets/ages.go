package packets

import (
	"context"

	"queued/internal/engine/numeric/matrix"
	"queued/internal/engine/slotted/slot"
)

// Tails returns P(N > n) from n = 0, as far as it can be above 0. queue[phase]
// gives each n the probability of that phase and a queue of n slots of work.
func (b *Buffer) Tails(ctx context.Context, queue []slot.Series) ([]float64, error) {
	accepted, err := b.acceptances(ctx, queue)
	if err != nil {
		return nil, err
	}
	// behind[k][j][(w, n)] is the probability that n packets are accepted of
	// mixture k, which meets a workload w, and of the next `age` slots from phase j.
	// The first mixture is empty. Only w > age is needed: a packet that leaves
	// the workload at w is in the system for w slots.
	behind, columns := make([]matrix.Matrix, len(b.mixtures)), (b.limit+1)*b.width
	for k := range behind {
		behind[k] = matrix.New(b.phases, columns)
	}
	for j := range b.phases {
		for w := range b.limit + 1 {
			behind[0].Set(j, w*b.width, 1)
		}
	}
	tails, older := make([]float64, b.width), matrix.New(b.phases, columns)
	for age := range b.limit {
		least := age + 1
		older.Zero()
		for k, m := range b.mixtures {
			for j := range b.phases {
				if err := ctx.Err(); err != nil {
					return nil, err
				}
				row := behind[k].Row(j)[least*b.width:]
				if k > 0 {
					clear(row)
				}
				for _, f := range m.firsts {
					b.enter(row, behind[f.rest].Row(j)[least*b.width:], f)
				}
				matrix.VecMulAdd(tails, 1, accepted[k].Row(j)[least:], matrix.Wrap(b.limit+1-least, b.width, row))
			}
			// One slot earlier the workload was one more, before it was served.
			if left := (b.limit - least) * b.width; left > 0 {
				matrix.MulAdd(older.View(0, columns-left, b.phases, left), 1, m.steps, behind[k].View(0, least*b.width, b.phases, left))
			}
		}
		behind[0], older = older, behind[0]
	}
	return tails, nil
}

// enter adds to dst the counts where one packet enters ahead of those that rest
// counts. Both end at a full buffer, where a packet that does not fit leaves it.
func (b *Buffer) enter(dst, rest []float64, f first) {
	service, levels := b.services[f.group], len(dst)/b.width
	full, longer := rest[len(rest)-b.width:], 0.0
	for time := service.End() - 1; time > 0; time-- {
		p := f.probability * service.At(time)
		if longer += p; time > levels {
			continue
		}
		matrix.Axpy(dst[(levels-time)*b.width:][:b.width], longer, full)
		if fitting := (levels - time) * b.width; p > 0 && fitting > 0 {
			matrix.Axpy(dst[1:fitting], p, rest[time*b.width:len(rest)-1])
		}
	}
}

// acceptances returns, for each mixture, the rate of accepted packets that have
// it behind them in their slot: by the phase that the slot ends in, and by the
// workload that they leave.
func (b *Buffer) acceptances(ctx context.Context, queue []slot.Series) ([]matrix.Matrix, error) {
	lengths := matrix.New(b.phases, b.limit+1)
	for phase, law := range queue {
		copy(lengths.Row(phase)[law.First:], law.Weights)
	}
	accepted := make([]matrix.Matrix, len(b.mixtures))
	for k := range accepted {
		accepted[k] = matrix.New(b.phases, b.limit+1)
	}
	// A lost packet leaves the buffer full, so none behind it is accepted.
	for k := len(b.mixtures) - 1; k > 0; k-- {
		meeting := accepted[k].Clone()
		if err := matrix.MulAddContext(ctx, meeting, 1, b.mixtures[k].steps.Transposed(), lengths); err != nil {
			return nil, err
		}
		for _, f := range b.mixtures[k].firsts {
			service := b.services[f.group]
			for time := service.First; time < min(service.End(), b.limit+1); time++ {
				fitting := b.limit + 1 - time
				accepted[f.rest].View(0, time, b.phases, fitting).AddScaled(f.probability*service.At(time), meeting.View(0, 0, b.phases, fitting))
			}
		}
	}
	return accepted, nil
}
