// Package problem turns errors into RFC 9457 problem documents. It is the one
// place that maps the engine's codes to HTTP statuses.
package problem

import (
	"context"
	"errors"
	"net/http"

	"queued/internal/engine"
)

// StatusClientLeft is recorded for a request whose client did not wait.
const StatusClientLeft = 499

// Problem is the body of every refusal.
type Problem struct {
	Type   string      `json:"type"`
	Title  string      `json:"title"`
	Status int         `json:"status"`
	Code   engine.Code `json:"code"`
	Detail string      `json:"detail"`
	Errors []Fault     `json:"errors,omitempty"`
}

// Fault names a field at fault.
type Fault struct {
	Pointer string `json:"pointer"`
	Detail  string `json:"detail"`
}

func (p *Problem) Error() string {
	if len(p.Errors) > 0 {
		return p.Errors[0].Pointer + ": " + p.Detail
	}
	return p.Detail
}

// From describes any error. It shows nothing of one that the user cannot act on.
func From(err error) *Problem {
	if p, ok := errors.AsType[*Problem](err); ok {
		return p
	}
	e, known := errors.AsType[*engine.Error](err)
	switch {
	case known:
	case errors.Is(err, context.DeadlineExceeded):
		e = &engine.Error{Code: engine.CodeDeadline, Detail: "the answer was not ready by the deadline; ask for a smaller model, fewer points or a shortcut"}
	case errors.Is(err, context.Canceled):
		return &Problem{Type: "about:blank", Title: "Client Closed Request", Status: StatusClientLeft, Code: engine.CodeDeadline, Detail: "the request was cancelled"}
	default:
		e = &engine.Error{Code: engine.CodeInternal, Detail: "the service failed on this request; its log has the cause"}
	}
	p := &Problem{Type: "about:blank", Status: status(e), Code: e.Code, Detail: e.Detail}
	p.Title = http.StatusText(p.Status)
	if e.Pointer != "" {
		p.Errors = []Fault{{Pointer: e.Pointer, Detail: e.Detail}}
	}
	return p
}

func status(e *engine.Error) int {
	if e.Oversize {
		return http.StatusRequestEntityTooLarge
	}
	switch e.Code {
	case engine.CodeMalformed:
		return http.StatusBadRequest
	case engine.CodeUnauthorized:
		return http.StatusUnauthorized
	case engine.CodeNotFound:
		return http.StatusNotFound
	case engine.CodeNotAllowed:
		return http.StatusMethodNotAllowed
	case engine.CodeOverloaded, engine.CodeDeadline:
		return http.StatusServiceUnavailable
	case engine.CodeInternal:
		return http.StatusInternalServerError
	default:
		return http.StatusUnprocessableEntity
	}
}
