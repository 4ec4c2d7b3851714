package bound

import (
	"context"
	"math"

	"queued/internal/engine/slotted/slot"
)

// A tagged packet is at a uniform position u in its slot, and each other packet
// is then ahead of it with probability u. The transform is a polynomial in u, of
// a degree below the packets in a slot, and Gauss-Legendre rules integrate it.

// ruleError is the relative error allowed to a rule.
const ruleError = 1e-9

// A rule holds positions and their weights. It serves while |s - 1| is at most reach.
type rule struct {
	positions, weights []float64
	reach              float64
}

func newRule(n int, reach float64) rule {
	positions, weights := slot.Places(n)
	return rule{positions, weights, reach}
}

// rules returns ever longer rules. The last serves at any tilt: it is exact,
// or it resolves the step of width 1 / sqrt(m) that m packets make, for the
// largest m that is likely on the way to a long queue.
func (v *Variable) rules(ctx context.Context) ([]rule, error) {
	if !v.tagged() {
		return nil, nil
	}
	return v.positions.Get(ctx, func(ctx context.Context) ([]rule, error) {
		tilt := 0.0
		if v.stable() && !v.neverQueues() {
			d, err := v.modes(ctx)
			if err != nil {
				return nil, err
			}
			tilt = d.edge.tilt
		}
		packets := v.likelyPackets(tilt)
		most := packets
		if v.neverQueues() {
			most = v.peak
		}
		longest := min(math.Ceil(v.peak/2), math.Floor(3+2*math.Sqrt(most)), 400)
		var rules []rule
		for n := 2.0; n < min(longest, 16); n++ {
			// On exp(a u), n points err by a^2n n!^4 / ((2n + 1) (2n)!^3).
			factor := math.Pow(math.Gamma(n+1), 4) / ((2*n + 1) * math.Pow(math.Gamma(2*n+1), 3))
			rules = append(rules, newRule(int(n), math.Pow(ruleError/factor, 1/(2*n))/packets))
		}
		return append(rules, newRule(int(longest), math.Inf(1))), nil
	})
}

// rule returns the shortest that serves at the present marks.
func (p *probe) rule() rule {
	distance := 0.0
	for b := range p.parts {
		less1 := p.parts[b].at.less1
		distance = max(distance, math.Abs(real(less1))+math.Abs(imag(less1)))
	}
	i := 0
	for distance > p.rules[i].reach {
		i++
	}
	return p.rules[i]
}

// likelyPackets is a generous count of the packets in a slot under a tilt:
// the mean, four deviations, and the batch that the tagged packet comes in.
func (q *Queue) likelyPackets(tilt float64) float64 {
	var mean, square, own float64
	for _, s := range q.sources {
		logMark := math.Log(real(s.mark(complex(tilt, 0)).value))
		var moments [3]logSum
		for k, term := range s.sums.terms {
			chance := 0.0
			for i, p := range term {
				chance += s.law[i] * p
			}
			for power := range moments {
				if weight := chance * math.Pow(float64(k), float64(power)); weight > 0 {
					moments[power].add(complex(math.Log(weight)+float64(k)*logMark, 0), 1)
				}
			}
		}
		first, second := math.Exp(real(moments[1].log()-moments[0].log())), math.Exp(real(moments[2].log()-moments[0].log()))
		mean += s.count * first
		square += s.count * max(second-first*first, 0)
		own = max(own, math.Exp(real(moments[2].log()-moments[1].log())))
	}
	return mean + 4*math.Sqrt(square) + own
}
