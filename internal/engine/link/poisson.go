package link

import (
	"context"

	"queued/internal/engine"
	"queued/internal/engine/link/bounded"
)

// poissonQueue is a link with Poisson traffic and a buffer, or one on which
// nothing is accepted.
type poissonQueue struct {
	flows  flows
	exact  *bounded.Queue
	method engine.Method
	scale  float64
}

func solvePoisson(ctx context.Context, l *Link, fs flows) (queue, error) {
	streams := l.streams(fs)
	exact, err := bounded.Solve(ctx, streams, l.buffer())
	if err != nil {
		return nil, engine.Under("/traffic", err)
	}
	q := &poissonQueue{flows: fs, exact: exact, scale: 1, method: engine.Method{Name: "level_crossing", Kind: engine.KindApproximation}}
	if exact.RelativeError() <= 1e-9 {
		q.method.Kind, q.method.RelativeError, q.method.AccurateDownTo = engine.KindExact, exact.RelativeError(), engine.ScalarDepth
	}
	if len(streams) > 0 {
		q.scale = streams[len(streams)-1].Size
		q.method = q.method.Assuming("The link is an M/G/1 queue whose unfinished work is bounded.")
	}
	return q, nil
}

// quantities lists what a queue offers that knows its work, but counts packets
// only where they have one size.
func (fs flows) quantities() []engine.Quantity {
	quantities := []engine.Quantity{engine.WaitingTime, engine.Delay, engine.Workload, engine.Backlog}
	if len(fs) == 0 || fs.oneSize() > 0 {
		quantities = append(quantities, engine.SystemContent, engine.QueueLength)
	}
	return quantities
}

func (q *poissonQueue) outline() engine.Outline {
	return engine.Outline{Method: q.method, Quantities: q.flows.quantities(), Bytes: q.exact.Bytes()}
}

// foundBy is the work that an accepted packet of one size finds.
func (q *poissonQueue) foundBy(size float64) engine.Distribution {
	return &engine.Curve{
		Form:   engine.Shape{Method: q.method, Unit: engine.Bytes, Scale: q.scale},
		TailAt: func(_ context.Context, x float64) (float64, error) { return q.exact.Tail(size, x), nil },
		MomentsOf: func(ctx context.Context) (engine.Moments, error) {
			return engine.MeanAndVariance(q.exact.Moments(size)), ctx.Err()
		},
	}
}

func (q *poissonQueue) backlog(context.Context) (engine.Distribution, error) {
	return q.foundBy(0), nil
}

func (q *poissonQueue) wait(ctx context.Context, parts []part) (engine.Distribution, error) {
	if len(parts) == 0 {
		return q.backlog(ctx)
	}
	var components []component
	for _, group := range bySize(parts, len(parts)) {
		if weight := totalWeight(group) * q.exact.Accepted(group[0].size); weight > 0 {
			components = append(components, component{law: q.foundBy(group[0].size), weight: weight})
		}
	}
	if len(components) == 0 {
		return nil, errNoneAccepted()
	}
	return newMixture(components), nil
}

func (q *poissonQueue) accepted(_ context.Context, p part) (float64, error) {
	return q.exact.Accepted(p.size), nil
}

func (q *poissonQueue) losses(context.Context) ([]engine.Tail, error) {
	all := len(q.flows)
	losses, offered := make([]engine.Tail, all+1), make([]float64, all+1)
	for _, p := range q.flows.parts() {
		for _, i := range []int{p.flow, all} {
			losses[i].P += p.weight * q.exact.Lost(p.size)
			offered[i] += p.weight
		}
	}
	for i := range losses {
		if offered[i] > 0 {
			losses[i].P /= offered[i]
		}
	}
	return losses, nil
}
