package packets

import (
	"context"
	"math"

	"queued/internal/engine/numeric/matrix"
)

// MeanSquare returns the mean of max(N - less, 0) squared, for less = 0 or 1.
func (c *Counter) MeanSquare(ctx context.Context, less int) (float64, error) {
	if c.fixedTime() > 0 {
		return c.squareByTails(ctx, less)
	}
	k, err := c.slotKernel(ctx)
	if err != nil {
		return 0, err
	}
	perAge := float64(3*k.phases*k.serving.Rows + 5000)
	if 40/c.workDecay*perAge > maxProducts/8 {
		return c.squareByTails(ctx, less)
	}
	return c.squareByAges(ctx, k, less, int(maxProducts/perAge))
}

// squareByAges adds the same cases as sweep, but of the packets C that came
// since the batch in transmission it follows only E C and E C^2.
func (c *Counter) squareByAges(ctx context.Context, k *kernel, less, ages int) (float64, error) {
	m := k.phases
	// With r packets of the batch to count, (r + C)^2 = r^2 + 2 r C + C^2. The
	// vector powers holds 1, E C and E C^2 by phase, and step advances it a slot.
	weights, step := matrix.New(k.serving.Rows, 3*m), matrix.New(3*m, 3*m)
	for first := 0; first < k.serving.Cols; first += m {
		r := float64(first/m + 1 - less)
		for power, factor := range []float64{r * r, 2 * r, 1} {
			weights.View(0, power*m, weights.Rows, m).AddScaled(factor, k.serving.View(0, first, weights.Rows, m))
		}
	}
	for packets, block := range k.arrivals {
		n := float64(packets)
		for power, factors := range [][]float64{{1}, {n, 1}, {n * n, 2 * n, 1}} {
			for lower, factor := range factors {
				step.View(power*m, lower*m, m, m).AddScaled(factor, block)
			}
		}
	}
	powers, next := make([]float64, 3*m), make([]float64, 3*m)
	for j := range m {
		powers[j] = 1
	}
	queues, heads := matrix.New(agesAtOnce, weights.Rows), matrix.New(agesAtOnce, 3*m)
	sum := 0.0
	for t := 0; t < ages; t += agesAtOnce {
		if err := c.queuesFrom(ctx, t, queues); err != nil {
			return 0, err
		}
		matrix.Mul(heads, queues, weights)
		for i := range agesAtOnce {
			sum += matrix.Dot(heads.Row(i), powers)
			matrix.MulVec(next, step, powers)
			powers, next = next, powers
		}
		older, err := c.level.Tail(ctx, t+agesAtOnce)
		if err != nil {
			return 0, err
		}
		// The older ages count at most a full batch for each slot, and do not last much longer.
		most := float64(len(k.arrivals)) * (float64(t+agesAtOnce) + 1/c.workDecay)
		if matrix.Sum(older)*most*most <= 1e-11*sum {
			return sum, nil
		}
		if err := ctx.Err(); err != nil {
			return 0, err
		}
	}
	return 0, tooLarge("too long a history")
}

// squareByTails sums the tails, which suits a high load: they soon fall geometrically.
func (c *Counter) squareByTails(ctx context.Context, less int) (float64, error) {
	// beyond is the geometric end of the sum of (2n + 1) P(N - less > n).
	beyond := func(tails []float64) float64 {
		last, odds := len(tails)-1, 1/math.Expm1(c.decay)
		return tails[last] * odds * (float64(2*(last-less)+3) + 2*odds)
	}
	tails, err := c.find(ctx, func(tails []float64) bool {
		return max(beyond(tails), float64(len(tails))*tails[len(tails)-1]) <= 1e-9*tails[less]
	})
	if err != nil {
		return 0, err
	}
	sum := beyond(tails)
	for n, tail := range tails[less:] {
		sum += float64(2*n+1) * tail
	}
	return sum, nil
}
