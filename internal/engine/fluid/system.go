package fluid

import (
	"context"
	"fmt"
	"math"
	"slices"

	"queued/internal/engine"
)

const (
	// tie is the relative gap within which a rate equals the service rate, as
	// three times 0.1 equals 0.3. It matters: P(workload > 0) jumps there.
	tie = 1e-14
	// maxClasses bounds the work of merging equal classes.
	maxClasses = 1000
)

// group is all the sources that share one chain.
type group struct {
	chain
	count int
}

// system is a checked model. Equal classes are merged, and those that send at a
// constant rate only take from the service rate.
type system struct {
	service, meanRate float64
	// constant is the rate of the sources that are in no group.
	constant exactSum
	groups   []group
	// groupOf gives the group of each class, or -1.
	groupOf []int
	notes   []string
}

func (m *Model) system(ctx context.Context) (*system, error) {
	if err := checkPositive("/service_rate", m.ServiceRate); err != nil {
		return nil, err
	}
	if len(m.Classes) == 0 || len(m.Classes) > maxClasses {
		return nil, engine.Invalid("/classes", "there are %d classes; give from 1 to %d", len(m.Classes), maxClasses)
	}
	s := &system{service: m.ServiceRate}
	for i, class := range m.Classes {
		pointer := fmt.Sprintf("/classes/%d", i)
		if class.Count < 0 || float64(class.Count) > maxCount {
			return nil, engine.Invalid(pointer+"/count", "count is %d; it must be from 0 to %g", class.Count, maxCount)
		}
		c, notes, err := class.Source.chain(ctx, pointer+"/source")
		if err != nil {
			return nil, err
		}
		s.notes = append(s.notes, notes...)
		s.meanRate += float64(class.Count) * c.meanRate()
		s.groupOf = append(s.groupOf, s.add(c, class.Count))
	}
	if s.slack() <= tie*s.service && s.queues() {
		return nil, engine.Unstable("/service_rate", "load is %.6g; it must be below 1, so service_rate must be above the mean rate of %.10g", s.load(), s.meanRate)
	}
	return s, nil
}

// add takes in sources, and returns their group or -1.
func (s *system) add(c chain, count int) int {
	if count == 0 || (c.spread() == 0 && !c.noisy()) {
		s.constant = s.constant.plus(float64(count), c.rates[0])
		return -1
	}
	g := slices.IndexFunc(s.groups, func(g group) bool { return g.equal(c) })
	if g < 0 {
		g = len(s.groups)
		s.groups = append(s.groups, group{chain: c})
	}
	s.groups[g].count += count
	return g
}

func (s *system) load() float64  { return s.meanRate / s.service }
func (s *system) slack() float64 { return s.service - s.meanRate }
func (s *system) noisy() bool    { return slices.ContainsFunc(s.groups, group.noisy) }

// drift is how fast the queue grows while the groups send at this rate.
func (s *system) drift(rate exactSum) float64 {
	drift := rate.add(s.constant).plus(-1, s.service).value()
	if math.Abs(drift) <= tie*s.service {
		return 0
	}
	return drift
}

// driftWhen is the drift while each source sends at the chosen one of its rates.
func (s *system) driftWhen(choose func(rates []float64) float64) float64 {
	var rate exactSum
	for _, g := range s.groups {
		rate = rate.plus(float64(g.count), choose(g.rates))
	}
	return s.drift(rate)
}

// queues reports whether a queue ever forms.
func (s *system) queues() bool { return s.noisy() || s.driftWhen(slices.Max) > 0 }

// reversed runs every source backwards. The workload has the law of the highest
// level that the net input of the reversed system ever reaches.
func (s *system) reversed() *system {
	r := *s
	r.groups = slices.Clone(s.groups)
	for i, g := range s.groups {
		r.groups[i].chain = g.reversed()
	}
	return &r
}

// loadError is what rounding does to a tail of 1e-15 through the slack alone,
// which is a difference of nearly equal rates at a load near 1.
func (s *system) loadError() float64 { return 2e-13 * s.service / s.slack() }

// exactSum is a sum of products in twice the precision of a float64, so that
// a total rate that is close to the service rate leaves an accurate drift.
type exactSum struct{ high, low float64 }

func (s exactSum) value() float64 { return s.high + s.low }

// plus returns s + a b.
func (s exactSum) plus(a, b float64) exactSum {
	product := float64(a * b) // the conversion keeps the compiler from fusing
	return s.add(exactSum{product, math.FMA(a, b, -product)})
}

func (s exactSum) add(t exactSum) exactSum {
	high := s.high + t.high
	part := high - s.high
	return exactSum{high, (s.high - (high - part)) + (t.high - part) + s.low + t.low}
}

// An observer sees each state more or less often than the clock does: by the
// factor base + the sum over groups of perRate[g] times the group's total rate.
type observer struct {
	base    float64
	perRate []float64
}

// weight is the observer's factor, given the rate of each group.
func (o observer) weight(rates []float64) float64 {
	weight := o.base
	for g, factor := range o.perRate {
		weight += factor * rates[g]
	}
	return weight
}

// arrivals is the observer that rides on the fluid of one class, or of all if
// class is nil. Where that fluid has a constant rate, or none, it is the clock.
func (s *system) arrivals(class *int) observer {
	perRate := make([]float64, len(s.groups))
	if class == nil && s.meanRate > 0 {
		for g := range perRate {
			perRate[g] = 1 / s.meanRate
		}
		return observer{s.constant.value() / s.meanRate, perRate}
	}
	if class != nil && s.groupOf[*class] >= 0 {
		g := s.groupOf[*class]
		if rate := float64(s.groups[g].count) * s.groups[g].meanRate(); rate > 0 {
			perRate[g] = 1 / rate
			return observer{0, perRate}
		}
	}
	return clock()
}

// clock is the observer that comes at an arbitrary instant.
func clock() observer { return observer{base: 1} }
