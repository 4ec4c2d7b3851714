package jitter

import (
	"context"
	"fmt"
	"math"
	"math/big"

	"queued/internal/engine"
)

// finest is the largest denominator of a leak interval on the lattice.
const finest = 1e10

// bucketSeconds is the most that one bucket may be expected to cost. A search
// solves about three.
const bucketSeconds = engine.MaxSeconds / 4

// leaky sizes the generic cell rate algorithm: a bucket of M cells that leaks
// one in each interval T. It passes the most cells that can be passed, so its
// discards fall as M grows and as T shrinks.
type leaky struct {
	*stream
	goal
	interval *big.Rat
}

func (s *stream) leakyBucket(ctx context.Context, g goal) (engine.PolicerAnswer, error) {
	rate := new(big.Rat).Add(g.margin, big.NewRat(1, 1))
	l := leaky{s, g, times(rate.Inv(rate), s.period)}
	if g.method == engine.BenesUpperBound {
		return l.byBound(string(engine.BenesUpperBound), l.benes), nil
	}
	answer, err := l.byChain(ctx, bucketSeconds)
	if g.method == engine.Auto && engine.CodeOf(err) == engine.CodeTooLarge {
		answer, err = l.byBound("tail_bound", l.bound()), nil
		answer.SafeBucket, answer.Interval = answer.Bucket, &engine.Interval{Upper: answer.DiscardProbability}
		answer.Method = answer.Method.Assuming("The exact chain is too large at this load and margin. This bucket is safe, and a smaller one may do.")
	}
	return answer, err
}

func (l leaky) answer(bucket int, p float64, method engine.Method) engine.PolicerAnswer {
	// The closed form of Roberts and Guillemin, equation 13: the delay's quantile, and T, in periods.
	quantile := float64(l.law.quantile(l.target))
	if l.walk != nil {
		quantile = math.Log(1/l.target) / l.walk.decay
	}
	return engine.PolicerAnswer{
		Mechanism: engine.LeakyBucket,
		LeakyBucketSettings: &engine.LeakyBucketSettings{
			Bucket:       bucket,
			LeakInterval: float(l.interval),
			Tolerance:    float(times(l.interval, bucket-1)),
			Estimate:     (quantile + float(l.interval)) / float64(l.period),
		},
		DiscardProbability: p,
		Method:             method,
	}
}

// gain is d - T, the slots that the bucket gains on each cell.
func (l leaky) gain() float64 {
	return float(new(big.Rat).Sub(big.NewRat(int64(l.period), 1), l.interval))
}

// byChain solves the exact chain. If T needs too fine a lattice, it solves those
// of the nearest ratios of smaller whole numbers on both sides.
func (l leaky) byChain(ctx context.Context, seconds float64) (engine.PolicerAnswer, error) {
	method := l.matrixMethod("bucket_chain")
	if float(l.interval) <= float64(l.period-l.steepest) {
		return l.answer(1, 0, method), nil // no two cells are closer than T
	}
	safe := l.leastBy(l.bound())
	guess := safe - 1
	if l.walk != nil {
		guess = min(guess, whole(1-math.Log(l.target)/(l.walk.fallDecay(l.gain(), l.walk.decay)*float(l.interval))))
	}
	solver := l.solver(l.target / 100)
	lower, upper, ok := l.lattices(solver, seconds, max(guess, 1))
	if !ok {
		return engine.PolicerAnswer{}, solver.tooLarge()
	}
	if lower != upper && l.goal.method == engine.Auto {
		// A bracket gains little from its last digits.
		if below, above, ok := l.lattices(solver, seconds/10, max(guess, 1)); ok {
			lower, upper = below, above
		}
	}
	bucket, p, err := l.search(ctx, solver, upper, safe, guess)
	if err == nil && p < l.target/100 {
		solver = l.solver(p)
		p, err = solver.discards(ctx, upper, bucket)
	}
	if err != nil || lower == upper {
		return l.answer(bucket, p, method), err
	}
	atLeast, err := solver.discards(ctx, lower, bucket)
	if err != nil || atLeast >= p*(1-1e-8) {
		return l.answer(bucket, p, method), err
	}
	if l.goal.method == engine.Exact {
		return engine.PolicerAnswer{}, solver.tooLarge()
	}
	method = engine.Method{Name: "bucket_chain", Kind: engine.KindApproximation, Assumptions: method.Assumptions}.Assuming(fmt.Sprintf(
		"The leak interval was rounded both ways, to %d/%d and %d/%d slots. The bucket and its discards are those of the longer, which errs on the safe side.",
		lower.num, lower.den, upper.num, upper.den))
	answer := l.answer(bucket, p, method)
	answer.SafeBucket, answer.Interval = bucket, &engine.Interval{Lower: atLeast, Upper: p}
	return answer, nil
}

// search returns the least bucket, at most safe, that meets the goal, and its
// discards. Where those are dear, a much coarser lattice says where to look.
func (l leaky) search(ctx context.Context, solver *gcra, interval ratio, safe, guess int) (int, float64, error) {
	if seconds := solver.cost(interval, max(guess, 1)).Seconds; seconds > 0.01 {
		if _, coarse, ok := l.lattices(solver, seconds/12, max(guess, 1)); ok {
			var err error
			if guess, _, err = l.search(ctx, solver, coarse, safe, guess); err != nil {
				return 0, 0, err
			}
		}
	}
	return l.least(0, safe, guess, func(bucket int) (float64, error) { return solver.discards(ctx, interval, bucket) })
}

// solver returns one that gives discards of about p in full.
func (l leaky) solver(p float64) *gcra {
	return &gcra{stream: l.stream, depth: min(l.depth(l.target), 21.5-math.Log(p))}
}

// lattices returns the closest affordable ratios around T; they are equal where one is exact.
func (l leaky) lattices(solver *gcra, seconds float64, bucket int) (lower, upper ratio, ok bool) {
	for den := int64(finest); den > 0; den /= 2 {
		lower, upper = neighbours(l.interval, den)
		// A run of n cells must span n T slots, rounded up, and the upper ratio gives
		// the same for every n up to the finest denominator. No run is longer
		// than it takes the bucket to gain the greatest delay.
		if den == finest && l.gain()*finest > float64(l.states(solver.depth)) {
			lower = upper
		}
		if solver.within(seconds, upper, bucket) && solver.within(seconds, lower, bucket) {
			return lower, upper, true
		}
	}
	return lower, upper, false
}
