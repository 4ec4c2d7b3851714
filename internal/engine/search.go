package engine

import (
	"context"
	"fmt"
	"math"

	"queued/internal/engine/numeric"
)

// A search looks along an axis for the last value that meets some targets.
type search struct {
	solver  Solver
	axis    Axis
	method  MethodName
	targets []Target
	// steering lists the targets that decide the value; the others are checked at the end.
	steering []int
	// ease is +1 if raising the value helps to meet them, and -1 if lowering it does.
	ease    float64
	version version
	// safe reads bounds in place of estimates.
	safe bool
	seen map[float64]*candidate
}

// A lead is where a search starts: a value and, if known, the slope of the shortfall there.
type lead struct{ value, slope float64 }

// run returns the last candidate that meets the steering targets, and the first
// that does not, which is nil at the end of the range.
func (s *search) run(ctx context.Context, from lead) (holds, fails *candidate, err error) {
	if holds, fails, err = s.enclose(ctx, from); err != nil || fails == nil {
		return holds, nil, err
	}
	bracket := numeric.Bracket{
		Fails: fails.value, AtFails: s.shortfall(fails), Holds: holds.value, AtHolds: s.shortfall(holds),
		Step: s.axis.step(), Tolerance: s.tolerance(holds),
	}
	bracket, err = bracket.Narrow(func(v float64) (float64, error) {
		c, err := s.try(ctx, v)
		if err != nil {
			return 0, err
		}
		return s.shortfall(c), nil
	})
	return s.seen[bracket.Holds], s.seen[bracket.Fails], err
}

// tolerance asks for no more digits of a real value than the model has.
func (s *search) tolerance(c *candidate) float64 {
	switch method := c.readings[s.steering[0]].method; {
	case s.version == roughVersion || s.safe:
		return 1e-4
	case method.Kind == KindExact && method.AccurateDownTo <= ScalarDepth:
		return 1e-10
	default:
		return 1e-7
	}
}

// enclose walks from the lead, in growing strides, until the verdict changes.
func (s *search) enclose(ctx context.Context, from lead) (holds, fails *candidate, err error) {
	here, err := s.try(ctx, from.value)
	if err != nil {
		return nil, nil, err
	}
	met := s.shortfall(here) <= 0
	direction, growth, slope := s.ease, 1.3, from.slope
	if met {
		direction = -s.ease
	}
	for strides := 0; ; strides++ {
		next, err := s.stride(ctx, here, direction, growth, slope, met)
		switch {
		case CodeOf(err) == CodeTooLarge && !met && slope == 0 && strides > 2:
			return nil, nil, s.infeasible(here) // the figures have stopped improving
		case err != nil:
			return nil, nil, err
		case next == here && met:
			return here, nil, nil
		case next == here:
			return nil, nil, s.infeasible(here)
		case met && s.shortfall(next) > 0:
			return here, next, nil
		case !met && s.shortfall(next) <= 0:
			return next, here, nil
		case !met && s.levelledOff(here, next):
			return nil, nil, s.infeasible(next)
		case strides > 4 && s.missing(next) != nil:
			return nil, nil, s.missing(next)
		}
		slope = (s.shortfall(next) - s.shortfall(here)) / (next.value - here.value)
		here, growth = next, min(growth*growth, s.maxGrowth())
		if strides > 8 {
			slope = 0 // a shortfall that creeps towards its limit must not slow the walk
		}
	}
}

// levelledOff reports that a large buffer has doubled to no effect, as under overload.
func (s *search) levelledOff(before, after *candidate) bool {
	return s.axis.Role == Storage && after.value > 1e5 && after.value > 2*before.value && math.Abs(s.shortfall(after)-s.shortfall(before)) < 1e-10 &&
		after.readings[s.steering[0]].value < 1
}

// maxGrowth keeps a whole-numbered size, whose cost grows with it, from overshooting far.
func (s *search) maxGrowth() float64 {
	if s.axis.Whole {
		return 4
	}
	return 100
}

// stride tries a value further on: a little past where the slope points, and at
// most growth times as large or small. It returns here at the end of the domain.
func (s *search) stride(ctx context.Context, here *candidate, direction, growth, slope float64, met bool) (*candidate, error) {
	length := math.Abs(here.value*math.Pow(growth, direction) - here.value)
	if aim := -1.1 * direction * s.shortfall(here) / slope; aim >= 0 {
		length = min(length, max(aim, 1e-6*here.value))
	}
	for retries := 0; ; retries++ {
		v := s.axis.clamp(here.value + direction*max(length, s.axis.step()))
		if !met && here.refusal == nil && s.axis.refusal(v) != nil {
			v, _ = s.axis.edge(here.value, v, 1e-9)
		}
		next, err := s.try(ctx, v)
		if CodeOf(err) != CodeTooLarge || retries == 3 || length <= s.axis.step() {
			return next, err
		}
		length /= 3
	}
}

// missing says why a candidate has no figure for a steering target, if it has none.
func (s *search) missing(c *candidate) error {
	for _, i := range s.steering {
		if c.refusal == nil && c.readings[i].missing != nil {
			return underTarget(i, c.readings[i].missing)
		}
	}
	return nil
}

// infeasible explains that even the best candidate misses a target.
func (s *search) infeasible(best *candidate) error {
	err := s.missing(best)
	for _, c := range s.seen {
		// Where only the last candidate lacks the figure, as a class of no
		// sources lacks a wait, the nearest other one is the best.
		if err != nil && c.refusal == nil && s.missing(c) == nil && (s.missing(best) != nil || s.shortfall(c) < s.shortfall(best)) {
			best = c
		}
	}
	if err := s.missing(best); err != nil {
		return err
	}
	for _, i := range s.steering {
		if best.refusal == nil && s.shortfallOn(i, best) > 0 {
			return Errorf(CodeInfeasible, fmt.Sprintf("/targets/%d", i),
				"no value meets this target: even at %.6g it achieves only %.6g; loosen it, widen `range`, or change another field", best.value, best.readings[i].value)
		}
	}
	return Errorf(CodeInfeasible, "/targets", "no value meets the targets; loosen them, widen `range`, or change another field")
}
