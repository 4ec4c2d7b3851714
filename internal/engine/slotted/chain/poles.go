package chain

import (
	"cmp"
	"context"
	"math"
	"slices"

	"queued/internal/engine/numeric"
	"queued/internal/engine/numeric/matrix"
	"queued/internal/engine/slotted/arrival"
)

// A branch is one eigenvalue of the classes' generating matrix, as a function
// of z = exp(t). Each class has its largest eigenvalue, except that in a class
// of two-state sources second[c] of them have their smaller one.
type branch struct {
	classes []arrival.Class
	servers int
	second  []int
	// decay is the t > 0 at which the eigenvalue reaches z^servers.
	decay float64
}

// excess returns the logarithm of the eigenvalue over z^servers.
func (b branch) excess(ctx context.Context, t float64) (float64, error) {
	sum := -float64(b.servers) * t
	for c, class := range b.classes {
		switch {
		case class.Count == 0:
		case class.Source.Phases() == 2:
			sum += class.Source.Pair(t).Log(class.Count, b.second[c])
		default:
			mode, err := class.Source.Perron(ctx, t)
			if err != nil {
				return 0, err
			}
			sum += float64(class.Count) * mode.Log
		}
	}
	return sum, ctx.Err()
}

// root returns the decay, from a t that is below it, or +Inf if there is none.
func (b branch) root(ctx context.Context, below float64) (float64, error) {
	const steepest = 1500 // beyond the square of any probability
	var failure error
	excess := func(t float64) float64 {
		value, err := b.excess(ctx, t)
		if err != nil {
			failure = err
		}
		return value
	}
	for ; below < steepest && failure == nil; below *= 4 {
		if above := excess(4 * below); math.IsNaN(above) {
			break
		} else if above > 0 {
			if t, found := numeric.Root(excess, below, 4*below); found {
				return t, failure
			}
			return below, failure
		}
	}
	return math.Inf(1), failure
}

// dominant returns the branch of the largest eigenvalue.
func dominant(ctx context.Context, classes []arrival.Class, servers int) (branch, error) {
	b := branch{classes: classes, servers: servers, second: make([]int, len(classes)), decay: math.Inf(1)}
	if isBounded(classes, servers) {
		return b, nil
	}
	for below := 0.25; below > 1e-100; below /= 16 {
		excess, err := b.excess(ctx, below)
		if err == nil && excess < 0 {
			b.decay, err = b.root(ctx, below)
		}
		if err != nil || excess < 0 {
			return b, err
		}
	}
	b.decay = 0
	return b, nil
}

// DecayRate returns the rate at which the tail of the level falls in the end:
// the logarithm of the dominant pole. It is +Inf if the level is bounded, and 0
// if the queue is overloaded. It needs no solve, and no phase is cut for it.
func DecayRate(ctx context.Context, classes []arrival.Class, servers int) (float64, error) {
	b, err := dominant(ctx, classes, servers)
	return b.decay, err
}

// A Pole adds Residue exp(-Decay (n - servers)) to Tail(n), for large n.
type Pole struct {
	Decay   float64
	Residue []float64
}

// Poles returns up to limit of the real poles, the slowest first. There are
// none if the level is bounded. Beyond the dominant one, it finds those that
// the two-state sources bring.
func (s *Solution) Poles(ctx context.Context, limit int) ([]Pole, error) {
	first, err := dominant(ctx, s.process.Classes, s.servers)
	if err != nil {
		return nil, err
	}
	var poles []Pole
	// A branch with one more source on its smaller eigenvalue has a faster pole.
	for waiting := []branch{first}; len(waiting) > 0 && len(poles) < limit && !math.IsInf(waiting[0].decay, 1); {
		b := waiting[0]
		residue, err := s.residue(ctx, b)
		if err != nil {
			return nil, err
		}
		if sum := matrix.Sum(residue); math.IsNaN(sum) || math.IsInf(sum, 0) {
			break
		}
		poles, waiting = append(poles, Pole{b.decay, residue}), waiting[1:]

		for c := len(b.classes) - 1; c >= 0 && len(poles) < limit; c-- {
			if b.classes[c].Source.Phases() == 2 && b.second[c] < b.classes[c].Count {
				next := b
				next.second = slices.Clone(b.second)
				next.second[c]++
				if next.decay, err = next.root(ctx, b.decay); err != nil {
					return nil, err
				}
				waiting = append(waiting, next)
			}
			if b.second[c] > 0 {
				break // the earlier classes are raised first, so that each branch is reached once
			}
		}
		slices.SortStableFunc(waiting, func(a, b branch) int { return cmp.Compare(a.decay, b.decay) })
	}
	return poles, nil
}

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
		if b.second[c] > 0 {
			pair, vector := class.Source.Pair(b.decay), make([]float64, class.Count+1)
			pair.Vector(vector, class.Count, b.second[c])
			slope += pair.Slope(class.Count, b.second[c])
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
