package jitter

import (
	"context"
	"math"

	"queued/internal/engine"
	"queued/internal/engine/numeric"
	"queued/internal/engine/numeric/matrix"
)

// Bus is a periodic stream whose cells each take the first free slot of a bus
// (Roberts and Guillemin, section 3.3).
type Bus struct {
	Period int `json:"period"`
	// Load includes the stream's own 1/Period.
	Load float64 `json:"load"`
}

// Traits implements engine.Model.
func (*Bus) Traits() engine.Traits { return traits("bus_jitter") }

// Validate implements engine.Model.
func (m *Bus) Validate() error { return checkShared(m.Period, m.Load) }

// Cost implements engine.Model.
func (m *Bus) Cost(engine.MethodName) engine.Cost {
	return engine.Cost{Seconds: 1e-4 + 2e-8*float64(max(m.Period, 0)), Bytes: 1 << 12}
}

// Solve implements engine.Model.
func (m *Bus) Solve(ctx context.Context, _ engine.MethodName) (engine.Solution, error) {
	return solve(ctx, m, new(m.Load))
}

// Police implements engine.Policed.
func (m *Bus) Police(ctx context.Context, q engine.PolicerQuery) (engine.PolicerAnswer, error) {
	return police(ctx, m, q)
}

// bus is the dynamics of Bus: the next delay is max(W + 1 - d, 0) + G, with G
// the number of taken slots before a free one.
type bus struct {
	walk
	taken, free float64 // the chances for a slot
}

func (m *Bus) stream(ctx context.Context) (*stream, error) {
	d := float64(m.Period)
	b := &bus{taken: crossLoad(m.Period, m.Load), free: (1 - m.Load) + 1/d}
	if b.taken == 0 {
		return undisturbed(ctx, m.Period)
	}
	b.walk = walk{period: m.Period, dip: m.Period - 1, decay: b.decayRate(d, 1-m.Load), cumulant: func(s float64) float64 {
		return -math.Log1p(-min(b.taken/b.free*math.Expm1(s), 1)) - (d-1)*s
	}}
	law := newDelays([]float64{1}, b.decay)

	// A step is G less min(W, d - 1), which are independent and have one mean.
	mean := b.taken / b.free
	square := mean / b.free
	rows := min(m.Period, b.states(80))
	for i := range rows {
		if i%65536 == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		square += law.weight(i, rows) * (float64(i) - mean) * (float64(i) - mean)
	}
	return &stream{
		dynamics: b, walk: &b.walk, period: m.Period, steepest: m.Period - 1, law: law,
		meanSquareStep: square, method: scalarMethod("geometric_delay"),
	}, nil
}

// decayRate returns -log a, where the delay is geometric with the ratio a that
// solves a = taken + free a^d (Roberts and Guillemin, equation 12).
func (b *bus) decayRate(d, slack float64) float64 {
	// of returns -log(taken + free exp(-d s)) by the form that keeps its digits.
	of := func(s float64) float64 {
		if b.taken < 0.5 {
			return -math.Log(b.taken + b.free*math.Exp(-d*s))
		}
		return -math.Log1p(b.free * math.Expm1(-d*s))
	}
	s := of(math.Inf(1))
	if b.free*d > 1.5 {
		for range 100 { // each round leaves under two thirds of the error
			s = of(s)
		}
		return s
	}
	// Near load 1 the root at 0 is divided out, and the terms of first order with it.
	s, _ = numeric.Root(func(s float64) float64 {
		return (numeric.Expm1MinusX(-d*s)-d*numeric.Expm1MinusX(-s))/(-d*math.Expm1(-s)) - slack/b.free
	}, slack/2, s)
	return s
}

func (b *bus) cut(_ context.Context, size int, floor float64) (steps, error) {
	return busSteps{b, size, floor}, nil
}

func (*bus) cutCost(int, float64) engine.Cost { return engine.Cost{} }

func (*bus) advanceSeconds(width, band int) float64 { return 2e-9 * float64(width+band) }

// busSteps applies the chain without a matrix: adding G is a running sum.
type busSteps struct {
	*bus
	size  int
	floor float64
}

func (b busSteps) advance(buffer []float64, x vector) vector {
	taken, free := b.taken, b.free
	back := b.period - 1
	from := max(x.from-back, 0)
	least := b.floor * matrix.Sum(x.p)
	// seeking is the chance that the cell is still looking for a slot at delay k.
	seeking, k := matrix.Sum(x.between(0, back).p), from
	// Two delays a round halve the chain of products that each wait for the last.
	joining, twice := x.between(back, b.size).p, taken*taken
	for ; len(joining) >= 2; joining, k = joining[2:], k+2 {
		first, both := joining[0], joining[0]*taken+joining[1]
		buffer[k], buffer[k+1] = (seeking+first)*free, (seeking*taken+both)*free
		seeking = seeking*twice + both*taken
	}
	if len(joining) == 1 {
		seeking += joining[0]
		buffer[k], seeking, k = seeking*free, seeking*taken, k+1
	}
	for ; k < b.size-2 && seeking > least; k += 2 {
		buffer[k], buffer[k+1], seeking = seeking*free, seeking*taken*free, seeking*twice
	}
	if k < b.size-1 && seeking > least {
		buffer[k], seeking, k = seeking*free, seeking*taken, k+1
	}
	buffer[k] = seeking
	return vector{from, buffer[from : k+1]}
}
