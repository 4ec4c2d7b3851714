package api

import (
	"bytes"
	"encoding/json"
	"fmt"

	"go.yaml.in/yaml/v4"
)

// JSON returns the document as JSON. It keeps the order of fields, which is
// the order in which forms show them.
func JSON() ([]byte, error) {
	var root yaml.Node
	if err := yaml.Unmarshal(Spec, &root); err != nil {
		return nil, fmt.Errorf("reading openapi.yaml: %w", err)
	}
	var out bytes.Buffer
	err := write(&out, root.Content[0])
	return out.Bytes(), err
}

func write(out *bytes.Buffer, node *yaml.Node) error {
	if node.Kind == yaml.ScalarNode {
		if node.ShortTag() != "!!str" {
			out.WriteString(node.Value)
			return nil
		}
		text, err := json.Marshal(node.Value)
		out.Write(text)
		return err
	}
	brackets, separators := "[]", ",,"
	if node.Kind == yaml.MappingNode {
		brackets, separators = "{}", ",:"
	}
	out.WriteByte(brackets[0])
	for i, child := range node.Content {
		if i > 0 {
			out.WriteByte(separators[i%2])
		}
		if err := write(out, child); err != nil {
			return err
		}
	}
	return out.WriteByte(brackets[1])
}
