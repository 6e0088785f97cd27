// Package apierr is the error that Salesforce's API reports.
package apierr

import (
	"errors"
	"fmt"
	"net/http"
	"strings"
)

// Error is one refusal, of a whole call or of one row.
type Error struct {
	Status  int // HTTP status when it ends a whole call
	Code    string
	Message string
	Fields  []string // nil unless the error is about a row
}

func (e *Error) Error() string { return e.Code + ": " + e.Message }

// New returns the refusal of a call, with status 400.
func New(code, format string, args ...any) *Error {
	return &Error{Status: http.StatusBadRequest, Code: code, Message: fmt.Sprintf(format, args...)}
}

// Row returns the refusal of one row, blaming the given fields.
func Row(code, message string, fields ...string) *Error {
	return &Error{Status: http.StatusBadRequest, Code: code, Message: message, Fields: append([]string{}, fields...)}
}

// WithStatus sets the HTTP status and returns e.
func (e *Error) WithStatus(status int) *Error {
	e.Status = status
	return e
}

// WithNote adds a sentence, unless it is empty, to the message and returns e.
func (e *Error) WithNote(note string) *Error {
	if note != "" {
		e.Message = strings.TrimSuffix(e.Message, ".") + ". " + note
	}
	return e
}

// NotFound is the reply to a URL that names nothing.
func NotFound() *Error {
	return New("NOT_FOUND", "The requested resource does not exist").WithStatus(http.StatusNotFound)
}

// From returns the Error in err's chain, or else a server error.
func From(err error) *Error {
	if e, ok := errors.AsType[*Error](err); ok {
		return e
	}
	return New("UNKNOWN_EXCEPTION", "%v", err).WithStatus(http.StatusInternalServerError)
}
