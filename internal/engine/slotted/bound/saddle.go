package bound

import "math"

// A saddle is a span with the tilt that brings the mean of Y to the threshold.
// Any tilt gives true bounds; this one gives tight ones, and an inversion in
// which nothing cancels.
type saddle struct {
	span
	tilt float64
	// log is log E exp(tilt Y), and the others are the mean and the deviation of Y under the tilt.
	log, mean, spread float64
	// slop is the relative error that an inversion may add for speed: more, for a span that counts for less.
	slop float64
}

// threshold lies between the values of Y that do and do not exceed x.
const threshold = 0.5

// density is the normal approximation to log P(Y = 1).
func (s saddle) density() float64 { return s.log - s.tilt - math.Log(max(1, 2.5*s.spread)) }

// beyond is the normal approximation to log P(Y >= 1).
func (s saddle) beyond() float64 { return s.log - s.tilt - math.Log(1+2.5*s.tilt*s.spread) }

// saddle finds the tilt between 0 and steepest by Newton's method within a
// bracket, starting from the saddle of a span like it.
func (p *probe) saddle(s span, like saddle, steepest float64) saddle {
	at := saddle{span: s, tilt: min(like.tilt, steepest), spread: like.spread, slop: like.slop}
	lo, hi := -1.0, math.Inf(1) // not yet known
	for round := 0; ; round++ {
		nudge := min(0.05/at.spread, 0.25/p.longest)
		at.log = p.cumulant(s, at.tilt)
		below, above := p.cumulant(s, at.tilt-nudge), p.cumulant(s, at.tilt+nudge)
		curve := max(above-2*at.log+below, 0)
		if math.IsInf(curve, 1) && round < 80 { // the nudge left the safe tilts
			at.spread = 0.2 / nudge
			continue
		}
		at.mean, at.spread = (above-below)/(2*nudge), math.Sqrt(curve)/nudge
		miss := at.mean - threshold
		switch {
		case round == 80 || math.IsNaN(curve):
			return at
		case curve > 0.1: // the nudge was too large to measure by
			at.spread = max(at.spread, 0.2/nudge)
			continue
		case math.Abs(miss) <= 0.15*at.spread+1e-9, miss > 0 && at.tilt == 0, miss < 0 && at.tilt == steepest:
			return at
		case miss > 0:
			hi = at.tilt
		default:
			lo = at.tilt
		}
		next := min(max(at.tilt-miss/(at.spread*at.spread), 0), steepest)
		if next <= lo || next >= hi || (round > 8 && round%2 == 1 && lo >= 0 && hi <= steepest) {
			next = (max(lo, 0) + min(hi, steepest)) / 2
			if hi > 64*lo && hi <= steepest {
				next = hi / 8
			}
		}
		if hi-lo <= 1e-9*hi && finite(hi) {
			return at
		}
		at.tilt = next
	}
}

// stray is the logarithm of the tilted mass that may lie outside a reach, on each side.
const stray = -21

// reach returns how far Y goes under the tilt, upward if the side is 1 and
// downward if it is -1, by Chernoff's bound. A skewed law goes much farther
// than its spread suggests.
func (p *probe) reach(at saddle, side float64) float64 {
	best := math.Inf(1)
	for extra, round := min(6.5/at.spread, 25/p.longest), 0; round < 60; extra, round = extra/2, round+1 {
		far := (p.cumulant(at.span, at.tilt+side*extra) - at.log - stray) / extra
		if finite(far) && far >= best {
			break
		}
		if finite(far) {
			best = far
		}
	}
	if side < 0 {
		return max(math.Ceil(-best), -p.servers*at.slots-p.x)
	}
	return math.Floor(best)
}
