package link

import (
	"context"
	"fmt"
	"math"
	"reflect"
	"slices"
	"sync"

	"queued/internal/engine"
	"queued/internal/engine/link/convolve"
)

const (
	maxHops = 64
	// independence is what a path assumes.
	independence = "The hops' waits, packet sizes and losses are taken as independent, and each hop as meeting its own traffic afresh. Bursts that cross several hops together break this."
)

func hopPointer(i int) string { return fmt.Sprintf("/hops/%d", i) }

// Validate implements engine.Model.
func (p *Path) Validate() error {
	if len(p.Hops) == 0 || len(p.Hops) > maxHops {
		return engine.Invalid("/hops", "there are %d hops; give from 1 to %d", len(p.Hops), maxHops)
	}
	for i := range p.Hops {
		hop := &p.Hops[i]
		if hop.Type != hop.Traits().Type {
			return engine.Invalid(hopPointer(i)+"/type", "type is %q; every hop is a `link`", hop.Type)
		}
		if err := hop.Validate(); err != nil {
			return engine.Under(hopPointer(i), err)
		}
	}
	return nil
}

// twin returns the first hop that has the same queue as hop i.
func (p *Path) twin(i int) int {
	return slices.IndexFunc(p.Hops, func(other Hop) bool {
		other.Propagation = p.Hops[i].Propagation
		return reflect.DeepEqual(other, p.Hops[i])
	})
}

// Cost implements engine.Model.
func (p *Path) Cost(method engine.MethodName) engine.Cost {
	cost := engine.Cost{Seconds: 0.01 * float64(len(p.Hops)), Bytes: 2 * convolve.Bytes}
	for i := range p.Hops {
		if p.twin(i) == i {
			hop := p.Hops[i].Cost(method)
			cost = cost.Plus(engine.Cost{Seconds: 4 * hop.Seconds, Bytes: hop.Bytes})
		}
	}
	cost.Seconds = min(cost.Seconds, engine.MaxSeconds)
	return cost
}

// Solve implements engine.Model.
func (p *Path) Solve(ctx context.Context, method engine.MethodName) (engine.Solution, error) {
	s := &pathSolution{path: p, hops: make([]*solution, len(p.Hops))}
	var kept int64
	for i := range p.Hops {
		if twin := p.twin(i); twin < i {
			s.hops[i] = s.hops[twin]
			continue
		}
		var err error
		if s.hops[i], err = p.Hops[i].solve(ctx, method, itself); err != nil {
			return nil, engine.Under(hopPointer(i), err)
		}
		if kept += s.hops[i].Outline().Bytes; kept > engine.MaxBytes {
			return nil, engine.TooLarge("/hops", "the first %d hops already need %d MB; leave out the hops that hardly queue", i+1, kept>>20)
		}
	}
	first := s.hops[0].Outline()
	s.about = engine.Outline{Method: first.Method, Load: first.Load, Quantities: p.Traits().Quantities, Classes: first.Classes, Bytes: kept + 2*convolve.Bytes}
	for _, hop := range s.hops[1:] {
		o := hop.Outline()
		s.about.Method, s.about.Load, s.about.Classes = s.about.Method.With(o.Method), new(max(*s.about.Load, *o.Load)), min(s.about.Classes, o.Classes)
	}
	s.about.Method = s.about.Method.Assuming(independence, "The load is that of the busiest hop.")
	return s, nil
}

type pathSolution struct {
	path  *Path
	hops  []*solution
	about engine.Outline
	// sums keeps the wait and the delay of all classes together, with their tables.
	sums sync.Map
}

// Outline implements engine.Solution.
func (s *pathSolution) Outline() engine.Outline { return s.about }

// Measures implements engine.Solution. A packet arrives if no hop drops it.
func (s *pathSolution) Measures(ctx context.Context) (engine.Measures, error) {
	measures := engine.Measures{}
	var estimate, lower, upper float64 // logarithms of the chance to pass
	buffered, bracketed := false, false
	for i, hop := range s.hops {
		figures, err := hop.Measures(ctx)
		if err != nil {
			return nil, engine.Under(hopPointer(i), err)
		}
		loss, ok := figures.Get(lossRatio)
		bounds := engine.Interval{Lower: loss.P, Upper: loss.P}
		if loss.Bounds != nil {
			bounds, bracketed = *loss.Bounds, true
		}
		buffered = buffered || ok
		estimate, lower, upper = estimate+math.Log1p(-loss.P), lower+math.Log1p(-bounds.Lower), upper+math.Log1p(-bounds.Upper)
	}
	lost := func(logPass float64) float64 { return math.Abs(math.Expm1(logPass)) }
	loss := engine.Tail{P: lost(estimate)}
	if bracketed {
		loss.Bounds = &engine.Interval{Lower: lost(lower), Upper: lost(upper)}
	}
	if buffered {
		measures.Put(lossRatio, loss)
	}
	return measures, nil
}

// Distribution implements engine.Solution.
func (s *pathSolution) Distribution(ctx context.Context, sel engine.Selector) (engine.Distribution, error) {
	if kept, ok := s.sums.Load(sel); ok {
		return kept.(engine.Distribution), nil
	}
	if len(s.hops) == 1 {
		d, err := s.hops[0].Distribution(ctx, sel)
		return d, engine.Under(hopPointer(0), err)
	}
	terms := make([]*convolve.Term, len(s.hops))
	propagation := 0.0
	for i, hop := range s.hops {
		if sel.Quantity == engine.Delay {
			propagation += s.path.Hops[i].Propagation
		}
		if terms[i] = terms[s.path.twin(i)]; terms[i] == nil {
			var err error
			if terms[i], err = hop.term(ctx, sel); err != nil {
				return nil, engine.Under(hopPointer(i), err)
			}
		}
	}
	sum := convolve.New(terms, propagation, independence)
	if sel.Class == nil {
		s.sums.Store(sel, sum)
	}
	return sum, nil
}

// term returns a hop's wait or delay in seconds, without propagation. The own
// transmission time is kept apart wherever the wait does not depend on it.
func (s *solution) term(ctx context.Context, sel engine.Selector) (*convolve.Term, error) {
	parts, _ := s.selected(sel.Class)
	groups := bySize(s.ownSizes(sel.Class, parts), math.MaxInt)
	_, estimated := s.queue.(*mixed)
	if sel.Quantity == engine.Delay && len(groups) > 1 && (estimated || s.link.Buffer != nil) {
		delay, err := s.delay(ctx, sel.Class, parts)
		return &convolve.Term{Law: s.inSeconds(delay), Jumps: true}, err
	}
	wait, err := s.queue.wait(ctx, parts)
	term := &convolve.Term{Law: s.inSeconds(wait)}
	if sel.Quantity == engine.Delay {
		total := totalWeight(slices.Concat(groups...))
		for _, group := range groups {
			term.Plus = append(term.Plus, convolve.Atom{At: 8 * group[0].size / s.link.Rate, Mass: totalWeight(group) / total})
		}
	}
	return term, err
}
