// Package soql works on the text of SOQL conditions.
package soql

import (
	"regexp"
	"strings"
)

var (
	quotedText = regexp.MustCompile(`'(?:[^'\\]|\\.)*'`)
	orOrNot    = regexp.MustCompile(`(?i)\b(OR|NOT)\b`)
	notIn      = regexp.MustCompile(`(?i)\bNOT\s+IN\b`)
)

// And joins the conditions that are not empty. It uses parentheses only where it
// must, since Salesforce refuses a semi-join in a nested condition.
func And(conditions ...string) string {
	var parts []string
	for _, condition := range conditions {
		for condition = strings.TrimSpace(condition); topLevel(condition) == "()"; {
			condition = strings.TrimSpace(condition[1 : len(condition)-1])
		}
		if condition != "" {
			parts = append(parts, condition)
		}
	}
	for i, part := range parts {
		if len(parts) > 1 && orOrNot.MatchString(notIn.ReplaceAllString(topLevel(part), "")) {
			parts[i] = "(" + part + ")"
		}
	}
	return strings.Join(parts, " AND ")
}

// topLevel empties a condition's strings and parentheses.
func topLevel(condition string) string {
	var out strings.Builder
	depth := 0
	for _, r := range quotedText.ReplaceAllString(condition, "''") {
		if r == ')' {
			depth--
		}
		if depth == 0 {
			out.WriteRune(r)
		}
		if r == '(' {
			depth++
		}
	}
	return out.String()
}
