package bound

import (
	"math"

	"queued/internal/engine/numeric"
)

const (
	// everySlot is the length up to which every span is taken.
	everySlot = 16
	// stride is the most relative step between longer spans.
	stride = 0.25
	// longestSpan keeps a length exact in a float64.
	longestSpan = 1 << 52
	// mostSpans limits a survey, at several times what any tail above 1e-300 needs.
	mostSpans = 3000
	// minor is the logarithm of the share of a sum below which a term is not worth an inversion.
	minor = -9
	// samplingMargin is added to the sampled part of an upper bound, beside its measured error.
	samplingMargin = 0.02
)

// A survey holds the saddles of spans of growing length, from 0 until the rest are negligible.
type survey struct {
	saddles []saddle
	// rest is the logarithm of a bound on the sum of E exp(restTilt Y) over all longer spans.
	rest, restTilt float64
	// largest is the logarithm of about the largest term of the sum of P(Y = 1).
	largest float64
}

func (p *probe) survey(from start, steepest float64) survey {
	d, err := p.modes(p.ctx)
	if p.fail(err); p.err != nil {
		return survey{}
	}
	// From the Perron vector the transform is geometric in the length, and a
	// multiple of that vector covers the start.
	inner := d.inner
	rest := p.cover(inner, from) + p.cumulant(span{0, start{weights: inner.left}}, inner.tilt) - math.Log(-math.Expm1(-inner.fall))
	s := survey{restTilt: inner.tilt, largest: logZero()}
	last := saddle{tilt: inner.tilt, spread: 1}
	for slots := 0.0; p.err == nil; {
		if n := len(s.saddles); n > everySlot+1 && s.saddles[n-2].spread > 1 && s.saddles[n-2].tilt > 0 {
			// Both change by about the same factor from one span to the next.
			last.tilt *= last.tilt / s.saddles[n-2].tilt
			last.spread *= last.spread / s.saddles[n-2].spread
		}
		last = p.saddle(span{slots, from}, last, steepest)
		s.saddles = append(s.saddles, last)
		s.largest = max(s.largest, last.density()+math.Log(max(1, stride*slots)))
		if s.rest = rest - (slots+1)*inner.fall; s.rest < max(s.largest+minor, from.log+2*logUnderflow) {
			break
		}
		if slots++; slots > everySlot {
			slots = max(slots, math.Floor((slots-1)*(1+stride)))
		}
		if slots > longestSpan || math.IsNaN(last.log) || p.rounding(last.span, last.tilt) > 1 && last.log > logUnderflow {
			p.fail(errImprecise())
		}
	}
	p.refine(&s, steepest)
	for i, at := range s.saddles {
		s.saddles[i].slop = math.Exp(min(s.largest-at.density()-s.weight(i)+minor, 20))
	}
	return s
}

// refine halves the gaps over which the terms change too fast to be sampled.
func (p *probe) refine(s *survey, steepest float64) {
	for again := true; again && p.err == nil; {
		again = false
		finer := []saddle{s.saddles[0]}
		for i, after := range s.saddles[1:] {
			if before := s.saddles[i]; p.tooCoarse(before, after, s.largest) {
				middle := p.saddle(span{math.Floor((before.slots + after.slots) / 2), after.from}, after, steepest)
				s.largest = max(s.largest, middle.density())
				finer, again = append(finer, middle), true
			}
			finer = append(finer, after)
		}
		if s.saddles = finer; len(finer) > mostSpans {
			p.fail(errImprecise())
		}
	}
}

func (p *probe) tooCoarse(before, after saddle, largest float64) bool {
	gap, spread := after.slots-before.slots, min(before.spread, after.spread)
	depth := largest - max(before.density(), after.density()) - math.Log(gap)
	if gap == 1 || !(depth < -minor) || largest < before.from.log+2*logUnderflow {
		return false
	}
	// The law of Y must not drift by as much as its spread, as it does far out
	// in the tail, and where the span is only just long enough to reach x.
	drift := gap * math.Abs(p.x-p.centre) / after.slots
	jump := math.Abs(after.density() - before.density())
	lattice := spread < 2 && after.slots < 200 // whole numbers still show
	return drift > (0.7+max(depth, 0)/4)*spread+0.5 || jump > 2+max(depth, 0) || lattice
}

// weight returns the logarithm of how many spans the i-th stands for in the trapezoidal rule.
func (s survey) weight(i int) float64 {
	before, after := s.saddles[i].slots-1, s.saddles[i].slots+1
	if i > 0 {
		before = s.saddles[i-1].slots
	}
	if i+1 < len(s.saddles) {
		after = s.saddles[i+1].slots
	}
	return math.Log((after - before) / 2)
}

// matters reports whether the i-th span can add much to a sum of P(Y = 1).
func (s survey) matters(i int) bool {
	at := s.saddles[i]
	return at.log-at.tilt+s.weight(i) > s.largest+minor
}

// reading says how to invert the i-th span for an upper bound on the sum.
func (s survey) reading(i int) reading {
	if s.weight(i) > 0 {
		return crest
	}
	return atMost
}

// sum adds terms, one for each span and all as logarithms, over every length.
func (s survey) sum(terms []float64) float64 {
	log := logZero()
	for i, term := range terms {
		log = numeric.LogAdd(log, term+s.weight(i))
	}
	return log
}

// sumAbove adds a margin to the sum: the change from leaving out every other
// sampled span, and a fixed share. On a smooth term, the rule's own error
// is about a third of that change.
func (s survey) sumAbove(terms []float64) float64 {
	log := s.sum(terms)
	if !finite(log) {
		return log
	}
	var sampled, change, unsigned float64
	for i := everySlot; i < len(terms); i++ {
		here := math.Exp(terms[i] - log)
		sampled += here * math.Exp(s.weight(i))
		if (i-everySlot)%2 == 1 && i+1 < len(terms) {
			before, after := s.saddles[i].slots-s.saddles[i-1].slots, s.saddles[i+1].slots-s.saddles[i].slots
			if bend := (here*(before+after) - math.Exp(terms[i-1]-log)*after - math.Exp(terms[i+1]-log)*before) / 2; before+after > 2 {
				change, unsigned = change+bend, unsigned+math.Abs(bend)
			}
		}
	}
	return log + math.Log1p(max(math.Abs(change), unsigned/3)+samplingMargin*sampled)
}
