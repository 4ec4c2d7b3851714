package bounded

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"queued/internal/engine/enginetest"
)

func solve(t testing.TB, streams []Stream, buffer float64) *Queue {
	t.Helper()
	q, err := Solve(t.Context(), streams, buffer)
	if err != nil {
		t.Fatal(err)
	}
	return q
}

func atLoad(load float64, streams ...Stream) []Stream {
	factor := load / Load(streams)
	for i := range streams {
		streams[i].Rate *= factor
	}
	return streams
}

// With one size, the workload below buffer - 1 is in proportion to Erlang's sum
// F(x) = sum over k <= x of (load (k - x))^k exp(load (x - k)) / k!. The values
// are from that sum in 400 digits; the tail is at 0.9 (buffer - 1).
func TestOneSizeAgainstErlangsSum(t *testing.T) {
	for _, c := range []struct{ load, buffer, loss, tail float64 }{
		{0.001, 7.5, 2.1901843880377724e-27, 5.5162995593549163e-25},
		{0.3, 1, 0.23076923076923077, 0.0},
		{0.3, 1.25, 0.1854976131941026, 0.0074719451808615695},
		{0.5, 50.3, 4.1502697871069e-28, 4.0581523810026529e-25},
		{0.8, 28.998, 9.9993942153008419e-7, 1.1704333628238237e-5},
		{0.99, 300.5, 2.4433780350383602e-5, 0.0020132954688137169},
		{1, 120.7, 0.0041482300884955752, 0.099722299361288531},
		{1.5, 3.6, 0.35139310966501927, 0.22049875630712212},
		{4, 90.1, 0.75, 0.99999999999999933},
	} {
		q := solve(t, []Stream{{1000, c.load / 1000}}, 1000*c.buffer)
		enginetest.Close(t, fmt.Sprint("loss of ", c), q.Lost(1000), c.loss, q.RelativeError())
		enginetest.Close(t, fmt.Sprint("tail of ", c), q.Tail(1000, 900*(c.buffer-1)), c.tail, q.RelativeError())
		if q.RelativeError() > 1e-9 {
			t.Errorf("%v claims only %g", c, q.RelativeError())
		}
	}
}

// chainLoss solves the queue in slots of a fraction of a byte, with at most one
// arrival in each, by the balance of each cut. Its error is of first order in the slot.
func chainLoss(streams []Stream, buffer float64, perByte int) []float64 {
	top := int(buffer) * perByte
	upTo := make([]float64, top+2) // upTo[k] is the mass below level k
	upTo[1] = 1
	for k := 1; k <= top; k++ {
		upTo[k+1] = upTo[k]
		for _, s := range streams {
			size := int(s.Size) * perByte
			upTo[k+1] += s.Rate / float64(perByte) * max(upTo[min(k, top-size+1)]-upTo[max(k-size, 0)], 0)
		}
	}
	var lost []float64
	for _, s := range streams {
		lost = append(lost, 1-upTo[top-int(s.Size)*perByte+1]/upTo[top+1])
	}
	return lost
}

func TestMixedSizesAgainstASlottedChain(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for range 20 {
		var streams []Stream
		for range 2 + random.IntN(4) {
			streams = append(streams, Stream{float64(1 + random.IntN(30)), random.ExpFloat64()})
		}
		streams, buffer := Merge(atLoad(0.6+1.5*random.Float64(), streams...)), float64(30+random.IntN(60))
		q, coarse, fine := solve(t, streams, buffer), chainLoss(streams, buffer, 1000), chainLoss(streams, buffer, 2000)
		for i, s := range streams {
			enginetest.Close(t, fmt.Sprint(streams, buffer), q.Lost(s.Size), 2*fine[i]-coarse[i], 2e-6)
		}
	}
}

func TestUnlimitedMomentsArePollaczekKhinchine(t *testing.T) {
	for _, load := range []float64{1e-18, 1e-6, 0.5, 0.9999} {
		for _, sizes := range [][]Stream{{{64, 7}, {576, 4}, {1500, 1}}, {{math.Pi, 1}, {10 * math.E, 2}}, {{40, 1000}, {65535, 0.1}}} {
			streams := atLoad(load, sizes...)
			var second, third float64
			for _, s := range streams {
				second, third = second+s.Rate*s.Size*s.Size, third+s.Rate*s.Size*s.Size*s.Size
			}
			want := second / (2 * (1 - load))
			q := solve(t, streams, math.Inf(1))
			mean, variance := q.Moments(0)
			enginetest.Close(t, fmt.Sprint("mean of ", streams), mean, want, q.RelativeError())
			enginetest.Close(t, fmt.Sprint("variance of ", streams), variance, want*want+third/(3*(1-load)), 2*q.RelativeError())
		}
	}
}

// A step much longer than the small packets must not jump over their transients.
func TestVeryUnlikeSizesKeepTheirAccuracy(t *testing.T) {
	for _, load := range []float64{0.9, 1, 1.01, 3, 1e6} {
		if q := solve(t, atLoad(load, Stream{1, 1000}, Stream{9000, 0.001}), 1e6); q.RelativeError() > 1e-8 {
			t.Errorf("at load %g the error is %g", load, q.RelativeError())
		}
	}
}

func TestExtremeBuffers(t *testing.T) {
	streams := []Stream{{100, 0.02}}
	for _, buffer := range []float64{1e5, 1e12, 1e300} {
		enginetest.Close(t, "loss at load 2", solve(t, streams, buffer).Lost(100), 0.5, 1e-10)
	}
	if q := solve(t, streams, 99); q.Lost(100) != 1 || q.Tail(0, 0) != 0 {
		t.Errorf("a packet larger than the buffer got in: %+v", q)
	}
	if lost := solve(t, []Stream{{100, 0.005}}, 1e12).Lost(100); lost != 0 {
		t.Errorf("a vast buffer loses %g", lost)
	}
}

func BenchmarkIMIX(b *testing.B) {
	streams := atLoad(0.9, Stream{64, 7}, Stream{576, 4}, Stream{1500, 1})
	for b.Loop() {
		solve(b, streams, 1e6)
	}
}
