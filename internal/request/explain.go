package request

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/agnivade/levenshtein"
	"github.com/getkin/kin-openapi/openapi3"

	"queued/internal/engine"
)

// explain finds the innermost value that the spec refuses, and says in plain words why.
func (s schema) explain(tree any, at pointer) error {
	node, err := s.choose(tree, at)
	if err != nil {
		return err
	}
	switch value := tree.(type) {
	case object:
		if err := node.explainFields(value, at); err != nil {
			return err
		}
	case []any:
		if err := node.explainItems(value, at); err != nil {
			return err
		}
	}
	return engine.Invalid(at.String(), "%s is %s; %s", at.name(), describe(tree), node.remedy(tree))
}

func (s schema) explainFields(fields object, at pointer) error {
	for _, name := range slices.Sorted(maps.Keys(fields)) {
		if field, ok := s.field(name); ok && !field.accepts(fields[name]) {
			return field.explain(fields[name], at.child(name))
		}
	}
	for _, name := range s.Required {
		if field, ok := s.field(name); ok && fields[name] == nil {
			return engine.Invalid(at.child(name).String(), "`%s` is missing; add it. %s", name, field.Description)
		}
	}
	return nil
}

func (s schema) explainItems(items []any, at pointer) error {
	switch {
	case s.Items == nil:
		return nil
	case uint64(len(items)) < s.MinItems:
		return engine.Invalid(at.String(), "%s has %d entries; it needs at least %d", at.name(), len(items), s.MinItems)
	case s.MaxItems != nil && uint64(len(items)) > *s.MaxItems:
		return engine.Invalid(at.String(), "%s has %d entries; it may have at most %d", at.name(), len(items), *s.MaxItems)
	}
	for i, item := range items {
		if each := (schema{s.Items.Value}); !each.accepts(item) {
			return each.explain(item, at.child(strconv.Itoa(i)))
		}
	}
	return nil
}

// remedy says what a refused value should have been.
func (s schema) remedy(tree any) string {
	text, isText := tree.(string)
	number, isNumber := tree.(float64)
	switch wantsNumber := s.Type.Is("number") || s.Type.Is("integer"); {
	case len(s.Enum) > 0:
		names := make([]string, len(s.Enum))
		for i, name := range s.Enum {
			names[i] = fmt.Sprint(name)
		}
		return suggestion(text, names) + "it must be one of " + engine.List(names)
	case wantsNumber && isText:
		return "it must be " + typePhrase(s.Schema) + ", without quotes or a unit"
	case wantsNumber && isNumber && (s.Type.Is("number") || number == math.Trunc(number)):
		return s.limit(number)
	case s.Type.Is("string") && isText && s.MaxLength != nil:
		return fmt.Sprintf("it may have at most %d characters", *s.MaxLength)
	case s.Type.Is("array") && isNumber:
		return fmt.Sprintf("it must be a list, as in [%g]", number)
	}
	return "it must be " + typePhrase(s.Schema)
}

// limit names the bound that a number breaks.
func (s schema) limit(number float64) string {
	if s.Max != nil && number >= *s.Max {
		remedy := fmt.Sprintf("it must be at most %g", *s.Max)
		if s.ExclusiveMax.IsTrue() {
			remedy = fmt.Sprintf("it must be below %g", *s.Max)
		}
		if *s.Max == 1 && number > 1 && number <= 100 {
			remedy += ", as it is a fraction and not a percentage"
		}
		return remedy
	}
	if s.Min == nil || s.ExclusiveMin.IsTrue() || (number <= 0 && *s.Min > 0 && *s.Min < 1) {
		return "it must be above 0"
	}
	return fmt.Sprintf("it must be at least %g", *s.Min)
}

func typePhrase(s *openapi3.Schema) string {
	switch {
	case s.Type.Is("integer"):
		return "a whole number"
	case s.Type.Is("number"):
		return "a number"
	case s.Type.Is("string"):
		return "text in quotes"
	case s.Type.Is("array"):
		return "a list in square brackets"
	case s.Type.Is("object"):
		return "an object in braces"
	}
	return "a value"
}

// describe shows a value briefly.
func describe(tree any) string {
	switch value := tree.(type) {
	case object:
		return "an object"
	case []any:
		return "a list"
	case string:
		return strconv.Quote(clip(value))
	case nil:
		return "null"
	}
	return fmt.Sprint(tree)
}

func quote(name string) string { return "`" + clip(name) + "`" }

func clip(text string) string {
	const longest = 60
	if len(text) <= longest {
		return text
	}
	return strings.ToValidUTF8(text[:longest], "") + "..."
}

// suggestion is "did you mean `x`? " for a near miss, and otherwise empty.
func suggestion(given string, names []string) string {
	if near := nearest(given, names); near != "" {
		return "did you mean `" + near + "`? "
	}
	return ""
}

var punctuation = strings.NewReplacer("_", "", "-", "", " ", "", "/", "", "*", "")

// nearest returns the name that was probably meant, or "". It ignores case and
// punctuation, so that "M/D/1" finds md1 and "serviceTime" service_time.
func nearest(given string, names []string) string {
	given = punctuation.Replace(strings.ToLower(clip(given)))
	best, least := "", 3
	for _, name := range names {
		plain := punctuation.Replace(name)
		distance := levenshtein.ComputeDistance(given, plain)
		if distance > 2 && len(given) > 3 && (strings.HasPrefix(plain, given) || strings.HasPrefix(given, plain)) {
			distance = 2
		}
		if distance < least && 2*distance <= min(len(given), len(plain)) {
			best, least = name, distance
		}
	}
	return best
}
