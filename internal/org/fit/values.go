package fit

import (
	"slices"
	"strconv"
	"strings"

	"github.com/syncd-sharing/syncd/internal/org/query"
	"github.com/syncd-sharing/syncd/internal/org/schema"
)

const multiSelect = "multipicklist"

var (
	// freeTextTypes is the types, formulas' included, whose text may be an Id.
	freeTextTypes = []string{"string", "textarea"}
	textTypes     = append([]string{"picklist", multiSelect, "email", "combobox"}, freeTextTypes...)
	numberTypes   = []string{"int", "long", "double", "currency", "percent"}
)

func isLookup(c schema.Column) bool { return len(c.RefersTo()) > 0 }

// IsNumber reports whether a column holds numbers.
func IsNumber(c schema.Column) bool { return slices.Contains(numberTypes, c.Field.Type) }

const wantMatchable = "a lookup, or a picklist, text or number field"

func matchable(c schema.Column) bool {
	return isLookup(c) || IsNumber(c) || slices.Contains(textTypes, c.Field.Type)
}

// matching gives a test of whether a column can hold the values of an earlier one, and says what
// passes it. earlier is the zero Column for a fixed value, or one that is at fault.
func matching(earlier schema.Column) (want string, fits func(schema.Column) bool) {
	freeText := func(c schema.Column) bool { return slices.Contains(freeTextTypes, c.Field.Type) }
	switch {
	case earlier.Field == nil || freeText(earlier):
		return wantMatchable, matchable
	case isLookup(earlier):
		return "a lookup to " + strings.Join(earlier.RefersTo(), " or "), func(c schema.Column) bool {
			return freeText(c) || slices.ContainsFunc(c.RefersTo(), func(to string) bool { return slices.Contains(earlier.RefersTo(), to) })
		}
	}
	return "a picklist, text or number field", func(c schema.Column) bool { return matchable(c) && !isLookup(c) }
}

// selectValues selects a column, and gives what reads its values: none, one, or those of a
// multi-select picklist.
func selectValues(f *Feed, c schema.Column) func(*query.Row) []string {
	i := selectOrSkip(f, c)
	return func(r *query.Row) []string {
		switch text := strings.TrimSpace(r.Text(i)); {
		case text == "":
			return nil
		case c.Field.Type == multiSelect:
			return strings.FieldsFunc(text, func(r rune) bool { return r == ';' })
		case IsNumber(c):
			return []string{plainNumber(text)}
		default:
			return []string{text}
		}
	}
}

// plainNumber spells a number one way: Salesforce sends 1.0 where people write 1.
func plainNumber(text string) string {
	if n, err := strconv.ParseFloat(text, 64); err == nil {
		return strconv.FormatFloat(n, 'f', -1, 64)
	}
	return text
}
