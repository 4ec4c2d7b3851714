package bound

import (
	"math"

	"queued/internal/engine/numeric"
)

// A lean is the law of one source's first phase under a tilt, and its
// derivative in the tilt. Leans guide choices and the estimate; no bound rests on them.
type lean struct{ law, slope []float64 }

// leans returns one for each class. The source of a tagged packet is likelier
// to be sending, and it is blended into its class.
func (p *probe) leans(at saddle) []lean {
	counted := 0.5 // the share of the last slot that is in F
	switch p.kind {
	case Level:
		counted = 1
	case Leftover:
		counted = 0
	case Ahead, Through:
	}
	out, owns := make([]lean, len(p.parts)), make([]lean, len(p.parts))
	odds, allOdds := make([]float64, len(p.parts)), logZero()
	for b := range p.parts {
		c := &p.parts[b]
		var weight, ownWeight float64
		out[b], weight = c.lean(at, &c.sums, counted)
		if odds[b] = logZero(); p.tagged() && p.shares[b] > 0 {
			owns[b], ownWeight = c.lean(at, &c.tagged, counted)
			odds[b] = math.Log(p.shares[b]) + ownWeight - weight
			allOdds = numeric.LogAdd(allOdds, odds[b])
		}
	}
	for b, own := range owns {
		share := math.Exp(odds[b]-allOdds) / p.parts[b].count
		for i := range own.law {
			out[b].law[i] += share * (own.law[i] - out[b].law[i])
			out[b].slope[i] += share * (own.slope[i] - out[b].slope[i])
		}
	}
	return out
}

// lean finds one by a step along the imaginary axis, with the logarithm of its total weight.
func (c *part) lean(at saddle, last *polynomial, counted float64) (lean, float64) {
	nudge := 1e-4 / (1 + at.spread)
	c.at = c.mark(complex(at.tilt, nudge))
	scale := last.at(complex(1-counted, 0)+times(counted, c.at.value), c.column)
	c.set(c.at)
	c.transpose()
	scale += c.advance(c.column, uint64(at.slots))
	for i, weight := range c.law {
		c.column[i] = times(weight, c.column[i])
	}
	sum := total(c.column)
	out := lean{make([]float64, c.phases), make([]float64, c.phases)}
	if sum == 0 {
		copy(out.law, c.law)
		return out, logUnderflow
	}
	for i, z := range c.column {
		out.law[i], out.slope[i] = max(real(z/sum), 0), imag(z/sum)/nudge
	}
	return out, scale + real(logOf(sum))
}
