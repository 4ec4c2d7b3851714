package bound

import "math"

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
	// leastSlop is the relative error that any inversion may add.
	leastSlop = 1e-6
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
		sum, doubt = p.invert(at, circle{kernel: k, scale: scale, period: period}, how)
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
