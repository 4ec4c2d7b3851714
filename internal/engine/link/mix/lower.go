package mix

import (
	"context"
	"math"
	"math/cmplx"

	"queued/internal/engine/numeric"
)

// lower returns Reich's bound: P(A(t) > x + t) for the likeliest t.
func (m *model) lower(ctx context.Context, x float64, nodes []node) (float64, error) {
	n := m.likeliest(x, nodes, logTail)
	return m.exceeds(ctx, n, x+n.t)
}

// leastOverflow bounds from below the rate at which a buffer loses work. An
// interval t loses at least A(t) - t - buffer, and so at least d whenever A(t)
// exceeds t + buffer + d.
func (m *model) leastOverflow(ctx context.Context, buffer float64, nodes []node) (float64, error) {
	margin := func(n node) float64 { return 1 / (max(n.theta, 0) + 1/math.Sqrt(n.variance)) }
	n := m.likeliest(buffer, nodes, func(n node) float64 { return logTail(n) + math.Log(margin(n)/n.t) })
	p, err := m.exceeds(ctx, n, buffer+n.t+margin(n))
	return p * margin(n) / n.t, err
}

// logTail is near the logarithm of the tail at a saddle point.
func logTail(n node) float64 {
	if n.theta <= 0 {
		return math.Log1p(-math.Exp(n.exponent) / 2)
	}
	return n.exponent - math.Log(2+n.theta*math.Sqrt(2*math.Pi*n.variance))
}

// likeliest refines the node with the highest score.
func (m *model) likeliest(x float64, nodes []node, score func(node) float64) node {
	best := nodes[0]
	for _, n := range nodes {
		if score(n) > score(best) {
			best = n
		}
	}
	best.saddle = m.saddle(best.t, x+best.t, best.saddle, false, impossible)
	for step := 0.5; step > 0.02; step /= 2 {
		centre := best
		for _, t := range []float64{centre.t * math.Exp(step), centre.t * math.Exp(-step)} {
			if n := (node{t, m.saddle(t, x+t, centre.saddle, false, impossible)}); score(n) > score(best) {
				best = n
			}
		}
	}
	return best
}

// exceeds bounds P(A(t) > level) from below, by inverting its transform.
//
// A may lie on a lattice, so a little normal noise is added to make the
// integral converge, and the level is raised by a few times that noise. The
// trapezoid rule then errs in three ways, each of which is bounded and taken off:
// the noise carries mass across the level, the rule adds copies of the tail a
// period apart, and the sum is cut.
func (m *model) exceeds(ctx context.Context, n node, level float64) (float64, error) {
	const (
		raise     = 3.4  // in deviations of the noise
		cut       = 4.5  // likewise, in frequency
		copies    = 1e-4 // the most that each side's copies add, as a share of Chernoff's bound
		maxPoints = 20000
	)
	if n.exponent < impossible {
		return 0, nil
	}
	deviation := math.Sqrt(n.variance + m.smallest*m.smallest/6)
	theta := max(n.theta, 1/deviation)
	noise := 0.06 / theta
	raised := level + raise*noise
	exponent := func(z complex128) complex128 {
		return m.tilt(n.t, z, false, nil).cumulant + z*z*complex(noise*noise/2, 0) - z*complex(raised, 0)
	}
	centre := real(exponent(complex(theta, 0)))

	// By Chernoff's bound at θ ± d, the copies fall by exp(-d period) each.
	period := math.Inf(1)
	for d := min(theta, 4/deviation); d > 0.02/deviation; d /= 2 {
		rise := max(real(exponent(complex(theta+d, 0))), real(exponent(complex(theta-d, 0)))) - centre
		if length := (max(rise, 0) + math.Log1p(1/copies)) / d; length < period {
			period = length
		}
	}
	step := 2 * math.Pi / period
	points := math.Ceil(cut / noise / step)
	if !(points < maxPoints) {
		return 0, nil
	}
	sum := 0.5 / theta
	for k := 1.0; k <= points; k++ {
		if int(k)%64 == 0 && ctx.Err() != nil {
			return 0, ctx.Err()
		}
		z := complex(theta, k*step)
		sum += real(cmplx.Exp(exponent(z)-complex(centre, 0)) / z)
	}
	carried := numeric.NormalTail(raise) * math.Exp(theta*raise*noise)
	rounding := 1e-13 * theta * level
	share := sum*step/math.Pi - carried - 2*copies - math.Exp(-cut*cut/2)/(math.Pi*cut*cut) - rounding
	if p := share * math.Exp(centre); p > 0 {
		return min(p, 1), nil
	}
	return 0, nil
}

// sending is the probability that the packet being sent has more than x left,
// on the link without the observer's own source.
func (m *model) sending(x float64) float64 {
	sending := 0.0
	for _, s := range m.asPoisson() {
		sending += s.Rate * max(s.Size-x, 0)
	}
	for i, share := range m.view {
		s := &m.Sources[i]
		sending -= share * s.packets() / s.Count * max(s.Size-x, 0)
	}
	return min(sending, m.load)
}
