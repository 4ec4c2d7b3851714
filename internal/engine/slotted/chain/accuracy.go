package chain

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"queued/internal/engine"
	"queued/internal/engine/numeric/matrix"
	"queued/internal/engine/slotted/arrival"
)

const (
	accurateDownTo = engine.MatrixDepth
	// promisedError is the largest relative error of an exact answer, and usefulError that of any answer.
	promisedError = 1e-6
	usefulError   = 1e-2
	// leastError covers rounding where the queue is always empty.
	leastError = 1e-12
	// farError covers the reduced models: their defect, the fall within one, and their number.
	farError = 2e-8
)

// magnification is how much an error in a rate of decay grows on the way from
// a probability down to accurateDownTo: the powers of e between them, times 3 for a margin.
func magnification(probability float64) float64 {
	return 3 * (1 + max(math.Log(probability/accurateDownTo), 0))
}

// modelError is the relative error that no method can avoid: from the phases
// and batches that were cut, and from the rounding of the load.
func modelError(ctx context.Context, process *arrival.Process, w *walk, cut float64) (float64, error) {
	// A visit to what was cut leaves its mark until the spare service has worked it off.
	lasting := 1 + float64(w.steps.up)/w.drift
	cutting := (process.CutMass + cut*1e-3) * lasting / accurateDownTo
	rounding := magnification(1) * 4e-16 * float64(process.MaxBatch) / (w.drift * float64(w.unit))

	// Cutting leaves the law of reversible phases as it was. Others are checked.
	manyStates := func(class arrival.Class) bool { return class.Count > 0 && class.Source.Phases() > 2 }
	if process.CutMass > 0 && slices.ContainsFunc(process.Classes, manyStates) {
		law, err := w.stationary(ctx, w.transitions)
		if errors.Is(err, matrix.ErrSingular) {
			return 1, nil
		} else if err != nil {
			return 0, err
		}
		worst := 0.0
		for _, class := range w.classes {
			weight := sumOver(class, w.law)
			for _, j := range class {
				worst = max(worst, math.Abs(weight*law[j]-w.law[j])/max(w.law[j], accurateDownTo))
			}
		}
		cutting += worst
	}
	return farError + cutting + rounding, nil
}

// imbalance checks a solution against an identity that it was not made from.
// With m = E[q; phase], the recursion q' = q + step + idle gives
//
//	m = m A(1) + law A'(1) + idle
//
// in each phase. It returns the largest magnified miss, relative to the terms of its phase.
// The chance of keeping the phase is left out of both sides, so that the
// terms are small where the phase is slow, and the check is as sharp there.
func imbalance(w *walk, a *ascent, mean []float64) float64 {
	phases := len(mean)
	miss, size := slices.Clone(a.idle), slices.Clone(a.idle)
	flows := make([]float64, w.steps.Cols)
	matrix.VecMul(flows, w.law, w.steps.Matrix)
	for k := -w.steps.down; k <= w.steps.up; k++ {
		flow := flows[(k+w.steps.down)*phases:][:phases]
		matrix.Axpy(miss, float64(k), flow)
		matrix.Axpy(size, math.Abs(float64(k)), flow)
	}
	for i := range phases {
		for j, probability := range w.transitions.Row(i) {
			if flow := mean[i] * probability; i != j {
				miss[i], size[i] = miss[i]-flow, size[i]+flow
				miss[j], size[j] = miss[j]+flow, size[j]+flow
			}
		}
	}
	worst := 0.0
	for j := range miss {
		worst = max(worst, magnification(w.law[j])*math.Abs(miss[j])/(size[j]+accurateDownTo))
	}
	return worst
}

// Method names the algorithm, and gives the relative error of the solution: the
// errors of a vector's entries, added up, over the sum of the entries. If that
// is more than an exact answer may have, the kind is an approximation.
func (s *Solution) Method() engine.Method {
	if s.relativeError > promisedError {
		return engine.Method{Name: s.name, Kind: engine.KindApproximation}.Assuming(fmt.Sprintf(
			"The chain was solved in full, but rounding may have left a relative error of up to %.1g.", s.relativeError))
	}
	return engine.Method{Name: s.name, Kind: engine.KindExact, RelativeError: s.relativeError, AccurateDownTo: accurateDownTo}
}
