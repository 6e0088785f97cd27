package soql

import (
	"regexp"
	"slices"
	"strings"

	"github.com/alecthomas/participle/v2/lexer"
)

// lacking lists the SOQL that Salesforce answers and the mock does not. Each pattern
// is for a query's tokens in capitals with a space after each, strings left empty, and a
// colon before each word that starts a clause.
var lacking = []struct {
	pattern *regexp.Regexp
	what    string
}{
	{regexp.MustCompile(` GROUP BY `), "GROUP BY"},
	{regexp.MustCompile(` (AVG|COUNT|COUNT_DISTINCT|MAX|MIN|SUM) \( [A-Z]`), "the aggregate function $1"},
	{regexp.MustCompile(` (CONVERTCURRENCY|DISTANCE|FIELDS|FORMAT|TOLABEL) \( `), "the function $1"},
	{regexp.MustCompile(`(?:SELECT|,) TYPEOF `), "TYPEOF"},
	{regexp.MustCompile(`(?:SELECT|,) \( SELECT `), "child subqueries"},
	{regexp.MustCompile(` (USING SCOPE|FOR (?:VIEW|REFERENCE)|UPDATE (?:TRACKING|VIEWSTAT)|WITH (?:DATA CATEGORY|RECORDVISIBILITYCONTEXT)) `), "$1"},
	{regexp.MustCompile(` FROM :?\w+ (?:AS )?[A-Z]\w* (?:$|:|, )`), "aliases"},
}

// currency is a literal of an org with several currencies, such as USD5000.
var currency = regexp.MustCompile(`^[A-Z]{3}\d+(\.\d+)?$`)

// limitNote says that the mock does not support something that Salesforce does.
func limitNote(what string) string {
	return "The mock org does not support " + what + ". Salesforce does, so this is a limit of the mock org and not your mistake."
}

// noteLacking returns limitNote for the first thing that the query has and the mock lacks, or "".
func noteLacking(text string) string {
	var tokens strings.Builder
	for s := (&scanner{text: text}); ; {
		token, err := s.Next()
		if err != nil || token.Type == lexer.EOF {
			break
		}
		if token.Type == tokenString {
			token.Value = "''"
		}
		if slices.Contains([]string{"WHERE", "ORDER", "LIMIT", "OFFSET"}, strings.ToUpper(token.Value)) {
			tokens.WriteByte(':')
		}
		tokens.WriteString(strings.ToUpper(token.Value) + " ")
	}
	for _, each := range lacking {
		if match := each.pattern.FindStringSubmatchIndex(tokens.String()); match != nil {
			return limitNote(string(each.pattern.ExpandString(nil, each.what, tokens.String(), match)))
		}
	}
	return ""
}
