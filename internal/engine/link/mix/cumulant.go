package mix

import (
	"math"
	"math/cmplx"

	"queued/internal/engine/numeric"
)

// A model is traffic as one view sees it, on a link that may be sped up.
type model struct {
	*Traffic
	view  View
	speed float64
	load  float64
	// smallest and largest are packet sizes, 0 if there is only fluid.
	smallest, largest float64
	// memory is the longest time over which a source is correlated.
	memory float64
	// steepest is the largest tilt θ that overflows nothing.
	steepest float64
}

func newModel(tr *Traffic, view View, speed float64) *model {
	m := &model{Traffic: tr, view: view, speed: speed, load: tr.Load(), steepest: 1e100}
	if packets := tr.asPoisson(); len(packets) > 0 {
		m.smallest, m.largest = packets[0].Size, packets[len(packets)-1].Size
		m.steepest = 500 / m.largest
	}
	for i := range tr.Sources {
		s := &tr.Sources[i]
		if s.Periodic {
			m.memory = max(m.memory, s.Interval)
		}
		for _, mode := range s.Chain.modes {
			m.memory = max(m.memory, 1/mode.decay)
			m.steepest = min(m.steepest, 60/s.Size) // a spectrum takes fourth powers
		}
	}
	return m
}

// free is the cumulant of the Poisson packets and the fluids.
func (m *model) free(t float64, theta complex128) complex128 {
	var rate complex128
	for _, s := range m.Streams {
		rate += complex(s.Rate, 0) * numeric.ComplexExpm1(theta*complex(s.Size, 0))
	}
	return (rate+theta*complex(m.fluidLoad(), 0))*complex(t, 0) + theta*theta*complex(m.fluidVariance(t)/2, 0)
}

// growth returns the long-run slope of log E exp(θ A(t)) for packet traffic, and
// what one tick of every periodic source adds to that logarithm.
func (m *model) growth(theta float64) (slope, tick float64) {
	slope = real(m.free(1, complex(theta, 0)))
	for i := range m.Sources {
		s := &m.Sources[i]
		fastest := s.Count * real(s.spectrum(complex(theta, 0)).growth[0])
		if s.Periodic {
			tick += fastest
			fastest /= s.Interval
		}
		slope += fastest
	}
	return slope, tick
}

func (m *model) fluidVariance(t float64) float64 {
	variance := 0.0
	for _, f := range m.Fluids {
		variance += f.Variance * math.Pow(t, 2*f.Hurst)
	}
	return variance
}

// tilted describes the traffic of an interval when it is weighted by exp(θ A).
type tilted struct {
	cumulant complex128
	// rate and rateVariance are those of the sources just outside the interval.
	rate         complex128
	rateVariance float64
}

// tilt computes log E exp(θ A(t)). Past its first period, a periodic source
// makes that ripple with t; smooth replaces the ripple by its average, for
// integration. If lifts is not nil, it gets for each source how many times
// likelier its packets are than the view's to see such an interval.
func (m *model) tilt(t float64, theta complex128, smooth bool, lifts []float64) tilted {
	out := tilted{cumulant: m.free(t, theta)}
	// seen sums the views of the sources' packets; absent is the rate that they
	// miss because their own source has just sent.
	var seen, absent complex128
	rest := 1.0
	for i := range m.Sources {
		s := &m.Sources[i]
		one, lift, on := s.tilt(t, theta, smooth)
		count, peak := complex(s.Count, 0), s.peak()
		out.cumulant += count * one
		out.rate += count * on * complex(peak, 0)
		if len(s.Chain.modes) > 0 {
			out.rateVariance += s.Count * peak * peak * max(real(on)*(1-real(on)), 0)
		}
		if m.view != nil {
			share := complex(m.view[i], 0) * lift
			seen += share
			rest -= m.view[i]
			if s.Periodic && t < s.Interval {
				absent += share * on * complex(peak, 0)
			}
		}
		if lifts != nil {
			lifts[i] = real(lift)
		}
	}
	if rest > 1e-12 {
		seen += complex(rest, 0)
	}
	if seen != 1 && seen != 0 {
		out.cumulant += cmplx.Log(seen)
		out.rate -= absent / seen
	}
	if lifts != nil {
		lifts[len(m.Sources)] = 1
		for i := range lifts {
			lifts[i] /= real(seen)
		}
	}
	return out
}

// typicalLead is by how many packets, times the square root of their number,
// periodic sources are taken to run ahead in an interval of several periods: a
// busy period tends to begin where they bunch. It is fitted to simulation, and
// enters the estimate only; their largest lead has a mean of about 0.6.
const typicalLead = 0.3

// tilt returns the cumulant of one copy, the factor on its exponential when the
// observer is its own packet, and its tilted rate as a fraction of its peak.
func (s *Source) tilt(t float64, theta complex128, smooth bool) (cumulant, lift, on complex128) {
	sp := s.spectrum(theta)
	usual := complex(s.Chain.on, 0)
	if !s.Periodic {
		cumulant, lift = sp.at(t)
		return cumulant, lift, usual * lift
	}
	ticks := t / s.Interval
	if smooth && ticks >= 1 {
		cumulant, lift = sp.at(ticks)
		step := sp.gain * usual * lift
		half := log1p(step) / 2
		ripple := (log1p(step/2) - half) * 2 / 3
		ahead := 2 * half * complex(typicalLead/math.Sqrt(s.Count), 0)
		return cumulant + ripple + ahead, lift * cmplx.Exp(-half-ripple), usual * lift
	}
	whole, part := math.Modf(ticks)
	cumulant, lift = sp.at(whole)
	extra := complex(part, 0) * sp.gain * usual * lift
	return cumulant + log1p(extra), lift / (1 + extra), usual * lift / (1 + extra)
}

// A saddle is the tilt under which the mean of A(t) is a given level.
type saddle struct {
	theta float64
	// exponent is the logarithm of Chernoff's bound.
	exponent float64
	variance float64
	// rate and rateVariance are those of tilted, given that A(t) is at the level.
	rate, rateVariance float64
}

// impossible is an exponent below which a probability underflows.
const impossible = -760

// saddle searches from a nearby solution, by Newton's method within a bracket.
// It gives up once the exponent is below floor. The derivatives come from one
// small step along the imaginary axis.
func (m *model) saddle(t, level float64, near saddle, smooth bool, floor float64) saddle {
	// Below lo, exp(θ size) - 1 would round to -1.
	lo, hi := -min(m.steepest, 10/m.largest), m.steepest
	if len(m.Sources) == 0 {
		lo = 0
	}
	at := near
	if !(at.theta > lo && at.theta < hi && at.variance > 0) || at.theta == 0 {
		at.variance = m.largest*(level+m.largest) + m.fluidVariance(t)
		at.theta = min(max(level-m.load*t, 1e-3*level)/at.variance, hi/100)
	}
	lowest, noise, retries := 0.0, 0.0, 0
	for range 100 {
		// The step bends the cumulant by about aim, well above its rounding.
		aim := 2e-4 + 1e3*noise
		step := math.Sqrt(2 * aim / (at.variance + m.largest*m.largest))
		here, beside := m.tilt(t, complex(at.theta, 0), smooth, nil), m.tilt(t, complex(at.theta, step), smooth, nil)
		mean, bend := imag(beside.cumulant)/step, real(here.cumulant-beside.cumulant)
		noise = 1e-15 * math.Abs(real(here.cumulant))
		at.exponent = real(here.cumulant) - at.theta*level
		at.variance = 2 * max(bend, min(noise, aim), 1e-30) / (step * step)
		covariance := imag(beside.rate) / step
		at.rate, at.rateVariance = real(here.rate), max(here.rateVariance-covariance*covariance/at.variance, 0)
		miss := level - mean
		if at.exponent < lowest {
			lowest = at.exponent
		}
		switch {
		case math.IsNaN(at.exponent+at.variance) || math.IsInf(at.variance, 0) || at.exponent > 1e4:
			miss, noise = -at.theta*math.Inf(1), 0
			at = saddle{theta: at.theta, variance: level * level}
		case at.exponent < floor:
			return at
		case bend > 5*aim && retries < 3:
			retries++
			continue // the step was too long for this variance
		case miss*miss < 1e-8*at.variance && at.exponent < 1e-3:
			return at
		}
		retries = 0
		if miss > 0 {
			lo = at.theta
		} else {
			hi = at.theta
		}
		if hi-lo <= 1e-11*math.Abs(hi) {
			break
		}
		// The mean grows about exponentially with θ, so Newton works on its logarithm.
		next := at.theta + math.Log(level/mean)*mean/at.variance
		switch {
		case next > lo && next < hi && !math.IsInf(miss, 0):
		case lo > 0:
			next = min(math.Sqrt(lo*hi), 16*lo)
		case hi < 0:
			next = max(-math.Sqrt(lo*hi), 16*hi)
		case lo < 0 && hi > 0:
			next = at.theta / 16
			if miss*at.theta < 0 && math.Abs(next)*level < 1e-3 {
				next = -next
			}
		default:
			next = (lo + hi) / 16
		}
		at.theta = next
	}
	at.exponent = lowest // every θ gives a bound, and the saddle point the lowest
	return at
}
