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
	kept   []float64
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
		p.parts = append(p.parts, part{step: newStep(s), row: make([]complex128, s.phases), column: make([]complex128, s.phases), kept: make([]float64, s.phases)})
	}
	return p, err
}

// errImprecise refuses a model whose intervals are too long for a float64.
func errImprecise() error {
	return engine.TooLarge("/classes", "the time scales of this traffic lie too far apart, or its load is too near 1, to estimate in double precision; shorten the longest periods or lower the load")
}

// cumulant returns log E exp(tilt Y), or +Inf if the tilt is not safe.
func (p *probe) cumulant(s span, tilt float64) float64 { return p.damped(s, tilt, 0) }

// damped is the cumulant if omega is 0. Otherwise it bounds the logarithm of
// the transform's size at tilt + i w, for every w from omega to pi.
func (p *probe) damped(s span, tilt, omega float64) float64 {
	log := real(p.fillRows(s, complex(tilt, 0), omega))
	if !finite(log) {
		return log
	}
	return log + real(p.lastSlot())
}

// stopped reports whether the probe has failed, or its context has ended.
func (p *probe) stopped() bool {
	p.fail(p.ctx.Err())
	return p.err != nil
}

// fillRows fills in the rows, which hold all but the last slot, and returns the logarithm of their scale.
func (p *probe) fillRows(s span, tilt complex128, omega float64) complex128 {
	if p.stopped() {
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
	return log
}

// keepRows notes the rows at a real tilt, for shrinkage to compare with.
func (p *probe) keepRows(s span, tilt float64) (log float64) {
	log = real(p.fillRows(s, complex(tilt, 0), 0))
	for b := range p.parts {
		for i, entry := range p.parts[b].row {
			p.parts[b].kept[i] = real(entry)
		}
	}
	return log
}

// shrinkage bounds the logarithm of what the present rows can give, over what
// the kept ones give. It is far cheaper than the last slot of a tagged packet.
func (p *probe) shrinkage() (log float64) {
	for b := range p.parts {
		c, most := &p.parts[b], 0.0
		for i, entry := range c.row {
			if entry != 0 {
				re, im := real(entry)/c.kept[i], imag(entry)/c.kept[i]
				most = max(most, re*re+im*im)
			}
		}
		log += c.count * math.Log(most) / 2
	}
	return log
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
