package soql

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// Condition is what a WHERE clause reads, outside its semi-joins.
type Condition struct {
	// Tests is its comparisons, in order. That of a semi-join's left side is among them.
	Tests []Test
	// Clock is set if it has a date literal such as TODAY, and Unknown if it has some
	// other word that is no field, keyword or function.
	Clock, Unknown bool
}

// Test is one comparison.
type Test struct {
	Path string
	// Texts is the strings that the field must be, or not be: those after =, !=, IN,
	// NOT IN, INCLUDES and EXCLUDES.
	Texts []string
	// Join is set if the field is compared with a subquery.
	Join *Join
}

// Join is the subquery of a semi-join, with any alias taken out.
type Join struct {
	Select, From, Where string
}

var (
	token       = regexp.MustCompile(`'(?:[^'\\]|\\.)*'|[\w.]+|[!<>]=|<>|\S`)
	escape      = regexp.MustCompile(`\\(u[0-9A-Fa-f]{4}|.)`)
	dateLiteral = regexp.MustCompile(`(?i)^(YESTERDAY|TODAY|TOMORROW|(LAST|THIS|NEXT|N)_\w+)$`)

	operators = []string{"=", "!=", "<>", "<", "<=", ">", ">=", "LIKE", "IN", "NOT", "INCLUDES", "EXCLUDES"}
	keywords  = append([]string{"AND", "OR", "NULL", "TRUE", "FALSE"}, operators...)
)

// Scan reads a condition on an object. It passes over what it does not understand,
// since Salesforce is the judge of the grammar.
func Scan(object, where string) (c Condition) {
	tokens := token.FindAllString(where, -1)
	for i := 0; i < len(tokens); i++ {
		word, rest := tokens[i], tokens[i+1:]
		// A field may stand inside a function.
		after := rest[max(slices.IndexFunc(rest, func(t string) bool { return t != ")" }), 0):]
		switch {
		case word == "(" && startsWith(rest, "SELECT"):
			end := closing(rest)
			if n := len(c.Tests); n > 0 {
				c.Tests[n-1].Join = scanJoin(rest[1:end])
			}
			i += end
		case !unicode.IsLetter(rune(word[0])) || startsWith(tokens[i:], keywords...) || startsWith(rest, "("):
		case startsWith(after, operators...):
			c.Tests = append(c.Tests, Test{Path: withoutPrefix(word, object), Texts: comparedTexts(rest)})
		case dateLiteral.MatchString(word):
			c.Clock = true
		default:
			c.Unknown = true
		}
	}
	return c
}

// closing gives the position of the first parenthesis that the tokens did not open.
func closing(tokens []string) int {
	depth := 0
	for i, t := range tokens {
		switch t {
		case "(":
			depth++
		case ")":
			if depth--; depth < 0 {
				return i
			}
		}
	}
	return len(tokens)
}

// scanJoin reads what follows SELECT, and gives nil if that is no subquery.
func scanJoin(tokens []string) *Join {
	if len(tokens) < 3 || !startsWith(tokens[1:], "FROM") {
		return nil
	}
	j, alias := &Join{From: tokens[2]}, tokens[2]
	rest, _ := cutWord(tokens[3:], "AS")
	if len(rest) > 0 && !startsWith(rest, "WHERE") {
		alias, rest = rest[0], rest[1:]
	}
	j.Select = withoutPrefix(tokens[0], alias)
	rest, _ = cutWord(rest, "WHERE")
	for i, t := range rest {
		// A date, a time or a signed number is several tokens.
		if i > 0 && !startsWith(rest[i-1:], "-", "+", ":", "(") && !startsWith(rest[i:], "-", "+", ":", ")", ",") {
			j.Where += " "
		}
		j.Where += withoutPrefix(t, alias)
	}
	return j
}

// comparedTexts reads an operator and the strings after it, and gives nil if the
// tokens start with anything else.
func comparedTexts(tokens []string) (values []string) {
	if rest, ok := cutWord(tokens, "=", "!=", "<>"); ok {
		tokens = rest[:min(len(rest), 1)]
	} else {
		tokens, _ = cutWord(tokens, "NOT")
		if tokens, ok = cutWord(tokens, "IN", "INCLUDES", "EXCLUDES"); !ok {
			return nil
		}
		if tokens, ok = cutWord(tokens, "("); !ok || startsWith(tokens, "SELECT") {
			return nil
		}
	}
	for _, t := range tokens[:closing(tokens)] {
		if len(t) > 1 && t[0] == '\'' {
			values = append(values, unquote(t))
		}
	}
	return values
}

func startsWith(tokens []string, words ...string) bool {
	return len(tokens) > 0 && slices.ContainsFunc(words, func(word string) bool { return strings.EqualFold(word, tokens[0]) })
}

// cutWord drops the first token if it is one of the words.
func cutWord(tokens []string, words ...string) (rest []string, found bool) {
	if startsWith(tokens, words...) {
		return tokens[1:], true
	}
	return tokens, false
}

// withoutPrefix drops the name or alias of its own object from the start of a path.
func withoutPrefix(path, prefix string) string {
	if first, rest, ok := strings.Cut(path, "."); ok && strings.EqualFold(first, prefix) {
		return rest
	}
	return path
}

// unquote gives the text of a SOQL string.
func unquote(literal string) string {
	return escape.ReplaceAllStringFunc(literal[1:len(literal)-1], func(sequence string) string {
		// Go has the same escapes for control characters and code points.
		if text, err := strconv.Unquote(`"` + strings.ToLower(sequence) + `"`); err == nil {
			return text
		}
		return sequence[1:]
	})
}
