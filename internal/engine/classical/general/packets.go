package general

import (
	"context"

	"queued/internal/engine"
	"queued/internal/engine/classical/counts"
)

// packets returns the system content or the queue length.
func (q *queue) packets(ctx context.Context, quantity engine.Quantity) (engine.Distribution, error) {
	inService := 0
	if quantity == engine.QueueLength {
		inService = 1
	}
	if q.idle() {
		return counts.Exactly(0).Packets(q.method), nil
	}
	if q.capacity > 0 {
		c, err := q.counted(ctx)
		if err != nil {
			return nil, err
		}
		return c.seen.Then(c.full).Excess(inService).Packets(q.method), nil
	}
	// The moments have closed forms, so a summary needs no table.
	var prepared engine.Lazy[countLaw]
	read := func(ctx context.Context, n float64, get func(countLaw, float64) float64) (float64, error) {
		law, err := prepared.Get(ctx, q.unboundedContent)
		if err != nil {
			return 0, err
		}
		return get(law, n+float64(inService)), nil
	}
	mean, variance := q.unboundedMoments(quantity)
	return &counts.Lattice{
		Curve: engine.Curve{
			Form:   engine.Shape{Method: q.method, Unit: engine.Packets, Step: 1, Scale: max(mean, 1)},
			TailAt: func(ctx context.Context, n float64) (float64, error) { return read(ctx, n, countLaw.Tail) },
			Known:  engine.MeanAndVariance(mean, variance),
		},
		MassAt: func(ctx context.Context, n float64) (float64, error) {
			if n > 0 {
				return read(ctx, n, countLaw.Mass)
			}
			if inService == 0 {
				return q.slack, nil
			}
			alone, err := read(ctx, 0, countLaw.Mass)
			return q.slack + alone, err
		},
	}, nil
}

// countLaw is the law of the system content. Mass is asked only from 1 up.
type countLaw interface {
	Tail(n float64) float64
	Mass(n float64) float64
}

func (q *queue) unboundedContent(ctx context.Context) (countLaw, error) {
	if h, ok := q.law.(hyper); ok {
		poles, err := h.poles(ctx, q)
		return poleSum{poles, q.rate}, err
	}
	c, err := q.counted(ctx)
	if err != nil {
		return nil, err
	}
	return c.seen, nil
}
