package jitter

import (
	"fmt"
	"math"
	"math/big"
	"testing"

	"queued/internal/engine"
	"queued/internal/engine/enginetest"
)

func streamOf(t *testing.T, m model) *stream {
	t.Helper()
	s, err := m.stream(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// Which way is taken depends on estimated costs, so each is forced here.
func TestEveryWayToAnOrderAgrees(t *testing.T) {
	for _, m := range []model{&FIFO{Period: 9, Load: 0.88}, &Bus{Period: 4, Load: 0.85}} {
		s := streamOf(t, m)
		plan := s.planRun([]int{11, 14}, s.depth(1))
		var laws [3]map[int]deviation
		for way := range laws {
			plan.base, plan.products, laws[way] = 11*min(way, 1), way == 2, map[int]deviation{}
			if err := s.solveRun(t.Context(), plan, laws[way]); err != nil {
				t.Fatal(err)
			}
			for k := -25; k < 60; k += 5 {
				enginetest.Close(t, fmt.Sprint("way ", way, " at ", k), laws[way][14].mass(k), laws[0][14].mass(k), 1e-9)
			}
		}
	}
}

func TestCutsOfTheBucketChainLoseNothing(t *testing.T) {
	for _, m := range []model{&FIFO{Period: 2, Load: 0.97}, &FIFO{Period: 12, Load: 0.96}, &Bus{Period: 6, Load: 0.95}} {
		s := streamOf(t, m)
		l := leaky{stream: s, goal: goal{target: 1e-9}, interval: big.NewRat(int64(4*s.period), 5)}
		interval, _ := neighbours(l.interval, 5)
		deep := &gcra{stream: s, depth: 70}
		size := deep.states(deep.depth)
		var err error
		if deep.chain, err = deep.cut(t.Context(), size, math.Exp(-deep.depth)); err != nil {
			t.Fatal(err)
		}
		for _, bucket := range []int{1, 4, 8} {
			whole, _ := newSweeper(deep, deep.lattice(interval, bucket)).sweep(t.Context(), size, 0)
			cut, err := l.solver(whole).discards(t.Context(), interval, bucket)
			enginetest.Close(t, fmt.Sprintf("%+v, bucket %d", m, bucket), cut, whole, 1e-8)
			if bound := l.bound()(bucket); err != nil || bound < whole {
				t.Errorf("%+v, bucket %d: %g with the bound %g; %v", m, bucket, whole, bound, err)
			}
		}
	}
}

func TestNeighboursAreTheClosest(t *testing.T) {
	const limit = 12
	for num := int64(1); num < 300; num += 7 {
		wantLower, wantUpper := 0.0, math.Inf(1)
		for den := int64(1); den <= limit; den++ {
			wantLower = max(wantLower, float64(num*den/45)/float64(den))
			wantUpper = min(wantUpper, float64((num*den+44)/45)/float64(den))
		}
		lower, upper := neighbours(big.NewRat(num, 45), limit)
		enginetest.Close(t, "lower", float64(lower.num)/float64(lower.den), wantLower, 0)
		enginetest.Close(t, "upper", float64(upper.num)/float64(upper.den), wantUpper, 0)
	}
}

// With less and less time allowed, the answer is exact, then bracketed, then refused.
func TestRoundedLeakIntervalsBracketTheExactOne(t *testing.T) {
	s := streamOf(t, &FIFO{Period: 3, Load: 0.85})
	l := leaky{s, goal{target: 1e-6, method: engine.Auto}, big.NewRat(300_000, 103_713)}
	exact, err := l.byChain(t.Context(), bucketSeconds)
	if err != nil || exact.Method.Kind != engine.KindExact {
		t.Fatalf("%+v, %v", exact, err)
	}
	brackets := 0
	for seconds := 0.04; err == nil; seconds /= 2 {
		var got engine.PolicerAnswer
		if got, err = l.byChain(t.Context(), seconds); err != nil || got.Interval == nil {
			continue
		}
		if got.Method.Kind != engine.KindApproximation || got.SafeBucket < exact.Bucket {
			t.Errorf("%s bucket %d, where %d is exact", got.Method.Kind, got.SafeBucket, exact.Bucket)
		}
		if got.Bucket == exact.Bucket {
			if brackets++; !(got.Lower <= exact.DiscardProbability && exact.DiscardProbability <= got.Upper*(1+1e-8)) {
				t.Errorf("%g is outside %+v", exact.DiscardProbability, got.Interval)
			}
		}
	}
	if enginetest.Refused(t, err, engine.CodeTooLarge, "/margin"); brackets == 0 {
		t.Error("no answer was bracketed")
	}
}
