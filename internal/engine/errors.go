package engine

import (
	"errors"
	"fmt"
	"strings"
)

// Code classifies a refusal. The HTTP layer maps it to a status.
type Code string

// The codes of the API.
const (
	CodeMalformed    Code = "malformed_body"
	CodeInvalid      Code = "invalid_request"
	CodeUnstable     Code = "unstable"
	CodeUnsupported  Code = "unsupported"
	CodeInfeasible   Code = "infeasible"
	CodeTooLarge     Code = "too_large"
	CodeOverloaded   Code = "overloaded"
	CodeDeadline     Code = "deadline"
	CodeUnauthorized Code = "unauthorized"
	CodeNotFound     Code = "not_found"
	CodeNotAllowed   Code = "method_not_allowed"
	CodeInternal     Code = "internal"
)

// Error is a refusal that the user can act on.
type Error struct {
	Code Code
	// Pointer is the RFC 6901 pointer of the field at fault, or empty.
	Pointer string
	// Detail says what was wrong and what would be right.
	Detail string
	// Oversize marks a CodeTooLarge that is about the bytes sent, not the model.
	Oversize bool
}

func (e *Error) Error() string {
	if e.Pointer == "" {
		return e.Detail
	}
	return e.Pointer + ": " + e.Detail
}

// Errorf makes an Error.
func Errorf(code Code, pointer, format string, args ...any) error {
	return &Error{Code: code, Pointer: pointer, Detail: fmt.Sprintf(format, args...)}
}

// Invalid refuses a field's value.
func Invalid(pointer, format string, args ...any) error {
	return Errorf(CodeInvalid, pointer, format, args...)
}

// Unstable refuses a model whose queue grows without end. The detail gives the load.
func Unstable(pointer, format string, args ...any) error {
	return Errorf(CodeUnstable, pointer, format, args...)
}

// Unsupported refuses a question that has no meaning on a model.
func Unsupported(pointer, format string, args ...any) error {
	return Errorf(CodeUnsupported, pointer, format, args...)
}

// TooLarge refuses work that would cost too much, or that cannot reach its
// accuracy. The detail gives the size and what would shrink it.
func TooLarge(pointer, format string, args ...any) error {
	return Errorf(CodeTooLarge, pointer, format, args...)
}

// CodeOf returns the code of an Error, and "" for any other error.
func CodeOf(err error) Code {
	if e, ok := errors.AsType[*Error](err); ok {
		return e.Code
	}
	return ""
}

// requestFields are the fields of a request that a model may blame. No model
// has a field of these names, so Under can tell them from a model's own.
var requestFields = []string{"/method", "/quantity", "/class", "/node"}

// Under moves an error's pointer below a prefix: "/load" under "/model" is
// "/model/load". It leaves alone nil, other errors, and pointers to the
// request's `method`, `quantity`, `class` and `node`.
func Under(prefix string, err error) error {
	return Repoint(err, func(pointer string) string {
		for _, field := range requestFields {
			if pointer == field {
				return pointer
			}
		}
		return prefix + pointer
	})
}

// Repoint returns a copy of an Error with its pointer rewritten, and any other error as it is.
func Repoint(err error, rewrite func(pointer string) string) error {
	e, ok := errors.AsType[*Error](err)
	if !ok {
		return err
	}
	moved := *e
	moved.Pointer = rewrite(e.Pointer)
	return &moved
}

// List writes names for a message: "`a`, `b` and `c`".
func List[S ~string](names []S) string {
	if len(names) == 0 {
		return "none"
	}
	quoted := make([]string, len(names))
	for i, name := range names {
		quoted[i] = "`" + string(name) + "`"
	}
	last := len(quoted) - 1
	if last == 0 {
		return quoted[0]
	}
	return strings.Join(quoted[:last], ", ") + " and " + quoted[last]
}
