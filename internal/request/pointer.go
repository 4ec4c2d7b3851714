package request

import (
	"maps"
	"slices"
	"strconv"
	"strings"
)

// A pointer is the steps of an RFC 6901 JSON pointer.
type pointer []string

var (
	escaper   = strings.NewReplacer("~", "~0", "/", "~1")
	unescaper = strings.NewReplacer("~1", "/", "~0", "~")
)

// parsePointer reads a pointer. The first slash may be left out.
func parsePointer(text string) pointer {
	if text == "" {
		return nil
	}
	steps := strings.Split(strings.TrimPrefix(text, "/"), "/")
	for i, step := range steps {
		steps[i] = unescaper.Replace(step)
	}
	return steps
}

func (p pointer) String() string {
	var text strings.Builder
	for _, step := range p {
		text.WriteString("/" + escaper.Replace(step))
	}
	return text.String()
}

func (p pointer) child(step string) pointer { return append(slices.Clip(p), step) }

// name is how a message calls the value: "load", or "tails[1]".
func (p pointer) name() string {
	if len(p) == 0 {
		return "the body"
	}
	last := p[len(p)-1]
	if _, err := strconv.Atoi(last); err == nil && len(p) > 1 {
		return p[:len(p)-1].name() + "[" + last + "]"
	}
	return last
}

// index reads a step as an index into items.
func index(step string, items []any) (int, bool) {
	i, err := strconv.Atoi(step)
	return i, err == nil && i >= 0 && i < len(items) && step == strconv.Itoa(i)
}

// get returns the value that p points to, or nil.
func (p pointer) get(tree any) any {
	for _, step := range p {
		switch node := tree.(type) {
		case object:
			tree = node[step]
		case []any:
			i, ok := index(step, node)
			if !ok {
				return nil
			}
			tree = node[i]
		default:
			return nil
		}
	}
	return tree
}

// set returns a tree with the value at p, and leaves the given one as it is.
// It makes the objects on the way that are missing.
func (p pointer) set(tree, value any) any {
	if len(p) == 0 {
		return value
	}
	if items, ok := tree.([]any); ok {
		items = slices.Clone(items)
		if i, ok := index(p[0], items); ok {
			items[i] = p[1:].set(items[i], value)
		}
		return items
	}
	fields := object{}
	if old, ok := tree.(object); ok {
		maps.Copy(fields, old)
	}
	fields[p[0]] = p[1:].set(fields[p[0]], value)
	return fields
}
