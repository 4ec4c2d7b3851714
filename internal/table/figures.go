// Package table lays answers out as rows and columns.
package table

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
)

// A Figure is one value of an answer, named by its path, as in "quantiles.0.x".
type Figure struct {
	Name  string
	Value string
	// Text marks a value that was a string, and so may be a user's own words.
	Text bool
}

// Figures lists the values of a JSON answer in order. It skips the fields named in omit, at any depth.
func Figures(answer []byte, omit ...string) ([]Figure, error) {
	w := walker{tokens: json.NewDecoder(bytes.NewReader(answer)), omit: omit}
	w.tokens.UseNumber()
	err := w.value("")
	return w.figures, err
}

type walker struct {
	tokens  *json.Decoder
	omit    []string
	figures []Figure
}

func (w *walker) value(name string) error {
	token, err := w.tokens.Token()
	if err != nil {
		return err
	}
	switch value := token.(type) {
	case json.Delim:
		return w.members(name, value == '{')
	case string:
		w.figures = append(w.figures, Figure{name, value, true})
	case nil:
		w.figures = append(w.figures, Figure{Name: name})
	default:
		w.figures = append(w.figures, Figure{Name: name, Value: fmt.Sprint(value)})
	}
	return nil
}

func (w *walker) members(prefix string, named bool) error {
	if prefix != "" {
		prefix += "."
	}
	for i := 0; w.tokens.More(); i++ {
		step := strconv.Itoa(i)
		if named {
			token, err := w.tokens.Token()
			if err != nil {
				return err
			}
			step, _ = token.(string)
		}
		var err error
		if slices.Contains(w.omit, step) {
			err = w.tokens.Decode(new(json.RawMessage))
		} else {
			err = w.value(prefix + step)
		}
		if err != nil {
			return err
		}
	}
	_, err := w.tokens.Token()
	return err
}
