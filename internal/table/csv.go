package table

import (
	"encoding/csv"
	"encoding/json"
	"io"
	"slices"
	"strings"

	"queued/internal/service"
)

// sweepCSV writes a sweep with one row for each value. The columns are the
// figures of the first answer, so failed points wait for one. A figure that
// only a later answer has goes in the column `other`.
type sweepCSV struct {
	out     *csv.Writer
	columns map[string]int
	waiting []service.SweepResult
}

// NewSweepCSV writes a header and a row for each point.
func NewSweepCSV(out io.Writer) SweepWriter { return &sweepCSV{out: csv.NewWriter(out)} }

// Write adds a point.
func (s *sweepCSV) Write(result service.SweepResult) error {
	s.waiting = append(s.waiting, result)
	if s.columns == nil && result.Error != nil {
		return nil
	}
	return s.Close()
}

// Close writes what is still waiting.
func (s *sweepCSV) Close() error {
	if s.columns == nil && len(s.waiting) > 0 {
		if err := s.writeHeader(s.waiting[len(s.waiting)-1]); err != nil {
			return err
		}
	}
	for _, result := range s.waiting {
		if err := s.writeRow(result); err != nil {
			return err
		}
	}
	s.waiting = s.waiting[:0]
	s.out.Flush()
	return s.out.Error()
}

func figuresOf(result service.SweepResult) ([]node, error) {
	if result.Error != nil {
		return nil, nil
	}
	answer, err := parse(result.Answer, "model", "resolved_model", "assumptions", "config", "accurate_down_to")
	figures := answer.figures()
	for i := range figures {
		if figures[i].name == "value" {
			figures[i].name = "answer.value" // the first column has that name
		}
	}
	return figures, err
}

func (s *sweepCSV) writeHeader(first service.SweepResult) error {
	figures, err := figuresOf(first)
	if err != nil {
		return err
	}
	s.columns = map[string]int{}
	header := []string{"value"}
	for i, f := range figures {
		s.columns[f.name] = i
		header = append(header, f.name)
	}
	return s.out.Write(append(header, "other", "error", "detail"))
}

func (s *sweepCSV) writeRow(result service.SweepResult) error {
	figures, err := figuresOf(result)
	if err != nil {
		return err
	}
	cells := make([]string, len(s.columns))
	var other []string
	for _, f := range figures {
		if i, ok := s.columns[f.name]; !ok {
			other = append(other, f.name+"="+f.value)
		} else if cells[i] = f.value; f.text {
			cells[i] = asText(f.value)
		}
	}
	value, text := string(result.Value), ""
	if json.Unmarshal(result.Value, &text) == nil {
		value = asText(text)
	}
	var code, detail string
	if result.Error != nil {
		code, detail = string(result.Error.Code), asText(result.Error.Detail)
	}
	return s.out.Write(slices.Concat([]string{value}, cells, []string{strings.Join(other, " "), code, detail}))
}

// asText keeps a spreadsheet from running text as a formula.
func asText(text string) string {
	if start := strings.TrimLeft(text, " \t\r\n"); start != "" && strings.ContainsRune("=+-@", rune(start[0])) {
		return "'" + text
	}
	return text
}
