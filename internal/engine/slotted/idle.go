package slotted

import (
	"context"
	"math"

	"queued/internal/engine"
	"queued/internal/engine/slotted/slot"
	"queued/internal/engine/slotted/source"
)

// idle is a queue that never forms, as no slot brings more than the servers
// clear. Its level is one slot's batch, however many phases the traffic has.
type idle struct {
	lossless
	level  *table
	method engine.Method
}

// widestMarginal is the standard deviation up to which the law of a slot's work is tabulated.
const widestMarginal = 3000

// tabulable reports whether slot.Marginal is cheap.
func (p *plan) tabulable() bool {
	for _, c := range p.mix {
		if !small(c.Process.BatchesCost(source.One())) {
			return false
		}
	}
	return math.Sqrt(p.work.Variance) <= widestMarginal
}

// room is the largest batch that neither waits nor is lost.
func (p *plan) room() int {
	if p.buffer > 0 {
		return min(p.servers, p.buffer)
	}
	return p.servers
}

// solveIdle returns nil if a queue may form. It serves the shortcuts too, as
// they have nothing to approximate.
func (p *plan) solveIdle(ctx context.Context, name engine.MethodName) (queue, error) {
	room := float64(p.room())
	if far := p.work.Mean + 12*math.Sqrt(p.work.Variance); min(far, p.mix.Peak()) > room || p.timed() || !p.tabulable() {
		return nil, nil
	}
	batch, err := slot.Marginal(ctx, p.mix)
	if err != nil || batch.End()-1 > p.room() {
		return nil, err
	}
	method := engine.Method{Name: "convolution", Kind: engine.KindExact, RelativeError: 1e-10, AccurateDownTo: engine.MatrixDepth}
	if name != engine.Auto && name != engine.Exact {
		method = p.shortcut(name, "Hardly ever, if at all, does a slot bring more than the servers clear, so no queue forms.")
	}
	return &idle{lossless{p}, newTable(batch), method.Assuming(p.notes...)}, nil
}

func (q *idle) about() engine.Outline {
	return engine.Outline{Method: q.method, Quantities: engine.QueueQuantities(), Bytes: 24 * int64(len(q.level.masses.Weights))}
}

func (q *idle) distribution(_ context.Context, quantity engine.Quantity, _ int) (engine.Distribution, error) {
	shape := shapeOf(quantity, q.method)
	values := always(int(shape.Min))
	if quantity == engine.SystemContent || quantity == engine.Workload {
		values = q.level
	}
	if q.method.Name == string(engine.MomentBounds) {
		return twoMoments{shape, point(values.mean), point(values.variance)}, nil
	}
	return whole{values, shape}, nil
}
