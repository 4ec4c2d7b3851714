package bound_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/combin"

	"queued/internal/engine/slotted/arrival"
	"queued/internal/engine/slotted/bound"
	"queued/internal/engine/slotted/finite"
)

// A pmf is a measure on the whole numbers.
type pmf []float64

func (p pmf) times(q pmf) pmf {
	out := make(pmf, len(p)+len(q)-1)
	for i, x := range p {
		floats.AddScaled(out[i:i+len(q)], x, q)
	}
	return out
}

func (p pmf) power(n int) pmf {
	out := pmf{1}
	for range n {
		out = out.times(p)
	}
	return out
}

func (p pmf) plus(weight float64, q pmf) pmf {
	out := make(pmf, max(len(p), len(q)))
	copy(out, p)
	floats.AddScaled(out[:len(q)], weight, q)
	return out
}

func (p pmf) tail(x int) float64 { return floats.Sum(p[min(x+1, len(p)):]) }

// exact is a queue of one or two classes, solved as a Markov chain with a buffer.
type exact struct {
	bound.Traffic
	solution *finite.Solution
}

func solveExactly(t testing.TB, traffic bound.Traffic, buffer int) exact {
	t.Helper()
	e := exact{Traffic: traffic}
	var work []arrival.Class
	for b, class := range traffic.Classes {
		source := emptySource((len(class.Source.Batches)-1)*(len(e.size(b))-1), class.Source.Phases())
		for k, batch := range class.Source.Batches {
			for units, p := range e.size(b).power(k) {
				for i, row := range batch {
					floats.AddScaled(source.Batches[units][i], p, row)
				}
			}
		}
		work = append(work, arrival.Class{Source: source, Count: class.Count})
	}
	e.solution = must(finite.Solve(t.Context(), work, traffic.Servers, buffer))(t)
	return e
}

func (e exact) size(class int) pmf {
	if class < len(e.Service) && len(e.Service[class]) > 0 {
		return append(pmf{0}, e.Service[class]...)
	}
	return pmf{0, 1}
}

// packets returns the law of what a class sends in a slot that starts in a phase.
func (e exact) packets(phase, class int) pmf {
	law := pmf{1}
	if class < len(e.Classes) {
		for state, sources := range e.solution.Process().Occupancy(phase, class) {
			var one pmf
			for _, batch := range e.Classes[class].Source.Batches {
				one = append(one, floats.Sum(batch[state]))
			}
			law = law.times(one.power(sources))
		}
	}
	return law
}

// ahead counts the packets of a class by the work of their own slot that is
// ahead of them, going through every place in the slot and who may be before it.
func (e exact) ahead(phase, class int) pmf {
	other, counts := 1-class, pmf{0}
	choose := func(n, k int) float64 { return math.Exp(combin.LogGeneralizedBinomial(float64(n), float64(k))) }
	for own, p := range e.packets(phase, class) {
		for others, q := range e.packets(phase, other) {
			for i := range own {
				for j := range others + 1 {
					chance := float64(own) / float64(own+others) * choose(own-1, i) * choose(others, j) / choose(own+others-1, i+j)
					if e.ByClass && j == class*others {
						chance = 1
					} else if e.ByClass {
						continue
					}
					counts = counts.plus(p*q*chance, e.size(class).power(i).times(e.size(other).power(j)))
				}
			}
		}
	}
	return counts
}

func (e exact) law(kind bound.Kind, class int) pmf {
	law := pmf{0}
	for phase := range e.solution.Process().Phases() {
		level, leftover := make(pmf, e.solution.Highest()+1), make(pmf, e.solution.Highest()+1)
		for n := range level {
			level[n] = e.solution.Mass(n)[phase]
			leftover[max(n-e.Servers, 0)] += level[n]
		}
		switch kind {
		case bound.Level:
			law = law.plus(1, level)
		case bound.Leftover:
			law = law.plus(1, leftover)
		default:
			for b := range e.Classes {
				if class != b && class != bound.AnyClass {
					continue
				}
				last := e.ahead(phase, b)
				if kind == bound.Through {
					last = last.times(e.size(b))
				}
				law = law.plus(1, leftover.times(last))
			}
		}
	}
	floats.Scale(1/floats.Sum(law), law)
	return law
}
