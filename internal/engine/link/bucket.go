package link

import (
	"context"
	"errors"
	"math"

	"queued/internal/engine"
	"queued/internal/engine/numeric"
	"queued/internal/units"
)

// maxBurst is where the search for a bucket gives up, in bytes.
const maxBurst = 1e15

var errDear = errors.New("exact solves are too dear for a search")

// A bucketSearch looks for the least burst that meets a discard target.
type bucketSearch struct {
	link   Link
	method engine.MethodName
	as     form
	target float64
	// mayGiveUp lets try return errDear.
	mayGiveUp bool
	// step is the difference between bursts that can differ in their loss.
	step, largest float64
	tried         map[float64]*bucket
}

// A bucket is a burst in whole bytes, with what it drops.
type bucket struct {
	burst   float64
	loss    engine.Tail
	outline engine.Outline
}

func (l *Link) newBucketSearch(q engine.PolicerQuery) (*bucketSearch, error) {
	s := &bucketSearch{link: *l, method: q.Method, as: itself, target: q.DiscardProbability, step: 1, tried: map[float64]*bucket{}}
	if s.method == "" {
		s.method = engine.Auto
	}
	s.mayGiveUp = s.method == engine.Auto
	switch {
	case q.Mechanism != "" && q.Mechanism != engine.TokenBucket && q.Mechanism != engine.LeakyBucket:
		return nil, engine.Unsupported("/mechanism", "a link is policed by a `token_bucket` (also called `leaky_bucket`); `%s` is for the jitter models", q.Mechanism)
	case q.Margin != nil && *q.Margin != 0:
		return nil, engine.Invalid("/margin", "a link has no `margin`: its `rate` is the token rate, so raise that and leave `margin` out")
	case !(s.target > 0 && s.target < 1):
		return nil, engine.Invalid("/discard_probability", "discard_probability is %g; it must be above 0 and below 1", s.target)
	}
	if s.link.Buffer == nil {
		s.link.Buffer = new(float64(maxBurst))
	}
	if err := engine.Check(&s.link, s.method); err != nil {
		return nil, err
	}
	fs := l.flows()
	for _, p := range fs.parts() {
		s.largest = max(s.largest, p.size)
	}
	s.link.Buffer = nil
	if r := s.link.resolve(fs); r != nil && r.classes {
		s.step = r.bytes
	}
	// Dropping the largest packets sheds an overload with the fewest of them.
	if load := fs.load(l.Rate); load > 1 {
		dropped := (load - 1) * l.Rate / 8
		if !fs.any((*flow).fluid) {
			dropped /= s.largest
		}
		if least := dropped / totalWeight(fs.parts()); least > s.target {
			return nil, engine.Unstable("/model/rate", "load is %.10g, so any bucket drops at least %.3g of the packets; raise `rate` above the traffic's %s",
				load, least, units.Format(load*l.Rate, units.Rate))
		}
	}
	return s, nil
}

func (s *bucketSearch) try(ctx context.Context, burst float64) (*bucket, error) {
	burst = math.Ceil(engine.Snap(burst))
	if b, ok := s.tried[burst]; ok {
		return b, nil
	}
	link := s.link
	link.Buffer = &burst
	if _, dear := link.Bracketed(); dear && s.mayGiveUp {
		return nil, errDear
	}
	solution, err := link.solve(ctx, s.method, s.as)
	if err != nil {
		return nil, engine.Under("/model", err)
	}
	measures, err := solution.Measures(ctx)
	if err != nil {
		return nil, engine.Under("/model", err)
	}
	b := &bucket{burst: burst, outline: solution.Outline()}
	var ok bool
	if b.loss, ok = measures.Get(lossRatio); !ok {
		return nil, engine.Unsupported("/method", "`%s` gives no loss for this traffic; use `auto`", s.method)
	}
	s.tried[burst] = b
	return b, nil
}

// find returns the least bucket. If on the way exact solves become too dear, it
// starts again on the estimate with bounds.
func (s *bucketSearch) find(ctx context.Context) (*bucket, error) {
	estimate := func(loss engine.Tail) float64 { return loss.P }
	found, err := s.least(ctx, s.step, estimate)
	if s.mayGiveUp = false; errors.Is(err, errDear) {
		s.as, s.tried = bracketed, map[float64]*bucket{}
		return s.least(ctx, s.step, estimate)
	}
	return found, err
}

// least returns the least bucket whose loss, as read, meets the target. It
// walks up from a burst that is known not to be above the answer.
func (s *bucketSearch) least(ctx context.Context, from float64, read func(engine.Tail) float64) (*bucket, error) {
	var last *bucket
	excess := func(burst float64) (float64, error) {
		var err error
		if last, err = s.try(ctx, burst); err != nil {
			return 0, err
		}
		return math.Log(max(read(last.loss), math.SmallestNonzeroFloat64)/s.target) - 1e-14, nil
	}
	b := numeric.Bracket{Holds: s.step * math.Round(from/s.step), Step: s.step}
	for first := true; ; first = false {
		var err error
		if b.AtHolds, err = excess(b.Holds); err != nil || (first && b.AtHolds <= 0) {
			return last, err
		}
		if b.AtHolds <= 0 {
			break
		}
		if b.Holds >= maxBurst {
			return nil, engine.Errorf(engine.CodeInfeasible, "/discard_probability",
				"even a burst of %.3g bytes drops %.3g of the packets; raise the link's `rate`, or allow more discards", last.burst, read(last.loss))
		}
		// Loss falls about exponentially, so aim a little past where its line meets the target.
		next := 8 * b.Holds
		if !first && b.AtFails > b.AtHolds {
			next = min(next, max(1.5*b.Holds, b.Holds+1.1*b.AtHolds*(b.Holds-b.Fails)/(b.AtFails-b.AtHolds)))
		}
		b.Fails, b.AtFails = b.Holds, b.AtHolds
		b.Holds = s.step * math.Ceil(min(max(next, s.largest), maxBurst)/s.step)
	}
	b, err := b.Narrow(excess)
	if err != nil {
		return nil, err
	}
	return s.try(ctx, b.Holds)
}
