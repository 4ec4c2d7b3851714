package engine

import (
	"context"
	"fmt"
	"math"
	"slices"
)

// A Solver solves models, perhaps from a cache.
type Solver interface {
	Solve(ctx context.Context, m Model, method MethodName) (Solution, error)
}

// SolverFunc makes a Solver of a function, such as Solve.
type SolverFunc func(ctx context.Context, m Model, method MethodName) (Solution, error)

// Solve implements Solver.
func (f SolverFunc) Solve(ctx context.Context, m Model, method MethodName) (Solution, error) {
	return f(ctx, m, method)
}

// DimensionAnswer holds the least of a resource, or the most of a demand, that meets all targets.
type DimensionAnswer struct {
	Value float64 `json:"value"`
	Unit  Unit    `json:"unit,omitempty"`
	// SafeValue, where the figures are bracketed, meets the targets by the bounds.
	SafeValue *float64 `json:"safe_value,omitempty"`
	// Achieved holds each target's figure, and nil for an infinite one.
	Achieved []*float64 `json:"achieved"`
	Next     *Neighbour `json:"next,omitempty"`
	Model    Tagged     `json:"model"`
	Provenance
}

// Neighbour is the whole number next to the answer, which fails.
type Neighbour struct {
	Value    float64    `json:"value"`
	Achieved []*float64 `json:"achieved"`
	Unstable bool       `json:"unstable,omitempty"`
}

// exactSolves is about how many solves it takes to confirm a good lead.
const exactSolves = 5.0

// Dimension answers `dimension`. It takes each target to be monotone in the field.
func Dimension(ctx context.Context, solver Solver, axis Axis, targets []Target, method MethodName) (*DimensionAnswer, error) {
	sample, err := axis.Build(axis.clamp(axis.Hint))
	if err != nil {
		return nil, err
	}
	for i, t := range targets {
		if err := t.validate(sample.Traits()); err != nil {
			return nil, underTarget(i, err)
		}
	}
	s := &search{solver: solver, axis: axis, method: method, targets: targets, seen: map[float64]*candidate{}}
	s.steer()
	from, err := s.firstLead(ctx)
	if err != nil {
		return nil, err
	}
	if m, err := axis.Build(from.value); err == nil && method == Auto && m.Cost(Auto).Seconds > MaxSeconds/exactSolves {
		s.version = bracketedVersion
	}
	holds, fails, err := s.run(ctx, from)
	if err != nil {
		return nil, err
	}
	if err := s.checkOthers(holds); err != nil {
		return nil, err
	}
	if err := s.checkZeros(holds, fails); err != nil {
		return nil, err
	}
	return s.answer(ctx, holds, fails)
}

// checkZeros refuses a limit of 0 that is met only because the figure has underflowed.
func (s *search) checkZeros(holds, fails *candidate) error {
	if fails == nil || fails.refusal != nil {
		return nil
	}
	for _, i := range s.steering {
		if beside := fails.readings[i]; beside.value > 0 && beside.value < underflow && s.targets[i].wantsZero() {
			return Errorf(CodeInfeasible, fmt.Sprintf("/targets/%d", i),
				"near %.6g the figure becomes too small to tell from 0, but no value can be shown to make it 0; give a limit above 0, such as 1e-12", holds.value)
		}
	}
	return nil
}

// steer picks the targets that decide the value: those that more of a resource
// helps, or that more of a demand hurts. If there are none, the others decide,
// so that a delay target alone gives the largest window or buffer.
func (s *search) steer() {
	for _, easedByMore := range []bool{s.axis.Role.provides(), !s.axis.Role.provides()} {
		for i, t := range s.targets {
			if t.easedByMore(s.axis.Role) == easedByMore {
				s.steering = append(s.steering, i)
			}
		}
		if s.ease = -1; easedByMore {
			s.ease = 1
		}
		if len(s.steering) > 0 {
			return
		}
	}
}

// firstLead starts from the answer for the model's stand-in, where it has one.
func (s *search) firstLead(ctx context.Context) (lead, error) {
	start, err := s.axis.start()
	if err != nil {
		return lead{}, err
	}
	m, err := s.axis.Build(start)
	if err != nil {
		return lead{}, err
	}
	if _, ok := roughVersion.of(m); !ok || (s.method != Auto && s.method != Exact) {
		return lead{value: start}, nil
	}
	rough := *s
	rough.version, rough.method, rough.seen = roughVersion, Auto, map[float64]*candidate{}
	holds, fails, err := rough.run(ctx, lead{value: start})
	if err != nil {
		// The stand-in only saves time: the model itself has the last word.
		return lead{value: start}, ctx.Err()
	}
	return rough.leadAt(holds, fails), nil
}

func (s *search) leadAt(holds, fails *candidate) lead {
	if fails == nil {
		return lead{value: holds.value}
	}
	slope := (s.shortfall(fails) - s.shortfall(holds)) / (fails.value - holds.value)
	if math.IsInf(slope, 0) {
		slope = 0
	}
	return lead{holds.value, slope}
}

// checkOthers refuses an answer that misses a target which pulls the other way.
func (s *search) checkOthers(c *candidate) error {
	for i, r := range c.readings {
		if r.missing != nil {
			return underTarget(i, r.missing)
		}
		if s.shortfallOn(i, c) > 0 {
			return Errorf(CodeInfeasible, fmt.Sprintf("/targets/%d", i),
				"the targets pull both ways: the others need %.6g, where this one achieves only %.6g; loosen one, or change another field", c.value, r.value)
		}
	}
	return nil
}

func (s *search) answer(ctx context.Context, holds, fails *candidate) (*DimensionAnswer, error) {
	m, err := s.axis.Build(holds.value)
	if err != nil {
		return nil, err
	}
	answer := &DimensionAnswer{Value: holds.value, Unit: s.axis.Unit, Achieved: s.achieved(holds), Model: Tagged{m}}
	answer.Method = holds.readings[0].method
	for _, r := range holds.readings[1:] {
		answer.Method = answer.Method.With(r.method)
	}
	if holds.resolved != nil {
		answer.Resolved = &Tagged{holds.resolved}
	}
	switch {
	case fails == nil:
		answer.Method = answer.Method.Assuming("The value is the end of the range searched: the targets do not limit it there.")
	case fails.refusal != nil && CodeOf(fails.refusal) != CodeUnstable:
		answer.Method = answer.Method.Assuming("The value is the last that gives a valid model: the targets do not limit it there.")
	case s.axis.Whole:
		answer.Next = &Neighbour{Value: fails.value, Achieved: s.achieved(fails), Unstable: fails.refusal != nil}
	}
	if !slices.ContainsFunc(holds.readings, func(r reading) bool { return r.bounds != nil }) {
		return answer, nil
	}
	from := s.leadAt(holds, fails)
	s.safe = true
	safe, _, err := s.run(ctx, from)
	if err == nil {
		err = s.checkOthers(safe)
	}
	switch code := CodeOf(err); {
	case code == CodeInfeasible || code == CodeTooLarge:
		answer.Method = answer.Method.Assuming("The bounds prove no value safe, so there is no safe_value.")
	case err != nil:
		return nil, err
	default:
		answer.SafeValue = &safe.value
	}
	return answer, nil
}

// achieved lists a candidate's figures. An unstable queue exceeds every level.
func (s *search) achieved(c *candidate) []*float64 {
	figures := make([]*float64, len(s.targets))
	for i, t := range s.targets {
		switch {
		case c.refusal != nil && t.Exceeds != nil:
			figures[i] = new(1.0)
		case c.refusal == nil && c.readings[i].missing == nil:
			figures[i] = finite(&c.readings[i].value)
		}
	}
	return figures
}
