package request

import (
	"encoding/json"
	"errors"
	"strings"

	"queued/internal/engine"
)

// Series is a sweep: one request, at many values of one of its fields.
type Series struct {
	Question Question
	decoder  *Decoder
	request  any
	vary     pointer
	values   []any
}

// DecodeSweep reads the body of a sweep. It refuses a request that no value could mend.
func (d *Decoder) DecodeSweep(body []byte) (*Series, error) {
	tree, err := parse(body)
	if err != nil {
		return nil, err
	}
	if tree, err = d.schemaOf(Sweep).conform(tree); err != nil {
		return nil, err
	}
	fields, _ := tree.(object)
	question, _ := fields["question"].(string)
	vary, _ := fields["vary"].(string)
	values, _ := fields["values"].([]any)
	s := &Series{Question: Question(question), decoder: d, request: fields["request"], vary: parsePointer(vary), values: values}
	if len(s.vary) > 0 && s.vary[0] == "request" {
		s.vary = s.vary[1:]
	}
	if len(s.vary) == 0 {
		return nil, engine.Invalid("/vary", "`vary` must point to a field of `request`, such as `/model/load`")
	}
	if _, err := d.schemaOf(s.Question).locate(s.request, s.vary, pointer{"request"}, "/vary"); err != nil {
		return nil, err
	}
	if solveFor, ok := (pointer{"solve_for"}).get(s.request).(string); ok {
		if free := parsePointer(solveFor).String(); s.vary.String() == free || s.vary.String() == "/model"+free {
			return nil, engine.Invalid("/vary", "`vary` points to the field that is solved for; vary another")
		}
	}
	return s, s.commonFault()
}

// commonFault returns the fault of the first point if it lies outside the field
// that varies, and the last point has it too.
func (s *Series) commonFault() error {
	_, err := s.Point(0)
	fault, ok := errors.AsType[*engine.Error](err)
	if !ok || strings.HasPrefix(fault.Pointer+"/", s.vary.String()+"/") {
		return nil
	}
	if _, last := s.Point(s.Len() - 1); last == nil || last.Error() != err.Error() {
		return nil
	}
	return engine.Repoint(err, func(p string) string { return "/request" + p })
}

// Len counts the points.
func (s *Series) Len() int { return len(s.values) }

// Value returns the value of point i as it was given.
func (s *Series) Value(i int) json.RawMessage {
	text, _ := json.Marshal(s.values[i]) // a parsed tree always marshals
	return text
}

// Point returns the request at point i. Its errors point into `request`.
func (s *Series) Point(i int) (*Request, error) {
	return s.decoder.decodeTree(s.Question, s.vary.set(s.request, s.values[i]))
}
