// Package bound estimates and brackets slotted queues of any size. It works on
// one source of each class at a time, and never builds the joint phase space.
//
// Everything rests on Reich's formula. Look back from now, let A(t) be the work
// of the t slots before the last, F the part of the last slot's work that
// counts, and c the number of servers. Then the amount X is the largest of
//
//	W(t) = F + A(t) - c t,    t = 0, 1, 2, ...
//
// The generating function of W(t) is a product over the sources, so its law
// is cheap at any size. docs/slotted-bounds.md has the proofs.
package bound

import (
	"context"
	"math"

	"queued/internal/engine"
	"queued/internal/engine/slotted/arrival"
)

// Traffic is what a queue is offered, and what serves it.
type Traffic struct {
	// Classes count packets.
	Classes []arrival.Class
	Servers int
	// Service[i], if present and not empty, is the law of a transmission time
	// of class i, from 1 slot up.
	Service [][]float64
	// ByClass orders a slot's arrivals by class, and otherwise they enter at random.
	ByClass bool
}

// Queue is traffic made ready for questions. It is safe for concurrent use.
type Queue struct {
	sources []*source // one for each class that sends
	classes int
	byClass bool
	servers float64
	// work and packets are the means of a slot, and peak is its most work.
	work, packets, peak float64
	// longest is the longest transmission time.
	longest float64
	// steady starts every source in its stationary law.
	steady start
	tilts

	decay   engine.Lazy[decay]
	ballots engine.Lazy[[]ballot]
	slack   engine.Lazy[slackModel]
}

// A start weighs the phases in which an interval begins: a vector for each
// class, and the logarithm of a common factor.
type start struct {
	weights [][]float64
	log     float64
}

// New prepares a queue. An overloaded one offers only Loss and LossBounds.
func New(ctx context.Context, traffic Traffic) (*Queue, error) {
	q := &Queue{classes: len(traffic.Classes), byClass: traffic.ByClass, servers: float64(traffic.Servers), longest: 1}
	for i, class := range traffic.Classes {
		if class.Count == 0 {
			continue
		}
		s, err := newSource(ctx, class, traffic.service(i))
		if err != nil {
			return nil, err
		}
		if s.packets == 0 {
			continue
		}
		s.class = i
		q.sources = append(q.sources, s)
		q.steady.weights = append(q.steady.weights, s.law)
		q.packets += s.count * s.packets
		q.work += s.count * s.packets * s.meanSize
		q.peak += s.count * float64(len(s.batches.terms)-1) * s.longest
		q.longest = max(q.longest, s.longest)
	}
	q.tilts = q.limitTilts()
	return q, nil
}

func (t Traffic) service(class int) []float64 {
	if class < len(t.Service) {
		return t.Service[class]
	}
	return nil
}

// Cost estimates a question of some tens of points, with their bounds. It
// grows with the phases of single sources, and not with their number.
func Cost(traffic Traffic) engine.Cost {
	const (
		evaluations = 1e5
		squarings   = 12
		perProduct  = 2e-9
		perClass    = 2e-6
	)
	cost := engine.Cost{Bytes: 1 << 20}
	for i, class := range traffic.Classes {
		if class.Count == 0 {
			continue
		}
		phases, batches := float64(class.Source.Phases()), float64(len(class.Source.Batches))
		products := phases*phases*(squarings*phases+batches) + 10*phases*batches + 2*float64(len(traffic.service(i)))
		cost.Seconds += evaluations * (perClass + perProduct*products)
		cost.Bytes += 32*phases*phases*(batches+4) + 8e3*phases
	}
	return cost
}

// neverQueues reports whether every slot's work is cleared in the next.
func (q *Queue) neverQueues() bool { return q.peak <= q.servers }

func (q *Queue) stable() bool { return q.work < q.servers || q.neverQueues() }

func (q *Queue) overloaded() error {
	return engine.Unstable("/classes", "load is %.6g; it must be below 1, or give a buffer", q.work/q.servers)
}

// logZero is the logarithm of 0.
func logZero() float64 { return math.Inf(-1) }

// logUnderflow is a logarithm below that of any float64.
const logUnderflow = -746

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
