package general

import (
	"context"
	"fmt"
	"math"

	"queued/internal/engine"
	"queued/internal/engine/numeric"
)

// bounded conditions on the number of packets found. With n of them, the work
// is what is left of one service, plus a sum of n - 1 whole ones whose atoms are listed.
func (d discrete) bounded(q *queue, c *content, quantity engine.Quantity) boundedTail {
	_, most := c.levels(engine.Workload)
	runStart, _ := c.seen.RunSpan()
	plan := d.planSums(most, runStart)
	at := func(ctx context.Context, x float64) (float64, error) {
		if plan.law == nil {
			return 0, engine.TooLarge("/capacity", "the tails of times cost too much with room for %d packets; give a smaller capacity, or none. Moments, `system_content` and the loss ratio are still there", q.capacity)
		}
		all, err := q.sums.Get(ctx, func(ctx context.Context) (*sums, error) { return newSums(ctx, plan, c.seen) })
		if err != nil {
			return 0, err
		}
		return d.boundedTail(ctx, c, all, quantity, x)
	}
	if plan.step == 0 {
		return boundedTail{at: at}
	}
	// Each of the summed times is off by less than a step.
	off := plan.step * most
	return boundedTail{
		at:   at,
		note: fmt.Sprintf("The sums of %d service times take too many values to list, so the times of waiting packets were rounded to a grid of step %.3g that keeps their mean. Moments are exact.", q.capacity, plan.step),
		bounds: func(ctx context.Context, x float64) (engine.Interval, error) {
			lower, err := at(ctx, x+off)
			if err != nil || x < off {
				return engine.Interval{Lower: lower, Upper: 1}, err
			}
			upper, err := at(ctx, x-off)
			return engine.Interval{Lower: lower, Upper: upper}, err
		},
	}
}

func (d discrete) boundedTail(ctx context.Context, c *content, all *sums, quantity engine.Quantity, x float64) (float64, error) {
	least, most := c.levels(quantity)
	own, tail := 0, 0.0
	if quantity == engine.Delay {
		own, tail = 1, c.seen.Mass(0)*d.survival(x)
	}
	mass := func(n float64) float64 {
		if n == c.capacity {
			return c.full
		}
		return c.seen.Mass(n)
	}
	// First the whole services that pass x by themselves. They show which of
	// the dearer terms, where the service in progress decides, do not count.
	levels := all.levels(c.seen, least, most, own)
	for n, ahead := range levels {
		_, above := split(ahead, x, x)
		tail += mass(n) * above
	}
	left := remainder{content: c}
	for n, ahead := range levels {
		near, above := split(ahead, x-d.longest(), x)
		if len(near) == 0 || mass(n)*(near[0].atLeast-above*(1-1e-15)) < 1e-16*tail {
			continue
		}
		left.prepare(n, c.rate*d.longest())
		for i, a := range near {
			if i%64 == 0 && ctx.Err() != nil {
				return 0, ctx.Err()
			}
			for _, service := range d {
				if spare := service.value - (x - a.value); spare > 2e-15*x {
					tail += a.mass * service.probability * left.at(c.rate*spare)
				}
			}
		}
	}
	if quantity == engine.Workload {
		tail *= c.accepted()
	}
	return tail, nil
}

// remainder gives the time spent at one level within the first stretch of a
// service, times the rate: the mean of gain(k) over the k Poisson arrivals of
// that stretch. A service passes through level n if it starts with n - l
// packets and more than l arrive; the full level then gains from each arrival.
type remainder struct {
	*content
	gain  []float64
	slope float64 // of gain beyond the table
}

// prepare tabulates the gain of level n for stretches with at most so many arrivals on average.
func (r *remainder) prepare(n, arrivals float64) {
	full := n == r.capacity
	if full {
		n = max(n-1, 1)
	}
	r.gain, r.slope = append(r.gain[:0], 0), 0
	passing := 0.0
	for l := 0.0; l < min(n, arrivals+30*math.Sqrt(arrivals)+200); l++ {
		before := passing
		passing += r.starts(n - l)
		switch {
		case !full:
			r.gain = append(r.gain, passing)
		case r.capacity == 1:
			r.slope = passing
		default:
			r.gain, r.slope = append(r.gain, r.gain[len(r.gain)-1]+before), passing
		}
	}
}

func (r *remainder) at(mean float64) float64 {
	last := float64(len(r.gain) - 1)
	// The gain rises, so counts far below the mean add nothing.
	k := max(math.Floor(mean-10*math.Sqrt(mean)), 0)
	if k > last {
		return r.gain[len(r.gain)-1] + r.slope*(mean-last)
	}
	sum, largest := 0.0, r.gain[len(r.gain)-1]+r.slope
	for mass := math.Exp(numeric.LogPoisson(k, mean)); k <= mean || mass*largest > 1e-17*sum; k++ {
		sum += mass * (r.gain[int(min(k, last))] + r.slope*max(k-last, 0))
		mass *= mean / (k + 1)
	}
	return sum
}
