package sim

// modulation is independent copies of some continuous-time chains, whose
// states are numbered one chain after another.
type modulation struct {
	groups []group
	// For each state: its group, its rate of leaving, and where to within the group.
	groupOf []int
	leaving []float64
	jumps   []choice
	// rate is the mean number of jumps in a unit of time.
	rate float64
}

// group is the copies of one chain.
type group struct {
	first int
	count int64
	start choice
}

// add appends copies of a chain, which start in states drawn from start.
func (m *modulation) add(c chain, start choice, count int64) {
	for i, row := range c.moves {
		others := append([]float64(nil), row...)
		others[i] = 0
		m.groupOf, m.leaving, m.jumps = append(m.groupOf, len(m.groups)), append(m.leaving, c.leaving(i)), append(m.jumps, newChoice(others))
		m.rate += float64(count) * c.stationary[i] * c.leaving(i)
	}
	m.groups = append(m.groups, group{len(m.leaving) - len(c.moves), count, start})
}

// scatter fills counts with the copies in each state at the start.
func (m *modulation) scatter(r *run, counts []float64) {
	clear(counts)
	for _, g := range m.groups {
		g.start.spread(r, g.count, func(state int, n int64) { counts[g.first+state] += float64(n) })
	}
}

// pick returns the state in whose share u falls, of the sum of counts times rates, which must be above 0.
func pick(counts, rates []float64, u float64) (state int) {
	for i, n := range counts {
		if share := n * rates[i]; share > 0 {
			if state, u = i, u-share; u < 0 {
				break
			}
		}
	}
	return state
}

// jump moves one copy, given the summed rate of leaving.
func (m *modulation) jump(r *run, counts []float64, rate float64) {
	from := pick(counts, m.leaving, r.Float64()*rate)
	counts[from]--
	counts[m.groups[m.groupOf[from]].first+m.jumps[from].draw(r)]++
}

// dot sums counts times values.
func dot(counts, values []float64) (sum float64) {
	for i, n := range counts {
		sum += n * values[i]
	}
	return sum
}

// onOff is a chain with state 0 off and state 1 on. An off period of 0 leaves it on.
func onOff(meanOn, meanOff float64) [][]float64 {
	if meanOff == 0 {
		return [][]float64{{0, 1 / meanOn}, {0, 0}}
	}
	return [][]float64{{0, 1 / meanOff}, {1 / meanOn, 0}}
}
