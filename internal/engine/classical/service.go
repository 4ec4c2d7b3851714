package classical

import (
	"cmp"
	"fmt"

	"queued/internal/engine"
	"queued/internal/engine/classical/field"
	"queued/internal/engine/classical/general"
)

// maxChoices is the most times or means that a service law may list.
const maxChoices = 10_000

// law checks the fields and returns the law, with a note if its probabilities
// were normalised. Two moments fix no law, so they give one with their mean.
func (s *Service) law() (law general.Law, note string, err error) {
	switch s.Type {
	case Deterministic:
		return general.Discrete([]float64{s.Time}, []float64{1}), "", field.Positive("/time", s.Time)
	case Exponential:
		return general.Erlang(1, s.Mean), "", field.Positive("/mean", s.Mean)
	case Erlang:
		return general.Erlang(s.Stages, s.Mean), "", cmp.Or(field.Count("/stages", s.Stages, 1), field.Positive("/mean", s.Mean))
	case Hyperexponential:
		return s.mixture("means", s.Means, general.Hyperexponential)
	case Discrete:
		return s.mixture("times", s.Times, general.Discrete)
	case TwoMoments:
		if err := field.Positive("/mean", s.Mean); err != nil {
			return nil, "", err
		}
		if s.Variance == nil {
			return nil, "", engine.Invalid("/variance", "variance is missing; give the variance of the service time, 0 or more")
		}
		if most := 1e30 * s.Mean * s.Mean; !(*s.Variance >= 0 && *s.Variance <= most) {
			return nil, "", engine.Invalid("/variance", "variance is %g; with this mean it must be from 0 to %g", *s.Variance, most)
		}
		return general.Discrete([]float64{s.Mean}, []float64{1}), "", nil
	}
	types := []ServiceType{Deterministic, Exponential, Erlang, Hyperexponential, Discrete, TwoMoments}
	return nil, "", engine.Invalid("/type", "unknown service type `%s`; the types are %s", s.Type, engine.List(types))
}

func (s *Service) mixture(name string, values []float64, build func(values, probabilities []float64) general.Law) (general.Law, string, error) {
	switch {
	case len(values) == 0:
		return nil, "", engine.Invalid("/"+name, "%s is empty; give at least one", name)
	case len(values) > maxChoices:
		return nil, "", engine.TooLarge("/"+name, "there are %d %s; join neighbours until there are at most %d", len(values), name, maxChoices)
	case len(s.Probabilities) != len(values):
		return nil, "", engine.Invalid("/probabilities", "there are %d probabilities for %d %s; give one for each", len(s.Probabilities), len(values), name)
	}
	for i, value := range values {
		if field.Positive("", value) != nil {
			return nil, "", field.Positive(fmt.Sprintf("/%s/%d", name, i), value)
		}
	}
	probabilities, note, err := engine.Probabilities(s.Probabilities, "/probabilities")
	if err != nil {
		return nil, "", err
	}
	return build(values, probabilities), note, nil
}
