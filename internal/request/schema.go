package request

import (
	"maps"
	"slices"
	"strings"

	"github.com/getkin/kin-openapi/openapi3"

	"queued/internal/engine"
	"queued/internal/units"
)

// schema wraps a schema of the spec with what the decoder asks of it.
type schema struct{ *openapi3.Schema }

// base looks through the allOf by which a field adds its own description to a shared schema.
func (s schema) base() schema {
	for len(s.AllOf) == 1 {
		s = schema{s.AllOf[0].Value}
	}
	return s
}

// extension returns an x- value of the field or of its base.
func (s schema) extension(name string) any {
	if value, ok := s.Extensions[name]; ok {
		return value
	}
	return s.base().Extensions[name]
}

func (s schema) unit() units.Kind {
	kind, _ := s.extension("x-unit").(string)
	return units.Kind(kind)
}

func (s schema) role() engine.Role {
	role, _ := s.extension("x-dimension").(string)
	return engine.Role(role)
}

func (s schema) fallback() any {
	if s.Default != nil {
		return s.Default
	}
	return s.base().Default
}

func (s schema) fieldNames() []string { return slices.Sorted(maps.Keys(s.Properties)) }

func (s schema) field(name string) (schema, bool) {
	ref, ok := s.Properties[name]
	if !ok {
		return schema{}, false
	}
	return schema{ref.Value}, true
}

// closed reports whether the schema is an object that lists all its fields.
func (s schema) closed() bool {
	return s.AdditionalProperties.Has != nil && !*s.AdditionalProperties.Has
}

// jsonType names the type of a tree as a schema would.
func jsonType(tree any) string {
	switch tree.(type) {
	case object:
		return "object"
	case []any:
		return "array"
	case float64:
		return "number"
	case string:
		return "string"
	case bool:
		return "boolean"
	}
	return "null"
}

// choose returns the alternative of a oneOf that applies to a value: by its
// `type` where there is a discriminator, and otherwise by its JSON type.
func (s schema) choose(tree any, at pointer) (schema, error) {
	s = s.base()
	if s.Discriminator != nil {
		return s.discriminate(tree, at)
	}
	var wanted []string
	for _, ref := range s.OneOf {
		if ref.Value.Type.Is(jsonType(tree)) {
			return schema{ref.Value}, nil
		}
		wanted = append(wanted, typePhrase(ref.Value))
	}
	if wanted != nil {
		return s, engine.Invalid(at.String(), "%s is %s; it must be %s", at.name(), describe(tree), strings.Join(wanted, " or "))
	}
	return s, nil
}

func (s schema) discriminate(tree any, at pointer) (schema, error) {
	types := slices.Sorted(maps.Keys(s.Discriminator.Mapping))
	fields, ok := tree.(object)
	if !ok {
		return s, engine.Invalid(at.String(), `%s is %s; it must be an object with a type, such as {"type": %q, ...}`, at.name(), describe(tree), types[0])
	}
	name, isText := fields["type"].(string)
	for _, ref := range s.OneOf {
		if isText && ref.Ref == s.Discriminator.Mapping[name].Ref {
			return schema{ref.Value}, nil
		}
	}
	where := at.child("type").String()
	if isText {
		return s, engine.Invalid(where, "unknown type %s; %sthe types are %s", quote(name), suggestion(name, types), engine.List(types))
	}
	for _, given := range slices.Sorted(maps.Keys(fields)) {
		if given != "type" && nearest(given, []string{"type"}) != "" {
			return s, engine.Invalid(at.child(given).String(), "unknown field %s; did you mean `type`?", quote(given))
		}
	}
	return s, engine.Invalid(where, "%s needs a `type`, as text: one of %s", at.name(), engine.List(types))
}

// locate returns the schema of the field that p points to in a tree, where
// that field itself may be absent. An error about the pointer names blame.
func (s schema) locate(tree any, p, at pointer, blame string) (schema, error) {
	for _, step := range p {
		if tree == nil && s.base().closed() {
			tree = object{}
		}
		node, err := s.choose(tree, at)
		if err != nil {
			return s, err
		}
		items, isList := tree.([]any)
		_, inList := index(step, items)
		field, inObject := node.field(step)
		switch {
		case inList && node.Items != nil:
			s = schema{node.Items.Value}
		case inObject:
			s = field
		case isList:
			return s, engine.Invalid(blame, "%s has %d entries, counted from 0, so it has no %s", at.name(), len(items), quote(step))
		default:
			names := node.fieldNames()
			return s, engine.Invalid(blame, "%s has no field %s; %sits fields are %s", at.name(), quote(step), suggestion(step, names), engine.List(names))
		}
		tree, at = pointer{step}.get(tree), at.child(step)
	}
	return s, nil
}
