package request

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/getkin/kin-openapi/openapi3"

	"queued/internal/engine"
	"queued/internal/units"
)

// conform returns a copy of the tree with defaults filled in and units turned
// into bare numbers, and validates that against the spec.
func (s schema) conform(tree any) (any, error) {
	resolved, err := s.resolve(tree, nil)
	if err != nil {
		return nil, err
	}
	if !s.accepts(resolved) {
		return nil, s.explain(resolved, nil)
	}
	return resolved, nil
}

func (s schema) accepts(tree any) bool { return s.VisitJSON(tree, openapi3.FailFast()) == nil }

func (s schema) resolve(tree any, at pointer) (any, error) {
	if text, ok := tree.(string); ok && s.unit() != "" {
		return s.resolveUnit(text, at)
	}
	node, err := s.choose(tree, at)
	if err != nil {
		return nil, err
	}
	if fields, ok := tree.(object); ok && node.closed() {
		return node.resolveFields(fields, at)
	}
	items, ok := tree.([]any)
	if !ok || node.Items == nil || (node.MaxItems != nil && uint64(len(items)) > *node.MaxItems) {
		return tree, nil
	}
	resolved := make([]any, len(items))
	for i, item := range items {
		if resolved[i], err = (schema{node.Items.Value}).resolve(item, at.child(strconv.Itoa(i))); err != nil {
			return nil, err
		}
	}
	return resolved, nil
}

func (s schema) resolveUnit(text string, at pointer) (any, error) {
	names, _ := s.extension("x-names").([]any)
	if name := strings.ToLower(strings.TrimSpace(text)); slices.Contains(names, any(name)) {
		return name, nil
	}
	return withUnit(text, s.unit(), at)
}

func withUnit(text string, kind units.Kind, at pointer) (any, error) {
	value, err := units.Parse(text, kind)
	if err != nil {
		return nil, engine.Invalid(at.String(), "%v", err)
	}
	return value, nil
}

// resolveFields takes a null as a field left out, which is how many clients write one.
func (s schema) resolveFields(fields object, at pointer) (object, error) {
	given := slices.Sorted(maps.Keys(fields))
	for _, name := range given {
		if _, known := s.field(name); !known {
			return nil, s.unknownField(name, at)
		}
	}
	resolved := make(object, len(s.Properties))
	for _, name := range given {
		if field, _ := s.field(name); fields[name] != nil {
			var err error
			if resolved[name], err = field.resolve(fields[name], at.child(name)); err != nil {
				return nil, err
			}
		}
	}
	for name, ref := range s.Properties {
		if fallback := (schema{ref.Value}).fallback(); fallback != nil && resolved[name] == nil {
			resolved[name] = fallback
		}
	}
	return resolved, nil
}

func (s schema) unknownField(name string, at pointer) error {
	names, where := s.fieldNames(), at.child(name).String()
	if near := nearest(name, names); near != "" {
		return engine.Invalid(where, "unknown field %s; did you mean `%s`?", quote(name), near)
	}
	return engine.Invalid(where, "unknown field %s; the fields of %s are %s", quote(name), at.name(), engine.List(names))
}

// resolveLevels converts the units in `at` and in targets, whose kind depends on their quantity.
func resolveLevels(body object, physical bool) error {
	convert := func(holder object, tree any, at pointer) (any, error) {
		text, ok := tree.(string)
		if !ok {
			return tree, nil
		}
		quantity, _ := holder["quantity"].(string)
		switch quantity := engine.Quantity(quantity); {
		case !physical:
			return nil, engine.Invalid(at.String(), "%s is %s; only `link` and `path` take units, so give a bare number, without quotes", at.name(), describe(text))
		case quantity == engine.Backlog:
			return withUnit(text, units.Size, at)
		case quantity == engine.SystemContent || quantity == engine.QueueLength:
			return nil, engine.Invalid(at.String(), "`%s` counts packets, so give a bare number; for bytes, ask for `backlog`", quantity)
		}
		return withUnit(text, units.Time, at)
	}
	var err error
	points, _ := body["at"].([]any)
	for i, point := range points {
		if points[i], err = convert(body, point, pointer{"at", strconv.Itoa(i)}); err != nil {
			return err
		}
	}
	targets, _ := body["targets"].([]any)
	for i, tree := range targets {
		target, _ := tree.(object)
		for _, name := range []string{"exceeds", "mean_at_most"} {
			if target[name] == nil {
				continue
			}
			if target[name], err = convert(target, target[name], pointer{"targets", strconv.Itoa(i), name}); err != nil {
				return err
			}
		}
	}
	return nil
}
