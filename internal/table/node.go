// Package table lays answers out as rows and columns, for terminals and spreadsheets.
package table

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
)

// A node is a JSON value that keeps the order of its members.
type node struct {
	name    string // its field's name, or its index in a list
	value   string
	text    bool // the value was a string, and so may be a user's own words
	list    bool
	members []node // nil for a scalar
}

// parse reads an answer without the fields named in omit, at any depth.
func parse(answer []byte, omit ...string) (node, error) {
	tokens := json.NewDecoder(bytes.NewReader(answer))
	tokens.UseNumber()
	return parseNode(tokens, "", omit)
}

func parseNode(tokens *json.Decoder, name string, omit []string) (node, error) {
	token, err := tokens.Token()
	n := node{name: name}
	if err != nil || token == nil {
		return n, err
	}
	bracket, nested := token.(json.Delim)
	if !nested {
		_, n.text = token.(string)
		n.value = fmt.Sprint(token)
		return n, nil
	}
	n.list, n.members = bracket == '[', []node{}
	for tokens.More() {
		name := strconv.Itoa(len(n.members))
		if !n.list {
			if token, err = tokens.Token(); err != nil {
				return n, err
			}
			name = fmt.Sprint(token)
		}
		member, err := parseNode(tokens, name, omit)
		if err != nil {
			return n, err
		}
		if !slices.Contains(omit, name) {
			n.members = append(n.members, member)
		}
	}
	_, err = tokens.Token()
	return n, err
}

func (n node) scalar() bool { return n.members == nil }

// member returns the member of that name, or an empty scalar.
func (n node) member(name string) node {
	for _, m := range n.members {
		if m.name == name {
			return m
		}
	}
	return node{}
}

// figures lists the scalars below n, each named by its path, as in "quantiles.0.x".
func (n node) figures() []node {
	var all []node
	for _, m := range n.members {
		if m.scalar() {
			all = append(all, m)
		}
		for _, f := range m.figures() {
			f.name = m.name + "." + f.name
			all = append(all, f)
		}
	}
	return all
}

// Flatten returns the scalars of a JSON document by their paths.
func Flatten(document []byte) (map[string]string, error) {
	root, err := parse(document)
	values := map[string]string{}
	for _, f := range root.figures() {
		values[f.name] = f.value
	}
	return values, err
}
