package arrival

import (
	"math"
	"testing"

	"queued/internal/engine/numeric/matrix"
)

// generating returns the sum of D_k exp(k t) over the lumped blocks.
func generating(blocks []matrix.Matrix, t float64) matrix.Matrix {
	sum := matrix.New(blocks[0].Rows, blocks[0].Cols)
	for k, block := range blocks {
		sum.AddScaled(math.Exp(float64(k)*t), block)
	}
	return sum
}

// checkEigenpair checks both vectors, entry by entry, against the size of the terms that make each.
func checkEigenpair(t *testing.T, a matrix.Matrix, value float64, left, right []float64) {
	t.Helper()
	for side, vector := range [][]float64{right, left} {
		if side == 1 {
			a = a.Transposed()
		}
		for i, entry := range vector {
			size := 0.0
			for j, other := range vector {
				size += a.At(i, j) * math.Abs(other)
			}
			if got := matrix.Dot(a.Row(i), vector); !(math.Abs(got-value*entry) <= 1e-10*size) {
				t.Fatalf("entry %d of vector %d becomes %g, want %g", i, side, got, value*entry)
			}
		}
	}
	if product := matrix.Dot(left, right); math.Abs(product-1) > 1e-12 {
		t.Errorf("the product of the vectors is %g", product)
	}
}

func TestPairGivesEveryEigenvectorOfTheLumpedClass(t *testing.T) {
	const count = 24
	for _, source := range []Source{onOff(10, 40, 0.3), onOff(4e5, 36e5, 0.02)} {
		p, blocks := build(t, []Class{{source, count}}, 0)
		for _, at := range []float64{-2, -1e-5, 0, 1e-5, 0.7, 5} {
			pair := source.Pair(at)
			for k := range count + 1 {
				left, right := make([]float64, count+1), make([]float64, count+1)
				pair.Vector(right, count, k)
				for i, law := range p.Stationary {
					scale := math.Pow(pair.Skew, float64(i)) / math.Sqrt(law)
					left[i], right[i] = right[i]/scale, right[i]*scale
				}
				checkEigenpair(t, generating(blocks, at), math.Exp(pair.Log(count, k)), left, right)
			}
		}
	}
}

func TestPerron(t *testing.T) {
	cyclic := Source{[][][]float64{{{0, 1, 0}, {0, 0, 1}, {0.5, 0, 0}}, {{0, 0, 0}, {0, 0, 0}, {0.5, 0, 0}}}}
	for _, source := range []Source{general(), cyclic, onOff(4e5, 36e5, 0.02), independent(0.5, 0.2, 0.3)} {
		blocks := make([]matrix.Matrix, len(source.Batches))
		for k, block := range source.Batches {
			blocks[k] = matrix.FromRows(block)
		}
		perron := func(at float64) Mode {
			mode, err := source.Perron(t.Context(), at)
			if err != nil {
				t.Fatal(err)
			}
			return mode
		}
		for _, at := range []float64{1e-3, 0.5, 4, 60} {
			mode := perron(at)
			checkEigenpair(t, generating(blocks, at), math.Exp(mode.Log), mode.Left, mode.Right)
			if want := (perron(at*1.00001).Log - perron(at*0.99999).Log) / (at * 2e-5); math.Abs(mode.Slope/want-1) > 1e-6 {
				t.Errorf("the slope at %g is %g, want %g", at, mode.Slope, want)
			}
			if source.Phases() == 2 {
				if pair := source.Pair(at); math.Abs(pair.Logs[0]/mode.Log-1) > 1e-12 || math.Abs(pair.Slopes[0]/mode.Slope-1) > 1e-9 {
					t.Errorf("at %g, Pair gives %+v and Perron %+v", at, pair, mode)
				}
			}
		}
		if mean, _ := Mean([]Class{{source, 1}}); math.Abs(perron(1e-30).Log/1e-30/mean-1) > 1e-12 {
			t.Errorf("near 0 the logarithm grows by %g, want the mean, %g", perron(1e-30).Log/1e-30, mean)
		}
	}
}

func TestPeakRate(t *testing.T) {
	spaced := Source{[][][]float64{{{0.5, 0, 0}, {0, 0, 1}, {1, 0, 0}}, {{0, 0, 0}, {0, 0, 0}, {0, 0, 0}}, {{0, 0.5, 0}, {0, 0, 0}, {0, 0, 0}}}}
	for want, source := range map[float64]Source{0: independent(1), 1: onOff(3, 4, 0.1), 0.5: onOff(1, 4, 0.1), 2: general(), 2.0 / 3: spaced} {
		if got := source.PeakRate(); got != want {
			t.Errorf("got %g, want %g", got, want)
		}
	}
}
