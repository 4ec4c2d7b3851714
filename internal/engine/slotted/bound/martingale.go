package bound

import (
	"context"
	"math"

	"queued/internal/engine/numeric"
	"queued/internal/engine/numeric/matrix"
)

// At the decay rate d, with l the left Perron vector and p the stationary law,
//
//	M(t) = exp(d Y(t)) l(J) / p(J),
//
// where J is the phase t slots back, is a martingale, and l / p is a product
// over the sources. Let T be the first t with Y(t) > 0, so that X > x just when
// T is finite. Then E[M(T); T finite] = E M(0).

// kingman returns the logarithm of the upper bound E M(0) / (the least M(T)).
func (v *Variable) kingman(ctx context.Context, x float64) (float64, error) {
	d, err := v.modes(ctx)
	if err != nil {
		return 0, err
	}
	p, err := v.probe(ctx, 0)
	if err != nil {
		return 0, err
	}
	s := span{0, start{weights: d.edge.left}}
	factor := v.cover(d.edge, v.steady) + p.cumulant(s, d.edge.tilt) + p.rounding(s, d.edge.tilt)
	// The rate is known to about 1e-14 over the share of capacity that is spare.
	rate := d.edge.tilt * (1 - min(1e-13*v.servers/(v.servers-v.work), 0.5))
	return factor - rate*(x+1) + 1e-9, p.err
}

// A higherMoment is what it takes to bound E[M(T)^power; T finite]. By
// Hölder's inequality, P(T finite) is at least E M(0) times
// (E M(0) / that moment)^(1 / (power - 1)).
type higherMoment struct {
	power float64
	// first is p (l/p)^power, and later is that one slot on, under the tilt
	// power x d and less the slot's capacity.
	first, later start
}

// mostLoss is the logarithm of the factor past which this bound will not beat Reich's.
const mostLoss = 4

// higherMoment picks the power that loses least far out. It returns nil where
// the phases weigh too much for any to be of use, as with stiff sources.
func (q *Queue) higherMoment(ctx context.Context, edge mode) (*higherMoment, error) {
	below, err := q.mode(ctx, 0.99*edge.tilt)
	if err != nil {
		return nil, err
	}
	drift := below.fall / (0.01 * edge.tilt) // of Y, under the tilt
	var best *higherMoment
	least := float64(mostLoss)
	for k := -6.0; k <= 16; k++ {
		extra := math.Exp2(k / 2)
		if (1+extra)*edge.tilt > q.steepest {
			break
		}
		moment := q.raised(edge, 1+extra)
		log := moment.later.log - math.Log(drift*-math.Expm1(-extra*edge.tilt))
		for b, s := range q.sources {
			log += s.count * math.Log(matrix.Dot(moment.later.weights[b], edge.right[b])/matrix.Dot(edge.left[b], edge.right[b]))
		}
		if loss := log / extra; loss < least {
			best, least = moment, loss
		}
	}
	return best, nil
}

func (q *Queue) raised(edge mode, power float64) *higherMoment {
	moment := &higherMoment{power: power, later: start{log: -power * edge.tilt * q.servers}}
	for b, s := range q.sources {
		first, later, row := make([]float64, s.phases), make([]float64, s.phases), make([]complex128, s.phases)
		largest := logZero()
		for i := range first {
			first[i] = math.Log(s.law[i]) + power*math.Log(edge.left[b][i]/s.law[i])
			largest = max(largest, first[i])
		}
		for i := range first {
			first[i] = max(math.Exp(first[i]-largest), 1e-100)
			row[i] = complex(first[i], 0)
		}
		d := newStep(s)
		d.set(s.mark(complex(power*edge.tilt, 0)))
		scale := d.advance(row, 1)
		for i := range later {
			later[i] = max(real(row[i]), 0)
		}
		moment.first.weights, moment.later.weights = append(moment.first.weights, first), append(moment.later.weights, later)
		moment.first.log += s.count * largest
		moment.later.log += s.count * (largest + scale)
	}
	return moment
}

// holder returns the logarithm of the lower bound. T = t + 1 needs Y(t) <= 0,
// so the moment is at most E[M(0)^power; Y(0) > 0] plus the sum over t of
// E[M(t + 1)^power; Y(t) <= 0].
func (p *probe) holder() float64 {
	d, err := p.modes(p.ctx)
	if p.fail(err); p.err != nil || d.moments == nil {
		return logZero()
	}
	power := d.moments.power
	slope := power * d.rate
	below := kernel{{first: math.Inf(-1), last: 0, slope: slope}}
	s := p.survey(d.moments.later, (d.rate+slope)/2)
	terms := make([]float64, len(s.saddles))
	for i, at := range s.saddles {
		if terms[i] = at.chernoff(below); s.matters(i) && p.err == nil {
			terms[i] = p.expect(at, below, s.reading(i))
		}
	}
	atOnce := span{0, d.moments.first}
	tilt := max(p.saddle(atOnce, saddle{tilt: slope, spread: 1}, p.steepest).tilt, slope)
	moment := numeric.LogAdd(numeric.LogAdd(s.sumAbove(terms), s.rest), p.cumulant(atOnce, tilt)+slope-tilt)
	mean := p.cumulant(span{0, start{weights: d.edge.left}}, d.rate)
	return mean + (mean-moment)/(power-1) - 1e-6
}
