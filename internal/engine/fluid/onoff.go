package fluid

import (
	"math"
	"slices"

	"queued/internal/engine/numeric"
)

// onOffClass is a group of two-state sources without noise. Each sends at low
// while off, and at high, which is peak more, while on.
type onOffClass struct {
	count           int
	toOn, toOff     float64 // the rates of switching
	on, off         float64 // the stationary law
	low, high, peak float64
}

// onOffSystem is a system whose groups all have two states.
//
// Its tail is a sum of modes exp(-theta x), one for each state in which the
// queue grows. With Q a source's generator and R its rates, Q + theta R has an
// upper and a lower eigenvalue. The mode of the state with k[c] sources of class
// c off takes the lower one for those sources and the upper one for the others;
// its theta makes them add up to theta times the service rate.
type onOffSystem struct {
	*system
	classes []onOffClass
	// room is the service rate that is left while every source is off.
	room float64
}

func (s *system) onOff() (*onOffSystem, bool) {
	o := &onOffSystem{system: s, room: -s.driftWhen(slices.Min)}
	for _, g := range s.groups {
		if g.states() != 2 || g.noisy() || slices.Min(g.law) < negligible {
			return nil, false
		}
		off, on := 0, 1
		if g.rates[off] > g.rates[on] {
			off, on = on, off
		}
		o.classes = append(o.classes, onOffClass{
			count: g.count, toOn: g.jumps.At(off, on), toOff: g.jumps.At(on, off), on: g.law[on], off: g.law[off],
			low: g.rates[off], high: g.rates[on], peak: g.spread(),
		})
	}
	return o, true
}

// rate is what the class sends while this many of its sources are on.
func (c onOffClass) rate(on int) exactSum {
	return exactSum{}.plus(float64(on), c.high).plus(float64(c.count-on), c.low)
}

// driftWithOff is the drift while off[c] sources of class c are off.
func (o *onOffSystem) driftWithOff(off []int) float64 {
	var rate exactSum
	for i, c := range o.classes {
		rate = rate.add(c.rate(c.count - off[i]))
	}
	return o.drift(rate)
}

// shares returns the two eigenvalues of a source, less theta low, in units of
// theta peak: they are upper and -lower. It also returns 1 - upper. Each comes
// from the form of the quadratic's root in which nothing cancels.
func (c onOffClass) shares(theta float64) (upper, lower, deficit float64) {
	u := theta * c.peak
	switching := c.toOn + c.toOff
	trace := u - switching
	root := math.Sqrt(trace*trace + 4*c.toOn*u)
	larger := (math.Abs(trace) + root) / 2
	upper, lower = larger/u, c.toOn/larger
	if trace < 0 {
		upper, lower = lower, upper
	}
	return upper, lower, 2 * c.toOff / (u + switching + root)
}

// bandwidth is the class's eigenvalue over theta, which is also its mean rate within the mode.
func (c onOffClass) bandwidth(theta float64, off int) float64 {
	upper, lower, _ := c.shares(theta)
	return float64(c.count)*c.low + c.peak*(float64(c.count-off)*upper-float64(off)*lower)
}

// excess is the bandwidth of a mode less the service rate, which rises with
// theta. Each class is measured from its rate in the mode's state or from its
// lowest, whichever is nearer; size adds up the parts that are then rounded.
func (o *onOffSystem) excess(theta float64, off []int) (excess, size float64) {
	var origin exactSum
	for i, c := range o.classes {
		upper, lower, deficit := c.shares(theta)
		on, counted := c.count-off[i], 0
		if deficit < upper {
			counted, upper = on, -deficit
		}
		origin = origin.add(c.rate(counted))
		excess += c.peak * (float64(on)*upper - float64(off[i])*lower)
		size += c.peak * (float64(on)*math.Abs(upper) + float64(off[i])*lower)
	}
	return o.drift(origin) + excess, size
}

// modeDecay returns the theta of the mode of a state in which the queue grows.
func (o *onOffSystem) modeDecay(off []int) float64 {
	leaving := 0.0
	for i, c := range o.classes {
		leaving += float64(c.count-off[i])*c.toOff + float64(off[i])*c.toOn
	}
	return risingRoot(func(theta float64) float64 {
		excess, _ := o.excess(theta, off)
		return excess
	}, leaving/o.driftWithOff(off))
}

// risingRoot finds where a rising function of a positive number passes 0. It
// returns NaN if there is no such place within the range of a float64.
func risingRoot(f func(float64) float64, guess float64) float64 {
	below, factor := f(guess) < 0, 0.25
	if below {
		factor = 4
	}
	for x := guess; x > 1e-300 && x < 1e300; x *= factor {
		if next := x * factor; (f(next) < 0) != below {
			if root, ok := numeric.Root(f, x, next); ok {
				return root
			}
			break
		}
	}
	return math.NaN()
}
