package table

import (
	"encoding/json"
	"io"

	"queued/internal/service"
)

// A SweepWriter streams the points of a sweep in one format.
type SweepWriter interface {
	Write(service.SweepResult) error
	// Close ends the output, after at least one point.
	Close() error
}

// NewSweepJSON writes {"results": [...]}.
func NewSweepJSON(out io.Writer) SweepWriter {
	return &sweepJSON{out: out, before: `{"results":[` + "\n", between: ",", end: "]}\n"}
}

// NewSweepLines writes one JSON object on each line.
func NewSweepLines(out io.Writer) SweepWriter { return &sweepJSON{out: out} }

type sweepJSON struct {
	out                  io.Writer
	before, between, end string
}

func (s *sweepJSON) Write(result service.SweepResult) error {
	if _, err := io.WriteString(s.out, s.before); err != nil {
		return err
	}
	s.before = s.between
	return json.NewEncoder(s.out).Encode(result)
}

func (s *sweepJSON) Close() error {
	_, err := io.WriteString(s.out, s.end)
	return err
}
