package sim

import "math"

// tilt samples busy periods. One at the true rates counts the observations of
// a period. Another, at rates under which the work drifts up until it passes
// the last level, counts those above each level, weighted by the likelihood ratio.
func (q *poissonQueue) tilt(levels []float64) sampler {
	mean, square := q.service.moments()
	theta, ok := decayRate(func(theta float64) float64 { return q.rate*q.service.growth(theta) - theta }, mean/square, 700/mean)
	if !ok || q.rate == 0 || q.rate*mean >= 1 {
		return nil
	}
	t := &tiltedQueue{poissonQueue: q, theta: theta, fast: q.rate + theta, slow: q.service.tilted(theta), top: levels[len(levels)-1]}
	return func(r *run) func() {
		s := q.empty()
		return func() {
			t.busyPeriod(r, &s, false)
			if q.what.counts() && math.IsInf(q.room, 1) {
				t.climbByServices(r)
			} else {
				t.busyPeriod(r, &s, true)
			}
		}
	}
}

// tiltedQueue has arrivals at the rate fast, and the services slow.
type tiltedQueue struct {
	*poissonQueue
	theta, fast float64
	slow        serviceLaw
	top         float64
}

// busyPeriod runs from an arrival at an empty server to just before the next.
func (t *tiltedQueue) busyPeriod(r *run, s *server, weighed bool) {
	// A tilted service and the gap after it have the ratio exp(-theta (service - gap)).
	logGrowth := math.Log1p(t.theta / t.rate)
	logRatio, tilted := 0.0, weighed
	for first := true; (first || s.work > 0) && r.spend(); first = false {
		law, before := &t.service, logRatio
		if tilted {
			law = &t.slow
		}
		service, class := law.draw(r)
		if tilted {
			logRatio += logGrowth - t.theta*service
		}
		value, counts, admitted := t.arrive(r, s, service, class)
		switch {
		case !counts:
		case !weighed:
			r.total++
		case t.what == readDelay || t.what == readWait && (t.class != anyClass || !math.IsInf(t.room, 1)):
			r.hit(value, math.Exp(logRatio))
		default: // the packet's own service has no bearing
			r.hit(value, math.Exp(before))
		}
		tilted = tilted && admitted && value <= t.top
		gap := r.ExpFloat64() / t.rate
		if tilted {
			gap *= t.rate / t.fast
			logRatio += t.theta*gap - logGrowth
		}
		s.serve(gap)
	}
}

// climbByServices is a tilted busy period for counts of packets. It draws a
// service only as it begins: a long queue does not need long services in it.
func (t *tiltedQueue) climbByServices(r *run) {
	inService := 0.0
	if t.what == readQueue {
		inService = 1
	}
	growth := 1 + t.theta/t.rate
	ratio, tilted := 1.0, true
	// The arrival that opens the period sees no packet, which is above no level.
	for held := 1.0; held > 0 && r.spend(); held-- {
		law, rate := &t.service, t.rate
		if tilted = tilted && held-inService <= t.top+1 && held < max(t.capacity-1, 2); tilted {
			law, rate = &t.slow, t.fast
		}
		service, _ := law.draw(r)
		arrivals := r.poisson(rate * service)
		if tilted {
			ratio *= math.Pow(growth, float64(1-arrivals))
		}
		for ; arrivals > 0 && r.spend(); arrivals-- {
			r.hit(held-inService, ratio)
			held = min(held+1, t.capacity)
		}
	}
}
