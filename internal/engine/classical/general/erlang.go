package general

import (
	"context"
	"math"
	"slices"

	"queued/internal/engine"
	"queued/internal/engine/classical/counts"
	"queued/internal/engine/numeric"
)

// erlang is a sum of equal exponential stages. Work is then a count of stages.
type erlang struct {
	stages int
	mean   float64
}

// Erlang is the law of a service that is a sum of exponential stages.
func Erlang(stages int, mean float64) Law { return erlang{stages, mean} }

func (e erlang) stageRate() float64 { return float64(e.stages) / e.mean }

func (e erlang) moments() moments {
	k := float64(e.stages)
	return mixtureMoments([]choice{{e.mean, 1}}, 1/k, (1+1/k)*(1+2/k))
}

func (e erlang) survival(x float64) float64 {
	atMost, _ := numeric.PoissonSplit(float64(e.stages-1), min(e.stageRate()*x, 1e300))
	return atMost
}

func (e erlang) logTransform(s float64) float64 {
	return -float64(e.stages) * math.Log1p(-s/e.stageRate())
}

// pole solves rate E[exp(s S) - 1 - s S] / s = 1 - load. With v = log(1 - s/stageRate)
// the transform is exp(-stages v), and the numerator is two terms that are never negative.
func (e erlang) pole(rate, slack float64) pole {
	k := float64(e.stages)
	decay := rising(func(s float64) float64 {
		v := math.Log1p(-s / e.stageRate())
		return rate * (numeric.Expm1MinusX(-k*v) + k*numeric.Expm1MinusX(v)) / s
	}, rate, slack, 1/e.mean, e.stageRate()*(1-1e-15))
	// At the root the transform is 1 + decay/rate, which is better known than v.
	slope := e.mean * math.Expm1((1+1/k)*math.Log1p(decay/rate))
	return pole{decay, slack / (rate*slope - slack)}
}

func (e erlang) arrivals(rate float64) []arrivalPart {
	return []arrivalPart{{weight: 1, mean: rate * e.mean, stages: float64(e.stages)}}
}

func (e erlang) bytes(q *queue) int64 {
	size := min(400*float64(e.stages), counts.MaxTable)
	return int64(16 * (size + min(3*float64(e.stages)*float64(q.capacity), 3*counts.MaxTable)))
}

// unbounded counts the stages in the system. Their masses obey
// p(j) = (rate / stageRate) (p(j-1) + ... + p(j-stages)), and are tabulated a
// block of stages at a time until they are geometric.
func (e erlang) unbounded(ctx context.Context, q *queue) (timeTails, error) {
	k := e.stages
	logRatio, factor := -q.logPole/float64(k), q.rate/e.stageRate()
	if k > counts.MaxTable/8 {
		return timeTails{}, e.tooMany()
	}
	masses := []float64{1}
	// older[i] is the part of the i-th sum that lies in the block before. The
	// window is never slid by subtracting, which would lose a falling tail.
	older := slices.Repeat([]float64{1}, k)
	for geometric := false; !geometric && masses[len(masses)-1] > 1e-290; {
		if err := ctx.Err(); err != nil {
			return timeTails{}, err
		}
		if len(masses)+k > counts.MaxTable {
			return timeTails{}, e.tooMany()
		}
		newer := 0.0
		for _, sum := range older {
			mass := factor * (sum + newer)
			masses, newer = append(masses, mass), newer+mass
		}
		block, sum := masses[len(masses)-k:], 0.0
		geometric = true
		for i, mass := range slices.Backward(block) {
			sum += mass
			older[i] = sum
			geometric = geometric && math.Abs(block[0]*math.Exp(logRatio*float64(i))-mass) <= 1e-11*mass
		}
	}
	ahead := counts.New(0, masses, counts.Run{LogRatio: logRatio, Length: math.Inf(1)})
	return timeTails{e.tailOf(ahead), e.tailOf(ahead.Plus(k))}, nil
}

func (e erlang) tooMany() error {
	return engine.TooLarge("/service/stages", "the work spreads over more than %d stages; use fewer stages, less room, or `deterministic` service", counts.MaxTable)
}

func (e erlang) tailOf(stages *counts.Law) tailFunc {
	d := stages.Stages(e.stageRate(), engine.Method{})
	return func(ctx context.Context, x float64) (float64, error) {
		tail, err := d.At(ctx, x)
		return tail.P, err
	}
}

func (e erlang) bounded(q *queue, c *content, quantity engine.Quantity) boundedTail {
	return boundedTail{at: lazyTail(func(ctx context.Context) (tailFunc, error) {
		least, most := c.levels(quantity)
		if (most-least+1)*float64(e.stages) > counts.MaxTable {
			return nil, e.tooMany()
		}
		// Level n holds the counts of stages from (n-1) stages + 1 up to n stages.
		k := e.stages
		masses := make([]float64, 1+int(most-least+1)*k)
		masses[0] = c.seen.Mass(0)
		below, stageRate := make([]float64, k), e.stageRate()
		for n := least; n <= most; n++ {
			if int(n)%256 == 0 && ctx.Err() != nil {
				return nil, ctx.Err()
			}
			// Each stage is entered from the one before, or from the level below.
			level := masses[1+int(n-least)*k:][:k]
			started, leaving := c.entries(n)
			flow := q.rate * started
			for s := k - 1; s >= 0; s-- {
				level[s] = (flow + q.rate*below[s]) / (stageRate + leaving*q.rate)
				flow = stageRate * level[s]
			}
			below = level
		}
		stages := counts.New(int(least-1)*k, masses, counts.Run{})
		if quantity == engine.Delay {
			stages = stages.Plus(k)
		}
		return e.tailOf(stages), nil
	})}
}

// lazyTail prepares a tail on first use.
func lazyTail(prepare func(context.Context) (tailFunc, error)) tailFunc {
	var prepared engine.Lazy[tailFunc]
	return func(ctx context.Context, x float64) (float64, error) {
		tail, err := prepared.Get(ctx, prepare)
		if err != nil {
			return 0, err
		}
		return tail(ctx, x)
	}
}
