package bound

import (
	"math"
	"math/cmplx"
)

// A reading says which way an inversion may err.
type reading int

const (
	atLeast reading = iota // a lower bound
	atMost                 // an upper bound
	// crest is an upper bound that varies slowly with the span. It counts the
	// fine ripples of the law at their highest, wherever they now are, so that
	// a sum over spans may sample it. trough is the like lower bound.
	crest
	trough
	// outline leaves those ripples out, and bounds nothing.
	outline
)

const (
	// Frequencies count as fine from ripple on, in units of 1 / spread, or from
	// where the transform first grows again past mainLobe.
	ripple, mainLobe = 9, 3
	// mostLines limits the frequencies of one inversion. A law that has more is blurred.
	mostLines = 1000
	// A blur is a normal law whose transform has fallen to exp(-21) at the last line.
	blurCut = 6.5
	// The kernel is moved by these many deviations of the blur, to stay on the safe side.
	blurOut, blurIn = 2.5, 4
	// The normal law has this mass within blurOut, and this beyond blurIn.
	massWithin, massBeyond = 0.9875, 3.2e-5
	// leftOut is the share of the sum that the lines left out may come to.
	leftOut = 1e-7
	// mostRounding is the relative error past which a transform is of no use.
	mostRounding = 0.02
)

// chernoff bounds log E k(Y) from above without an inversion.
func (s saddle) chernoff(k kernel) float64 { return s.log + k.peak(s.tilt) }

// expect returns log E k(Y). Under the tilt, Y and the kernel fit in a period
// but for the stray mass, so the trapezoidal rule on that many points of the
// circle is exact. Every error is added to an upper bound and taken from a lower.
func (p *probe) expect(at saddle, whole kernel, how reading) float64 {
	lo, hi := p.reach(at, -1), p.reach(at, 1)
	if !finite(hi) || p.rounding(at.span, at.tilt) > mostRounding {
		p.fail(errImprecise())
		return math.NaN()
	}
	scale, strayed := whole.peak(at.tilt), 2*math.Exp(stray)
	sum, doubt := 0.0, 0.0
	if k := whole.within(lo, hi); len(k) > 0 {
		period := max(hi-k[0].first, k[len(k)-1].last-lo) + 1
		if how == outline {
			sum, _ = p.lines(at, k, scale, period, 0, how)
		} else if omega := 2 * math.Pi * mostLines / period; omega >= math.Pi || p.fadedBy(at, omega)*period < 1e-4 {
			sum, doubt = p.lines(at, k, scale, period, 0, how)
		} else {
			sum, doubt = p.blurred(at, k, scale, period, how)
		}
	}
	switch how {
	case atLeast, trough:
		sum -= doubt + strayed
	case atMost, crest:
		sum = min(sum+doubt+strayed, 1)
	case outline:
	}
	return at.log + scale + math.Log(max(sum, 0))
}

func (p *probe) fail(err error) {
	if p.err == nil {
		p.err = err
	}
}

// fadedBy bounds the size of the tilted characteristic function from omega on.
func (p *probe) fadedBy(at saddle, omega float64) float64 {
	return math.Exp(real(p.damped(at.span, complex(at.tilt, 0), omega)) - at.log)
}

// blurred inverts a law whose transform does not fade, by smoothing the kernel.
// Widened first, the smooth kernel is above the true one; narrowed, it is below.
func (p *probe) blurred(at saddle, k kernel, scale, period float64, how reading) (sum, doubt float64) {
	blur := blurCut * period / (2 * math.Pi * mostLines)
	period += math.Ceil(10 * blur)
	if how == atMost || how == crest {
		sum, doubt = p.lines(at, k.widened(math.Ceil(blurOut*blur)), scale, period, blur, how)
		return sum / massWithin, doubt / massWithin
	}
	if k = k.widened(-math.Ceil(blurIn * blur)); len(k) == 0 {
		return 0, 0
	}
	sum, doubt = p.lines(at, k, scale, period, blur, how)
	lift := math.Exp(at.tilt * at.tilt * blur * blur / 2)
	return sum / lift, doubt + 2*massBeyond*float64(len(k))
}

// lines sums the trapezoidal rule, relative to the transform at the saddle and
// exp(scale), and returns the sum with a bound on its error.
func (p *probe) lines(at saddle, k kernel, scale, period, blur float64, how reading) (sum, doubt float64) {
	half := math.Ceil((period - 1) / 2)
	period = 2*half + 1
	mass := real(k.transform(complex(at.tilt, 0), scale))
	sum = mass / period
	size, omega, previous, fine := sum, 0.0, 1.0, false
	for line, check := 1.0, 8.0; line <= half && p.err == nil; line++ {
		omega = 2 * math.Pi * line / period
		fine = fine || omega*at.spread > ripple
		if how == outline && (omega*at.spread > ripple || line > mostLines) {
			break
		}
		if omega*blur > blurCut {
			doubt += mass * math.Exp(stray)
			break
		}
		tilt := complex(at.tilt, omega)
		wave := cmplx.Exp(p.transform(at.span, tilt) - complex(at.log+omega*omega*blur*blur/2, 0))
		height := cmplx.Abs(wave)
		fine, previous = fine || (omega*at.spread > mainLobe && height > previous), height
		term := times(2/period, wave*k.transform(tilt, scale))
		if size += cmplx.Abs(term); fine && (how == crest || how == trough) {
			doubt += cmplx.Abs(term)
		} else {
			sum += real(term)
		}
		if line >= check && how != outline && blur == 0 {
			// No later line is above this share of the one at frequency 0.
			if rest := mass * p.fadedBy(at, omega); rest < leftOut*sum || rest < math.Exp(stray) {
				doubt += rest
				break
			}
			check *= 1.25
		}
	}
	return sum, doubt + size*p.rounding(at.span, at.tilt+omega)
}
