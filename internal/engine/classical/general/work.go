package general

import (
	"context"

	"queued/internal/engine"
	"queued/internal/engine/classical/counts"
	"queued/internal/engine/numeric/matrix"
)

// work returns the mean and variance of the work that an accepted arrival
// finds, or for the workload, that is there at an arbitrary instant.
func (c *content) work(ctx context.Context, service moments, quantity engine.Quantity) (counts.Group, error) {
	found, err := c.found.Get(ctx, func(ctx context.Context) (counts.Group, error) { return c.foundWork(ctx, service) })
	if err != nil || quantity != engine.Workload {
		return found, err
	}
	full := counts.Group{Weight: c.full, Mean: c.capacity}
	if mean := service.mean.Value(); c.capacity == 1 {
		return found.With(workOf(full, service, (service.variance+mean*mean)/(2*mean), service.third/(3*mean))), nil
	}
	return found.With(c.workAt(c.capacity, full, service)), nil
}

func (c *content) foundWork(ctx context.Context, service moments) (all counts.Group, err error) {
	// The table's levels are most of the work, so their starts are laid out for dot products, from the top down.
	runStart, _ := c.seen.RunSpan()
	starts := make([]float64, int(runStart)-1)
	for i := range starts {
		starts[i] = c.starts(float64(len(starts) - i))
	}
	for n, packets := range c.seen.Groups() {
		switch {
		case ctx.Err() != nil:
			return all, ctx.Err()
		case n == 0:
			all = all.With(packets)
		case n >= runStart:
			all = all.With(c.workAt(n, packets, service))
		case packets.Weight > negligibleLevel:
			width := min(int(n), len(c.arrivals[0]))
			below, scale := starts[len(starts)-int(n):][:width], packets.Weight*c.rate
			left, leftSquared := matrix.Dot(c.arrivals[1][:width], below)/scale, 2*matrix.Dot(c.arrivals[2][:width], below)/scale/c.rate
			all = all.With(workOf(packets, service, left, leftSquared))
		}
	}
	return all, nil
}

// negligibleLevel is the probability below which a level is left out of the moments.
const negligibleLevel = 1e-180

// workAt is the work of a group of levels in which the service in progress looks as it does at level n.
func (c *content) workAt(n float64, packets counts.Group, service moments) counts.Group {
	mass := c.during(n, 0)
	if mass < negligibleLevel {
		return counts.Group{}
	}
	return workOf(packets, service, c.during(n, 1)/mass, 2*c.during(n, 2)/mass)
}

// workOf adds what is left of one service, with the given two moments, and the whole services of the other packets.
func workOf(packets counts.Group, service moments, left, leftSquared float64) counts.Group {
	mean, waiting := service.mean.Value(), packets.Mean-1
	return counts.Group{
		Weight:   packets.Weight,
		Mean:     left + waiting*mean,
		Variance: max(leftSquared-left*left, 0) + waiting*service.variance + packets.Variance*mean*mean,
	}
}
