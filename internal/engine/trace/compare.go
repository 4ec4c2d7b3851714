package trace

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"queued/internal/engine"
	"queued/internal/engine/link"
	"queued/internal/engine/numeric"
)

const (
	// comparedRates is the most rates at which a fit is tested.
	comparedRates = 4
	// mostSeconds is the cost past which a prediction is left out.
	mostSeconds = 1
	// closeFactor is how far a close prediction may be from the replay.
	closeFactor = 2
)

// compare sets the fit's predicted waits beside those of the replays, and judges it.
func (f *Fit) compare(ctx context.Context, report *Report) error {
	for _, replay := range testable(report.Rates) {
		comparisons, err := predict(ctx, &link.Link{Rate: replay.Rate, Traffic: f.Traffic}, replay, report.Packets)
		if code := engine.CodeOf(err); err != nil && code == "" {
			return err
		}
		// A link that the solver refuses leaves the replay as good as it was.
		f.Comparisons = append(f.Comparisons, comparisons...)
	}
	f.judge(float64(report.PacketSize.Max))
	return nil
}

// testable picks a few replays, spread over those whose link is not overloaded.
func testable(replays []Replay) []Replay {
	stable := slices.DeleteFunc(slices.Clone(replays), func(r Replay) bool { return *r.Load >= 1 })
	if len(stable) <= comparedRates {
		return stable
	}
	picked := make([]Replay, comparedRates)
	for i := range picked {
		picked[i] = stable[i*(len(stable)-1)/(comparedRates-1)]
	}
	return picked
}

// predict gives the link's quantiles at the two least tails that enough packets lie beyond.
func predict(ctx context.Context, model *link.Link, replay Replay, packets int64) ([]Comparison, error) {
	const leastBeyond, leastTail = 10, 1e-3
	quantiles := slices.DeleteFunc(slices.Clone(replay.WaitingTime), func(q Quantile) bool {
		return q.Tail < leastTail || q.Tail < 0.1 && q.Tail*float64(packets) < leastBeyond
	})
	if err := model.Validate(); err != nil || model.Cost(engine.Auto).Seconds > mostSeconds {
		return nil, err
	}
	solution, err := model.Solve(ctx, engine.Auto)
	if err != nil {
		return nil, err
	}
	wait, err := engine.Select(ctx, solution, engine.Selector{Quantity: engine.WaitingTime})
	if err != nil {
		return nil, err
	}
	var comparisons []Comparison
	for _, q := range quantiles[len(quantiles)-2:] {
		predicted, err := engine.Quantile(ctx, wait, q.Tail)
		if err != nil {
			return nil, err
		}
		comparisons = append(comparisons, Comparison{Rate: replay.Rate, Tail: q.Tail, Predicted: numeric.Rounded(predicted, fitDigits), Replayed: q.X})
	}
	return comparisons, nil
}

// judge gives the verdict. The time of the largest packet is added to both
// waits, so that two waits which are both next to nothing count as close.
func (f *Fit) judge(largest float64) {
	if len(f.Comparisons) == 0 {
		f.Verdict, f.Summary = Untested, "Not tested: no prediction could be made at these rates; give a rate well above the mean rate."
		return
	}
	ratio := func(c Comparison) float64 {
		packet := 8 * largest / c.Rate
		return (c.Predicted + packet) / (c.Replayed + packet)
	}
	byRatio := func(a, b Comparison) int { return cmp.Compare(ratio(a), ratio(b)) }
	example := func(c Comparison) string {
		return fmt.Sprintf("at %s, it has 1 packet in %.0f wait over %s; the replay gives %s.",
			humanize(c.Rate, "bit/s"), 1/c.Tail, humanize(c.Predicted, "s"), humanize(c.Replayed, "s"))
	}
	lowest, highest := slices.MinFunc(f.Comparisons, byRatio), slices.MaxFunc(f.Comparisons, byRatio)
	switch {
	case ratio(lowest) < 1.0/closeFactor:
		f.Verdict, f.Summary = Optimistic, "Too optimistic, so a link sized with it would be too small: "+example(lowest)
	case ratio(highest) > closeFactor:
		f.Verdict, f.Summary = Pessimistic, "On the safe side, and wasteful: "+example(highest)
	default:
		f.Verdict, f.Summary = Close, "Close: every predicted wait is within a factor of two of the replay's, give or take a packet's time."
	}
}

// humanize writes a value with three digits and an SI prefix. Long times stay in seconds.
func humanize(value float64, unit string) string {
	prefixes := []string{"n", "µ", "m", "", "k", "M", "G", "T"}
	const plain = 3
	i := plain
	if value = numeric.Rounded(value, 3); value > 0 && (unit != "s" || value < 1) {
		i = min(max(plain+int(math.Floor(math.Log10(value)/3+1e-9)), 0), len(prefixes)-1)
	}
	return fmt.Sprintf("%.3g %s%s", value/math.Pow10(3*(i-plain)), prefixes[i], unit)
}
