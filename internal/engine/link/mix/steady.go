package mix

import (
	"math"

	"queued/internal/engine"
	"queued/internal/engine/numeric"
)

// maxSteadyTerms caps the terms of Beneš's sum, at a few milliseconds.
const maxSteadyTerms = 60000

// steadyUpper is Beneš's bound for a few classes of periodic sources that never
// pause, and 1 for other traffic. The workload exceeds x only if exactly x + t
// has arrived in some time t, and each set of packet counts allows one such t.
func (m *model) steadyUpper(x float64) float64 {
	most := m.most(nil)
	if math.IsInf(most, 1) {
		return 1
	}
	// No busy period outlasts longest. Sources of one period repeat themselves after it.
	longest, onePeriod := (most-x)/max(1-m.load, 0), true
	for i := range m.Sources {
		s := &m.Sources[i]
		if len(s.Chain.modes) > 0 {
			return 1
		}
		onePeriod = onePeriod && s.Interval == m.Sources[0].Interval
	}
	if onePeriod {
		longest = min(longest, m.Sources[0].Interval)
	}
	terms := float64(len(m.Sources))
	for i := range m.Sources {
		terms *= m.Sources[i].Count*math.Ceil(longest/m.Sources[i].Interval) + 1
	}
	if !(terms <= maxSteadyTerms) {
		return 1
	}

	counts := make([]float64, len(m.Sources))
	var sum func(class int, work float64) float64
	sum = func(class int, work float64) float64 {
		if class == len(counts) {
			return m.steadyTerm(counts, work-x, onePeriod)
		}
		s, total := &m.Sources[class], 0.0
		for k := 0.0; k <= s.Count*math.Ceil(longest/s.Interval) && work+k*s.Size-x <= longest; k++ {
			counts[class] = k
			total += sum(class+1, work+k*s.Size)
		}
		return total
	}
	return min(sum(0, 0)*(1+1e-9), 1)
}

// steadyTerm is the probability that each class sends its count in a time t.
// With one period, it is multiplied by the chance that the link was idle
// before, which the ballot theorem gives; that makes the sum exact.
func (m *model) steadyTerm(counts []float64, t float64, onePeriod bool) float64 {
	if t <= 0 {
		return 0
	}
	// term takes the observer from one class, or from none for -1.
	term := func(own int) float64 {
		logP, left := 0.0, 0.0
		for i := range m.Sources {
			s := &m.Sources[i]
			whole, part := math.Modf(t / s.Interval)
			sources, extra := s.Count, counts[i]-whole*s.Count
			if i == own {
				sources--
			}
			if logP += numeric.LogBinomial(extra, sources, part, 1-part); math.IsInf(logP, -1) {
				return 0
			}
			left += (sources - extra) * s.Size
		}
		if period := m.Sources[0].Interval; onePeriod && t < period {
			return math.Exp(logP) * max(1-left/(period-t), 0)
		}
		return math.Exp(logP)
	}
	total, rest := 0.0, 1.0
	for i, share := range m.view {
		if share > 0 {
			total, rest = total+share*term(i), rest-share
		}
	}
	if rest > 1e-12 {
		total += rest * term(-1)
	}
	return total
}

// steadyLoss bounds from below the work that one class of such sources loses in
// a unit of time. If a packet would find the unlimited queue too full, then
// every period has a loss.
func (m *model) steadyLoss(buffer float64) float64 {
	if len(m.Sources) != 1 || m.Sources[0].Count >= maxSteadyTerms {
		return 0
	}
	s := &m.Sources[0]
	own := *m
	own.view = View{1}
	if tooFull := own.steadyUpper(buffer - s.Size); tooFull < 1 {
		return tooFull * (1 - 2e-9) * s.peak()
	}
	return 0
}

// loneLoss encloses the work that is lost in a unit of time where one such source
// is all the traffic, and is faster than the link. Nothing is random then, so it
// follows the queue from empty until it is empty again.
func (m *model) loneLoss(buffer float64) (engine.Interval, bool) {
	const mostPackets = 1e5
	if len(m.Sources) != 1 || len(m.Streams)+len(m.Fluids) > 0 || m.load <= 1 {
		return engine.Interval{}, false
	}
	s := &m.Sources[0]
	if s.Count != 1 || !s.Periodic || len(s.Chain.modes) > 0 {
		return engine.Interval{}, false
	}
	if buffer >= s.Size+s.Interval { // the link is never idle
		return engine.Interval{Lower: m.load - 1, Upper: m.load - 1}, true
	}
	accepted, rounding := 0.0, 1e-9*s.Size
	for sent := 0.0; sent < mostPackets; sent++ {
		work := accepted*s.Size - sent*s.Interval
		if sent > 0 && work <= rounding {
			lost := m.load * (sent - accepted) / sent
			return engine.Interval{Lower: lost, Upper: lost}, true
		}
		if work+s.Size <= buffer+rounding {
			accepted++
		}
	}
	// The link idles for less than an interval in so many.
	return engine.Interval{Lower: m.load - 1, Upper: m.load - 1 + 1/mostPackets}, true
}

// leadUpper bounds the tail for periodic sources whose peak rates fit the link,
// even if they fill it: the workload is at most the sum of their classes' leads.
func (m *model) leadUpper(x float64) float64 {
	if math.IsInf(m.most(nil), 1) {
		return 1
	}
	best := 0.0
	for theta := m.steepest; theta*x > 0.1; theta /= 1.2 {
		exponent := -theta * x
		for i := range m.Sources {
			exponent += logLead(m.Sources[i].Count, theta*m.Sources[i].Size)
		}
		best = min(best, exponent)
	}
	return math.Exp(best)
}
