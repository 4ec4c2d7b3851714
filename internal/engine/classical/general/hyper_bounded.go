package general

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"queued/internal/engine"
)

// A progress holds, for each phase, the probability that so many services have
// ended and the next is in that phase. Rows may stop short: the rest is 0.
type progress [][]float64

// A transition is the progress made in a fixed time, from each phase.
type transition []progress

// faint is the probability that is dropped, so that no product is subnormal.
const faint = 1e-150

// draining follows the work of at most `packets` hyperexponential services.
type draining struct {
	phases  hyper
	packets int
	// powers[i] is the transition over unit 2^i. The last leaves no work.
	unit   float64
	powers []transition
}

// bounded lets the packets that are found drain away. The transition over a
// time is put together from repeated squares, so its cost grows only with the
// logarithm of the ratio of the means.
func (h hyper) bounded(q *queue, c *content, quantity engine.Quantity) boundedTail {
	return boundedTail{at: lazyTail(func(ctx context.Context) (tailFunc, error) {
		_, most := c.levels(quantity)
		if phases := float64(len(h)); phases*(most+1) > 12e3 || phases*phases*phases*(most+30)*(most+30) > 2e9 {
			return nil, engine.TooLarge("/capacity", "the tails of times cost too much with %d means and room for %d packets; give a smaller capacity or fewer means. Moments, `system_content` and the loss ratio are still there", len(h), q.capacity)
		}
		found, packets := h.found(c, int(most), quantity)
		d := &draining{phases: h, packets: packets}
		if err := d.square(ctx); err != nil {
			return nil, err
		}
		return func(ctx context.Context, x float64) (float64, error) { return d.tail(ctx, found, x) }, nil
	})}
}

// found returns the state at the start, counted as progress on the most packets that there can be.
func (h hyper) found(c *content, most int, quantity engine.Quantity) (found progress, packets int) {
	packets, scale := most, 1.0
	switch quantity {
	case engine.Delay:
		packets++
	case engine.Workload:
		scale = c.accepted()
	}
	for _, phase := range h {
		row := make([]float64, packets)
		arrivals, mass := c.rate*phase.value, 0.0
		for n := 1; n <= most; n++ {
			started, leaving := c.entries(float64(n))
			mass = (phase.probability*started + mass) * arrivals / (1 + leaving*arrivals)
			row[most-n] = scale * mass
		}
		if quantity == engine.Delay {
			row[most] = phase.probability * c.seen.Mass(0)
		}
		found = append(found, row)
	}
	return found, packets
}

// briefly advances by at most the shortest mean, by uniformisation.
func (d *draining) briefly(from progress, time float64) progress {
	fastest := d.phases[0].value
	state, sum := make(progress, len(from)), make(progress, len(from))
	const steps = 24
	length := 0
	for _, row := range from {
		length = min(max(length, len(row)+steps), d.packets)
	}
	for i, row := range from {
		state[i], sum[i] = make([]float64, length), make([]float64, length)
		copy(state[i], row)
	}
	ended, weight := make([]float64, length+1), math.Exp(-time/fastest)
	for step := 1.0; step <= steps; step++ {
		clear(ended)
		for i, phase := range d.phases {
			floats.AddScaled(sum[i], weight, state[i])
			floats.AddScaled(ended[1:], fastest/phase.value, state[i])
			floats.Scale((phase.value-fastest)/phase.value, state[i])
		}
		for i, phase := range d.phases {
			floats.AddScaled(state[i], phase.probability, ended[:length])
		}
		weight *= time / fastest / step
	}
	return sum.trimmed()
}

// through advances by a transition.
func (d *draining) through(ctx context.Context, from progress, t transition) (progress, error) {
	to := make(progress, len(from))
	for j := range to {
		to[j] = make([]float64, d.packets)
		for i, row := range from {
			for n, mass := range row {
				if more := t[i][j]; mass > 0 {
					more = more[:min(len(more), d.packets-n)]
					floats.AddScaled(to[j][n:n+len(more)], mass, more)
				}
				if n%512 == 0 && ctx.Err() != nil {
					return nil, ctx.Err()
				}
			}
		}
	}
	return to.trimmed(), nil
}

func (p progress) trimmed() progress {
	for i, row := range p {
		length := 0
		for n, mass := range row {
			if mass < faint {
				row[n] = 0
			} else {
				length = n + 1
			}
		}
		p[i] = slices.Clone(row[:length])
	}
	return p
}

func (p progress) total() (sum float64) {
	for _, row := range p {
		sum += floats.Sum(row)
	}
	return sum
}

// square fills in the powers.
func (d *draining) square(ctx context.Context) error {
	_, exponent := math.Frexp(d.phases[0].value)
	d.unit = math.Ldexp(1, exponent-1)
	for time, left := d.unit, true; left; time *= 2 {
		power := make(transition, len(d.phases))
		left = false
		for i, phase := range d.phases {
			if len(d.powers) == 0 {
				start := make(progress, len(d.phases))
				start[i] = []float64{1}
				power[i] = d.briefly(start, time)
			} else {
				half := d.powers[len(d.powers)-1]
				var err error
				if power[i], err = d.through(ctx, half[i], half); err != nil {
					return err
				}
			}
			// Squaring would double this entry's rounding error each time.
			if stay := power[i][i]; len(stay) > 0 {
				stay[0] = math.Exp(-time / phase.value)
			}
			left = left || power[i].total() > 0
		}
		d.powers = append(d.powers, power)
	}
	return nil
}

// tail returns the probability that work is left after a time.
func (d *draining) tail(ctx context.Context, state progress, time float64) (float64, error) {
	if time >= math.Ldexp(d.unit, len(d.powers)-1) {
		return 0, nil
	}
	for i, power := range slices.Backward(d.powers) {
		if span := math.Ldexp(d.unit, i); time >= span {
			var err error
			if state, err = d.through(ctx, state, power); err != nil {
				return 0, err
			}
			time -= span
		}
	}
	return d.briefly(state, time).total(), nil
}
