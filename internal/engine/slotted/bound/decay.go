package bound

import (
	"context"
	"math"

	"queued/internal/engine/numeric"
	"queued/internal/engine/numeric/matrix"
)

// decayRate returns the rate at which the level's tail falls far out, for each
// unit of work: the tilt at which the traffic's effective bandwidth is the
// number of servers. It is +Inf where the level is bounded, or where its tail
// falls by more than 1e100 with each packet.
func (q *Queue) decayRate(ctx context.Context) (float64, error) {
	if !q.stable() {
		return 0, q.overloaded()
	}
	sustained := 0.0
	for _, s := range q.sources {
		sustained += s.count * s.given.PeakRate() * s.longest
	}
	if sustained <= q.servers {
		return math.Inf(1), nil
	}
	spare := func(tilt float64) (float64, error) {
		m, err := q.mode(ctx, tilt)
		return m.fall / tilt, err
	}
	bracket := numeric.Bracket{Fails: 0, AtFails: q.servers - q.work, Tolerance: 1e-14}
	for tilt := 1 / q.longest; ; tilt = min(3*tilt, q.packetTilt()) {
		at, err := spare(tilt)
		if err != nil {
			return 0, err
		}
		if at <= 0 {
			bracket.Holds, bracket.AtHolds = tilt, at
			break
		}
		if tilt == q.packetTilt() {
			return math.Inf(1), nil
		}
		bracket.Fails, bracket.AtFails = tilt, at
	}
	bracket, err := bracket.Narrow(spare)
	return bracket.Holds, err
}

// A mode is the Perron pair of the whole traffic at one tilt, a product over the sources.
type mode struct {
	tilt float64
	// fall is the rate at which E exp(tilt W(t)) falls with t.
	fall        float64
	left, right [][]float64
}

func (q *Queue) mode(ctx context.Context, tilt float64) (mode, error) {
	m := mode{tilt: tilt, fall: tilt * q.servers}
	for _, s := range q.sources {
		p, err := s.given.Perron(ctx, math.Log1p(real(s.mark(complex(tilt, 0)).less1)))
		if err != nil {
			return m, err
		}
		m.fall -= s.count * p.Log
		matrix.Scale(1/matrix.Sum(p.Left), p.Left)
		m.left, m.right = append(m.left, p.Left), append(m.right, p.Right)
	}
	return m, nil
}

// cover returns the logarithm of the least multiple of the mode's left vector
// that is nowhere below a start.
func (q *Queue) cover(m mode, from start) float64 {
	log := from.log
	for b, s := range q.sources {
		ratio := 0.0
		for i, weight := range from.weights[b] {
			ratio = max(ratio, weight/m.left[b][i])
		}
		log += s.count * math.Log(ratio)
	}
	if math.IsNaN(log) {
		return math.Inf(1)
	}
	return log
}

// decay holds the modes that the bounds use.
type decay struct {
	rate float64
	// edge is at the decay rate or, if that is too steep, as near it as is safe.
	edge mode
	// inner is at a smaller tilt, where long intervals fade.
	inner mode
	// moments holds what the lower bound by a change of measure needs, if it is of use.
	moments *higherMoment
}

func (q *Queue) modes(ctx context.Context) (decay, error) {
	return q.decay.Get(ctx, func(ctx context.Context) (d decay, err error) {
		if d.rate, err = q.decayRate(ctx); err != nil {
			return d, err
		}
		if d.edge, err = q.mode(ctx, min(d.rate, q.packetTilt()/8, q.steepest)); err != nil {
			return d, err
		}
		// A steep tilt can take an eigenvector out of range; a gentler one serves as well.
		for tilt := d.edge.tilt / 2; ; tilt /= 2 {
			if d.inner, err = q.mode(ctx, tilt); err != nil {
				return d, err
			}
			if !(d.inner.fall > 0) {
				return d, errImprecise()
			}
			if finite(q.cover(d.inner, q.steady)) {
				break
			}
		}
		if !finite(q.cover(d.edge, q.steady)) {
			d.edge = d.inner
		}
		if d.edge.tilt == d.rate {
			d.moments, err = q.higherMoment(ctx, d.edge)
		}
		return d, err
	})
}
