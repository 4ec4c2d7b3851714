package fluid

import (
	"context"
	"math"

	"queued/internal/engine"
)

// solution derives every quantity from a solver's workload.
type solution struct {
	system   *system
	solver   solver
	outline  engine.Outline
	workload *engine.Curve
	decay    engine.Lazy[float64]
}

func newSolution(ctx context.Context, s *system, solver solver, cost engine.Cost) (engine.Solution, error) {
	workload, err := s.curve(ctx, solver, clock())
	if err != nil {
		return nil, err
	}
	bytes := 4<<10 + int64(cost.Bytes)
	if sized, ok := solver.(interface{ bytes() int }); ok {
		bytes = 4<<10 + int64(sized.bytes())
	}
	for _, g := range s.groups {
		bytes += int64(16 * g.states() * (g.states() + 8))
	}
	return &solution{
		system: s, solver: solver, workload: workload,
		outline: engine.Outline{Method: workload.Form.Method, Load: new(s.load()), Quantities: quantities(), Classes: len(s.groupOf), Bytes: bytes},
	}, nil
}

func (s *system) curve(ctx context.Context, solver solver, o observer) (*engine.Curve, error) {
	curve, err := solver.workload(ctx, o)
	if err != nil {
		return nil, err
	}
	curve.Form.Unit = engine.Amount
	curve.Form.Method = curve.Form.Method.Assuming(s.notes...)
	return curve, nil
}

// Outline implements engine.Solution.
func (s *solution) Outline() engine.Outline { return s.outline }

// Distribution implements engine.Solution. Fluid takes no time to serve, so its delay is its wait.
func (s *solution) Distribution(ctx context.Context, sel engine.Selector) (engine.Distribution, error) {
	if sel.Quantity == engine.Workload {
		return s.workload, nil
	}
	seen, err := s.system.curve(ctx, s.solver, s.system.arrivals(sel.Class))
	if err != nil {
		return nil, err
	}
	wait := engine.Affine{Of: seen, Factor: 1 / s.system.service, Unit: engine.TimeUnits}
	if s.system.noisy() {
		wait.Notes = []string{"Fluid is taken to arrive at each state's mean rate: the Brownian noise adds to the queue, but has no wait of its own."}
	}
	return wait, nil
}

// Measures implements engine.Solution.
func (s *solution) Measures(ctx context.Context) (engine.Measures, error) {
	if !s.system.queues() {
		// A summary leaves this out, but a search must know that it meets any target.
		return engine.Measures{decayRate: math.Inf(1)}, nil
	}
	decay, err := s.decay.Get(ctx, s.system.decayRate)
	if err != nil {
		return nil, err
	}
	return engine.Measures{decayRate: decay}, nil
}

// exactMethod is exact if the error allows.
func exactMethod(name string, relativeError float64) engine.Method {
	if relativeError <= promisedError {
		return engine.Method{Name: name, Kind: engine.KindExact, RelativeError: relativeError, AccurateDownTo: engine.MatrixDepth}
	}
	return engine.Method{Name: name, Kind: engine.KindApproximation}.
		Assuming("The method is exact, but at these rates (as at a load within 2e-7 of 1) rounding may move small tails by more than one part in a million.")
}

// fromRawMoments makes moments from E X and E X^2.
func fromRawMoments(first, second float64) engine.Moments {
	return engine.MeanAndVariance(first, max(second-first*first, 0))
}

// noQueue is the solver where the sources together never exceed the service rate.
type noQueue struct{ method engine.MethodName }

func (n noQueue) workload(context.Context, observer) (*engine.Curve, error) {
	method := exactMethod("no_queue", 1e-16)
	if n.method == engine.DominantPole || n.method == engine.ExponentialBound {
		method = engine.Shortcut(n.method)
	}
	return &engine.Curve{
		Form:   engine.Shape{Method: method},
		TailAt: func(context.Context, float64) (float64, error) { return 0, nil },
		Known:  engine.MeanAndVariance(0, 0),
	}, nil
}

// exponential is the tail min(1, exp(logFactor - decay x)).
type exponential struct{ logFactor, decay float64 }

func (e exponential) at(x float64) float64 { return math.Exp(min(e.logFactor-e.decay*x, 0)) }

func (e exponential) mean() float64 { return (max(e.logFactor, 0) + e.at(0)) / e.decay }

func (e exponential) curve(name engine.MethodName, kind engine.Kind) *engine.Curve {
	return &engine.Curve{
		Form:   engine.Shape{Method: engine.Method{Name: string(name), Kind: kind}, Scale: 1 / e.decay},
		TailAt: func(_ context.Context, x float64) (float64, error) { return e.at(x), nil },
		Known:  engine.Moments{Mean: new(e.mean())},
	}
}

// dominantPole keeps only the slowest term of an exact solution.
type dominantPole struct{ exact exactSolver }

func (d dominantPole) workload(ctx context.Context, o observer) (*engine.Curve, error) {
	term, err := d.exact.dominant(ctx, o)
	if err != nil {
		return nil, err
	}
	curve := term.curve(engine.DominantPole, engine.KindApproximation)
	curve.Known.Variance = new(term.at(0) * (2 - term.at(0)) / (term.decay * term.decay))
	return curve, nil
}
