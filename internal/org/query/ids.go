// Package query asks an org for records by their Ids, and decodes the rows.
package query

import (
	"slices"
	"strings"
	"time"

	"github.com/syncd-sharing/syncd/internal/soql"
	"github.com/syncd-sharing/syncd/mapping"
	"github.com/syncd-sharing/syncd/sfclient"
)

// IDsPerQuery keeps a query's URI under Salesforce's 16,384 bytes, with room for
// a rule's own condition.
const IDsPerQuery = 400

// In gives the condition that a field holds one of some Ids.
func In(path string, ids []mapping.ID) string {
	texts := make([]string, len(ids))
	for i, id := range ids {
		texts[i] = id.String()
	}
	return OneOf(path, texts)
}

// OneOf gives the condition that a field holds one of some texts.
func OneOf(path string, values []string) string {
	quoted := make([]string, len(values))
	for i, value := range values {
		quoted[i] = sfclient.Quote(value)
	}
	return path + " IN (" + strings.Join(quoted, ",") + ")"
}

// Contains gives the condition that a field has a text in it. A backslash stands for any
// character, since LIKE has no sure way to name one.
func Contains(path, text string) string {
	parts := strings.Split(text, `\`)
	for i, part := range parts {
		quoted := sfclient.Quote(part)
		parts[i] = wildcards.Replace(quoted[1 : len(quoted)-1])
	}
	return path + " LIKE '%" + strings.Join(parts, "_") + "%'"
}

var wildcards = strings.NewReplacer("%", `\%`, "_", `\_`)

// Lists is In for any number of Ids, as several conditions that each also has another.
func Lists(path string, ids []mapping.ID, also string) (conditions []string) {
	for chunk := range slices.Chunk(ids, IDsPerQuery) {
		conditions = append(conditions, soql.And(In(path, chunk), also))
	}
	return conditions
}

// Distinct gives the Ids that a query can name: sorted, once each, and none that
// is empty or pending.
func Distinct(ids []mapping.ID) []mapping.ID {
	ids = slices.Compact(slices.SortedFunc(slices.Values(ids), mapping.ID.Compare))
	return slices.DeleteFunc(ids, func(id mapping.ID) bool { return id.IsZero() || id.IsPending() })
}

// Time gives a datetime literal.
func Time(t time.Time) string { return t.UTC().Format(time.RFC3339) }
