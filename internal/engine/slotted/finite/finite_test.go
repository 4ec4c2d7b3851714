package finite_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"queued/internal/engine"
	"queued/internal/engine/enginetest"
	"queued/internal/engine/slotted/arrival"
	"queued/internal/engine/slotted/finite"
)

func batches(count int, pmf ...float64) arrival.Class {
	class := arrival.Class{Count: count}
	for _, p := range pmf {
		class.Source.Batches = append(class.Source.Batches, [][]float64{{p}})
	}
	return class
}

func onOff(count int, on, off, p float64) arrival.Class {
	stay, start := 1-1/on, 1/off
	return arrival.Class{Count: count, Source: arrival.Source{Batches: [][][]float64{
		{{1 - start, start * (1 - p)}, {1 / on, stay * (1 - p)}},
		{{0, start * p}, {0, stay * p}},
	}}}
}

func emptySource(largest, phases int) arrival.Source {
	source := arrival.Source{Batches: make([][][]float64, largest+1)}
	for k := range source.Batches {
		for range phases {
			source.Batches[k] = append(source.Batches[k], make([]float64, phases))
		}
	}
	return source
}

// cycle sends the given batches in turn.
func cycle(count int, sizes ...int) arrival.Class {
	source := emptySource(9, len(sizes))
	for i, size := range sizes {
		source.Batches[size][i][(i+1)%len(sizes)] = 1
	}
	return arrival.Class{Count: count, Source: source}
}

func solve(t testing.TB, classes []arrival.Class, servers, buffer int) *finite.Solution {
	t.Helper()
	s, err := finite.Solve(t.Context(), classes, servers, buffer)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// compare checks every state against the whole chain, within the error that the solution claims.
func compare(t *testing.T, classes []arrival.Class, servers, buffer int) {
	t.Helper()
	s, want := solve(t, classes, servers, buffer), bruteForce(classes, servers, buffer)
	method, total := s.Method(), 0.0
	if method.Kind != engine.KindExact || method.RelativeError > 1e-8 {
		t.Errorf("method is %+v", method)
	}
	for level := range buffer + 1 {
		for phase, got := range s.Mass(level) {
			var counts [][]int
			for class := range classes {
				counts = append(counts, s.Process().Occupancy(phase, class))
			}
			state := fmt.Sprint(level, counts)
			if total += got; math.Abs(got-want[state]) > method.RelativeError*want[state]+1e-50 {
				t.Errorf("c = %d, K = %d: P(%s) = %.15g, want %.15g", servers, buffer, state, got, want[state])
			}
		}
	}
	enginetest.Close(t, "total", total, 1, 1e-12)
}

func TestAwkwardModelsMatchTheWholeChain(t *testing.T) {
	for name, classes := range map[string][]arrival.Class{
		"no traffic":          nil,
		"an empty class":      {onOff(0, 3, 5, 0.5), batches(1, 0.5, 0.3, 0.2)},
		"pairs":               {batches(1, 0.5, 0, 0.3, 0, 0.2)},
		"triples":             {batches(1, 0.8, 0, 0, 0.2)},
		"always two":          {batches(2, 0, 1)},
		"never less than two": {batches(1, 0, 0, 0.5, 0.25, 0, 0.25)},
		"one huge batch":      {batches(1, append(append([]float64{0.99}, make([]float64, 39)...), 0.01)...)},
		"periodic":            {cycle(1, 4, 0, 2)},
		"periodic copies":     {cycle(2, 3, 0, 0)},
		"periodic and random": {cycle(2, 1, 0), batches(1, 0.6, 0.1, 0.3)},
		"stiff":               {onOff(2, 4e5, 3e6, 0.7)},
		"always sends":        {onOff(2, 4, 12, 1)},
		"almost nothing":      {onOff(2, 2, 1e6, 1e-3)},
	} {
		t.Run(name, func(t *testing.T) {
			for _, servers := range []int{1, 2, 3} {
				for _, buffer := range []int{0, 1, 2, 4, 11} {
					compare(t, classes, servers, buffer)
				}
			}
		})
	}
}

func TestRandomModelsMatchTheWholeChain(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 1))
	for range 40 {
		var classes []arrival.Class
		for _, count := range [][]int{{1}, {2}, {1, 1}}[random.IntN(3)] {
			phases := 1 + random.IntN(2)
			source := emptySource(1+random.IntN(4), phases)
			for i := range phases {
				sum := 0.0
				for k, batch := range source.Batches {
					for j := range phases {
						if k == 0 || random.IntN(3) > 0 {
							batch[i][j] = math.Pow(random.Float64(), 4) + 1e-4
							sum += batch[i][j]
						}
					}
				}
				for _, batch := range source.Batches {
					floats.Scale(1/sum, batch[i])
				}
			}
			classes = append(classes, arrival.Class{Source: source, Count: count})
		}
		compare(t, classes, 1+random.IntN(4), 1+random.IntN(16))
	}
}

func TestReusedBlocksMatchTheWholeChain(t *testing.T) {
	compare(t, []arrival.Class{onOff(1, 3, 5, 0.9), batches(1, 0.6, 0.3, 0.1)}, 1, 70)
	compare(t, []arrival.Class{batches(3, 0.2, 0.5, 0.3)}, 2, 100)
}

// With batches of 0 or 2 on one server the queue length is a simple walk, and its law is geometric.
func TestLongBuffersNeitherOverflowNorDrift(t *testing.T) {
	const buffer = 100_000
	for _, up := range []float64{1e-9, 0.25, 0.4999, 0.5, 0.5001, 0.75, 1 - 1e-9} {
		s := solve(t, []arrival.Class{batches(1, 1-up, 0, up)}, 1, buffer)
		logRatio := math.Log1p((2*up - 1) / (1 - up))
		if up < 0.1 {
			logRatio = math.Log(up / (1 - up))
		}
		fall := -math.Abs(logRatio)
		for _, level := range []int{2, 20, 600, buffer / 2, buffer - 600, buffer - 20, buffer} {
			distance := float64(level - 1)
			if logRatio > 0 {
				distance = float64(buffer - level)
			}
			want := 1.0 / buffer
			if fall < 0 {
				want = math.Exp(fall*distance) * math.Expm1(fall) / math.Expm1(fall*buffer)
			}
			enginetest.Close(t, fmt.Sprintf("up %g, level %d", up, level), s.Mass(level)[0], want, s.Method().RelativeError)
		}
	}
}

// Whatever the buffer does, the phases keep their own law, and work is conserved.
func TestStiffPhonesConserveWork(t *testing.T) {
	const buffer = 40
	s := solve(t, []arrival.Class{onOff(120, 96_000, 864_000, 1.0/16)}, 1, buffer)
	blocks, err := s.Process().Blocks(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	phases, lost := make([]float64, s.Process().Phases()), 0.0
	for level := range buffer + 1 {
		floats.Add(phases, s.Mass(level))
		for e, block := range blocks {
			lost += float64(max(max(level-1, 0)+e-buffer, 0)) * floats.Dot(s.Mass(level), block.RowSums())
		}
	}
	for phase, want := range s.Process().Stationary {
		if want > 1e-15 {
			enginetest.Close(t, fmt.Sprint("phase ", phase), phases[phase], want, s.Method().RelativeError)
		}
	}
	enginetest.Close(t, "work served and lost", 1-floats.Sum(s.Mass(0))+lost, 0.75, 1e-11)
}

func TestLimits(t *testing.T) {
	_, err := finite.Solve(t.Context(), []arrival.Class{onOff(8, 6, 24, 0.4)}, 1, 1e12)
	enginetest.Refused(t, err, engine.CodeTooLarge, "/buffer")
	_, err = finite.Solve(t.Context(), []arrival.Class{onOff(900, 6, 24, 0.002), onOff(900, 9, 24, 0.001)}, 1, 50)
	enginetest.Refused(t, err, engine.CodeTooLarge, "/classes")

	if s := solve(t, []arrival.Class{onOff(4, 5, 5, 0.5)}, 4, 1e12); s.Highest() != 4 || s.Mass(5)[0] != 0 {
		t.Errorf("a queue that never forms reaches level %d", s.Highest())
	}

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := finite.Solve(ctx, []arrival.Class{onOff(8, 6, 24, 0.4)}, 1, 1000); !errors.Is(err, context.Canceled) {
		t.Errorf("after cancelling: %v", err)
	}
}

func BenchmarkSolve(b *testing.B) {
	for _, model := range []struct {
		name    string
		class   arrival.Class
		servers int
		buffers []int
	}{
		{"switch", batches(64, 0.78, 0.22), 16, []int{1000, 10_000}},
		{"onoff12", onOff(12, 10, 30, 0.45), 2, []int{1000, 10_000}},
		{"onoff80", onOff(80, 10, 40, 0.05), 1, []int{1000, 10_000}},
		{"stiff20", onOff(20, 4e5, 4e5, 0.08), 1, []int{1000, 10_000}},
		{"phones349", onOff(349, 384_000, 3_456_000, 1.0/64), 1, []int{40, 400}},
	} {
		for _, buffer := range model.buffers {
			b.Run(fmt.Sprintf("%s/buffer=%d", model.name, buffer), func(b *testing.B) {
				classes := []arrival.Class{model.class}
				b.ReportAllocs()
				for b.Loop() {
					solve(b, classes, model.servers, buffer)
				}
				cost, _ := finite.Estimate(classes, model.servers, buffer)
				b.ReportMetric(1e9*cost.Seconds, "estimated-ns")
			})
		}
	}
}
