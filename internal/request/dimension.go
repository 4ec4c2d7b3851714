package request

import (
	"math"
	"strconv"

	"queued/internal/engine"
	"queued/internal/units"
)

// The least and the most that a search tries for a real value without bounds of its own.
const (
	smallest = 1e-30
	largest  = 1e30
)

// A freeField is the field of a model that `dimension` solves for.
type freeField struct {
	path   pointer // from the model
	schema schema
	// number is the alternative of the schema that a bare number meets.
	number schema
}

func findFreeField(root schema, body any, solveFor string) (*freeField, error) {
	path := parsePointer(solveFor)
	if len(path) > 0 && path[0] == "model" {
		path = path[1:]
	}
	s, err := root.locate(body, append(pointer{"model"}, path...), nil, "/solve_for")
	if err != nil {
		return nil, err
	}
	if s.role() == "" {
		model, _ := root.field("model")
		return nil, engine.Invalid("/solve_for", "%s cannot be solved for; on this model, %s can",
			quote(solveFor), engine.List(model.solvable(pointer{"model"}.get(body), nil)))
	}
	number, err := s.choose(1.0, path)
	return &freeField{path, s, number}, err
}

// solvable lists the fields that have a role. Of a list it shows the first entry.
func (s schema) solvable(tree any, at pointer) []string {
	if s.role() != "" {
		return []string{at.String()}
	}
	node, err := s.choose(tree, at)
	if err != nil || tree == nil {
		return nil
	}
	if node.Items != nil {
		return schema{node.Items.Value}.solvable(pointer{"0"}.get(tree), at.child("0"))
	}
	var found []string
	for _, name := range node.fieldNames() {
		field, _ := node.field(name)
		found = append(found, field.solvable(pointer{name}.get(tree), at.child(name))...)
	}
	return found
}

// hint is a value of the field's usual size.
func (f *freeField) hint() float64 {
	switch example := f.schema.Example.(type) {
	case float64:
		return example
	case string:
		if value, err := units.Parse(example, f.schema.unit()); err == nil {
			return value
		}
	}
	return 1
}

// hold gives the field a value, so that the rest of the request can be
// validated. A value that the request had there plays no part in the answer.
func (f *freeField) hold(body any) any {
	body = pointer{"solve_for"}.set(body, f.path.String())
	return append(pointer{"model"}, f.path...).set(body, f.hint())
}

// axis describes the field to the engine, given the resolved request.
func (f *freeField) axis(body object) (engine.Axis, error) {
	model := body["model"]
	axis := engine.Axis{
		Role: f.schema.role(), Whole: f.number.Type.Is("integer") || f.schema.extension("x-whole") == true,
		Min: smallest, Max: largest, Hint: f.hint(),
		Unit:  map[units.Kind]engine.Unit{units.Size: engine.Bytes, units.Rate: engine.BitRate, units.Time: engine.Seconds}[f.schema.unit()],
		Build: func(value float64) (engine.Model, error) { return buildModel(f.path.set(model, value)) },
	}
	if f.number.Min != nil {
		axis.Min = max(axis.Min, *f.number.Min)
	}
	if f.number.Max != nil {
		axis.Max = min(axis.Max, *f.number.Max)
	}
	// A class may be empty only beside another: no traffic at all is no answer.
	if n := len(f.path); n > 2 && f.path[n-1] == "count" {
		if classes, _ := f.path[:n-2].get(model).([]any); len(classes) > 1 {
			axis.Min = 0
		}
	}
	low, err := f.rangeEnd(body["range"], 0, "min", axis.Min)
	if err != nil {
		return axis, err
	}
	high, err := f.rangeEnd(body["range"], 1, "max", axis.Max)
	if err != nil {
		return axis, err
	}
	valid := axis
	axis.Min, axis.Max = max(axis.Min, low), min(axis.Max, high)
	if axis.Whole {
		axis.Min, axis.Max = math.Ceil(axis.Min), math.Floor(axis.Max)
	}
	if axis.Min > axis.Max {
		return axis, engine.Invalid("/range", "the range from %g to %g holds no value that %s can take; give the lower end first, within %g to %g",
			low, high, f.path.name(), valid.Min, valid.Max)
	}
	return axis, nil
}

// rangeEnd reads one end of a range that is written as a pair or as an object.
func (f *freeField) rangeEnd(bounds any, position int, name string, otherwise float64) (float64, error) {
	if _, isPair := bounds.([]any); isPair {
		name = strconv.Itoa(position)
	}
	end, at := pointer{name}.get(bounds), pointer{"range", name}
	if text, ok := end.(string); ok {
		if f.schema.unit() == "" {
			return 0, engine.Invalid(at.String(), "%s takes no unit; give a bare number, without quotes", f.path.name())
		}
		var err error
		if end, err = withUnit(text, f.schema.unit(), at); err != nil {
			return 0, err
		}
	}
	if value, ok := end.(float64); ok {
		return value, nil
	}
	return otherwise, nil
}
