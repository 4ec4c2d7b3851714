package fluid

import (
	"context"
	"math"
	"slices"

	"queued/internal/engine"
	"queued/internal/engine/numeric/matrix"
)

// mix is the tail of several classes of on/off sources, as a sum of modes. The
// first mode is the slowest.
type mix struct {
	*onOffSystem
	modeSum // as the clock sees it
	// bandwidths has a row for each mode and a column for each class.
	bandwidths matrix.Matrix
}

// eachRisingState visits the states in which the queue grows, by the number of
// sources of each class that are off. It reuses the slice.
func (o *onOffSystem) eachRisingState(visit func(off []int)) {
	off := make([]int, len(o.classes))
	for c := 0; c < len(off); {
		if off[c] <= o.classes[c].count && o.driftWithOff(off) > 0 {
			visit(off)
			c = 0
		} else {
			off[c] = 0
			c++
		}
		if c < len(off) {
			off[c]++
		}
	}
}

func (o *onOffSystem) mixPlan() plan {
	const mostStates, typicalSteps = 1e6, 12
	if o.jointStates() > mostStates {
		return unaffordable()
	}
	modes, sources := 0, 0
	o.eachRisingState(func([]int) { modes++ })
	for _, c := range o.classes {
		sources += c.count + 100
	}
	left, right := o.halves()
	m, box := float64(modes), float64(left.size*right.size)
	return plan{
		cost: engine.Cost{
			Seconds: 1e-4 + m*(5e-9*float64(sources)+4*typicalSteps*box/flopsPerSecond+typicalSteps*1e-9*float64(left.size+right.size)),
			Bytes:   8 * (m*float64(left.size+right.size+2*len(o.classes)+12) + 8*box + mixParts*chunkModes*float64(left.size+right.size)),
		},
		solve: func(ctx context.Context) (exactSolver, error) { return o.solveMix(ctx, modes) },
	}
}

func (o *onOffSystem) solveMix(ctx context.Context, modes int) (exactSolver, error) {
	m := &mix{
		onOffSystem: o, bandwidths: matrix.New(modes, len(o.classes)),
		modeSum: modeSum{make([]float64, modes), make([]float64, modes), make([]float64, modes), make([]float64, modes)},
	}
	b, err := newBoundary(ctx, m)
	if err != nil {
		return nil, err
	}
	amplitudes, doubt, err := b.solve(ctx)
	if err != nil {
		return nil, err
	}
	for j, overlap := range b.overlaps {
		m.weights[j] = amplitudes[j] * overlap
		m.doubts[j] = doubt * overlap * min(b.norms[j], 1)
	}
	if math.IsNaN(matrix.Sum(m.weights)) || !(m.roundingError() < promisedError/2) {
		return nil, errInaccurate
	}
	return m, nil
}

func (m *mix) bytes() int { return 8 * len(m.decays) * (6 + len(m.classes)) }

// modeSum is a tail that is a sum of exponentials, whose weights may have either sign.
type modeSum struct {
	decays, weights []float64
	// wobbles are the relative errors of the decays, and doubts the absolute errors of the weights.
	wobbles, doubts []float64
}

func (m *mix) seenBy(o observer) modeSum {
	sum := modeSum{m.decays, slices.Clone(m.weights), m.wobbles, slices.Clone(m.doubts)}
	for j := range m.decays {
		factor := o.weight(m.bandwidths.Row(j))
		sum.weights[j] *= factor
		sum.doubts[j] *= factor
	}
	return sum
}

// at returns the tail, and an estimate of its absolute error.
func (s modeSum) at(x float64) (tail, doubt float64) {
	var size, squares float64
	for j, decay := range s.decays {
		if exponent := decay * x; exponent < 750 {
			decayed := math.Exp(-exponent)
			tail += s.weights[j] * decayed
			size += math.Abs(s.weights[j]) * decayed * (1e-11 + s.wobbles[j]*(1+exponent))
			squares += (s.doubts[j] * decayed) * (s.doubts[j] * decayed)
		}
	}
	return max(tail, 0), size + math.Sqrt(squares)
}

// roundingError is the worst relative error down to the promised depth.
func (s modeSum) roundingError() float64 {
	worst := 1e-11
	for x := 0.0; x*s.decays[0] < 100; x = max(4*x, 0.1/slices.Max(s.decays)) {
		tail, doubt := s.at(x)
		worst = max(worst, 4*doubt/max(tail, engine.MatrixDepth))
		if tail < engine.MatrixDepth {
			break
		}
	}
	return worst
}

func (m *mix) workload(_ context.Context, o observer) (*engine.Curve, error) {
	sum := m.seenBy(o)
	var first, second float64
	for j, decay := range sum.decays {
		first += sum.weights[j] / decay
		second += 2 * sum.weights[j] / (decay * decay)
	}
	return &engine.Curve{
		Form: engine.Shape{Method: exactMethod("spectral_expansion", sum.roundingError()+m.loadError()), Scale: 1 / m.decays[0]},
		TailAt: func(_ context.Context, x float64) (float64, error) {
			tail, _ := sum.at(x)
			return tail, nil
		},
		Known: fromRawMoments(max(first, 0), second),
	}, nil
}

func (m *mix) dominant(_ context.Context, o observer) (exponential, error) {
	return exponential{math.Log(max(m.weights[0]*o.weight(m.bandwidths.Row(0)), 0)), m.decays[0]}, nil
}
