package sim

import "math"

// options is what a source may do in one state, arranged for many copies:
// most of them do the usual thing, and only the others need random numbers.
type options struct {
	usual  outcome
	others []outcome
	pick   choice
	// unusual is the chance of the others, and rate is -log(1 - unusual).
	unusual, rate float64
}

func newOptions(outcomes []outcome, states int) []options {
	byState := make([]options, states)
	for _, o := range outcomes {
		at := &byState[o.from]
		if o.probability > at.usual.probability {
			at.usual, o = o, at.usual
		}
		if o.probability > 0 {
			at.others = append(at.others, o)
		}
	}
	for i := range byState {
		at := &byState[i]
		weights := make([]float64, len(at.others))
		for k, o := range at.others {
			weights[k] = o.probability
		}
		at.pick = newChoice(weights)
		at.unusual = at.pick.total() / (at.pick.total() + at.usual.probability)
		at.rate = -math.Log1p(-at.unusual)
	}
	return byState
}

// copies is a class in motion, as the number of its copies in each state.
type copies struct {
	options      []options
	counts, next []int64
	// usualLeft counts, for each state, the copies' turns until one does something unusual.
	usualLeft []int64
}

func newCopies(r *run, options []options) *copies {
	n := len(options)
	c := &copies{options: options, counts: make([]int64, n), next: make([]int64, n), usualLeft: make([]int64, n)}
	for i := range options {
		if len(options[i].others) > 0 {
			c.usualLeft[i] = r.failures(options[i].rate)
		}
	}
	return c
}

// scatter puts the copies in independent states.
func (c *copies) scatter(r *run, law choice, count int64) {
	clear(c.counts)
	law.spread(r, count, func(state int, n int64) { c.counts[state] += n })
}

// slot moves every copy on, and returns the packets sent.
func (c *copies) slot(r *run) (packets int64) {
	poisson := 0.0
	take := func(o *outcome, n int64) {
		c.next[o.to] += n
		packets += n * o.packets
		poisson += float64(n) * o.poisson
	}
	for i, n := range c.counts {
		if n == 0 {
			continue
		}
		at, unusual := &c.options[i], int64(0)
		switch {
		case len(at.others) == 0:
		case float64(n)*at.unusual > smallMean:
			unusual = r.binomial(n, at.unusual)
		default:
			for ; c.usualLeft[i] < n; c.usualLeft[i] += 1 + r.failures(at.rate) {
				unusual++
			}
			c.usualLeft[i] -= n
		}
		take(&at.usual, n-unusual)
		if unusual > 0 {
			at.pick.spread(r, unusual, func(k int, n int64) { take(&at.others[k], n) })
		}
		c.counts[i] = 0
	}
	c.counts, c.next = c.next, c.counts
	if poisson > 0 {
		packets += r.poisson(poisson)
	}
	return packets
}
