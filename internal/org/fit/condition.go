package fit

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"strings"

	"github.com/syncd-sharing/syncd/sfclient"
)

// condition is a piece of SOQL from the config.
type condition struct {
	// at names its rule and key.
	at     string
	object *sfclient.Object
	text   string
}

var noSuchColumn = regexp.MustCompile(`No such column '(\w+)' on entity '(\w+)'`)

// Blame finds the conditions behind a refused query, by trying each alone. Only
// Salesforce can say what is valid SOQL, so this waits until it has objected. It
// reports whether it added a failure.
func (m *Model) Blame(ctx context.Context, refusal error) bool {
	if badQuery(refusal) == nil {
		return false
	}
	for _, c := range m.conditions {
		err := badQuery(m.client.Read(ctx, sfclient.Query{Object: c.object.Name, Fields: []string{"Id"}, Where: c.text, Limit: 1}))
		if err == nil {
			continue
		}
		// The lines before the last repeat the query.
		problem := err.Code + ": " + err.Message[strings.LastIndex(err.Message, "\n")+1:]
		if match := noSuchColumn.FindStringSubmatch(err.Message); match != nil {
			if object := m.Schema.Object(ctx, match[2]); object != nil {
				if _, err := m.Schema.Column(ctx, object, match[1]); err != nil {
					problem = err.Error()
				}
			}
		}
		m.Findings.fail(fmt.Sprintf("%s: %s", c.at, problem), "Correct the condition, which is SOQL on "+c.object.Name)
	}
	return m.Findings.Count(Failure) > 0
}

func badQuery(err error) *sfclient.APIError {
	if apiErr, ok := errors.AsType[*sfclient.APIError](err); ok && apiErr.Status == http.StatusBadRequest {
		return apiErr
	}
	return nil
}
