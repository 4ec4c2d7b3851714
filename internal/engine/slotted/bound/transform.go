package bound

import (
	"context"
	"math"

	"queued/internal/engine"
)

// A probe evaluates the transform of Y = W(t) - x, for one x. It holds scratch
// space, so it serves one goroutine. Once its context has ended it gives NaN,
// which ends every search, and the caller reports probe.err.
type probe struct {
	*Variable
	ctx   context.Context
	err   error
	x     float64
	rules []rule
	parts []part
}

// A part is the state of one class within an evaluation.
type part struct {
	step
	at     mark
	row    []complex128 // start D^t, scaled
	column []complex128
	// sum is the sum of the row, and perSum 1 over it.
	sum, perSum complex128
}

// A span is an interval of some slots, and how its first phases are weighed.
type span struct {
	slots float64
	from  start
}

func (v *Variable) probe(ctx context.Context, x float64) (*probe, error) {
	rules, err := v.rules(ctx)
	p := &probe{Variable: v, ctx: ctx, x: x, rules: rules}
	for _, s := range v.sources {
		p.parts = append(p.parts, part{step: newStep(s), row: make([]complex128, s.phases), column: make([]complex128, s.phases)})
	}
	return p, err
}

// errImprecise refuses a model whose intervals are too long for a float64.
func errImprecise() error {
	return engine.TooLarge("/classes", "the time scales of this traffic lie too far apart, or its load is too near 1, to estimate in double precision; shorten the longest periods or lower the load")
}

// transform returns log E exp(tilt Y), for a complex tilt, or +Inf if the tilt is not safe.
func (p *probe) transform(s span, tilt complex128) complex128 { return p.damped(s, tilt, 0) }

// cumulant is the transform at a real tilt.
func (p *probe) cumulant(s span, tilt float64) float64 { return real(p.damped(s, complex(tilt, 0), 0)) }

// damped is the transform if omega is 0. Otherwise the tilt must be real, and
// it bounds the transform's size at tilt + i w, for every w from omega to pi.
func (p *probe) damped(s span, tilt complex128, omega float64) complex128 {
	if p.err == nil {
		p.err = p.ctx.Err()
	}
	if p.err != nil {
		return complex(math.NaN(), 0)
	}
	if s.slots > 0 && (real(tilt) < p.leastSafe || real(tilt) > p.mostSafe) {
		return complex(math.Inf(1), 0)
	}
	log := complex(s.from.log, 0) - times(p.servers*s.slots+p.x, tilt)
	for b := range p.parts {
		c := &p.parts[b]
		c.at = c.mark(tilt)
		for i, weight := range s.from.weights[b] {
			c.row[i] = complex(weight, 0)
		}
		if s.slots > 0 {
			if c.set(c.at); omega > 0 {
				c.damp(real(c.at.value), omega)
			}
			log += complex(c.count*c.advance(c.row, uint64(s.slots)), 0)
		}
	}
	return log + p.lastSlot()
}

// rounding estimates the relative error of the transform at a tilt of some
// size. A power's error grows once it has left I, which a source does after
// about 1 / fastest slots.
func (p *probe) rounding(s span, tilt float64) float64 {
	operations := tilt * (p.servers*s.slots + p.x)
	for _, source := range p.sources {
		operations += source.count * (8 + s.slots*source.fastest)
	}
	return 4e-16*operations + ruleError
}
