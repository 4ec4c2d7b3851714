package fluid

import (
	"context"
	"math"

	"queued/internal/engine"
)

// termsPerBlock is how many weights are computed at a time.
const termsPerBlock = 32

// closedForm is the solution of Anick, Mitra and Sondhi for N equal on/off
// sources. With upper and lower the shares of the mode k, and p = P(on), its
// term of the tail is exp(-theta_k x) times
//
//	(p/upper)^(N-k) (p/lower)^k  prod over i != k of  theta_i / |theta_i - theta_k|.
//
// Every term is positive, so nothing cancels. A weight costs a pass over all
// modes, and a tail far out needs few of them, so they are computed on demand.
type closedForm struct {
	*onOffSystem
	decays, reciprocals []float64 // decays rise
	blocks              []engine.Lazy[[]float64]
	relativeError       float64
}

// modes counts the states in which the queue of a single class grows.
func (o *onOffSystem) modes() int {
	c := o.classes[0]
	modes := max(c.count-int(o.room/c.peak)-2, 0)
	for modes < c.count && o.driftWithOff([]int{modes}) > 0 {
		modes++
	}
	return modes
}

func (o *onOffSystem) closedFormPlan(method engine.MethodName) plan {
	modes := float64(o.modes())
	cost := engine.Cost{Seconds: 1e-5 + 1e-6*modes, Bytes: 32 * modes}
	if method != engine.DominantPole {
		cost.Seconds += 6e-10 * modes * modes
	}
	return plan{cost, o.solveClosedForm}
}

func (o *onOffSystem) solveClosedForm(ctx context.Context) (exactSolver, error) {
	modes := o.modes()
	f := &closedForm{
		onOffSystem: o, decays: make([]float64, modes), reciprocals: make([]float64, modes),
		blocks: make([]engine.Lazy[[]float64], (modes+termsPerBlock-1)/termsPerBlock),
	}
	crowding := 0.0
	for k := range modes {
		if k%1024 == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		f.decays[k] = o.modeDecay([]int{k})
		f.reciprocals[k] = 1 / f.decays[k]
		if k > 0 {
			crowding = max(crowding, f.decays[k]/math.Abs(f.decays[k]-f.decays[k-1]))
		}
	}
	// The weights divide by gaps between decays, which magnifies their rounding.
	rounding := 1e-12 + 2e-14*(float64(o.classes[0].count)+crowding)
	if !(rounding < promisedError/2) || math.IsNaN(f.decays[0]) {
		return nil, errInaccurate
	}
	f.relativeError = rounding + o.loadError()
	return f, nil
}

func (f *closedForm) logWeight(k int) float64 {
	c, theta := f.classes[0], f.decays[k]
	upper, lower, _ := c.shares(theta)
	return float64(c.count-k)*math.Log(c.on/upper) + float64(k)*math.Log(c.on/lower) -
		logGaps(theta, f.decays[:k], f.reciprocals[:k]) - logGaps(theta, f.decays[k+1:], f.reciprocals[k+1:])
}

// logGaps returns the log of the product of |d - theta| / d over the decays d.
// It multiplies, and sets the exponent aside, as a log for each would be slow.
func logGaps(theta float64, d, reciprocals []float64) float64 {
	product, exponent := 1.0, 0
	r := reciprocals
	for ; len(d) >= 4 && len(r) >= 4; d, r = d[4:], r[4:] {
		product *= ((d[0] - theta) * r[0] * ((d[1] - theta) * r[1])) * ((d[2] - theta) * r[2] * ((d[3] - theta) * r[3]))
		if product > 1e100 || product < 1e-100 {
			fraction, power := math.Frexp(product)
			product, exponent = fraction, exponent+power
		}
	}
	for i := range d {
		product *= (d[i] - theta) * r[i]
	}
	return math.Log(math.Abs(product)) + float64(exponent)*math.Ln2
}

// eachTerm visits the modes from the slowest, for as long as visit returns true.
func (f *closedForm) eachTerm(ctx context.Context, visit func(weight, decay float64) bool) error {
	for b := range f.blocks {
		first := b * termsPerBlock
		weights, err := f.blocks[b].Get(ctx, func(ctx context.Context) ([]float64, error) {
			weights := make([]float64, min(termsPerBlock, len(f.decays)-first))
			for i := range weights {
				weights[i] = math.Exp(f.logWeight(first + i))
			}
			return weights, ctx.Err()
		})
		if err != nil {
			return err
		}
		for i, weight := range weights {
			if !visit(weight, f.decays[first+i]) {
				return nil
			}
		}
	}
	return nil
}

// factor is the observer's weight in every mode: fluid crosses a level as fast
// upwards as downwards, so above it the sources send at the service rate on average.
func (f *closedForm) factor(o observer) float64 {
	return o.weight([]float64{f.service - f.constant.value()})
}

func (f *closedForm) workload(_ context.Context, o observer) (*engine.Curve, error) {
	factor := f.factor(o)
	return &engine.Curve{
		Form: engine.Shape{Method: exactMethod("anick_mitra_sondhi", f.relativeError), Scale: f.reciprocals[0]},
		TailAt: func(ctx context.Context, x float64) (float64, error) {
			tail := 0.0
			err := f.eachTerm(ctx, func(weight, decay float64) bool {
				// The weights add up to at most 1, so what is left is below this.
				decayed := math.Exp(-decay * x)
				tail += weight * decayed
				return decayed > 1e-17*tail
			})
			return factor * tail, err
		},
		MomentsOf: func(ctx context.Context) (engine.Moments, error) {
			var first, second float64
			err := f.eachTerm(ctx, func(weight, decay float64) bool {
				first += weight / decay
				second += 2 * weight / (decay * decay)
				return true
			})
			return fromRawMoments(factor*first, factor*second), err
		},
	}, nil
}

func (f *closedForm) dominant(_ context.Context, o observer) (exponential, error) {
	return exponential{f.logWeight(0) + math.Log(f.factor(o)), f.decays[0]}, nil
}
