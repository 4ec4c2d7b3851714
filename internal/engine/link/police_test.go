package link_test

import (
	"testing"

	"queued/internal/engine"
	"queued/internal/engine/enginetest"
	"queued/internal/engine/link"
)

func police(t testing.TB, l *link.Link, target float64) engine.PolicerAnswer {
	t.Helper()
	answer, err := l.Police(t.Context(), engine.PolicerQuery{DiscardProbability: target, Mechanism: engine.LeakyBucket})
	if err != nil {
		t.Fatal(err)
	}
	return answer
}

func TestKnownBursts(t *testing.T) {
	// From Erlang's sum for M/D/1 with a bounded wait, in 60 digits.
	if got := police(t, newLink(1e8, poisson(8e7, bytes(1000))), 1e-6); got.Burst != 28998 || got.Method.Kind != engine.KindExact {
		t.Errorf("Poisson packets need %d by %+v", got.Burst, got.Method)
	}
	if got := police(t, newLink(1e7, constant(1, 8e6, 1200)), 1e-9); got.Burst != 1200 || got.DiscardProbability != 0 || got.BurstTime != 0.96e-3 {
		t.Errorf("one steady flow needs %+v", got.TokenBucketSettings)
	}
}

func TestBurstIsTheLeast(t *testing.T) {
	for i, c := range []struct {
		link   *link.Link
		target float64
	}{
		{newLink(1e8, poisson(5e7, imix)), 1e-9}, {newLink(1e8, poisson(1.1e8, imix)), 0.05}, {newLink(1e7, onOff(8, 2e6, 0.01, 0.03, 1000)), 1e-6},
		{newLink(1e8, constant(30, 3e6, 1000)), 1e-6}, {videoAndData, 1e-6},
	} {
		got := police(t, c.link, c.target)
		at, below := lossOf(t, buffered(c.link, float64(got.Burst))), lossOf(t, buffered(c.link, float64(got.Burst-1)))
		if !(at <= c.target && c.target < below) || at != got.DiscardProbability {
			t.Errorf("link %d: %d bytes lose %g, and one less %g", i, got.Burst, at, below)
		}
		if got.Interval == nil {
			continue
		}
		safe := enginetest.Solve(t, buffered(c.link, float64(got.SafeBurst)), engine.Auto)
		if upper := enginetest.Measure(t, safe, "loss_ratio_upper"); upper > c.target || got.SafeBurst < got.Burst {
			t.Errorf("link %d: the safe burst %d may lose %g", i, got.SafeBurst, upper)
		}
	}
}

func TestPolicerRefusals(t *testing.T) {
	l := newLink(1e8, poisson(1.1e8, bytes(1000)))
	for _, c := range []struct {
		query   engine.PolicerQuery
		code    engine.Code
		pointer string
	}{
		{engine.PolicerQuery{DiscardProbability: 0.01}, engine.CodeUnstable, "/model/rate"},
		{engine.PolicerQuery{}, engine.CodeInvalid, "/discard_probability"},
		{engine.PolicerQuery{DiscardProbability: 0.5, Margin: new(0.1)}, engine.CodeInvalid, "/margin"},
		{engine.PolicerQuery{DiscardProbability: 0.5, Mechanism: engine.JumpingWindow}, engine.CodeUnsupported, "/mechanism"},
		{engine.PolicerQuery{DiscardProbability: 0.5, Method: engine.Norros}, engine.CodeUnsupported, "/method"},
	} {
		_, err := l.Police(t.Context(), c.query)
		enginetest.Refused(t, err, c.code, c.pointer)
	}
}
