package bound

import (
	"math"
	"math/cmplx"
)

// faint is the height of a line below which it is bounded and not summed. Most lines are.
const faint = 1e-12

// A circle is one inversion. Its sums are relative to the transform at the saddle, and to exp(scale).
type circle struct {
	kernel        kernel
	scale, period float64
	// cutoff is the last frequency that is evaluated.
	cutoff float64
	// blur is the deviation of a normal law that smooths the tilted kernel.
	blur float64
}

// mass returns the tilted kernel's transform at frequency 0, where it is largest.
func (c circle) mass(at saddle) float64 {
	return real(c.kernel.transform(complex(at.tilt, 0), c.scale))
}

// invert returns the sum and a bound on its error.
func (p *probe) invert(at saddle, c circle, how reading) (sum, doubt float64) {
	if how == outline {
		c.cutoff = min(ripple/at.spread, 2*math.Pi*mostLines/c.period)
		return p.lines(at, c, how)
	}
	cutoff, rest := p.fade(at, c.period)
	if affordable := 2 * math.Pi * max(mostLines/(1+at.slop/8), 40) / c.period; affordable < cutoff {
		c.cutoff, c.blur = affordable, blurCut/affordable
		return p.blurred(at, c, how)
	}
	c.cutoff = cutoff
	sum, doubt = p.lines(at, c, how)
	return sum, doubt + rest*c.mass(at)
}

// fadedBy bounds the size of the tilted characteristic function from omega on.
func (p *probe) fadedBy(at saddle, omega float64) float64 {
	return math.Exp(p.damped(at.span, at.tilt, omega) - at.log)
}

// fade finds a frequency past which the lines come to less than the slop
// allows, with a bound on their sum as a share of the kernel's mass.
func (p *probe) fade(at saddle, period float64) (cutoff, rest float64) {
	allowed := max(at.slop, leastSlop) / (1 + 2.5*at.spread)
	cutoff = math.Pi
	for _, ratio := range []float64{8, 2, 1.3} {
		for cutoff*period > 8*math.Pi {
			lower := cutoff / ratio
			more := p.fadedBy(at, lower) * ((cutoff-lower)/math.Pi + 2/period)
			if !(rest+more < allowed/ratio) {
				break
			}
			cutoff, rest = lower, rest+more
		}
	}
	return cutoff, rest
}

// blurred inverts a law whose transform fades too late, by smoothing the kernel.
// Widened first, the smooth kernel is above the true one; narrowed, it is below.
func (p *probe) blurred(at saddle, c circle, how reading) (sum, doubt float64) {
	if max(at.tilt, c.kernel[0].slope)*c.blur > 10 {
		return 0, 1 // moving the kernel would cost more than Chernoff's bound does
	}
	c.period += math.Ceil(10 * c.blur)
	if how == atMost || how == crest {
		c.kernel = c.kernel.widened(math.Ceil(blurOut * c.blur))
		sum, doubt = p.lines(at, c, how)
		return sum / massWithin, (doubt + c.mass(at)*math.Exp(stray)) / massWithin
	}
	if c.kernel = c.kernel.widened(-math.Ceil(blurIn * c.blur)); len(c.kernel) == 0 {
		return 0, 0
	}
	sum, doubt = p.lines(at, c, how)
	lift := math.Exp(at.tilt * at.tilt * c.blur * c.blur / 2)
	return sum / lift, doubt + c.mass(at)*math.Exp(stray) + 2*massBeyond*float64(len(c.kernel))
}

// lines sums the trapezoidal rule up to the cutoff.
func (p *probe) lines(at saddle, c circle, how reading) (sum, doubt float64) {
	period := 2*math.Ceil((c.period-1)/2) + 1
	sum = c.mass(at) / period
	size, previous, fine := sum, 1.0, false
	kept := p.keepRows(at.span, at.tilt)
	last := min(c.cutoff, math.Pi) * period / (2 * math.Pi)
	for line := 1.0; line <= last && p.err == nil; line++ {
		omega := 2 * math.Pi * line / period
		tilt := complex(at.tilt, omega)
		log := p.fillRows(at.span, tilt, 0) - complex(omega*omega*c.blur*c.blur/2, 0)
		if real(log)-kept+p.shrinkage() < math.Log(faint) {
			doubt, previous = doubt+2*faint*size, 0
			continue
		}
		log += p.lastSlot() - complex(at.log, 0)
		height := math.Exp(real(log))
		fine = fine || omega*at.spread > ripple || (omega*at.spread > mainLobe && height > previous)
		previous = height
		if height < faint {
			doubt += 2 * height * size
			continue
		}
		term := times(2/period, cmplx.Exp(log)*c.kernel.transform(tilt, c.scale))
		if size += cmplx.Abs(term); fine && (how == crest || how == trough) {
			doubt += cmplx.Abs(term)
		} else {
			sum += real(term)
		}
	}
	return sum, doubt + size*p.rounding(at.span, at.tilt+min(c.cutoff, math.Pi))
}
