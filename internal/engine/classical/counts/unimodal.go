package counts

import (
	"context"
	"math"
	"slices"
	"sort"

	"queued/internal/engine"
)

// MaxTable is the most masses that one law tabulates.
const MaxTable = 4 << 20

// negligible is the weight, beside a largest of 1, at which a table ends.
const negligible = 1e-303

// Unimodal tabulates a birth-and-death chain on 0 to most, in which
// ratio(n) = P(n + 1) / P(n) never rises with n. It works outwards from the
// mode until the weights underflow, so it neither overflows nor visits states
// that do not count. The run follows if the table gets to most. The pointer
// names the field to blame if the table is too large.
func Unimodal(ctx context.Context, most int, ratio func(n float64) float64, run Run, pointer string) (*Law, error) {
	mode := sort.Search(most, func(n int) bool { return ratio(float64(n)) <= 1 })
	// The table spans about 75 standard deviations, and the ratio's slope at the mode tells one.
	expected := 64.0
	if at := float64(min(mode, most-2)); at >= 0 && ratio(at+1) > 0 {
		deviation := 1 / math.Sqrt(max(ratio(at)/ratio(at+1)-1, 1e-12))
		expected += min(38*deviation, float64(mode), 750/math.Abs(math.Log(ratio(at)))) + min(38*deviation, float64(most-mode), 1<<16)
	}
	weights := make([]float64, 1, int(min(expected, 1<<17)))
	weights[0] = 1
	walk := func(steps int, factor func(step int) float64) error {
		for step, weight := 0, 1.0; step < steps; step++ {
			if weight *= factor(step); weight < negligible {
				break
			}
			if weights = append(weights, weight); len(weights)%(1<<16) == 0 && ctx.Err() != nil {
				return ctx.Err()
			}
			if len(weights) > MaxTable {
				return engine.TooLarge(pointer, "the number of packets spreads over more than %d values; make this field smaller", MaxTable)
			}
		}
		return nil
	}
	if err := walk(mode, func(step int) float64 { return 1 / ratio(float64(mode-1-step)) }); err != nil {
		return nil, err
	}
	slices.Reverse(weights)
	first := mode + 1 - len(weights)
	if err := walk(most-mode, func(step int) float64 { return ratio(float64(mode + step)) }); err != nil {
		return nil, err
	}
	if first+len(weights) <= most {
		run = Run{}
	}
	return New(first, weights, run), nil
}
