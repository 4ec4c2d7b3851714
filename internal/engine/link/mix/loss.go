package mix

import (
	"context"
	"math"

	"queued/internal/engine/link/bounded"
	"queued/internal/engine/numeric"
)

// losses is the estimate of what a finite buffer drops.
type losses struct {
	balance
	// Packets share the loss by size as in the proxy, for the share of it that
	// the proxy explains, and as in full for the rest, which comes in bursts.
	proxy *proxy
	// proxyWork is what the method that gave work makes of the proxy.
	proxyWork float64
	// full is Poisson traffic that overloads the link as a burst does.
	full     *bounded.Queue
	fullWork float64
}

// balance is a solution of the fixed point of the loss.
type balance struct {
	sums
	// work is the fraction of the work that is lost. The accepted work meets the
	// link as the offered work would meet one of the speed 1 / (1 - work).
	work, speed float64
}

func (q *Queue) solveLosses(ctx context.Context) (*losses, error) {
	return q.losses.Get(ctx, func(ctx context.Context) (*losses, error) {
		tr := q.traffic
		load, packets := tr.Load(), tr.asPoisson()
		view, level := tr.byWork(), q.buffer
		for _, s := range packets {
			level -= s.Rate * s.Size * s.Size / load
		}
		level = max(level, 0)

		l := &losses{}
		var err error
		if l.proxy, err = newProxy(ctx, tr, view, q.buffer); err != nil {
			return nil, err
		}
		if l.balance, err = solveBalance(ctx, tr, view, level, l.proxy); err != nil || len(packets) == 0 {
			return l, err
		}
		if l.sharedOverflow > 1e-9*l.overflow {
			alone, err := solveBalance(ctx, &Traffic{Streams: l.proxy.streams}, nil, level, &proxy{})
			if err != nil {
				return nil, err
			}
			l.proxyWork = alone.work
		}
		excess := max(load-1, 0)
		if l.tail > 0 {
			excess = max(excess, l.overflow/l.tail)
		}
		packets = l.inOverflow(tr)
		burst := scaled(coarsen(packets), (1+excess)/bounded.Load(packets))
		if l.full, err = bounded.Solve(ctx, burst, q.buffer); err != nil {
			return nil, err
		}
		for _, s := range burst {
			l.fullWork += s.Rate * s.Size * l.full.Lost(s.Size) / (1 + excess)
		}
		return l, nil
	})
}

// inOverflow lists the packets in the proportions that they have while the buffer overflows.
func (b *balance) inOverflow(tr *Traffic) []bounded.Stream {
	lift := func(i int) float64 {
		if ratio := b.lifts[i] / b.overflow; ratio > 0 {
			return min(max(ratio, 1e-6), 1e6)
		}
		return 1
	}
	streams := scaled(tr.Streams, lift(len(tr.Sources)))
	for i, s := range tr.Sources {
		streams = append(streams, bounded.Stream{Size: s.Size, Rate: s.packets() * lift(i)})
	}
	return bounded.Merge(streams)
}

// solveBalance finds the loss that, taken from the traffic, leaves a queue
// which overflows by just that loss. That queue is stable whatever the load.
func solveBalance(ctx context.Context, tr *Traffic, view View, level float64, p *proxy) (balance, error) {
	load := tr.Load()
	certain := max(load-1, 0)
	fluid := tr.fluidLoad() / load
	var o balance
	// excess compares the loss that follows with the one assumed, for a link
	// that idles by extra more than it must.
	excess := func(extra float64, final bool) (float64, error) {
		o.work = (certain + extra) / load
		o.speed = load / (min(load, 1) - extra)
		var other *model
		if final {
			other = p.model(o.speed)
		}
		var err error
		o.sums, err = newModel(tr, view, o.speed).integrate(ctx, level, other, final)
		follows := o.overflow / o.speed * reflections(o.tail) * (1 - fluid + fluid/min(load, 1))
		return math.Log(follows) - math.Log(o.work), err
	}
	logExcess := func(logExtra float64) (float64, error) { return excess(math.Exp(logExtra), false) }

	extra, least := 0.9*min(load, 1), max(1e-4*certain, 1e-12*min(load, 1))
	if load < 1-1e-9 {
		// A small loss changes nothing that it depends on.
		if _, err := excess(0, true); err != nil {
			return o, err
		}
		o.work = o.overflow * reflections(o.tail) * (1 - fluid + fluid/load)
		if o.work < 1e-5*(1-load) {
			return o, nil
		}
		extra = min(extra, 2*o.work*load)
	}
	bracket := numeric.Bracket{Holds: math.NaN(), Tolerance: 1e-5}
	for ; extra > least; extra /= 5 {
		at, err := excess(extra, false)
		if err != nil {
			return o, err
		}
		if at <= 0 {
			bracket.Holds, bracket.AtHolds = math.Log(extra), at
			continue
		}
		if !math.IsNaN(bracket.Holds) {
			bracket.Fails, bracket.AtFails = math.Log(extra), at
			if bracket, err = bracket.Narrow(logExcess); err != nil {
				return o, err
			}
			extra = math.Exp(bracket.Holds)
		}
		break
	}
	_, err := excess(max(extra, least), true)
	return o, err
}

// reflections is the factor by which the loss exceeds the overflow of an
// unlimited queue with this tail at the buffer. It is r / tail, where
// log r / (r - 1) = -log tail, which makes the fixed point exact for Brownian
// input at any load, and it is 1 for a small tail.
func reflections(tail float64) float64 {
	if tail < 1e-12 {
		return 1
	}
	target := max(-math.Log(tail), 1e-9)
	logRatio, _ := numeric.Root(func(u float64) float64 {
		if u == 0 {
			return 1 - target
		}
		return u/math.Expm1(u) - target
	}, -30, 30)
	return math.Exp(logRatio) / min(tail, 1)
}

// Loss estimates the fraction of the packets of one size that are dropped, of
// Sources[source] or, if source is negative, of a Poisson stream. The size 0 is fluid.
func (q *Queue) Loss(ctx context.Context, source int, size float64) (float64, error) {
	if !q.finite() {
		return 0, nil
	}
	l, err := q.solveLosses(ctx)
	if err != nil {
		return 0, err
	}
	factor := 1.0
	if size > 0 && l.fullWork > 0 {
		factor = l.full.Lost(size) / l.fullWork
	}
	if size > 0 && l.proxyWork > 0 {
		share := l.sharedOverflow / l.overflow
		factor = (1-share)*factor + share*l.proxy.exact.Lost(size)/l.proxyWork
	}
	ceiling, err := q.lossCeiling(ctx, source, size)
	if source < 0 {
		source = len(l.lifts) - 1
	}
	if l.overflow > 0 {
		factor *= l.lifts[source] / l.overflow
	}
	return min(max(l.work*factor, 0), ceiling, 1), err
}
