package general

import (
	"context"
	"math"

	"queued/internal/engine"
	"queued/internal/engine/classical/counts"
)

// idleLoad is the load below which the queue is taken as always empty. The
// third power of a smaller one would underflow.
const idleLoad = 1e-80

// queue is a solved M/G/1 queue. All but the pole is computed on first use.
type queue struct {
	rate     float64
	law      Law
	capacity int // 0 if there is none
	method   engine.Method

	service     moments
	load, slack float64 // slack is 1 - load
	pole        pole
	logPole     float64 // log(1 + decay/rate), the decay per packet

	content engine.Lazy[*content]
	tails   engine.Lazy[timeTails]
	sums    engine.Lazy[*sums]
	picked  map[engine.Quantity]*engine.Lazy[engine.Distribution]
}

// Solve solves a queue that is stable or has a capacity; 0 stands for none.
// The notes go into the method's assumptions.
func Solve(rate float64, law Law, capacity int, notes ...string) engine.Solution {
	return newQueue(rate, law, capacity, notes)
}

func newQueue(rate float64, law Law, capacity int, notes []string) *queue {
	q := &queue{rate: rate, law: law, capacity: capacity, service: law.moments(), load: Load(rate, law)}
	q.method = engine.Method{Name: "pollaczek_khinchine", Kind: engine.KindExact, RelativeError: 5e-10, AccurateDownTo: engine.ScalarDepth}.Assuming(notes...)
	if capacity > 0 {
		q.method.Name = "embedded_chain"
	}
	slack := counts.Sum{High: 1}
	slack.Add(-rate, q.service.mean.High)
	slack.Add(-rate, q.service.mean.Low)
	q.slack = slack.Value()
	q.picked = map[engine.Quantity]*engine.Lazy[engine.Distribution]{}
	for _, quantity := range engine.QueueQuantities() {
		q.picked[quantity] = new(engine.Lazy[engine.Distribution])
	}
	if q.idle() {
		return q
	}
	q.pole = law.pole(rate, q.slack)
	q.logPole = math.Log1p(q.pole.decay / rate)
	if q.logPole < -math.Ln2 {
		// In deep overload 1 + decay/rate cancels, but z = E[z^arrivals] then contracts quickly.
		for range 200 {
			q.logPole = law.logTransform(rate * math.Expm1(q.logPole))
		}
	}
	return q
}

func (q *queue) idle() bool { return q.load < idleLoad }

// Outline implements engine.Solution.
func (q *queue) Outline() engine.Outline {
	// The table of packets is some tens of kernels long.
	longest := 0.0
	for _, part := range q.law.arrivals(q.rate) {
		longest = max(longest, part.mean)
	}
	table := min(2e3+2e3*longest, counts.MaxTable)
	if q.capacity > 0 {
		table = min(table, float64(q.capacity+32))
	}
	return engine.Outline{Method: q.method, Load: new(q.load), Quantities: engine.QueueQuantities(), Bytes: 4096 + q.law.bytes(q) + int64(64*table)}
}

// Measures implements engine.Solution.
func (q *queue) Measures(ctx context.Context) (engine.Measures, error) {
	measures := engine.Measures{"loss_ratio": 0}
	if q.pole.decay > 0 {
		measures["decay_rate"] = q.pole.decay
	}
	if q.capacity > 0 && !q.idle() {
		c, err := q.counted(ctx)
		if err != nil {
			return nil, err
		}
		measures["loss_ratio"] = c.full * c.accepted()
	}
	return measures, nil
}

func (q *queue) counted(ctx context.Context) (*content, error) {
	return q.content.Get(ctx, func(ctx context.Context) (*content, error) { return newContent(ctx, q) })
}

// Distribution implements engine.Solution.
func (q *queue) Distribution(ctx context.Context, sel engine.Selector) (engine.Distribution, error) {
	return q.picked[sel.Quantity].Get(ctx, func(ctx context.Context) (engine.Distribution, error) {
		if sel.Quantity == engine.SystemContent || sel.Quantity == engine.QueueLength {
			return q.packets(ctx, sel.Quantity)
		}
		curve, err := q.time(ctx, sel.Quantity)
		if d, ok := q.law.(discrete); ok && err == nil && sel.Quantity == engine.Delay {
			curve.Form.Min = d[0].value
			return stepped{curve, d}, nil
		}
		return curve, err
	})
}

// stepped is a delay whose tail jumps at each service time.
type stepped struct {
	*engine.Curve
	times discrete
}

// At implements engine.Distribution.
func (s stepped) At(ctx context.Context, x float64) (engine.Tail, error) {
	return s.Curve.At(ctx, s.times.snap(x))
}

// unboundedMoments returns the moments of Pollaczek and Khinchine. The queue
// is the arrivals during a wait, and the system content those during a delay.
func (q *queue) unboundedMoments(quantity engine.Quantity) (mean, variance float64) {
	service := q.service.mean.Value()
	mean = q.rate * (q.service.variance + service*service) / (2 * q.slack)
	variance = mean*mean + q.rate*q.service.third/(3*q.slack)
	if quantity == engine.Delay || quantity == engine.SystemContent {
		mean, variance = mean+service, variance+q.service.variance
	}
	if quantity == engine.QueueLength || quantity == engine.SystemContent {
		return q.rate * mean, q.rate*mean + q.rate*q.rate*variance
	}
	return mean, variance
}
