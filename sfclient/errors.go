package sfclient

import (
	"cmp"
	"encoding/json"
	"encoding/xml"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
)

var (
	// ErrReserve means that the call would have eaten into the reserved part
	// of the daily allowance. Nothing was sent.
	ErrReserve = errors.New("the rest of the org's daily API allowance is reserved")
	// ErrDailyLimit means that the org refused the call because its daily
	// allowance is spent.
	ErrDailyLimit = errors.New("the org's daily API allowance is spent")
	// ErrQueryTimeout means that the org answered QUERY_TIMEOUT, or that a query
	// got no whole reply in time. A narrower query may succeed.
	ErrQueryTimeout = errors.New("the query timed out")
	// ErrBulkRefused means that Bulk API 2.0 will not take the rows. Nothing
	// was written.
	ErrBulkRefused = errors.New("refused by Bulk API 2.0")
)

// statusNoRoute is what Salesforce's edge answers for a host it cannot route.
const statusNoRoute = 420

// APIError is a refusal by Salesforce, of a call or of one row.
type APIError struct {
	// Status is the HTTP status. It is 0 for a row of a collection or a Bulk
	// job, which has none of its own.
	Status int
	// Code is such as INVALID_FIELD. It is empty when the reply had none.
	Code    string
	Message string
	Fields  []string
}

func (e *APIError) Error() string {
	text := cmp.Or(e.Code, fmt.Sprintf("HTTP %d", e.Status))
	if message := strings.TrimSpace(e.Message); message != "" {
		text += ": " + message
	}
	if len(e.Fields) > 0 {
		text += " (" + strings.Join(e.Fields, ", ") + ")"
	}
	return text
}

// Is makes the org's refusals match ErrDailyLimit and ErrQueryTimeout.
func (e *APIError) Is(target error) bool {
	return target == ErrDailyLimit && e.limitExceeded("TotalRequests") ||
		target == ErrQueryTimeout && e.Code == "QUERY_TIMEOUT"
}

// limitExceeded tells the request limits apart. They share a status and a code.
func (e *APIError) limitExceeded(name string) bool {
	return e.Code == "REQUEST_LIMIT_EXCEEDED" && strings.Contains(e.Message, name)
}

// busy reports a refusal that is due to other work in the org and will pass.
func (e *APIError) busy() bool {
	return e.Code == "UNABLE_TO_LOCK_ROW" ||
		e.Status == http.StatusTooManyRequests ||
		e.limitExceeded("Concurrent") ||
		strings.Contains(e.Message, "Group membership operation already in progress") ||
		strings.Contains(e.Message, "could not acquire lock")
}

func hasStatus(err error, status int) bool {
	e, ok := errors.AsType[*APIError](err)
	return ok && e.Status == status
}

func hasCode(err error, code string) bool {
	e, ok := errors.AsType[*APIError](err)
	return ok && e.Code == code
}

// wireError is an error as JSON. Calls name the code errorCode, and rows of a
// collection name it statusCode.
type wireError struct {
	ErrorCode  string   `json:"errorCode"`
	StatusCode string   `json:"statusCode"`
	Message    string   `json:"message"`
	Fields     []string `json:"fields"`
}

// joinErrors gives the first error's code with the messages and fields of all.
func joinErrors(status int, list []wireError) *APIError {
	e := &APIError{Status: status}
	messages := make([]string, len(list))
	for i, item := range list {
		e.Code = cmp.Or(e.Code, item.ErrorCode, item.StatusCode)
		e.Fields = append(e.Fields, item.Fields...)
		messages[i] = item.Message
	}
	e.Message = strings.Join(messages, "; ")
	return e
}

// parseError reads a REST, OAuth or SOAP error body. Any other body is left
// out: it is a page from a proxy or a CDN, and may echo the request.
func parseError(status int, body []byte) *APIError {
	var list []wireError
	if json.Unmarshal(body, &list) == nil && len(list) > 0 {
		return joinErrors(status, list)
	}
	var oauth struct {
		Code        string `json:"error"`
		Description string `json:"error_description"`
	}
	if json.Unmarshal(body, &oauth) == nil && oauth.Code != "" {
		return &APIError{Status: status, Code: oauth.Code, Message: oauth.Description}
	}
	var fault struct {
		Code    string `xml:"Body>Fault>faultcode"`
		Message string `xml:"Body>Fault>faultstring"`
	}
	if xml.Unmarshal(body, &fault) == nil && fault.Code != "" {
		code := fault.Code[strings.LastIndex(fault.Code, ":")+1:]
		return &APIError{Status: status, Code: code, Message: strings.TrimPrefix(fault.Message, code+": ")}
	}
	if status == statusNoRoute {
		return &APIError{Status: status, Message: "Salesforce does not know this host; check the org's My Domain URL"}
	}
	return &APIError{Status: status, Message: http.StatusText(status)}
}

// redirectError names only the target's host, as its query may hold a token.
func redirectError(status int, location string) *APIError {
	target := "another address"
	if u, err := url.Parse(location); err == nil && u.Host != "" {
		target = u.Host
	}
	return &APIError{Status: status, Message: "redirected to " + target +
		"; redirects are not followed, so use the org's current My Domain URL"}
}

// redact removes secrets that the other side echoed.
func redact(text string, secrets ...string) string {
	// Anything shorter is no secret, and would garble ordinary words.
	const shortest = 6
	for _, secret := range secrets {
		if len(secret) >= shortest {
			text = strings.ReplaceAll(text, secret, "[redacted]")
			text = strings.ReplaceAll(text, url.QueryEscape(secret), "[redacted]")
		}
	}
	return text
}
