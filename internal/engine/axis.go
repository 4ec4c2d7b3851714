package engine

import (
	"errors"
	"math"
)

// An Axis is the field that `dimension` solves for.
type Axis struct {
	Role     Role
	Whole    bool
	Min, Max float64
	// Unit is that of a link's field, and otherwise empty.
	Unit Unit
	// Hint is a value of the right order, where the search for a valid one starts.
	Hint float64
	// Build returns the model with the field set.
	Build func(value float64) (Model, error)
}

// clamp returns the nearest value that the field can take.
func (a Axis) clamp(v float64) float64 {
	if a.Whole {
		v = math.Round(v)
	}
	return min(max(v, a.Min), a.Max)
}

// refusal says why a value gives no valid, stable model, and is nil if it does.
func (a Axis) refusal(v float64) error {
	m, err := a.Build(v)
	if err != nil {
		return err
	}
	return Under("/model", m.Validate())
}

// anchor finds some valid and stable value, on a ladder around the hint: wide
// rungs first, then close ones for a narrow domain. It solves nothing.
func (a Axis) anchor() (float64, error) {
	hint := a.clamp(a.Hint)
	first := a.refusal(hint)
	if first == nil {
		return hint, nil
	}
	var unstable *Error
	note := func(err error) {
		if unstable == nil && CodeOf(err) == CodeUnstable {
			unstable, _ = errors.AsType[*Error](err)
		}
	}
	note(first)
	tried := map[float64]bool{hint: true}
	for _, ratio := range []float64{4, 1.1} {
		for rung := 1.0; rung <= 50; rung++ {
			for _, v := range []float64{a.clamp(hint * math.Pow(ratio, rung)), a.clamp(hint / math.Pow(ratio, rung))} {
				if tried[v] {
					continue
				}
				tried[v] = true
				err := a.refusal(v)
				if err == nil {
					return v, nil
				}
				note(err)
			}
		}
	}
	if unstable != nil {
		return 0, Errorf(CodeInfeasible, "/solve_for", "the model is unstable at every value in the range; at one of them, %s", unstable.Detail)
	}
	return 0, first
}

// edge bisects between a valid value and a refused one, until they are that near.
func (a Axis) edge(valid, refused, tolerance float64) (lastValid, firstRefused float64) {
	for math.Abs(valid-refused) > tolerance*max(valid, refused) {
		mid := a.clamp(valid + (refused-valid)/2)
		if mid == valid || mid == refused {
			break
		}
		if a.refusal(mid) == nil {
			valid = mid
		} else {
			refused = mid
		}
	}
	return valid, refused
}

// start picks the first value to solve. Answers tend to lie near a load of
// three quarters, so it looks for the limit of stability and backs off from it.
func (a Axis) start() (float64, error) {
	anchor, err := a.anchor()
	if err != nil || a.Role == Storage {
		return anchor, err
	}
	stride, backOff := 8.0, 0.75
	if a.Role == Resource {
		stride, backOff = 1/stride, 1/backOff
	}
	for valid, rungs := anchor, 0; rungs < 16; rungs++ {
		next := a.clamp(max(valid, a.step()) * stride)
		if next == valid {
			break
		}
		if a.refusal(next) != nil {
			edge, beyond := a.edge(valid, next, 0.02)
			if v := a.clamp(edge * backOff); CodeOf(a.refusal(beyond)) == CodeUnstable && a.refusal(v) == nil {
				return v, nil
			}
			break
		}
		valid = next
	}
	return anchor, nil
}

// step is the distance between neighbours: 1, or 0 for a real value.
func (a Axis) step() float64 {
	if a.Whole {
		return 1
	}
	return 0
}
