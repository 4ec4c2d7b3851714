package general

import (
	"context"
	"math"
	"slices"

	"queued/internal/engine"
	"queued/internal/engine/classical/counts"
	"queued/internal/engine/numeric/matrix"
)

// The limits of the recursion for the number of packets.
const (
	maxKernel   = 1 << 17
	maxProducts = 1e10
)

// content is the number of packets in the system.
type content struct {
	rate     float64
	capacity float64 // may be infinite
	arrivals arrivalTails
	// seen is what a departure leaves, and so what an accepted arrival finds.
	seen *counts.Law
	// full is the time that the system is full, over the time that it is not.
	full  float64
	found engine.Lazy[counts.Group]
}

// newContent solves the chain at departures. With a(k) = P(more than k arrivals
// in a service), the rates s(n) at which services start with n packets obey
//
//	P(no arrival) s(n) = a(1) s(n-1) + a(2) s(n-2) + ...,
//
// which only adds, and holds at any load below any capacity. Tilted by the
// pole z, as s(n) z^n, it is a renewal sequence: it neither overflows nor
// underflows, and once it is flat the rest is a geometric run.
func newContent(ctx context.Context, q *queue) (*content, error) {
	c := &content{rate: q.rate, capacity: math.Inf(1), seen: counts.Exactly(0)}
	if q.capacity > 0 {
		c.capacity = float64(q.capacity)
	}
	// A falling sequence ends where it underflows.
	reach := min(c.capacity-1, math.Ceil(700/max(q.logPole, 0))+1)
	logIdle := q.law.logTransform(-q.rate)
	kernel, err := c.tiltedKernel(ctx, q, logIdle, min(reach, 750/math.Abs(q.logPole))+3)
	if err != nil {
		return nil, err
	}
	if q.capacity == 1 {
		c.full = q.load
		return c, nil
	}
	starts, err := renewalSequence(ctx, kernel, reach)
	if err != nil {
		return nil, err
	}
	top := 0
	if q.logPole < 0 {
		top = len(starts) - 1
	}
	weights := make([]float64, 1+len(starts))
	for i, tilted := range starts {
		weights[i+1] = tilted * math.Exp(q.logPole*float64(top-i))
	}
	// A service starts with one packet after a departure that leaves one or none.
	weights[0], weights[1] = weights[1]*math.Exp(logIdle), weights[1]*c.arrivals[0][0]
	c.seen = counts.New(0, weights, counts.Run{LogRatio: -q.logPole, Length: c.capacity - float64(len(weights))})
	if q.capacity > 0 {
		c.full = c.during(c.capacity, 0)
	}
	return c, nil
}

// tiltedKernel returns a(k) z^k / P(no arrival) from k = 1, as far as it counts.
func (c *content) tiltedKernel(ctx context.Context, q *queue, logIdle, most float64) (kernel []float64, err error) {
	parts := q.law.arrivals(q.rate)
	for length := 32; ; length *= 2 {
		if length = int(min(float64(length), most)); length > maxKernel {
			return nil, tooSpread()
		}
		if c.arrivals, err = newArrivalTails(ctx, parts, length); err != nil {
			return nil, err
		}
		kernel = kernel[:0]
		for k, tail := range c.arrivals[0][1:] {
			kernel = append(kernel, math.Exp(math.Log(tail)+(q.logPole*float64(k+1)-logIdle)))
		}
		if kernel[len(kernel)-1] < 1e-40 || length == int(min(most, 2*maxKernel)) {
			return kernel, nil
		}
	}
}

func tooSpread() error {
	return engine.TooLarge("/service", "too many packets can arrive during the longest service to count them one by one; bring the service times closer together, or give a smaller capacity")
}

// renewalSequence returns u(0) = 1 and u(n) = sum of kernel(k) u(n-k), for at
// most `reach` terms, and stops early once it is flat over the kernel's length.
func renewalSequence(ctx context.Context, kernel []float64, reach float64) ([]float64, error) {
	slices.Reverse(kernel)
	sequence := []float64{1}
	calmSince, products := 0, 0
	for n := 1; float64(n) < reach && n-calmSince <= len(kernel); n++ {
		width := min(n, len(kernel))
		value := matrix.Dot(kernel[len(kernel)-width:], sequence[n-width:])
		sequence = append(sequence, value)
		if math.Abs(value-sequence[calmSince]) > 5e-12*value {
			calmSince = n
		}
		if products += width; products > maxProducts || n > counts.MaxTable {
			return nil, tooSpread()
		}
		if n%64 == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
	}
	return sequence, nil
}

// accepted is the share of arrivals that get in.
func (c *content) accepted() float64 { return 1 / (1 + c.full) }

// starts returns how often a service starts with n packets, per accepted packet.
func (c *content) starts(n float64) float64 {
	if n == 1 {
		return c.seen.Mass(0) + c.seen.Mass(1)
	}
	return c.seen.Mass(n)
}

// entries returns starts(n), and 1 if an arrival leaves level n or else 0.
func (c *content) entries(n float64) (started, leaving float64) {
	if n < c.capacity {
		leaving = 1
	}
	return c.starts(n), leaving
}

// during returns E[R^power / power!; N = n] in the scale of seen, where R is
// what is left of the service in progress.
func (c *content) during(n float64, power int) float64 {
	row := power
	if n == c.capacity {
		row, n = row+1, n-1 // arrivals beyond the one that fills the system change nothing
	}
	sum := 0.0
	for k, tail := range c.arrivals[row][:int(min(n, float64(len(c.arrivals[row]))))] {
		sum += tail * c.starts(n-float64(k))
	}
	return sum / math.Pow(c.rate, float64(power))
}

// levels returns the numbers of packets, from 1 up, that a time depends on.
// Accepted arrivals never find the system full, but an observer may.
func (c *content) levels(quantity engine.Quantity) (least, most float64) {
	least, most = c.seen.Range()
	if quantity == engine.Workload && most == c.capacity-1 {
		most++
	}
	// A service that starts in the range can be seen only at its level or above.
	return max(least, 1), most
}
