package cell

import (
	"math"

	"queued/internal/engine"
)

// unlimitedMoments gives the mean and variance without a capacity, from the
// Pollaczek-Khinchine transform. The queue holds the arrivals of one wait.
func unlimitedMoments(load float64, of engine.Quantity) (mean, variance float64) {
	slack := 1 - load
	mean, variance = load/(2*slack), load*(4-load)/(12*slack*slack)
	if of == engine.WaitingTime || of == engine.Workload {
		return mean, variance
	}
	mean, variance = load*mean, load*mean+load*load*variance
	if of == engine.QueueLength {
		return mean, variance
	}
	return withService(mean, variance, load, slack)
}

// withService turns the moments of the queue length into those of the system content.
func withService(mean, variance, busy, idle float64) (float64, float64) {
	return mean + busy, variance + (busy+2*mean)*idle
}

// part is a piece of a law: its probability, and the mean and variance given
// that piece. Parts join without taking one moment from another.
type part struct{ mass, mean, variance float64 }

func (a part) join(b part) part {
	if a.mass < b.mass {
		a, b = b, a
	}
	if b.mass == 0 {
		return a
	}
	mass, gap := a.mass+b.mass, b.mean-a.mean
	p, q := a.mass/mass, b.mass/mass
	return part{mass, a.mean + q*gap, p*a.variance + q*b.variance + p*q*gap*gap}
}

// plus is the law of the sum of two independent parts.
func (a part) plus(b part) part {
	return part{a.mass * b.mass, a.mean + b.mean, a.variance + b.variance}
}

// geometric is the part with mass exp(-rate j) at each whole j below count. It
// is built by doubling, since the closed form cancels near rate 0.
func geometric(rate, count float64) part {
	if count < 1 {
		return part{}
	}
	half := math.Floor(count / 2)
	p := geometric(rate, half)
	if half == 0 {
		return part{mass: 1}
	}
	p = p.join(p.plus(part{mass: math.Exp(-rate * half), mean: half}))
	if count > 2*half {
		p = p.join(part{mass: math.Exp(-rate * (count - 1)), mean: count - 1})
	}
	return p
}

// origin is the end where the mass lies. Positions are counted from it, so
// that a small variance next to a large capacity keeps its digits.
func (l *levels) origin() float64 {
	if l.decay < 0 {
		return l.last
	}
	return 0
}

// span is the part of the levels from lo, which is in the head, to hi.
func (l *levels) span(lo int, hi float64) part {
	var p part
	if hi >= headLevels {
		p = geometric(math.Abs(l.decay), hi-headLevels+1)
		heaviest := float64(headLevels)
		if l.decay < 0 {
			heaviest, p.mean = hi, -p.mean
		}
		p = p.plus(part{mass: l.at(heaviest), mean: heaviest - l.origin()})
	}
	for j := int(min(hi, headLevels-1)); j >= lo; j-- {
		p = p.join(part{mass: l.head[j], mean: float64(j) - l.origin()})
	}
	return p
}

// moments gives the mean and variance with a capacity.
func (l *levels) moments(of engine.Quantity) (mean, variance float64) {
	origin := l.origin()
	busy, idle := l.load/(1+l.lost), l.content(0)
	if of == engine.SystemContent || of == engine.QueueLength {
		p := l.span(2, l.last).plus(part{mass: 1, mean: -1}).
			join(part{mass: l.waiting(0), mean: -origin}).
			join(part{mass: l.lost, mean: l.last - origin})
		if of == engine.QueueLength {
			return origin + p.mean, p.variance
		}
		return withService(origin+p.mean, p.variance, busy, idle)
	}
	wait := l.waitPart()
	if of == engine.WaitingTime {
		return origin + wait.mean, wait.variance
	}
	// A busy server holds the wait of an accepted packet and a uniform share of its service.
	mean = origin + wait.mean + 0.5
	return busy * mean, busy * (wait.variance + 1.0/12 + idle*mean*mean)
}

// waitPart splits the wait as levels.wait does. Term i is a level, plus i, less
// the time u of arrival i + 1 given that it comes within a service time; the
// moments of that cut Erlang law are ratios of Poisson tails.
func (l *levels) waitPart() part {
	a := newArrivals(l.load)
	// Below this load u no longer depends on it, and the ratios would underflow.
	rate := max(l.load, 1e-18)
	cut := newArrivals(rate)
	total := part{mass: l.at(0), mean: -l.origin()}
	for i := 0; i <= reach && float64(i) < l.last && cut.tail[i+2] > 1e-290; i++ {
		mean := float64(i+1) * (cut.tail[i+1] / cut.tail[i]) / rate
		next := float64(i+2) * (cut.tail[i+2] / cut.tail[i+1]) / rate
		found := l.span(1, l.last-float64(i)).join(part{mass: l.at(0), mean: 1 - l.origin()})
		total = total.join(found.plus(part{a.tail[i], float64(i) - mean, mean * (next - mean)}))
	}
	return total
}
