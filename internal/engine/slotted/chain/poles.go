package chain

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"queued/internal/engine/numeric"
	"queued/internal/engine/numeric/matrix"
	"queued/internal/engine/slotted/arrival"
)

// A branch is one eigenvalue of the classes' generating matrix, as a function
// of z = exp(t). Of the sources of class c, powers[c][j] are on their eigenvalue j,
// where 0 is the largest.
type branch struct {
	classes []arrival.Class
	servers int
	powers  [][]int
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
			sum += class.Source.Pair(t).Log(class.Count, b.powers[c][1])
		case b.powers[c][0] < class.Count:
			sum += modesOf(class.Source, t, mat.EigenNone).log(b.powers[c])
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

// dominant returns the branch of the largest eigenvalue, with no phase cut. Its
// decay is +Inf if the level is bounded, and 0 if the queue is overloaded.
func dominant(ctx context.Context, classes []arrival.Class, servers int) (branch, error) {
	b := branch{classes: classes, servers: servers, powers: make([][]int, len(classes)), decay: math.Inf(1)}
	for c, class := range classes {
		b.powers[c] = make([]int, class.Source.Phases())
		b.powers[c][0] = class.Count
	}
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

// A Pole adds Residue exp(-Decay (n - servers)) to Tail(n), for large n.
type Pole struct {
	Decay   float64
	Residue []float64
}

// Poles returns up to limit of the real poles, the slowest first. There are
// none if the level is bounded. Beyond the dominant one, it finds those of the
// real eigenvalues that Branches counts.
func (s *Solution) Poles(ctx context.Context, limit int) ([]Pole, error) {
	first, err := dominant(ctx, s.process.Classes, s.servers)
	if err != nil {
		return nil, err
	}
	var poles []Pole
	seen := map[string]bool{}
	for waiting := []branch{first}; len(waiting) > 0 && !math.IsInf(waiting[0].decay, 1); {
		b := waiting[0]
		residue, err := s.residue(ctx, b)
		if err != nil {
			return nil, err
		}
		if sum := matrix.Sum(residue); math.IsNaN(sum) || math.IsInf(sum, 0) {
			break
		}
		if poles, waiting = append(poles, Pole{b.decay, residue}), waiting[1:]; len(poles) >= limit {
			break
		}
		for _, next := range b.faster(seen) {
			if next.decay, err = next.root(ctx, b.decay); err != nil {
				return nil, err
			}
			if math.IsInf(next.decay, 1) {
				continue
			}
			// An eigenvalue that is complex on the way may have misled the search.
			if excess, err := next.excess(ctx, next.decay); err != nil {
				return nil, err
			} else if !(math.Abs(excess) < 1e-6*next.decay*float64(b.servers)) {
				continue
			}
			at, _ := slices.BinarySearchFunc(waiting, next, func(a, b branch) int { return cmp.Compare(a.decay, b.decay) })
			waiting = slices.Insert(waiting, at, next)
		}
	}
	return poles, nil
}

// faster lists the branches not yet seen that move one source to its next smaller eigenvalue.
func (b branch) faster(seen map[string]bool) (all []branch) {
	for c, class := range b.classes {
		for j := range Branches(class.Source.Phases(), class.Count) - 1 {
			if b.powers[c][j] == 0 {
				continue
			}
			next := b
			next.powers = slices.Clone(b.powers)
			next.powers[c] = slices.Clone(b.powers[c])
			next.powers[c][j]--
			next.powers[c][j+1]++
			if key := fmt.Sprint(next.powers); !seen[key] {
				seen[key], all = true, append(all, next)
			}
		}
	}
	return all
}
