package bound

import "math"

// lastSlot brings in F, and returns the logarithm of the product over the sources.
func (p *probe) lastSlot() complex128 {
	var log complex128
	for b := range p.parts {
		c := &p.parts[b]
		if c.sum = total(c.row); largest(c.row) < 1e-200 || c.sum == 0 {
			c.sum = 1e-200
		}
		c.perSum = 1 / c.sum
		log += times(c.count, logOf(c.sum))
	}
	switch {
	case p.tagged() && p.byClass:
		return log + p.taggedByClass()
	case p.tagged():
		return log + p.taggedAtRandom()
	case p.kind == Level:
		for b := range p.parts {
			log += p.parts[b].all(1)
		}
	}
	return log
}

// factor returns what a polynomial of the last slot makes of one source's
// transform, over exp(scale), if each packet counts with probability u.
func (c *part) factor(last *polynomial, u float64) (value complex128, scale float64) {
	scale = last.at(complex(1-u, 0)+times(u, c.at.value), c.column)
	if value = dot(c.row, c.column) * c.perSum; math.Abs(real(value))+math.Abs(imag(value)) < 1e-200 {
		value = 1e-200 // so that it can be divided out again
	}
	return value, scale
}

// all returns the logarithm of the factors of every source of the class.
func (c *part) all(u float64) complex128 {
	value, scale := c.factor(&c.sums, u)
	return times(c.count, logOf(value)+complex(scale, 0))
}

// withTag returns the same for class b, and what the product is multiplied by
// when one of its sources sends the tagged packet.
func (p *probe) withTag(b int, u float64) (log, swap complex128) {
	c := &p.parts[b]
	value, scale := c.factor(&c.sums, u)
	if p.shares[b] > 0 {
		own, ownScale := c.factor(&c.tagged, u)
		if swap = times(p.shares[b], own/value); ownScale != scale {
			swap = times(math.Exp(ownScale-scale), swap)
		}
		if p.kind == Through {
			swap *= c.at.value
		}
	}
	return times(c.count, logOf(value)+complex(scale, 0)), swap
}

func (p *probe) taggedAtRandom() complex128 {
	var sum logSum
	r := p.rule()
	for k, u := range r.positions {
		if p.stopped() {
			break
		}
		var logs, swaps complex128
		for b := range p.parts {
			log, swap := p.withTag(b, u)
			logs, swaps = logs+log, swaps+swap
		}
		sum.add(logs, times(r.weights[k], swaps))
	}
	return sum.log()
}

// taggedByClass counts earlier classes in full, and later ones not at all.
func (p *probe) taggedByClass() complex128 {
	var sum logSum
	var earlier complex128
	r := p.rule()
	for b := range p.parts {
		if p.shares[b] > 0 {
			for k, u := range r.positions {
				if p.stopped() {
					break
				}
				log, swap := p.withTag(b, u)
				sum.add(earlier+log, times(r.weights[k], swap))
			}
		}
		earlier += p.parts[b].all(1)
	}
	return sum.log()
}
