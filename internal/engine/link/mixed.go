package link

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync"

	"queued/internal/engine"
	"queued/internal/engine/link/bounded"
	"queued/internal/engine/link/mix"
)

// mixed is a link that no one model fits, or one of the two bounds on any link.
type mixed struct {
	link   *Link
	flows  flows
	method engine.Method
	queue  *mix.Queue
	// source holds each flow's place among the queue's sources, or -1.
	source  []int
	sources int
	// observers keeps one observer for each view, as each keeps its moments.
	observers sync.Map
	lost      engine.Lazy[[]engine.Tail]
}

func newMixed(l *Link, fs flows, method engine.MethodName) *mixed {
	q := &mixed{link: l, flows: fs, source: slices.Repeat([]int{-1}, len(fs))}
	traffic := mix.Traffic{Streams: slices.DeleteFunc(l.streams(fs), func(s bounded.Stream) bool { return s.Size > l.buffer() })}
	perSecond := l.Rate / 8
	for i, f := range fs {
		switch {
		case f.fluid():
			// The coefficient is in bits, and the queue counts bytes and their times.
			variance := f.VarianceCoefficient * f.bytes / 8 * math.Pow(perSecond, -2*f.Hurst)
			traffic.Fluids = append(traffic.Fluids, mix.Fluid{Rate: f.bytes / perSecond, Variance: variance, Hurst: f.Hurst})
		case !f.poisson() && f.sizes[0].Size <= l.buffer():
			q.source[i] = len(traffic.Sources)
			traffic.Sources = append(traffic.Sources, mix.Source{
				Count: float64(f.Count), Size: f.sizes[0].Size, Interval: perSecond / f.packets, Periodic: f.periodic(), Chain: f.chain(perSecond),
			})
		}
	}
	q.sources, q.queue = len(traffic.Sources), mix.New(traffic, l.buffer())

	switch method {
	case engine.ReichLowerBound, engine.BenesUpperBound:
		q.method = engine.Shortcut(method)
	default:
		q.method = engine.Method{Name: "benes_estimate", Kind: engine.KindApproximation}.Assuming(
			"No exact model fits this traffic, or none that is affordable, so the answer is an estimate, between bounds that provably hold.")
	}
	if fs.any((*flow).bursty) {
		q.method = q.method.Assuming("Time is continuous: while on, an on/off source or a Bernoulli phone sends as a Poisson process.")
	}
	return q
}

// chain returns the chain that switches a source, in units of time of which a second has perSecond.
func (f *flow) chain(perSecond float64) mix.Chain {
	meanOn, meanOff, twoStates := f.onOff()
	if twoStates {
		return mix.OnOff(meanOn*perSecond, meanOff*perSecond)
	}
	return mix.Phone(f.CallDuration*perSecond, f.idle()*perSecond, meanOn*perSecond, meanOff*perSecond)
}

func (q *mixed) outline() engine.Outline {
	// Each class may keep an observer for each group of sizes, with a small exact queue.
	return engine.Outline{Method: q.method, Quantities: q.flows.quantities(), Bytes: int64(min(len(q.flows.parts()), maxDelayGroups*len(q.flows))+len(q.flows)+maxDelayGroups) << 17}
}

// view returns how the packets of some parts see the queue.
func (q *mixed) view(parts []part) mix.View {
	view, total := make(mix.View, q.sources), totalWeight(parts)
	for _, p := range parts {
		if i := q.source[p.flow]; i >= 0 {
			view[i] += p.weight / total
		}
	}
	return view
}

func (q *mixed) backlog(context.Context) (engine.Distribution, error) {
	return q.curve(q.view(nil), []bounded.Stream{{Rate: 1}}), nil
}

func (q *mixed) wait(ctx context.Context, parts []part) (engine.Distribution, error) {
	if len(parts) == 0 {
		return q.backlog(ctx)
	}
	parts = slices.DeleteFunc(slices.Clone(parts), func(p part) bool { return p.size > q.link.buffer() })
	if len(parts) == 0 {
		return nil, errNoneAccepted()
	}
	own := []bounded.Stream{{Rate: 1}} // without a buffer, its own size is nothing to a packet
	if q.link.Buffer != nil {
		own = nil
		for _, p := range parts {
			own = append(own, bounded.Stream{Size: p.size, Rate: p.weight})
		}
	}
	return q.curve(q.view(parts), own), nil
}

func (q *mixed) curve(view mix.View, own []bounded.Stream) engine.Distribution {
	stored, _ := q.observers.LoadOrStore(fmt.Sprint(view, own), q.queue.Observer(view, own))
	o := stored.(*mix.Observer)
	curve := &engine.Curve{Form: engine.Shape{Method: q.method, Unit: engine.Bytes, Scale: o.Scale()}}
	switch q.method.Kind {
	case engine.KindLowerBound:
		curve.TailAt = o.Lower
	case engine.KindUpperBound:
		curve.TailAt = o.Upper
	default:
		curve.TailAt, curve.BoundsAt, curve.MomentsOf = o.Estimate, o.Bounds, o.Moments
	}
	return curve
}

func (q *mixed) accepted(ctx context.Context, p part) (float64, error) {
	if p.size > q.link.buffer() {
		return 0, nil
	}
	lost, err := q.queue.Loss(ctx, q.source[p.flow], p.size)
	return max(1-lost, 1e-9), err
}

func (q *mixed) losses(ctx context.Context) ([]engine.Tail, error) {
	return q.lost.Get(ctx, func(ctx context.Context) ([]engine.Tail, error) {
		work, err := q.queue.LostWork(ctx)
		if err != nil {
			return nil, err
		}
		parts := q.flows.parts()
		losses := make([]engine.Tail, len(q.flows)+1)
		all := &losses[len(q.flows)]
		all.Bounds = &engine.Interval{}
		for i := range q.flows {
			own := partsOf(parts, i)
			if losses[i], err = q.flowLoss(ctx, own); err != nil {
				return nil, err
			}
			q.narrow(&losses[i], own, work, len(own) == len(parts))
			share := totalWeight(own) / totalWeight(parts)
			all.P += share * losses[i].P
			all.Bounds.Upper += share * losses[i].Bounds.Upper
		}
		q.narrow(all, parts, work, true)
		for i, loss := range losses {
			switch q.method.Kind {
			case engine.KindLowerBound:
				losses[i] = engine.Tail{P: loss.Bounds.Lower}
			case engine.KindUpperBound:
				losses[i] = engine.Tail{P: loss.Bounds.Upper}
			}
		}
		return losses, nil
	})
}

// flowLoss estimates the loss of one flow, and bounds it from above.
func (q *mixed) flowLoss(ctx context.Context, parts []part) (engine.Tail, error) {
	loss, total := engine.Tail{Bounds: &engine.Interval{}}, totalWeight(parts)
	for _, p := range parts {
		lost, err := 1.0, error(nil)
		if p.size <= q.link.buffer() {
			if lost, err = q.queue.Loss(ctx, q.source[p.flow], p.size); err != nil {
				return loss, err
			}
		}
		loss.P += lost * p.weight / total
	}
	for _, group := range bySize(parts, maxDelayGroups) {
		upper, err := 1.0, error(nil)
		if size := group[len(group)-1].size; size <= q.link.buffer() {
			if upper, err = q.queue.LossUpper(ctx, q.view(group), size); err != nil {
				return loss, err
			}
		}
		loss.Bounds.Upper += upper * totalWeight(group) / total
	}
	return loss, nil
}

// narrow tightens the loss of some parts by the bounds on the work that the
// link loses, and puts the estimate between them. The lower bound on that work
// applies only if the parts are everything.
func (q *mixed) narrow(loss *engine.Tail, parts []part, work engine.Interval, everything bool) {
	total := totalWeight(parts)
	fitting := slices.DeleteFunc(slices.Clone(parts), func(p part) bool { return p.size > q.link.buffer() })
	oversize := 1 - totalWeight(fitting)/total
	// spend turns lost work into lost weight, taking the parts in the order given.
	inBytes := q.flows.any((*flow).fluid)
	spend := func(work float64) float64 {
		bytes, weight := work*q.link.Rate/8, 0.0
		for _, p := range fitting {
			cost := p.size
			if inBytes {
				cost = 1
			}
			taken := min(p.weight, bytes/cost)
			bytes, weight = max(bytes-taken*cost, 0), weight+taken
		}
		return oversize + weight/total
	}
	b := loss.Bounds
	if !inBytes {
		b.Upper = min(b.Upper, spend(work.Upper))
	}
	b.Lower, b.Upper = oversize, min(b.Upper, 1)
	if slices.Reverse(fitting); everything {
		b.Lower = spend(work.Lower)
	}
	b.Lower = min(b.Lower, b.Upper)
	loss.P = min(max(loss.P, b.Lower), b.Upper)
}
