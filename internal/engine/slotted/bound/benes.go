package bound

import (
	"context"
	"math"

	"queued/internal/engine/numeric"
)

// X exceeds x just when the walk W(t) leaves level x + 1 for the last time at
// some t. It then falls for good by the capacity that went unused in the slot
// before the interval, which is at most c. Summing over t is Benes's method.
//
// The walk leaves every lower level for the last time too, so the sum may be
// averaged over a band of levels from x + 1 down, if the band never narrows as
// t grows. That costs a few percent, and evens out the terms of long spans.

// The least and the most width of the band, as shares of the spread.
const narrowBand, wideBand = 0.01, 0.08

// band returns the width that suits a span. A law that must be blurred needs
// a band much wider than the blur, and several servers one wider than a fall.
func (p *probe) band(at saddle) float64 {
	wide := math.Floor(wideBand * at.spread)
	if omega := mostLines / (2 * at.spread); omega < math.Pi && p.fadedBy(at, omega)*at.spread > 1e-6 {
		return wide
	}
	return min(wide, max(math.Floor(narrowBand*at.spread), 4*(p.servers-1)))
}

// Benes bounds P(X > x) from above by the sum over t of P(x < W(t) <= x + c).
func (v *Variable) Benes(ctx context.Context, x float64) (float64, error) {
	return v.tail(ctx, x, atMost, func(p *probe) float64 { return p.benes(p.survey(v.steady, v.steepest)) })
}

func (p *probe) benes(s survey) float64 {
	return p.lastExits(s, func(i int, band float64) float64 {
		return p.expect(s.saddles[i], p.crossing(band), s.reading(i))
	})
}

// lastExits sums over all spans. The term of one that matters bounds the
// expected share of the band that the walk leaves for good at its end.
func (p *probe) lastExits(s survey, term func(i int, band float64) float64) float64 {
	terms, band := make([]float64, len(s.saddles)), 1.0
	for i, at := range s.saddles {
		if s.matters(i) && p.err == nil {
			band = max(band, p.band(at))
			terms[i] = term(i, band)
		} else {
			terms[i] = p.minorExit(at, band)
		}
	}
	return numeric.LogAdd(s.sumAbove(terms), s.rest+s.restTilt*(band-2))
}

// minorExit bounds a term by Chernoff's method. A wide band may reach values
// that a steep tilt is not meant for, so a gentler one is tried as well.
func (p *probe) minorExit(at saddle, band float64) float64 {
	k := p.crossing(band)
	if at.tilt*band < 1 {
		return at.chernoff(k)
	}
	gentler := at
	gentler.tilt /= 2
	gentler.log = p.cumulant(at.span, gentler.tilt)
	return min(at.chernoff(k), gentler.chernoff(k))
}

// crossing is the share of the band that a fall of c from Y = j passes. The
// band holds the levels from 2 - band to 1.
func (q *Queue) crossing(band float64) kernel {
	narrow := min(band, q.servers)
	if narrow == 1 {
		return kernel{box(2-band, q.servers, 1/band)}
	}
	// A trapezoid, with its two ramps covered by a few stairs.
	const stairs = 4
	var rising, falling kernel
	done := 0.0
	for stair := 1.0; stair <= stairs; stair++ {
		if height := math.Floor((narrow - 1) * stair / stairs); height > done {
			rising = append(rising, box(2-band+done, 1-band+height, height/band))
			falling = append(kernel{box(q.servers+1-height, q.servers-done, height/band)}, falling...)
			done = height
		}
	}
	return append(append(rising, box(1-band+narrow, q.servers+1-narrow, narrow/band)), falling...)
}

// crossingPerUnit bounds the share of the band that any fall from Y = j
// passes, over the length of that fall: it is 1 / (band + j - 1) above the band.
func (q *Queue) crossingPerUnit(band float64) kernel {
	var k kernel
	for first, last := 2-band, 0.0; first <= q.servers; first = last + 1 {
		from := max(first, 1)
		last = min(from+math.Floor((band+from-1)/3), q.servers)
		k = append(k, box(first, last, 1/(band+from-1)))
	}
	return k
}
