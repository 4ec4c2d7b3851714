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
	ctx    context.Context
	err    error
	x      float64
	places []position
	parts  []part
}

// A part is the state of one class within an evaluation.
type part struct {
	step
	at     mark
	row    []complex128 // start D^t, scaled
	column []complex128
}

// A span is an interval of some slots, and how its first phases are weighed.
type span struct {
	slots float64
	from  start
}

func (v *Variable) probe(ctx context.Context, x float64) (*probe, error) {
	places, err := v.places(ctx)
	p := &probe{Variable: v, ctx: ctx, x: x, places: places}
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

// close returns the logarithm of one source's row times a polynomial of the
// last slot, in which each packet counts with probability u.
func (c *part) close(last *polynomial, u float64) complex128 {
	scale := last.at(complex(1-u, 0)+times(u, c.at.value), c.column)
	return logOf(dot(c.row, c.column)) + complex(scale, 0)
}

// lastSlot brings in F, and ends the product over the sources.
func (p *probe) lastSlot() complex128 {
	if p.tagged() && p.byClass {
		return p.lastSlotByClass()
	}
	if p.tagged() {
		return p.lastSlotAtRandom()
	}
	var log complex128
	for b := range p.parts {
		if c := &p.parts[b]; p.kind == Level {
			log += times(c.count, c.close(&c.sums, 1))
		} else {
			log += times(c.count, logOf(total(c.row)))
		}
	}
	return log
}

// own returns the factor of source b when it sends the tagged packet.
func (p *probe) own(b int, at position) complex128 {
	c := &p.parts[b]
	log := c.close(&c.tagged, at.u) + complex(p.shares[b]+at.log, 0)
	if p.kind == Through {
		log += logOf(c.at.value)
	}
	return log
}

func (p *probe) lastSlotAtRandom() complex128 {
	var sum logSum
	for _, at := range p.places {
		var others complex128
		var swaps logSum // over the source whose factor gives way to the tagged one
		for b := range p.parts {
			c := &p.parts[b]
			thinned := c.close(&c.sums, at.u)
			if others += times(c.count, thinned); finite(p.shares[b]) {
				swaps.add(p.own(b, at) - thinned)
			}
		}
		sum.add(others + swaps.log())
	}
	return sum.log()
}

func (p *probe) lastSlotByClass() complex128 {
	var others complex128 // earlier classes count in full, and later ones not at all
	for b := range p.parts {
		others += times(p.parts[b].count, logOf(total(p.parts[b].row)))
	}
	var sum logSum
	for b := range p.parts {
		c := &p.parts[b]
		others -= times(c.count, logOf(total(c.row)))
		if finite(p.shares[b]) {
			for _, at := range p.places {
				sum.add(others + times(c.count-1, c.close(&c.sums, at.u)) + p.own(b, at))
			}
		}
		others += times(c.count, c.close(&c.sums, 1))
	}
	return sum.log()
}

// rounding estimates the relative error of the transform at a tilt of some
// size. A power's error grows once it has left I, which a source does after
// about 1 / fastest slots.
func (p *probe) rounding(s span, tilt float64) float64 {
	operations := tilt * (p.servers*s.slots + p.x)
	for _, source := range p.sources {
		operations += source.count * (8 + s.slots*source.fastest)
	}
	return 4e-16 * operations
}
