package jitter_test

import (
	"fmt"
	"math"
	"testing"

	"queued/internal/engine"
	"queued/internal/engine/enginetest"
	"queued/internal/engine/jitter"
)

func query(target, margin float64) engine.PolicerQuery {
	return engine.PolicerQuery{DiscardProbability: target, Margin: &margin}
}

// The values are from the whole chain, cut below 1e-25, by GTH elimination.
func TestPolicersOfThePaper(t *testing.T) {
	for _, c := range []struct {
		model                 engine.Model
		bucket, benes, window int
		discards              float64
	}{
		{&jitter.FIFO{Period: 15, Load: 0.7}, 3, 4, 20, 9.228737075654658e-13},
		{&jitter.Bus{Period: 15, Load: 0.85}, 8, 8, 60, 2.8646572155361128e-12},
	} {
		q := query(1e-10, 0.1)
		exact := police(t, c.model, q)
		enginetest.Close(t, "discards", exact.DiscardProbability, c.discards, exact.Method.RelativeError)
		enginetest.Close(t, "tolerance", exact.Tolerance, float64(c.bucket-1)*150/11, 1e-15)
		q.Method = engine.BenesUpperBound
		bound := police(t, c.model, q)
		q.Method, q.Mechanism = engine.Exact, engine.JumpingWindow
		window := police(t, c.model, q)
		if exact.Bucket != c.bucket || math.Abs(exact.Estimate-float64(c.bucket)) > 1 || bound.Bucket != c.benes || window.Window != c.window || window.Excess != c.window/10 {
			t.Errorf("%T: %+v, by Benes %+v, window %+v", c.model, exact.LeakyBucketSettings, bound.LeakyBucketSettings, window.JumpingWindowSettings)
		}
	}
}

func TestLeakyBucketMatchesItsCounter(t *testing.T) {
	for _, c := range append(givenChains(), fifoChain(2, 0.62, 26), busChain(3, 0.55, 30)) {
		for _, rate := range [][2]int{{1, 1}, {11, 10}, {5, 4}, {2, 1}, {7, 2}} {
			for _, target := range []float64{0.9, 0.013} {
				what := fmt.Sprintf("%T, period %d, rate %v, target %g", c.model, c.period, rate, target)
				q := query(target, float64(rate[0]-rate[1])/float64(rate[1]))
				got := police(t, c.model, q)
				near(t, what, got.DiscardProbability, c.discards(rate[0], rate[1], got.Bucket))
				if got.Method.Kind != engine.KindExact || got.DiscardProbability > target || (got.Bucket > 1 && c.discards(rate[0], rate[1], got.Bucket-1) <= target) {
					t.Errorf("%s: bucket %d (%s) is not the least", what, got.Bucket, got.Method.Kind)
				}
				q.Method = engine.BenesUpperBound
				if bound := police(t, c.model, q); bound.Bucket < got.Bucket || (bound.Bucket == got.Bucket && bound.DiscardProbability < got.DiscardProbability*(1-1e-9)) {
					t.Errorf("%s: the bound, bucket %d with %g, is below the exact answer", what, bound.Bucket, bound.DiscardProbability)
				}
			}
		}
	}
}

// A margin just below a tenth breaks the ties that a tenth lets pass; one just above changes nothing.
func TestMarginIsAnExactDecimal(t *testing.T) {
	at := func(margin float64) float64 {
		return police(t, &jitter.FIFO{Period: 11, Load: 0.7}, query(1e-4, margin)).DiscardProbability
	}
	tenth := at(0.1)
	near(t, "just above", at(math.Nextafter(0.1, 1)), tenth)
	if below := at(math.Nextafter(0.1, 0)); below < 1.5*tenth {
		t.Errorf("discards are %g just below a tenth and %g at it", below, tenth)
	}
}

func TestTinyMarginIsBracketed(t *testing.T) {
	m := &jitter.Markov{Period: 2, Transitions: givenChains()[1].rows}
	got, none := police(t, m, query(0.3, 1e-30)), police(t, m, query(0.3, 0))
	near(t, "discards", got.DiscardProbability, none.DiscardProbability)
	if got.Interval != nil && !(got.Lower <= got.DiscardProbability && got.DiscardProbability <= got.Upper) {
		t.Errorf("%g is outside %+v", got.DiscardProbability, got.Interval)
	}
}

func TestTooLargeAChainGivesABound(t *testing.T) {
	m, q := &jitter.Bus{Period: 15, Load: 0.99999}, query(1e-9, 0.01)
	if got := police(t, m, q); got.Method.Kind != engine.KindUpperBound || got.DiscardProbability > 1e-9 || got.SafeBucket != got.Bucket || got.Bucket > 3000 {
		t.Errorf("got %+v, %+v", got, got.LeakyBucketSettings)
	}
	q.Method = engine.Exact
	_, err := m.Police(t.Context(), q)
	enginetest.Refused(t, err, engine.CodeTooLarge, "/margin")
}

func TestJumpingWindowIsTheLeast(t *testing.T) {
	for _, c := range append(givenChains(), fifoChain(3, 0.6, 36), busChain(4, 0.5, 36)) {
		for _, percent := range []int{29, 70, 150} {
			const target = 1e-4
			q := query(target, float64(percent)/100)
			q.Mechanism = engine.JumpingWindow
			got := police(t, c.model, q)
			for n := 1; n <= got.Window; n++ {
				over := 0.0
				for count, p := range c.window(n*c.period, engine.StartArbitrary) {
					if count > n+n*percent/100 {
						over += p
					}
				}
				what := fmt.Sprintf("%T, period %d, margin %d%%, window %d", c.model, c.period, percent, n)
				if n == got.Window {
					near(t, what, got.DiscardProbability, over)
				}
				if (over <= target) != (n == got.Window) {
					t.Errorf("%s overflows with probability %g, but the answer is %d", what, over, got.Window)
				}
			}
		}
	}
}

func TestPolicerRefusals(t *testing.T) {
	m := &jitter.FIFO{Period: 15, Load: 0.7}
	for _, c := range []struct {
		query   engine.PolicerQuery
		code    engine.Code
		pointer string
	}{
		{engine.PolicerQuery{DiscardProbability: 1e-9}, engine.CodeInvalid, "/margin"},
		{query(1e-9, -0.1), engine.CodeInvalid, "/margin"},
		{query(0, 0.1), engine.CodeInvalid, "/discard_probability"},
		{engine.PolicerQuery{DiscardProbability: 1e-9, Margin: new(0.1), Mechanism: engine.TokenBucket}, engine.CodeUnsupported, "/mechanism"},
		{engine.PolicerQuery{DiscardProbability: 1e-9, Margin: new(0.1), Method: engine.HeavyLoad}, engine.CodeUnsupported, "/method"},
		{engine.PolicerQuery{DiscardProbability: 1e-9, Margin: new(0.0), Mechanism: engine.JumpingWindow}, engine.CodeInfeasible, "/margin"},
	} {
		_, err := m.Police(t.Context(), c.query)
		enginetest.Refused(t, err, c.code, c.pointer)
	}
}

func BenchmarkLeakyBucket(b *testing.B) {
	for _, c := range []struct {
		name   string
		model  engine.Model
		margin float64
	}{
		{"fifo/load=0.7", &jitter.FIFO{Period: 15, Load: 0.7}, 0.1},
		{"bus/load=0.85", &jitter.Bus{Period: 15, Load: 0.85}, 0.1},
		{"bus/load=0.85/margin=0", &jitter.Bus{Period: 15, Load: 0.85}, 0},
		{"bus/load=0.85/margin=0.01", &jitter.Bus{Period: 15, Load: 0.85}, 0.01},
		{"fifo/load=0.95", &jitter.FIFO{Period: 15, Load: 0.95}, 0.1},
		{"fifo/load=0.95/margin=0.01", &jitter.FIFO{Period: 15, Load: 0.95}, 0.01},
		{"fifo/load=0.99", &jitter.FIFO{Period: 15, Load: 0.99}, 0.1},
		{"bus/load=0.99", &jitter.Bus{Period: 15, Load: 0.99}, 0.1},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				police(b, c.model, query(1e-10, c.margin))
			}
		})
	}
}

// The values are from the chain of the bucket's restarts, solved by iteration to 1e-9.
func TestLeakyBucketAtHighLoad(t *testing.T) {
	for _, c := range []struct {
		model            engine.Model
		margin, discards float64
		bucket           int
	}{
		{&jitter.FIFO{Period: 15, Load: 0.98}, 0.1, 4.936194367924287e-12, 8},
		{&jitter.Bus{Period: 15, Load: 0.97}, 0.1, 9.777253844679622e-11, 22},
		{&jitter.Bus{Period: 15, Load: 0.9}, 0, 1.0059506863579346e-11, 11},
	} {
		got := police(t, c.model, query(1e-10, c.margin))
		enginetest.Close(t, "discards", got.DiscardProbability, c.discards, got.Method.RelativeError)
		if got.Bucket != c.bucket || got.Method.Kind != engine.KindExact {
			t.Errorf("%+v: %s bucket %d, want %d", c.model, got.Method.Kind, got.Bucket, c.bucket)
		}
	}
}
