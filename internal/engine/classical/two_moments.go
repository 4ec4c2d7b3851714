package classical

import (
	"context"
	"fmt"
	"math"

	"queued/internal/engine"
	"queued/internal/engine/classical/general"
)

// maxFittedStages is where a fit goes over from Erlang laws to a constant time.
const maxFittedStages = 500

// twoMoments stands for a queue whose service time is known only by its mean
// and variance. It is a weighted mean of queues with named laws. The mean wait
// is linear in the variance, so without a capacity every mean is exact.
type twoMoments struct {
	queues  []engine.Solution
	weights []float64
	outline engine.Outline
	fitted  engine.Method // of all that depends on the choice of laws
	// meansOnly is set where an exact answer was asked for.
	meansOnly bool
}

// fit returns laws with the mean, and weights under which they have the
// squared coefficient of variation.
func fit(mean, variation float64) (laws []general.Law, weights []float64, description string) {
	if variation >= 1 {
		// The two phases carry equal shares of the mean.
		rare := 1 / ((variation + 1) * (1 + math.Sqrt((variation-1)/(variation+1))))
		law := general.Hyperexponential([]float64{mean / (2 * (1 - rare)), mean / (2 * rare)}, []float64{1 - rare, rare})
		return []general.Law{law}, []float64{1}, "those of a two-phase hyperexponential law with balanced means"
	}
	stages := math.Floor(engine.Snap(1 / variation))
	steadier, least := general.Discrete([]float64{mean}, []float64{1}), 0.0
	description = fmt.Sprintf("interpolated between an Erlang law of %d stages and a constant time", maxFittedStages)
	if stages < maxFittedStages {
		steadier, least = general.Erlang(int(stages)+1, mean), 1/(stages+1)
		description = fmt.Sprintf("interpolated between Erlang laws of %g and %g stages", stages, stages+1)
	}
	stages = min(stages, maxFittedStages)
	weight := min((variation-least)/(1/stages-least), 1)
	return []general.Law{general.Erlang(int(stages), mean), steadier}, []float64{weight, 1 - weight}, description
}

func (m *MG1) solveTwoMoments(method engine.MethodName) (engine.Solution, error) {
	if method == engine.Exact && m.Capacity != nil {
		return nil, engine.Unsupported("/method", "with a capacity, a mean and a variance fix no answer exactly; use the method `auto`, or name a service law")
	}
	mean := m.Service.Mean
	laws, weights, description := fit(mean, *m.Service.Variance/mean/mean)
	s := &twoMoments{weights: weights, meansOnly: method == engine.Exact}
	for _, law := range laws {
		queue, bytes := m.solveWith(law, method), s.outline.Bytes
		s.queues, s.outline = append(s.queues, queue), queue.Outline()
		s.outline.Bytes += bytes
	}
	s.fitted = engine.Method{Name: "two_moment_fit", Kind: engine.KindApproximation}.Assuming(
		"A mean and a variance do not fix the service law. These figures are " + description + "; a real far tail can be much heavier.")
	if method == engine.DominantPole {
		s.fitted.Name = string(method)
	}
	if method == engine.DominantPole || m.Capacity != nil {
		s.outline.Method = s.fitted
	}
	return s, nil
}

// Outline implements engine.Solution.
func (s *twoMoments) Outline() engine.Outline { return s.outline }

// Measures implements engine.Solution.
func (s *twoMoments) Measures(ctx context.Context) (engine.Measures, error) {
	mixed := engine.Measures{}
	for i, queue := range s.queues {
		measures, err := queue.Measures(ctx)
		if err != nil {
			return nil, err
		}
		for name, value := range measures {
			mixed[name] += s.weights[i] * value
		}
	}
	if s.outline.Method.Kind == engine.KindExact {
		delete(mixed, "decay_rate")
	}
	return mixed, nil
}

// Distribution implements engine.Solution.
func (s *twoMoments) Distribution(ctx context.Context, sel engine.Selector) (engine.Distribution, error) {
	parts := make([]engine.Distribution, len(s.queues))
	for i, queue := range s.queues {
		var err error
		if parts[i], err = queue.Distribution(ctx, sel); err != nil {
			return nil, err
		}
	}
	curve := &engine.Curve{Form: parts[0].Shape()}
	curve.Form.Method = s.fitted
	curve.TailAt = func(ctx context.Context, x float64) (sum float64, err error) {
		if s.meansOnly {
			return 0, engine.Unsupported("/method", "a mean and a variance fix only means exactly; use the method `auto` for approximate tails, or name a service law")
		}
		for i, part := range parts {
			tail, err := part.At(ctx, x)
			if err != nil {
				return 0, err
			}
			sum += s.weights[i] * tail.P
		}
		return sum, nil
	}
	curve.MomentsOf = func(ctx context.Context) (engine.Moments, error) {
		mean := 0.0
		for i, part := range parts {
			m, err := part.Moments(ctx)
			if err != nil || m.Mean == nil {
				return engine.Moments{}, err
			}
			mean += s.weights[i] * *m.Mean
		}
		return engine.Moments{Mean: &mean}, nil
	}
	return curve, nil
}
