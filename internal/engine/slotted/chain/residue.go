package chain

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"queued/internal/engine/numeric"
	"queued/internal/engine/numeric/matrix"
)

// residue returns the residue of the tail at a branch's pole z. The masses x_n have the generating function
//
//	X(z) (z^c - D(z)) = sum over n < c of x_n (z^c - z^n) D(z),
//
// so with the eigenvectors l and v of the branch, and f' the slope of its
// excess, the residue is l (sum of x_n v (1 - z^(n-c))) / (f' (z - 1)).
func (s *Solution) residue(ctx context.Context, b branch) ([]float64, error) {
	left, right, slope, err := s.eigenvectors(ctx, b)
	if err != nil {
		return nil, err
	}
	low, err := s.lowLevels(ctx)
	if err != nil {
		return nil, err
	}
	sum := 0.0
	for row := range low.masses.Rows {
		unused := float64(s.servers - s.process.MinBatch - row)
		sum -= math.Expm1(-b.decay*unused) * matrix.Dot(low.masses.Row(row), right)
	}
	matrix.Scale(sum/(slope*math.Expm1(b.decay)), left)
	return left, nil
}

// eigenvectors returns those of a branch at its pole, on the phases that are kept, and the slope of its excess.
func (s *Solution) eigenvectors(ctx context.Context, b branch) (left, right []float64, slope float64, err error) {
	phases := s.process.Phases()
	left, right, slope = slices.Clone(s.process.Stationary), slices.Repeat([]float64{1}, phases), -float64(s.servers)
	for c, class := range b.classes {
		if class.Count == 0 {
			continue
		}
		law, err := class.Source.Stationary()
		if err != nil {
			return nil, nil, 0, err
		}
		if b.powers[c][0] < class.Count && len(law) > 2 {
			ownLeft, ownRight, ownSlope := modesOf(class.Source, b.decay, mat.EigenRight).lumped(b.powers[c], law)
			slope += ownSlope
			for phase := range phases {
				occupancy := s.process.Occupancy(phase, c)
				left[phase], right[phase] = left[phase]*ownLeft.at(occupancy), right[phase]*ownRight.at(occupancy)
			}
			continue
		}
		if b.powers[c][0] < class.Count {
			pair, vector := class.Source.Pair(b.decay), make([]float64, class.Count+1)
			pair.Vector(vector, class.Count, b.powers[c][1])
			slope += pair.Slope(class.Count, b.powers[c][1])
			for phase := range phases {
				i := s.process.Occupancy(phase, c)[1]
				entry := vector[i] * math.Exp(-numeric.LogBinomial(float64(i), float64(class.Count), law[1], law[0])/2)
				skew := math.Pow(pair.Skew, float64(i)-law[1]*float64(class.Count))
				left[phase], right[phase] = left[phase]*entry/skew, right[phase]*entry*skew
			}
			continue
		}
		mode, err := class.Source.Perron(ctx, b.decay)
		if err != nil {
			return nil, nil, 0, err
		}
		slope += float64(class.Count) * mode.Slope
		// The right vector is scaled to mean 1, so that its powers stay in range.
		mean := matrix.Dot(law, mode.Right)
		for phase := range phases {
			var logLeft, logRight float64
			for state, count := range s.process.Occupancy(phase, c) {
				if count > 0 {
					logLeft += float64(count) * math.Log(mode.Left[state]*mean/law[state])
					logRight += float64(count) * math.Log(mode.Right[state]/mean)
				}
			}
			left[phase], right[phase] = left[phase]*math.Exp(logLeft), right[phase]*math.Exp(logRight)
		}
	}
	return left, right, slope, nil
}
