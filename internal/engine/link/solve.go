package link

import (
	"context"
	"fmt"
	"math"
	"slices"

	"queued/internal/engine"
)

// A queue is a solved link. Its laws count work in bytes.
type queue interface {
	// outline fills in Method, Quantities, Resolved and Bytes.
	outline() engine.Outline
	// backlog is the work at an arbitrary instant.
	backlog(ctx context.Context) (engine.Distribution, error)
	// wait is the work that the accepted packets of some parts find. No parts
	// stand for a class that sends nothing.
	wait(ctx context.Context, parts []part) (engine.Distribution, error)
	// accepted is the fraction of a part that is not dropped.
	accepted(ctx context.Context, p part) (float64, error)
	// losses returns the loss ratio of each flow and, last, of all, if there is a buffer.
	losses(ctx context.Context) ([]engine.Tail, error)
}

// Cost implements engine.Model.
func (l *Link) Cost(method engine.MethodName) engine.Cost {
	fs := l.flows()
	if r := l.resolve(fs); r != nil && offers(r.model, method) {
		return r.model.Cost(method)
	}
	parts := float64(len(fs.parts()))
	if fs.all((*flow).poisson) && !isShortcut(method) {
		return engine.Cost{Seconds: min(2e-3*parts, 5), Bytes: 1<<20 + 1e4*parts}
	}
	// Every class is in each transform, and more classes have more time scales to search.
	classes := float64(len(fs))
	return engine.Cost{Seconds: min(0.02*parts+1e-3*classes*classes, engine.MaxSeconds/2), Bytes: 1 << 22}
}

func isShortcut(method engine.MethodName) bool {
	return method != engine.Auto && method != engine.Exact
}

func offers(m engine.Model, method engine.MethodName) bool {
	return !isShortcut(method) || slices.Contains(m.Traits().Shortcuts, method)
}

// Solve implements engine.Model.
func (l *Link) Solve(ctx context.Context, method engine.MethodName) (engine.Solution, error) {
	return l.solve(ctx, method, itself)
}

// solve picks the model. It solves the given form of that model, where it has one.
func (l *Link) solve(ctx context.Context, method engine.MethodName, as form) (*solution, error) {
	fs := l.flows()
	q, err := l.solveQueue(ctx, fs, method, as)
	if err != nil {
		return nil, err
	}
	return &solution{link: l, flows: fs, parts: fs.parts(), queue: q, notes: l.assumptions(fs)}, nil
}

func (l *Link) solveQueue(ctx context.Context, fs flows, method engine.MethodName, as form) (queue, error) {
	var q queue
	var err error
	switch r := l.resolve(fs); {
	case r != nil && offers(r.model, method):
		q, err = solveResolved(ctx, l, fs, r, method, as)
		if err == nil && len(q.outline().Quantities) == 0 {
			return lossFrom{newMixed(l, fs, method), q}, nil
		}
	case l.fitting(fs) == nil, fs.all((*flow).poisson) && !isShortcut(method):
		q, err = solvePoisson(ctx, l, fs)
	case method == engine.Exact:
		return nil, engine.Unsupported("/method", "no one model fits this traffic, so there is no exact answer; use `auto` for an estimate with bounds. "+
			"Exact are Poisson classes of any sizes, on/off and Bernoulli voice classes of one size, and, without loss, constant flows of one size and rate")
	default:
		return newMixed(l, fs, method), nil
	}
	if code := engine.CodeOf(err); method != engine.Exact && (code == engine.CodeTooLarge || code == engine.CodeUnsupported || code == engine.CodeInvalid) {
		return newMixed(l, fs, method), nil
	}
	return q, err
}

// lossFrom serves a shortcut that, on the link's own model, gives only losses.
type lossFrom struct {
	*mixed
	own queue
}

func (q lossFrom) losses(ctx context.Context) ([]engine.Tail, error) { return q.own.losses(ctx) }

// buffer is infinite where there is none.
func (l *Link) buffer() float64 {
	if l.Buffer == nil {
		return math.Inf(1)
	}
	return *l.Buffer
}

// fitting returns the parts whose packets fit an empty buffer, and nil if there are none.
func (l *Link) fitting(fs flows) []part {
	parts := slices.DeleteFunc(fs.parts(), func(p part) bool { return p.size > l.buffer() })
	if len(parts) == 0 {
		return nil
	}
	return parts
}

// assumptions says in plain words what each type of traffic was taken to do.
func (l *Link) assumptions(fs flows) []string {
	var notes []string
	add := func(applies bool, note string) {
		if applies {
			notes = append(notes, note)
		}
	}
	is := func(test func(*flow) bool) bool { return fs.any(test) }
	add(len(fs) == 0, "No class sends anything.")
	add(is((*flow).poisson), "Poisson packets arrive independently of each other. Measured data traffic is usually burstier.")
	add(is((*flow).periodic), "Periodic sources have independent, uniformly random phases; probabilities are averages over those phases.")
	add(is(func(f *flow) bool { return f.Type == OnOff }), "An on/off source has memoryless on and off periods, and sends at random at its peak rate while on. One that paces its packets queues less.")
	add(is(func(f *flow) bool { return f.Type == Voice && f.bursty() }), "A talking phone sends at random. Real phones are periodic, so this errs on the safe side; `arrivals: periodic` models them.")
	add(is((*flow).fluid), "Self-similar traffic is a Gaussian fluid, without packets or framing.")
	add(is((*flow).fluid) && !fs.all((*flow).fluid), "As fluid has no packets, figures for all classes together weigh each class by its bytes.")
	add(l.Framing > 0, fmt.Sprintf("Framing adds %g B to each packet; the load, the buffer and the backlog count it.", l.Framing))
	add(l.Buffer != nil, "A packet that does not fit the buffer is dropped whole, and senders do not slow down. Waits and delays are those of accepted packets.")
	add(len(l.fitting(fs)) < len(fs.parts()), "Some packets are larger than the buffer, and are always dropped.")
	return notes
}
