package fluid

import (
	"cmp"
	"context"
	"math"

	"queued/internal/engine"
	"queued/internal/engine/numeric"
)

// FBM is an unlimited buffer fed by fractional Brownian motion: the input up to
// time t has mean m t and variance a m t^(2H), with m the MeanRate, a the
// VarianceCoefficient and H the Hurst parameter.
type FBM struct {
	ServiceRate         float64 `json:"service_rate"`
	MeanRate            float64 `json:"mean_rate"`
	VarianceCoefficient float64 `json:"variance_coefficient"`
	Hurst               float64 `json:"hurst"`
}

// Traits implements engine.Model.
func (*FBM) Traits() engine.Traits {
	return engine.Traits{
		Type:       "fbm",
		Quantities: quantities(),
		Measures:   []string{},
		Shortcuts:  []engine.MethodName{engine.Norros, engine.ReichLowerBound},
	}
}

// Validate implements engine.Model.
func (m *FBM) Validate() error {
	err := cmp.Or(
		checkPositive("/service_rate", m.ServiceRate),
		checkNotNegative("/mean_rate", m.MeanRate),
		checkNotNegative("/variance_coefficient", m.VarianceCoefficient),
	)
	switch {
	case err != nil:
		return err
	case !(m.Hurst > 0 && m.Hurst < 1):
		return engine.Invalid("/hurst", "hurst is %g; it must be above 0 and below 1 (0.5 is no memory; measured traffic has 0.7 to 0.9)", m.Hurst)
	case m.MeanRate >= m.ServiceRate:
		return engine.Unstable("/mean_rate", "load is %.6g; it must be below 1, so mean_rate must be below service_rate", m.MeanRate/m.ServiceRate)
	}
	return nil
}

// Cost implements engine.Model.
func (*FBM) Cost(engine.MethodName) engine.Cost { return engine.Cost{Seconds: 1e-4, Bytes: 1 << 10} }

// Solve implements engine.Model.
func (m *FBM) Solve(_ context.Context, method engine.MethodName) (engine.Solution, error) {
	workload, err := m.workload(method)
	if err != nil {
		return nil, err
	}
	wait := engine.Affine{
		Of: workload, Factor: 1 / m.ServiceRate, Unit: engine.TimeUnits,
		Notes: []string{"The wait is the workload at an arbitrary instant over the service rate."},
	}
	return &engine.Solved{
		About:   engine.Outline{Method: workload.Form.Method, Load: new(m.MeanRate / m.ServiceRate), Quantities: quantities(), Bytes: 1 << 10},
		Figures: engine.Measures{},
		Pick: func(_ context.Context, sel engine.Selector) (engine.Distribution, error) {
			if sel.Quantity == engine.Workload {
				return workload, nil
			}
			return wait, nil
		},
	}, nil
}

func (m *FBM) workload(method engine.MethodName) (*engine.Curve, error) {
	h := m.Hurst
	// The likeliest interval overflows x when a standard normal exceeds z(x) =
	// (C - m)^H x^(1-H) / (H^H (1-H)^(1-H) sqrt(a m)). Without noise it is infinite.
	logZAtOne := h*math.Log((m.ServiceRate-m.MeanRate)/h) - (1-h)*math.Log1p(-h) - math.Log(m.VarianceCoefficient*m.MeanRate)/2
	silent := math.IsInf(logZAtOne, 1)
	z := func(x float64) float64 {
		if silent {
			return math.Inf(1)
		}
		return math.Exp(logZAtOne + (1-h)*math.Log(x))
	}
	// levelAt inverts z. The workload is levelAt(Z), so its moments are those of a power of Z.
	levelAt := func(logZ float64) float64 { return math.Exp((logZ - logZAtOne) / (1 - h)) }
	moment := func(order, logFactor, offset float64) float64 {
		logGamma, _ := math.Lgamma(order/(2-2*h) + offset)
		return math.Exp(order*(math.Ln2/2-logZAtOne)/(1-h) + logGamma + logFactor)
	}

	// Near H = 1 quantiles lie hundreds of decades apart, so searches start far enough out.
	scale := min(max(levelAt(0), 1e-50*levelAt(math.Log(12)), 1e-300), 1e240)
	curve := &engine.Curve{Form: engine.Shape{Unit: engine.Amount, Scale: scale}}
	if method == engine.ReichLowerBound {
		curve.Form.Method = engine.Method{Name: string(method), Kind: engine.KindLowerBound}
		curve.TailAt = func(_ context.Context, x float64) (float64, error) { return numeric.NormalTail(z(x)), nil }
		curve.Known.Mean = finite(moment(1, -math.Log(2*math.SqrtPi), 0.5))
		return curve, nil
	}

	curve.TailAt = func(_ context.Context, x float64) (float64, error) { return weibullTail(z(x)), nil }
	mean := moment(1, 0, 1)
	curve.Known = engine.Moments{Mean: finite(mean), Variance: finite(moment(2, 0, 1) - mean*mean)}
	switch {
	case method != engine.Norros && (h == 0.5 || silent):
		curve.Form.Method = engine.Method{Name: "reflected_brownian_motion", Kind: engine.KindExact, RelativeError: 1e-11, AccurateDownTo: engine.ScalarDepth}
	case method == engine.Exact:
		return nil, engine.Unsupported("/method", "no exact answer is known at hurst %g, only at 0.5; use `auto` for an estimate with bounds, `norros` or `reich_lower_bound`", h)
	default:
		curve.Form.Method = engine.Method{Name: string(engine.Norros), Kind: engine.KindApproximation}
		curve.BoundsAt = func(_ context.Context, x float64) (engine.Interval, error) {
			return engine.Interval{Lower: numeric.NormalTail(z(x)), Upper: crossingBound(z(x), h)}, nil
		}
	}
	return curve, nil
}

func weibullTail(z float64) float64 { return math.Exp(-z * z / 2) }

// finite returns nil for a moment that a float64 cannot hold.
func finite(v float64) *float64 {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return nil
	}
	return &v
}

// crossingBound is an upper bound on the tail at the level z, for H >= 1/2.
//
// By Slepian's inequality the motion crosses a line less often than a Brownian
// motion B(t^2H) of the same variance. In B's own time the line is concave, so
// the density of the first crossing is below that for the tangent, which is
// known. With phi the normal density, that integrates to
//
//	z ∫ phi(z ((1-H) y + H y^(1 - 1/H))) dy   over y > 0,
//
// which is exact at H = 1/2 and tends to sqrt(H/(1-H)) times the Weibull tail.
func crossingBound(z, h float64) float64 {
	switch {
	case math.IsInf(z, 1):
		return 0
	case h < 0.5 || z < 1e-6:
		return 1
	case z > 40:
		return 0
	}
	// In log y the integrand is smooth with one peak, so the trapezoid rule is
	// good to far better than the margin that is added.
	const margin = 1 + 1e-9
	power := (1 - h) / h
	step := min(0.1, 0.3/(z*math.Sqrt(power)))
	sum := 0.0
	for _, direction := range []float64{step, -step} {
		for r := direction / 2; ; r += direction {
			above := (1-h)*math.Expm1(r) + h*math.Expm1(-power*r)
			term := math.Exp(r - z*z*above*(above+2)/2)
			if sum += term; term <= 1e-17*sum {
				break
			}
		}
	}
	return min(1, weibullTail(z)*max(1, margin*z*step*sum/math.Sqrt(2*math.Pi)))
}
