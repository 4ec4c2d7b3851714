// Package engine holds the few interfaces that every model implements, and
// the questions, each written once against those interfaces.
package engine

import (
	"context"
	"encoding/json"
	"slices"
)

// A Model is a plain struct whose JSON tags are the API's field names. Its
// fields hold resolved values: defaults are filled in and units are converted
// before it is built. No method changes it.
type Model interface {
	// Traits says what models of this type can answer, whatever their fields.
	Traits() Traits
	// Validate checks the fields, with pointers relative to the model. It
	// reports an overload as CodeUnstable, and is cheap.
	Validate() error
	// Cost estimates Solve and a typical question, and allocates little.
	Cost(method MethodName) Cost
	// Solve needs a model that passed Validate. The method is Auto, Exact or
	// one of Traits().Shortcuts.
	Solve(ctx context.Context, method MethodName) (Solution, error)
}

// Traits describes a type of model.
type Traits struct {
	Type       string       `json:"type"`
	Quantities []Quantity   `json:"quantities"`
	Measures   []string     `json:"measures"`
	Shortcuts  []MethodName `json:"shortcuts"`
	// Physical marks models that count in seconds and bytes, so that values
	// such as "12ms" have a meaning on them.
	Physical bool `json:"physical_units"`
}

// Rough is a Model that has a much cheaper stand-in. Dimension searches on the
// stand-in first, and confirms on the model itself.
type Rough interface {
	// Rough returns the stand-in, or false where the model is cheap as it is.
	Rough() (Model, bool)
}

// Bracketable is a Model that can trade exactness for speed. Under Auto,
// Dimension does so where the few exact solves that it needs would take too long.
type Bracketable interface {
	// Bracketed returns a model that gives an estimate with bounds, or false if there is none.
	Bracketed() (Model, bool)
}

// Cost is what a computation is expected to take, within a factor of a few.
type Cost struct {
	Seconds float64 // on one core
	Bytes   float64 // at the peak
}

// The most that one solve may cost. Past it, Exact is refused as too large and
// Auto gives an estimate with bounds where the model has one.
const (
	MaxSeconds = 20
	MaxBytes   = 500 << 20
)

// Affordable reports whether the cost is within the limits.
func (c Cost) Affordable() bool { return c.Seconds <= MaxSeconds && c.Bytes <= MaxBytes }

// Plus is the cost of doing both and keeping both.
func (c Cost) Plus(d Cost) Cost { return Cost{c.Seconds + d.Seconds, c.Bytes + d.Bytes} }

// Solve validates the model, checks that it offers the method, and solves it.
// Errors point into the model as "/model/...".
func Solve(ctx context.Context, m Model, method MethodName) (Solution, error) {
	if err := Check(m, method); err != nil {
		return nil, err
	}
	s, err := m.Solve(ctx, method)
	return s, Under("/model", err)
}

// Check does what Solve does before it solves.
func Check(m Model, method MethodName) error {
	if err := m.Validate(); err != nil {
		return Under("/model", err)
	}
	traits := m.Traits()
	offered := append([]MethodName{Auto, Exact}, traits.Shortcuts...)
	if !slices.Contains(offered, method) {
		return Unsupported("/method", "%s has no method `%s`; it has %s", traits.Type, method, List(offered))
	}
	return nil
}

// Tagged writes a model as a request would, with its `type`.
type Tagged struct{ Model }

// MarshalJSON implements json.Marshaler.
func (t Tagged) MarshalJSON() ([]byte, error) {
	fields, err := json.Marshal(t.Model)
	if err != nil {
		return nil, err
	}
	out := []byte(`{"type":"` + t.Traits().Type + `"`)
	if len(fields) > len("{}") {
		out = append(out, ',')
	}
	return append(out, fields[1:]...), nil
}
