package fluid

import (
	"slices"

	"queued/internal/engine/numeric/matrix"
)

// negligible is the stationary probability below which a state is left out of
// the reversed chain, whose rates are ratios of such probabilities.
const negligible = 1e-200

// chain is a checked source, without its transient states.
type chain struct {
	// jumps holds the generator with zeros on its diagonal.
	jumps            matrix.Matrix
	rates, variances []float64
	law              []float64 // stationary
}

func (c chain) states() int       { return len(c.rates) }
func (c chain) meanRate() float64 { return matrix.Dot(c.law, c.rates) }
func (c chain) noisy() bool       { return slices.Max(c.variances) > 0 }
func (c chain) spread() float64   { return slices.Max(c.rates) - slices.Min(c.rates) }

func (c chain) equal(d chain) bool {
	return slices.Equal(c.rates, d.rates) && slices.Equal(c.variances, d.variances) && slices.Equal(c.jumps.Data, d.jumps.Data)
}

// restricted keeps only the given states.
func (c chain) restricted(states []int) chain {
	return chain{
		jumps:     c.jumps.Select(states, states),
		rates:     pick(c.rates, states),
		variances: pick(c.variances, states),
		law:       pick(c.law, states),
	}
}

// reversed returns the chain as it runs backwards in time.
func (c chain) reversed() chain {
	var states []int
	for i, p := range c.law {
		if p >= negligible {
			states = append(states, i)
		}
	}
	r := c.restricted(states)
	r.jumps = r.jumps.Transposed()
	for i := range r.states() {
		for j, rate := range r.jumps.Row(i) {
			r.jumps.Set(i, j, rate*(r.law[j]/r.law[i]))
		}
	}
	return r
}

// growth returns, for each state, the rate at which E exp(theta A(t)) grows
// while the source stays there, if A counts what it sends above the rate base.
func (c chain) growth(theta, base float64) []float64 {
	growth := make([]float64, c.states())
	for i := range growth {
		growth[i] = theta * (c.rates[i] - base + theta*c.variances[i]/2)
	}
	return growth
}

func pick(values []float64, indices []int) []float64 {
	picked := make([]float64, len(indices))
	for i, index := range indices {
		picked[i] = values[index]
	}
	return picked
}

func ones(n int) []float64 { return slices.Repeat([]float64{1}, n) }
