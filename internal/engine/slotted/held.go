package slotted

import (
	"context"

	"queued/internal/engine"
	"queued/internal/engine/slotted/packets"
	"queued/internal/engine/slotted/slot"
)

// momentProducts is the most multiplications that a summary spends on the variance of a count.
const momentProducts = 1e10

// held is the law of max(N - less, 0), for the accepted packets N in a finite
// buffer whose packets take more than a slot.
type held struct {
	*closed
	less int
}

// countShape returns the shape of a count of packets that take more than a
// slot, and how many of those in the system it leaves out.
func countShape(q engine.Quantity, method engine.Method) (shape engine.Shape, less int) {
	if method.Kind == engine.KindExact {
		method.RelativeError = max(method.RelativeError, packets.RelativeError)
	}
	if q == engine.QueueLength {
		less = 1
	}
	return shapeOf(q, method), less
}

func (f *closed) packetBuffer(ctx context.Context) (*packets.Buffer, error) {
	return packets.NewBuffer(ctx, f.plan.mix, f.plan.byClass, f.joint.Process(), f.plan.buffer)
}

// tails returns P(N - less > n) for each n.
func (h held) tails(ctx context.Context) (slot.Series, error) {
	tails, err := h.packetTails.Get(ctx, func(ctx context.Context) ([]float64, error) {
		buffer, err := h.packetBuffer(ctx)
		if err != nil {
			return nil, err
		}
		return buffer.Tails(ctx, h.queue)
	})
	return slot.Series{First: -h.less, Weights: tails}, err
}

func (h held) Tail(ctx context.Context, n int) (float64, error) {
	tails, err := h.tails(ctx)
	return tails.At(n), err
}

func (h held) Mass(ctx context.Context, n int) (float64, error) {
	tails, err := h.tails(ctx)
	if n == 0 {
		return 1 - tails.At(0), err
	}
	return tails.At(n-1) - tails.At(n), err
}

// Moments falls back on Little's law, for the mean of N alone, where the count is too dear.
func (h held) Moments(ctx context.Context) (engine.Moments, error) {
	buffer, err := h.packetBuffer(ctx)
	if engine.CodeOf(err) == engine.CodeTooLarge || err == nil && buffer.Products > momentProducts {
		return h.meanAlone(ctx)
	}
	if err != nil {
		return engine.Moments{}, err
	}
	tails, err := h.tails(ctx)
	mean, square := 0.0, 0.0
	for n, tail := range tails.From(0).Weights {
		mean, square = mean+tail, square+float64(2*n+1)*tail
	}
	return engine.MeanAndVariance(mean, max(square-mean*mean, 0)), err
}

func (h held) meanAlone(ctx context.Context) (engine.Moments, error) {
	if h.less > 0 {
		return engine.Moments{}, nil
	}
	delays, err := h.accepted(ctx, slot.AnyClass, true)
	return engine.Moments{Mean: new(delays.Sum() * newTable(delays).mean)}, err
}
