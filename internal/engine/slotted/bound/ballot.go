package bound

import (
	"context"
	"math"

	"queued/internal/engine/numeric"
	"queued/internal/engine/numeric/matrix"
)

// Benes's bound takes the whole capacity of the slot before an interval to be
// unused. Where the sources are nearly enough to fill the link, little is. Look
// back m more slots, and keep of each source only what it sent since it last
// changed phase: B in all. By the ballot theorem, given the phases,
//
//	E unused <= E max(c - B/m, 0) <= E exp(a (c - B/m)) / (e a)
//
// for every a > 0. The right side is a product over the sources, so it is just
// another weighting of the first phases.

// A ballot is that weighting for one m and one a.
type ballot struct {
	// log is the logarithm of the common factor, and weights the rest, for each class and phase.
	log     float64
	weights [][]float64
}

func (q *Queue) ballotTable(ctx context.Context) ([]ballot, error) {
	return q.ballots.Get(ctx, func(ctx context.Context) ([]ballot, error) {
		var table []ballot
		longest := 1.0
		for _, s := range q.sources {
			for i := range s.phases {
				longest = max(longest, 1/max(s.leaving(i), 1e-9))
			}
		}
		for slots := 1.0; slots <= longest; slots *= 2 {
			// The best a is about 1 over the unused capacity, which is seldom above its mean.
			for k := -2.0; k <= 20; k++ {
				table = append(table, q.ballot(slots, math.Exp2(k/2)/(q.servers-q.work)))
			}
			if err := ctx.Err(); err != nil {
				return nil, err
			}
		}
		return table, nil
	})
}

func (q *Queue) ballot(slots, a float64) ballot {
	b := ballot{log: a*q.servers - 1 - math.Log(a)}
	for _, s := range q.sources {
		weights, largest := s.logStays(slots, -a/slots), logZero()
		for _, log := range weights {
			largest = max(largest, log)
		}
		for i, log := range weights {
			weights[i] = max(math.Exp(log-largest), 1e-100)
		}
		b.log += s.count * largest
		b.weights = append(b.weights, weights)
	}
	return b
}

// logStays returns, for each phase, log E exp(tilt B), where B is the work
// that the source sent in its present stay, within the last few slots. With
// d = D_ii and l the chance of leaving, that is d^m + l (1 - d^m) / (1 - d).
func (s *source) logStays(slots, tilt float64) []float64 {
	at, n := s.mark(complex(tilt, 0)), s.phases
	whole, excess := make([]complex128, n*n), make([]complex128, n*n)
	s.batches.at(at.value, whole)
	s.excess.at(at.value, excess)
	logs := make([]float64, n)
	for i := range logs {
		lack := s.leaving(i) - real(at.less1*excess[i*n+i]) // 1 - d
		logStay := math.Log(real(whole[i*n+i]) + 1e-300)
		if lack < 0.5 {
			logStay = math.Log1p(-lack)
		}
		if logs[i] = slots * logStay; s.leaving(i) > 0 {
			logs[i] = numeric.LogAdd(logs[i], math.Log(-s.leaving(i)*math.Expm1(logs[i])/lack))
		}
	}
	return logs
}

// gain predicts the logarithm of the ballot's mean, given that Y is at the
// threshold. The weighting moves the tilted law of Y off it.
func (q *Queue) gain(b ballot, leans []lean, spread float64) float64 {
	log, moved := b.log, 0.0
	for k, s := range q.sources {
		mean := matrix.Dot(leans[k].law, b.weights[k])
		log += s.count * math.Log(mean)
		moved += s.count * matrix.Dot(leans[k].slope, b.weights[k]) / mean
	}
	return log - min(moved*moved/(2*(spread*spread+1)), 3)
}

func (q *Queue) weighed(b ballot) start {
	from := start{log: b.log}
	for k, s := range q.sources {
		weights := make([]float64, s.phases)
		for i := range weights {
			weights[i] = s.law[i] * b.weights[k][i]
		}
		from.weights = append(from.weights, weights)
	}
	return from
}

// benesByBallot is Benes's sum with, for each span, the ballot that promises
// most. It is never above the plain sum.
func (p *probe) benesByBallot(s survey) float64 {
	table, err := p.ballotTable(p.ctx)
	p.fail(err)
	plainGuess := logZero()
	log := p.lastExits(s, func(i int, band float64) float64 {
		at, plain, perUnit := s.saddles[i], p.crossing(band), p.crossingPerUnit(band)
		leans, plainMass := p.leans(at), plain.mass(at.tilt)
		// The outline is about the plain term, at a small part of its cost.
		plainGuess = numeric.LogAdd(plainGuess, s.weight(i)+p.expect(at, plain, outline))
		best, bar := -1, plainMass-perUnit.mass(at.tilt)
		for k, b := range table {
			if gain := p.gain(b, leans, at.spread); gain < bar {
				best, bar = k, gain
			}
		}
		if best < 0 {
			return p.expect(at, plain, s.reading(i))
		}
		return p.expect(p.saddle(span{at.slots, p.weighed(table[best])}, at, p.steepest), perUnit, s.reading(i))
	})
	if log < plainGuess-0.5 {
		return log
	}
	return min(log, p.benes(s))
}
