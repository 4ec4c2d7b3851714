package bound

import (
	"math"

	"queued/internal/engine/numeric"
	"queued/internal/engine/numeric/matrix"
)

// Reich's bound counts one span, and the walk has many chances to cross. Within
// a window of h spans, it can leave a level "for the next h slots" only once,
// so those events add up to a lower bound. Look back h more slots, and let each
// source send its most from where it last changed phase. If that makes a mean
// rate r, the ballot theorem gives, for the fall at the end of a span,
//
//	E fall >= c - r >= (1 - exp(-a (c - r))) / a
//
// for every a > 0, and the exponential is a product over the sources.

// A window is a run of a survey's spans, and the rates that go with its length.
type window struct {
	first, last int
	// rates[b][i] is what a source of class b in phase i adds to r.
	rates [][]float64
	// promise is about the bound that it gives, relative to the survey's largest term.
	promise float64
}

// A ceiling holds a source's mean work in a slot that stays in each phase, and
// the mean of a law that is above that of every step.
type ceiling struct {
	staying []float64
	most    float64
}

func (s *source) ceiling() ceiling {
	n, steps := s.phases, make([]complex128, s.phases*s.phases)
	s.batches.at(1, steps)
	c := ceiling{staying: make([]float64, n)}
	for _, tails := range s.excess.terms {
		most := 0.0
		for at, tail := range tails {
			if tail == 0 {
				continue
			}
			tail *= s.meanSize / real(steps[at])
			if most = max(most, tail); at%(n+1) == 0 {
				c.staying[at/n] += tail
			}
		}
		c.most += most
	}
	return c
}

// ratesOver returns each phase's share of r, for a window of some slots.
func (s *source) ratesOver(slots float64, c ceiling) []float64 {
	rates := make([]float64, s.phases)
	for i := range rates {
		stayed := 1.0 // the mean share of the window that the present stay covers
		if leaving := min(s.leaving(i), 1); leaving > 0 {
			stayed = -(1 - leaving) * math.Expm1(slots*math.Log1p(-leaving)) / (leaving * slots)
		}
		rates[i] = c.most - stayed*(c.most-c.staying[i])
	}
	return rates
}

// bestWindow tries windows of many lengths at every place, on normal approximations.
func (p *probe) bestWindow(s survey) (best window) {
	var ceilings []ceiling
	for _, source := range p.sources {
		ceilings = append(ceilings, source.ceiling())
	}
	leans := make([][]lean, len(s.saddles))
	for i, at := range s.saddles {
		if s.matters(i) && p.err == nil {
			leans[i] = p.leans(at)
		}
	}
	terms := make([]float64, len(s.saddles))
	for slots := 2.0; slots < s.saddles[len(s.saddles)-1].slots; slots = math.Ceil(1.4 * slots) {
		var rates [][]float64
		for b, source := range p.sources {
			rates = append(rates, source.ratesOver(slots, ceilings[b]))
		}
		for i, at := range s.saddles {
			terms[i] = 0
			if leans[i] != nil {
				fall := p.servers
				for b, source := range p.sources {
					fall -= source.count * matrix.Dot(leans[i][b].law, rates[b])
				}
				terms[i] = max(fall, 0) * math.Exp(at.density()-s.largest)
			}
		}
		for first := range terms {
			here := window{first: first, last: first, rates: rates}
			for ; here.last+1 < len(terms) && s.saddles[here.last+1].slots-s.saddles[first].slots < slots; here.last++ {
				here.promise += min(terms[here.last], terms[here.last+1]) * (s.saddles[here.last+1].slots - s.saddles[here.last].slots)
				if here.promise > best.promise {
					best = here
					best.last++
				}
			}
		}
	}
	return best
}

// windowed returns the logarithm of the lower bound, or skips the work if it would not beat a rival.
func (p *probe) windowed(s survey, rival float64) float64 {
	if p.err != nil {
		return logZero()
	}
	w := p.bestWindow(s)
	if !(math.Log(w.promise)+s.largest > rival) {
		return logZero()
	}
	a := 0.25 / (p.servers - p.work)
	from := start{log: -a * p.servers}
	for b, source := range p.sources {
		weights, mean := make([]float64, source.phases), matrix.Dot(source.law, w.rates[b])
		for i := range weights {
			weights[i] = max(source.law[i]*math.Exp(a*(w.rates[b][i]-mean)), 1e-300)
		}
		if !finite(matrix.Sum(weights)) {
			return logZero()
		}
		from.weights, from.log = append(from.weights, weights), from.log+a*source.count*mean
	}
	// The levels from 1 to band share the bound. A fall from Y = c or more stays among them.
	middle := s.saddles[(w.first+w.last)/2]
	band := math.Floor(max(p.servers+min(math.Sqrt(2*(p.servers-1)/(middle.tilt+1e-300)), middle.spread), p.band(middle)))
	k := kernel{box(p.servers, band, 1/band)}
	log, before := logZero(), 0.0
	for i := w.first; i <= w.last && p.err == nil; i++ {
		at, weighed := s.saddles[i], s.saddles[i]
		weighed.from = from
		weighed.log = p.cumulant(weighed.span, at.tilt)
		below, above := trough, crest
		if s.weight(i) == 0 {
			below, above = atLeast, atMost
		}
		term := logZero()
		if plain, less := p.expect(at, k, below), p.expect(weighed, k, above); less < plain {
			term = plain + math.Log(-math.Expm1(less-plain)/a)
		}
		// The spans between two samples count for the smaller of them.
		if log = numeric.LogAdd(log, term); i > w.first {
			log = numeric.LogAdd(log, min(before, term)+math.Log(at.slots-s.saddles[i-1].slots-1))
		}
		before = term
	}
	return log + math.Log1p(-samplingMargin)
}
