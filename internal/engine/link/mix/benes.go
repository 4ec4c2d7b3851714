package mix

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/integrate/quad"

	"queued/internal/engine/link/bounded"
	"queued/internal/engine/numeric"
)

const (
	// farthest caps levels, so that their squares stay finite.
	farthest = 1e60
	// alike is how many times likelier than in the proxy an interval may be, and
	// still be taken to come about in the same way.
	alike = 4
)

// A node is one length of interval, with its saddle point.
type node struct {
	t float64
	saddle
}

// scan solves for intervals a factor e apart, and at each period, from those
// too short to matter to those too long. There may be a peak at the time scale
// of packets and one at that of each chain, so it outlasts them all.
func (m *model) scan(ctx context.Context, x float64) ([]node, error) {
	shortest := 1e-4 * m.smallest
	var periods []float64
	for i := range m.Sources {
		s := &m.Sources[i]
		if s.Periodic {
			periods = append(periods, s.Interval/2, s.Interval)
		}
		// Periodic sources that nearly fill the link have a sharp peak just short of their period.
		for left := 0.2; s.Periodic && s.packets()*s.Size > 0.3*m.load && left*s.Count > 0.1; left /= 4 {
			periods = append(periods, s.Interval*(1-left))
		}
	}
	if len(m.Fluids) > 0 {
		shortest = max(1e-6*x, 1e-30)
		for m.fluidVariance(shortest) > 1e-3*x*x && shortest > 1e-30*x && shortest > 1e-60 {
			shortest /= 10
		}
	} else {
		shortest = max(shortest, 1e-4*x/(1+m.peakLoad()))
	}
	slices.Sort(periods)
	periods = slices.Compact(periods)

	var nodes []node
	var near saddle
	best := math.Inf(-1)
	for power := math.Floor(math.Log(shortest)); power < 300; {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		t := math.Exp(power)
		if len(periods) > 0 && periods[0] < t {
			t, periods = periods[0], periods[1:]
		} else {
			power++
		}
		before := near.exponent
		near = m.saddle(t, x+m.speed*t, near, true, max(best-100, impossible))
		nodes = append(nodes, node{t, near})
		best = max(best, near.exponent)
		late := t > 10*m.memory && t > m.largest && t*(m.speed-m.load) > 200*x*float64(min(len(m.Fluids), 1))+x
		if late && (near.exponent < impossible || (near.exponent < best-30 && near.exponent < before)) {
			break
		}
		if m.load >= m.speed*(1-1e-12) && t > 10*m.memory {
			break // periodic sources that just fill the link
		}
	}
	return nodes, nil
}

// sums holds Beneš's integral and its companions.
type sums struct {
	// tail estimates P(V > x), and overflow the rate at which work would be lost at x.
	tail, overflow float64
	// sharedTail and sharedOverflow are the parts that the proxy has as well.
	sharedTail, sharedOverflow float64
	// lifts[i] is the overflow as Sources[i] sees it; the last is for the rest.
	lifts []float64
}

// integrate evaluates Beneš's formula: the workload exceeds x if, at some time
// t ago, the link was idle and exactly x + t has arrived since. The density of
// A(t) is taken from its saddle point, and the chance of an idle link from the
// rate that the sources then have. The proxy may be nil.
func (m *model) integrate(ctx context.Context, x float64, proxy *model, withLifts bool) (sums, error) {
	var out sums
	x = min(x, farthest)
	nodes, err := m.scan(ctx, x)
	if err != nil {
		return out, err
	}
	var lifts []float64
	if withLifts {
		lifts, out.lifts = make([]float64, len(m.Sources)+1), make([]float64, len(m.Sources)+1)
	}
	heights := make([]float64, len(nodes))
	peak := math.Inf(-1)
	for i, n := range nodes {
		heights[i] = m.logDensity(n) + math.Log(n.t)
		peak = max(peak, heights[i]+math.Log(m.idle(n)))
	}
	var nearProxy saddle
	var points, weights [6]float64
	quad.Legendre{}.FixedLocations(points[:], weights[:], 0, 1)
	for i := 1; i < len(nodes); i++ {
		height := max(heights[i-1], heights[i])
		if height < impossible || (height < peak-16 && !crest(heights, i-1, peak) && !crest(heights, i, peak)) {
			continue
		}
		if err := ctx.Err(); err != nil {
			return out, err
		}
		// A peak is the narrower, the less likely it is.
		panels := 1 + math.Floor(math.Sqrt(max(-height, 0))/4)
		from, width := math.Log(nodes[i-1].t), math.Log(nodes[i].t/nodes[i-1].t)/panels
		n := nodes[i]
		for panel := panels - 1; panel >= 0; panel-- {
			for j, point := range points {
				n.t = math.Exp(from + (panel+point)*width)
				n.saddle = m.saddle(n.t, x+m.speed*n.t, n.saddle, true, max(peak-100, impossible))
				idle, dt := m.idle(n), weights[j]*width*n.t
				term := math.Exp(m.logDensity(n)) * idle * dt
				if !(term > 0) {
					continue
				}
				out.tail += term
				out.overflow += term * idle
				if proxy != nil {
					nearProxy = proxy.saddle(n.t, x+proxy.speed*n.t, nearProxy, true, max(n.exponent-40, impossible))
					other := node{n.t, nearProxy}
					shared := min(term, alike*math.Exp(proxy.logDensity(other))*proxy.idle(other)*dt)
					out.sharedTail += shared
					out.sharedOverflow += shared * idle
				}
				if withLifts {
					m.tilt(n.t, complex(n.theta, 0), true, lifts)
					for k, lift := range lifts {
						out.lifts[k] += term * idle * lift
					}
				}
			}
		}
	}
	return out, nil
}

// crest reports a local maximum that may hide a high, narrow peak beside it.
func crest(heights []float64, i int, peak float64) bool {
	return heights[i] > 2*peak-40 && (i == 0 || heights[i] >= heights[i-1]) && (i+1 == len(heights) || heights[i] >= heights[i+1])
}

// logDensity is the saddle-point density of A(t). The sixth of a squared packet
// keeps it right for a count near 0, as k + 1/6 does in Stirling's formula.
func (m *model) logDensity(n node) float64 {
	return n.exponent - math.Log(2*math.Pi*(n.variance+m.smallest*m.smallest/6))/2
}

// idle estimates the capacity that is unused when the interval begins: the mean
// positive part of speed - rate, for a normal rate. It is scaled so that
// untilted traffic gives the true speed - load.
func (m *model) idle(n node) float64 {
	usualVariance := 0.0
	for i := range m.Sources {
		s := &m.Sources[i]
		usualVariance += s.Count * s.peak() * s.peak() * s.Chain.on * (1 - s.Chain.on)
	}
	idle := numeric.NormalPositivePart(m.speed-bounded.Load(m.Streams)-m.fluidLoad()-n.rate, math.Sqrt(n.rateVariance))
	if spare := m.speed - m.load; usualVariance > 0 {
		idle *= spare / numeric.NormalPositivePart(spare, math.Sqrt(usualVariance))
	}
	// For a fluid alone, this factor makes the integral Norros's Weibull tail.
	factor := 1.0
	for _, f := range m.Fluids {
		share := f.Variance * math.Pow(n.t, 2*f.Hurst) / max(n.variance, m.fluidVariance(n.t))
		factor += share * (math.Sqrt((1-f.Hurst)/f.Hurst) - 1)
	}
	return idle * factor
}
