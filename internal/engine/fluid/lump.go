package fluid

import (
	"encoding/binary"
	"math"
	"slices"

	"queued/internal/engine/numeric"
	"queued/internal/engine/numeric/matrix"
)

// mostListedStates is the largest number of joint states that are listed one by one.
const mostListedStates = 6000

// jointStates counts the ways to share each group's sources among its states.
func (s *system) jointStates() float64 {
	total := 1.0
	for _, g := range s.groups {
		for i := 1; i < g.states(); i++ {
			total = total * float64(g.count+i) / float64(i)
		}
	}
	return math.Round(total)
}

// An occupancy says how many sources of a group are in each state.
type occupancy []int

func (g group) occupancies() []occupancy {
	var all []occupancy
	current := make(occupancy, g.states())
	var share func(state, left int)
	share = func(state, left int) {
		if state == len(current)-1 || left == 0 {
			current[state] = left
			all = append(all, slices.Clone(current))
		} else {
			for here := left; here >= 0; here-- {
				current[state] = here
				share(state+1, left-here)
			}
		}
		current[state] = 0
	}
	share(0, g.count)
	return all
}

// total adds up a value of each source's state.
func (o occupancy) total(values []float64) exactSum {
	var sum exactSum
	for state, sources := range o {
		if sources > 0 {
			sum = sum.plus(float64(sources), values[state])
		}
	}
	return sum
}

// probability is the multinomial law, as a product of binomials.
func (o occupancy) probability(law []float64) float64 {
	logP, sources, mass := 0.0, o[0], law[0]
	for state := 1; state < len(o); state++ {
		before := mass
		sources, mass = sources+o[state], mass+law[state]
		logP += numeric.LogBinomial(float64(o[state]), float64(sources), law[state]/mass, before/mass)
	}
	return math.Exp(logP)
}

func (o occupancy) key() string {
	var key []byte
	for _, sources := range o {
		key = binary.AppendUvarint(key, uint64(sources))
	}
	return string(key)
}

// lumpedJumps returns the rates between a group's occupancies.
func (g group) lumpedJumps(occupancies []occupancy) matrix.Matrix {
	if g.count == 1 {
		return g.jumps
	}
	index := make(map[string]int, len(occupancies))
	for i, o := range occupancies {
		index[o.key()] = i
	}
	jumps := matrix.New(len(occupancies), len(occupancies))
	for i, o := range occupancies {
		next := slices.Clone(o)
		for from, sources := range o {
			if sources == 0 {
				continue
			}
			for to, rate := range g.jumps.Row(from) {
				if rate > 0 {
					next[from], next[to] = o[from]-1, o[to]+1
					jumps.Set(i, index[next.key()], float64(sources)*rate)
					next[from], next[to] = o[from], o[to]
				}
			}
		}
	}
	return jumps
}

// joint is the chain of all sources together. A state has one occupancy of each
// group, and the first group's changes fastest with the state's number.
type joint struct {
	*system
	occupancies       [][]occupancy
	drifts, variances []float64
}

func (s *system) joint() *joint {
	j := &joint{system: s}
	for _, g := range s.groups {
		j.occupancies = append(j.occupancies, g.occupancies())
	}
	for _, rate := range j.totals(func(g int) []float64 { return s.groups[g].rates }) {
		j.drifts = append(j.drifts, s.drift(rate))
	}
	for _, variance := range j.totals(func(g int) []float64 { return s.groups[g].variances }) {
		j.variances = append(j.variances, variance.value())
	}
	return j
}

// rises reports whether the level can reach a new height in a state, and falls whether a new depth.
func (j *joint) rises(state int) bool { return j.drifts[state] > 0 || j.variances[state] > 0 }
func (j *joint) falls(state int) bool { return j.drifts[state] < 0 || j.variances[state] > 0 }

// totals adds up, in each joint state, a value of the state of every source.
func (j *joint) totals(values func(group int) []float64) []exactSum {
	sums := []exactSum{{}}
	for g, occupancies := range j.occupancies {
		perState := values(g)
		next := make([]exactSum, 0, len(sums)*len(occupancies))
		for _, o := range occupancies {
			part := o.total(perState)
			for _, sum := range sums {
				next = append(next, sum.add(part))
			}
		}
		sums = next
	}
	return sums
}

// jumps returns the Kronecker sum of the groups' generators, with zeros on the diagonal.
func (j *joint) jumps() matrix.Matrix {
	n := len(j.drifts)
	jumps, stride := matrix.New(n, n), 1
	for g, occupancies := range j.occupancies {
		lumped := j.groups[g].lumpedJumps(occupancies)
		for state := range n {
			from := state / stride % len(occupancies)
			for to, rate := range lumped.Row(from) {
				if rate > 0 {
					jumps.Set(state, state+(to-from)*stride, rate)
				}
			}
		}
		stride *= len(occupancies)
	}
	return jumps
}

// laws returns the stationary law in row 0, and that times group g's rate in row 1 + g.
func (j *joint) laws() matrix.Matrix {
	laws := matrix.New(1+len(j.groups), len(j.drifts))
	copy(laws.Row(0), ones(laws.Cols))
	stride := 1
	for g, occupancies := range j.occupancies {
		probabilities, rates := make([]float64, len(occupancies)), make([]float64, len(occupancies))
		for i, o := range occupancies {
			probabilities[i], rates[i] = o.probability(j.groups[g].law), o.total(j.groups[g].rates).value()
		}
		for state := range laws.Cols {
			i := state / stride % len(occupancies)
			laws.Row(0)[state] *= probabilities[i]
			laws.Set(1+g, state, rates[i])
		}
		stride *= len(occupancies)
	}
	for g := range j.groups {
		for state, p := range laws.Row(0) {
			laws.Row(1 + g)[state] *= p
		}
	}
	return laws
}
