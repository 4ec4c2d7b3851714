package link

import (
	"context"

	"queued/internal/engine"
	"queued/internal/engine/police"
)

// Police implements engine.Policed. The link's rate is the token rate. A bucket
// drops just what a buffer of its size would, so this is a search for a buffer.
func (l *Link) Police(ctx context.Context, q engine.PolicerQuery) (engine.PolicerAnswer, error) {
	s, err := l.newBucketSearch(q)
	if err != nil {
		return engine.PolicerAnswer{}, err
	}
	found, err := s.find(ctx)
	if err != nil {
		return engine.PolicerAnswer{}, err
	}
	settings := &engine.TokenBucketSettings{Burst: int64(found.burst), BurstTime: 8 * found.burst / l.Rate}
	settings.Config = police.Config(police.Bucket{Rate: l.Rate, Burst: found.burst, LargestPacket: s.largest, Framing: l.Framing})
	method := found.outline.Method.Assuming(
		"A token bucket drops exactly the packets that a buffer of its size, drained at the token rate, would drop.",
		"The senders do not react to drops. TCP does, and needs far more burst: about the rate times the round-trip time.")
	if l.Buffer != nil {
		method = method.Assuming("The link's own `buffer` plays no part in its policer.")
	}
	if found.loss.Bounds != nil {
		safe, err := s.least(ctx, found.burst, func(loss engine.Tail) float64 {
			if loss.Bounds == nil {
				return loss.P
			}
			return loss.Bounds.Upper
		})
		switch code := engine.CodeOf(err); {
		case code == engine.CodeInfeasible || code == engine.CodeTooLarge:
			method = method.Assuming("The bounds prove no burst safe, so there is no safe_burst.")
		case err != nil:
			return engine.PolicerAnswer{}, err
		default:
			settings.SafeBurst = int64(safe.burst)
		}
	}
	answer := engine.PolicerAnswer{Mechanism: engine.TokenBucket, TokenBucketSettings: settings, DiscardProbability: found.loss.P, Interval: found.loss.Bounds, Method: method}
	if found.outline.Resolved != nil {
		answer.Resolved = &engine.Tagged{Model: found.outline.Resolved}
	}
	return answer, nil
}
