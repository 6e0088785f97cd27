package sfclient

import (
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/syncd-sharing/syncd/internal/soql"
)

var (
	namePattern = regexp.MustCompile(`^\w+$`)
	idPattern   = regexp.MustCompile(`^[0-9A-Za-z]{15}([0-9A-Za-z]{3})?$`)

	soqlEscapes = strings.NewReplacer(`\`, `\\`, `'`, `\'`, `"`, `\"`,
		"\n", `\n`, "\r", `\r`, "\t", `\t`, "\b", `\b`, "\f", `\f`)
)

// Query is one SOQL query and where its rows go.
type Query struct {
	Object string
	// Fields may be dotted paths. None means COUNT(), which is given to Start.
	Fields []string
	Where  string
	Limit  int
	// Deleted includes records in the recycle bin (queryAll).
	Deleted bool
	// BulkAbove, if positive, is the row count above which Bulk API 2.0 does
	// the reading, in no order. Where Bulk refuses, the read goes on over REST.
	// Bulk also takes over a read of any size that times out over REST.
	BulkAbove int
	// ByID makes the read in order of Id, so that being whole does not rest on
	// one count across many pages. Fields[0] must be Id, and Limit 0. It starts
	// over only when Bulk falls back to REST.
	//
	// Any other query of that form starts over by Id if it times out or its
	// cursor comes short.
	ByID bool
	// After, with ByID, is the Id after which the read begins.
	After string
	// Page, with ByID, is called after each page but the final one, when Row has
	// been given every row up to and including the Id last. It is not called
	// while Bulk does the reading. An error ends the read. It may be nil.
	Page func(last string) error
	// Start is called before the first row, and again whenever the read starts
	// over: the caller must then drop the rows it has. In a read by Id, total
	// is an estimate: the count when the read began or, if that query timed
	// out, the first page's. It may be nil.
	Start func(total int)
	// Row is given each row's values in Fields order. Null, also that of a
	// parent, is "", and booleans are "true" and "false". The slice is reused,
	// but the strings may be kept. An error ends the read.
	Row func(values []string) error
}

// SOQL is the query's text. A field that is named twice is selected once,
// since Salesforce refuses duplicates.
func (q Query) SOQL() string {
	var selected []string
	for _, field := range q.Fields {
		if !slices.ContainsFunc(selected, func(s string) bool { return strings.EqualFold(s, field) }) {
			selected = append(selected, field)
		}
	}
	if len(selected) == 0 {
		selected = []string{"COUNT()"}
	}
	text := "SELECT " + strings.Join(selected, ", ") + " FROM " + q.Object
	where, order := q.Where, ""
	if q.ByID {
		where, order = q.whereAfter(q.After), " ORDER BY Id"
	}
	if where != "" {
		text += " WHERE " + where
	}
	text += order
	if q.Limit > 0 {
		text += " LIMIT " + strconv.Itoa(q.Limit)
	}
	return text
}

// whereAfter narrows the condition to the rows after an Id, if one is given.
func (q Query) whereAfter(id string) string {
	if id == "" {
		return q.Where
	}
	return soql.And(q.Where, "Id > "+Quote(id))
}

// pageable reports whether the query can be read in order of Id.
func (q Query) pageable() bool {
	return len(q.Fields) > 0 && strings.EqualFold(q.Fields[0], "Id") && q.Limit == 0
}

// operation is the query's name as a REST resource and as a Bulk operation.
func (q Query) operation() string {
	if q.Deleted {
		return "queryAll"
	}
	return "query"
}

func (c *Client) queryPath(q Query) string {
	return c.path(q.operation()) + "?q=" + url.QueryEscape(q.SOQL())
}

// Quote returns s as a SOQL string literal, with its quotes.
func Quote(s string) string { return "'" + soqlEscapes.Replace(s) + "'" }

// ParseTime reads a datetime as REST or Bulk writes it, and returns it in UTC.
func ParseTime(s string) (time.Time, error) {
	for _, layout := range []string{"2006-01-02T15:04:05Z0700", time.RFC3339} {
		if t, err := time.Parse(layout, s); err == nil {
			return t.UTC(), nil
		}
	}
	return time.Time{}, fmt.Errorf("got %q, want a datetime such as 2026-04-25T22:37:53.000+0000", s)
}

// longID adds the suffix that records the letter case of a 15-character Id.
func longID(id string) string {
	if len(id) != 15 {
		return id
	}
	var bits [3]byte
	for i := range len(id) {
		if 'A' <= id[i] && id[i] <= 'Z' {
			bits[i/5] |= 1 << (i % 5)
		}
	}
	const alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZ012345"
	return id + string([]byte{alphabet[bits[0]], alphabet[bits[1]], alphabet[bits[2]]})
}
