package slot

import (
	"context"
	"fmt"

	"queued/internal/engine"
	"queued/internal/engine/slotted/source"
)

// Phases is the phase space of lumped, superposed traffic.
type Phases interface {
	Phases() int
	// Occupancy says how many sources of a class are in each of their states.
	Occupancy(phase, class int) []int
}

// AnyClass tags a packet picked at random from all classes.
const AnyClass = -1

// A Slot knows what a slot brings, given the phase in which it starts. Given
// that phase, the sources are independent of each other and of the queue.
type Slot struct {
	mix     source.Mix
	phases  Phases
	byClass bool
	packets engine.Lazy[[][]Series] // by phase and class
	work    engine.Lazy[[]Series]
	ahead   []engine.Lazy[[]Series] // for AnyClass, and then for each class
}

// New returns the slot of a mix in which every class sends. Its packets enter
// class by class, or else at random.
func New(mix source.Mix, phases Phases, byClass bool) *Slot {
	return &Slot{mix: mix, phases: phases, byClass: byClass, ahead: make([]engine.Lazy[[]Series], len(mix)+1)}
}

// Marginal returns the law of the work in an arbitrary slot.
func Marginal(ctx context.Context, mix source.Mix) (Series, error) {
	a, work := newAlgebra(ctx, mix), zero()
	for _, c := range mix {
		var one Series
		for i, law := range c.Process.Leaving() {
			one = one.Plus(c.Process.Stationary()[i], Series{0, law})
		}
		work = a.compound(work, a.power(one.Trimmed(a.floor), c.Count), Of(c.Service))
	}
	return work, ctx.Err()
}

// Packets returns the law of the packets, by phase and class.
func (s *Slot) Packets(ctx context.Context) ([][]Series, error) {
	return s.packets.Get(ctx, func(ctx context.Context) ([][]Series, error) {
		a, counts := newAlgebra(ctx, s.mix), make([][]Series, s.phases.Phases())
		for class, c := range s.mix {
			leaving, known := c.Process.Leaving(), map[string]Series{}
			for phase := range counts {
				occupancy := s.phases.Occupancy(phase, class)
				key := fmt.Sprint(occupancy)
				law, ok := known[key]
				if !ok {
					law = zero()
					for state, n := range occupancy {
						law = a.times(law, a.power(Series{0, leaving[state]}.Trimmed(a.floor), n))
					}
					known[key] = law
				}
				counts[phase] = append(counts[phase], law)
			}
		}
		return counts, ctx.Err()
	})
}

// eachPhase applies f to the laws of the classes' packets in each phase.
func (s *Slot) eachPhase(ctx context.Context, f func(a algebra, counts []Series) Series) ([]Series, error) {
	counts, err := s.Packets(ctx)
	if err != nil {
		return nil, err
	}
	a, out := newAlgebra(ctx, s.mix), make([]Series, len(counts))
	for phase := 0; phase < len(out) && ctx.Err() == nil; phase++ {
		out[phase] = f(a, counts[phase])
	}
	return out, ctx.Err()
}

// Work returns the law of a slot's work, in each phase.
func (s *Slot) Work(ctx context.Context) ([]Series, error) {
	return s.work.Get(ctx, func(ctx context.Context) ([]Series, error) {
		return s.eachPhase(ctx, s.workOf)
	})
}

// MeanWork returns the mean of a slot's work, in each phase.
func (s *Slot) MeanWork() []float64 {
	means := make([]float64, s.phases.Phases())
	for class, c := range s.mix {
		for state, law := range c.Process.Leaving() {
			mean := Series{0, law}.derivative().Sum() * c.Service.Cumulants().Mean
			for phase := range means {
				means[phase] += mean * float64(s.phases.Occupancy(phase, class)[state])
			}
		}
	}
	return means
}

// workOf returns the law of the work of the first len(counts) classes.
func (s *Slot) workOf(a algebra, counts []Series) Series {
	work := zero()
	for class, count := range counts {
		work = a.compound(work, count, Of(s.mix[class].Service))
	}
	return work
}

// Tagged describes packets that share a law of transmission time.
type Tagged struct {
	// Ahead[phase] gives each n the mean number of these packets, in one slot,
	// that enter behind n units of that slot's work.
	Ahead   []Series
	Service Series
}

// Tag describes the packets of a class, or of AnyClass.
func (s *Slot) Tag(ctx context.Context, class int) ([]Tagged, error) {
	service := s.mix.Service()
	switch {
	case class != AnyClass:
		service = s.mix[class].Service
	case service == nil:
		var all []Tagged
		for class := range s.mix {
			one, err := s.Tag(ctx, class)
			if err != nil {
				return nil, err
			}
			all = append(all, one...)
		}
		return all, nil
	}
	ahead, err := s.ahead[class+1].Get(ctx, func(ctx context.Context) ([]Series, error) {
		return s.eachPhase(ctx, s.rule(class))
	})
	return []Tagged{{ahead, Of(service)}}, err
}

// rule picks the way to find the work ahead of a class's packets in one phase.
func (s *Slot) rule(class int) func(algebra, []Series) Series {
	common := s.mix.Service()
	switch {
	case class == AnyClass:
		// One packet has p others ahead of it just when there are more than p.
		return func(a algebra, counts []Series) Series {
			return a.compound(zero(), total(a, zero(), counts, AnyClass).beyond(), Of(common))
		}
	case s.byClass:
		return func(a algebra, counts []Series) Series {
			return a.compound(s.workOf(a, counts[:class]), counts[class].beyond(), Of(s.mix[class].Service))
		}
	case common != nil:
		// Among n packets, each place holds one of the class with probability (its packets) / n.
		return func(a algebra, counts []Series) Series {
			own := counts[class].mapped(func(n float64) float64 { return n })
			share := total(a, own, counts, class).mapped(func(n float64) float64 { return 1 / max(n, 1) })
			return a.compound(zero(), share.beyond(), Of(common))
		}
	}
	return func(a algebra, counts []Series) Series { return s.shuffled(a, counts, class) }
}

// total convolves base with the packets of all classes but one.
func total(a algebra, base Series, counts []Series, except int) Series {
	for class, count := range counts {
		if class != except {
			base = a.times(base, count)
		}
	}
	return base
}

// shuffled finds the work ahead where classes differ in their transmission
// times and enter at random. With the tagged packet at a uniform place u, each
// other packet is ahead with probability u, independently. The result is a
// polynomial in u, which Gauss-Legendre quadrature integrates exactly.
func (s *Slot) shuffled(a algebra, counts []Series, class int) Series {
	places, weights := Places(total(a, zero(), counts, AnyClass).End()/2 + 1)
	var sum Series
	for node, u := range places {
		ahead := zero()
		for other, count := range counts {
			if other == class {
				count = count.derivative()
			}
			ahead = a.compound(ahead, count, Series{0, []float64{1 - u}}.Plus(u, Of(s.mix[other].Service)))
		}
		sum = sum.Plus(weights[node], ahead)
	}
	return sum
}
