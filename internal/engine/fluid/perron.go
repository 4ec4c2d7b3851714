package fluid

import (
	"context"
	"errors"
	"math"
	"slices"

	"queued/internal/engine"
	"queued/internal/engine/numeric/matrix"
)

// perron is the largest eigenvalue of M = Q + diag(growth), for a generator Q, with its vector.
type perron struct {
	root float64
	// right has a largest entry of 1. If it is sound, M right <= root right but
	// for rounding; otherwise its entries were too far apart for a float64.
	right []float64
	sound bool
	// shifted holds the factors of t I - M, for a t just above the root.
	shifted *matrix.LU
}

func errOutOfRange() error {
	return engine.TooLarge("/classes", "the rates of these sources lie too far apart to compute with; bring the smallest and the largest closer, or leave out states that all but never occur")
}

// newPerron finds the root, given a value that it is not below.
//
// t I - M has positive pivots just if t is above the root, and the elimination
// takes them from the row sums t - growth, so fast jumps do not drown a slow
// growth. A solve y = (t I - M)^-1 x puts the root between the least and the
// greatest t - x/y (Collatz and Wielandt). Shifting to the greatest converges
// quadratically; bisection takes over where that is slow.
func newPerron(ctx context.Context, jumps matrix.Matrix, growth []float64, lower float64) (*perron, error) {
	n, upper := len(growth), slices.Max(growth)
	p := &perron{right: ones(n)}
	lower = min(lower, upper)
	sums, y := make([]float64, n), make([]float64, n)
	trial := new(matrix.LU)
	shift := upper + 1e-9*max(math.Abs(upper), upper-lower)
	for range 300 {
		for i := range sums {
			sums[i] = shift - growth[i]
		}
		width := upper - lower
		switch err := trial.FactorM(ctx, jumps, sums); {
		case errors.Is(err, matrix.ErrSingular):
			lower = shift
		case err != nil:
			return nil, err
		default:
			if p.shifted, trial = trial, p.shifted; trial == nil {
				trial = new(matrix.LU)
			}
			least, greatest := p.refine(y)
			// The margins keep the rounding of a long step from crossing the root.
			lower, upper = max(lower, shift-greatest*(1+1e-9)), min(upper, shift-least*(1-1e-9))
		}
		size := max(math.Abs(lower), math.Abs(upper))
		if upper-lower <= 1e-15*size && (p.shifted == nil || shift-upper <= 1e-6*size) {
			break
		}
		shift = upper + 4e-16*size
		if upper-lower > max(width/2, 1e-15*size) {
			shift = lower + (upper-lower)/2
		}
	}
	p.root = upper
	return p, ctx.Err()
}

// refine takes a few steps of inverse iteration, and returns the range of x/y in the last.
func (p *perron) refine(y []float64) (least, greatest float64) {
	for range 3 {
		copy(y, p.right)
		p.shifted.SolveVec(y)
		top := slices.Max(y)
		if p.sound = top < math.MaxFloat64 && slices.Min(y) > 0; !p.sound {
			return 0, math.Inf(1)
		}
		least, greatest = math.Inf(1), 0
		for i, x := range p.right {
			least, greatest = min(least, x/y[i]), max(greatest, x/y[i])
			p.right[i] = max(y[i]/top, 1e-250)
		}
		p.sound = slices.Min(p.right) > 1e-250
	}
	return least, greatest
}

// left returns the left eigenvector.
func (p *perron) left() []float64 {
	left := ones(len(p.right))
	for step := 0; step < 6 && p.shifted != nil; step++ {
		p.shifted.SolveVecRight(left)
		matrix.Scale(1/slices.Max(left), left)
	}
	return left
}

// origin chooses the rate of each source from which its bandwidth is measured:
// its peak where the service rate is close to the sum of the peaks, which would
// otherwise cancel, and else its lowest.
func (s *system) origin() func(rates []float64) float64 {
	if math.Abs(s.driftWhen(slices.Max)) < 0.01*-s.driftWhen(slices.Min) {
		return slices.Max
	}
	return slices.Min
}

// tilted returns the Perron root of Q + theta (R - base) + theta^2 V / 2. Over
// theta, it is the source's effective bandwidth above the base.
func (c chain) tilted(ctx context.Context, theta, base float64) (*perron, error) {
	growth := c.growth(theta, base)
	if slices.Min(growth) == slices.Max(growth) {
		return &perron{root: growth[0], right: ones(c.states()), sound: true}, nil
	}
	return newPerron(ctx, c.jumps, growth, matrix.Dot(c.law, growth))
}

// decayRate returns the theta at which the effective bandwidths add up to the service rate.
func (s *system) decayRate(ctx context.Context) (float64, error) {
	if o, ok := s.onOff(); ok {
		return usableDecay(o.modeDecay(make([]int, len(o.classes))))
	}
	var failure error
	origin := s.origin()
	excess := func(theta float64) float64 {
		surplus := s.driftWhen(origin)
		for _, g := range s.groups {
			p, err := g.tilted(ctx, theta, origin(g.rates))
			if err != nil {
				failure = err
				return 0
			}
			surplus += float64(g.count) * p.root / theta
		}
		return surplus
	}
	theta := risingRoot(excess, s.roughDecay())
	if failure != nil {
		return 0, failure
	}
	return usableDecay(theta)
}

// roughDecay is the decay rate of a Brownian motion with roughly the same variance.
func (s *system) roughDecay() float64 {
	variance := 0.0
	for _, g := range s.groups {
		variance += float64(g.count) * matrix.Dot(g.law, g.variances)
		if mean := g.meanRate(); g.states() > 1 {
			for i, leaving := range g.jumps.RowSums() {
				variance += float64(g.count) * 2 * g.law[i] * (g.rates[i] - mean) * (g.rates[i] - mean) / leaving
			}
		}
	}
	return min(max(2*s.slack()/variance, 1e-100), 1e100)
}

func usableDecay(theta float64) (float64, error) {
	if math.IsNaN(theta) {
		return 0, errOutOfRange()
	}
	return theta, nil
}
