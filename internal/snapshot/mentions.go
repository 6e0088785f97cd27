package snapshot

import (
	"regexp"
	"strings"

	"github.com/syncd-sharing/syncd/internal/org/fit"
	"github.com/syncd-sharing/syncd/internal/soql"
)

var (
	// inexact matches a comparison of text by other means than equality.
	inexact       = regexp.MustCompile(`(?i)(\w+)\s*(\sLIKE|<=|>=|<|>)\s*'((?:[^'\\]|\\.)*)'`)
	likeToken     = regexp.MustCompile(`(?s)\\.|.`)
	listSeparator = regexp.MustCompile(`\s*[,;]\s*`)
)

// mentions is the texts that the rules compare values with.
type mentions struct {
	// exact is folded.
	exact map[string]bool
	// comparisons is by the folded name of the field, whatever its object.
	comparisons map[string][]comparison
}

// comparison is a LIKE, or a test of order.
type comparison struct {
	holds func(folded string) bool
	// around makes a text that passes, and has a word in it where there is room for one.
	around func(word string) string
}

func fold(text string) string { return strings.ToLower(strings.TrimSpace(text)) }

func mentionsOf(m *fit.Model) mentions {
	found := mentions{map[string]bool{}, map[string][]comparison{}}
	for _, feed := range m.Feeds {
		found.addCondition(feed.Object.Name, feed.Where)
	}
	for _, r := range m.Rules {
		for key := range r.Level.Map {
			found.add(key)
		}
		for _, g := range r.Grantees {
			found.add(g.Name)
		}
	}
	return found
}

func (m mentions) add(text string) {
	for _, part := range append(listSeparator.Split(text, -1), text) {
		m.exact[fold(part)] = true
	}
}

func (m mentions) addCondition(object, where string) {
	for _, test := range soql.Scan(object, where).Tests {
		for _, text := range test.Texts {
			m.add(text)
		}
	}
	for _, match := range inexact.FindAllStringSubmatch(where, -1) {
		field, tokens := fold(match[1]), likeToken.FindAllString(strings.ToLower(match[3]), -1)
		if fold(match[2]) == "like" {
			m.comparisons[field] = append(m.comparisons[field], like(tokens))
			continue
		}
		var bound string
		for _, token := range tokens {
			bound += strings.TrimPrefix(token, `\`)
		}
		m.add(bound)
		m.comparisons[field] = append(m.comparisons[field],
			comparison{func(text string) bool { return text > bound }, func(word string) string { return bound + word }},
			comparison{func(text string) bool { return text < bound }, func(word string) string { return "0" + word }})
	}
}

func like(tokens []string) comparison {
	spell := func(anyText, anyOne string, literal func(string) string) (text string) {
		for _, token := range tokens {
			switch token {
			case "%":
				text += anyText
			case "_":
				text += anyOne
			default:
				text += literal(token[min(len(token)-1, strings.Count(token[:1], `\`)):])
			}
		}
		return text
	}
	return comparison{
		holds: regexp.MustCompile("(?s)^" + spell(".*", ".", regexp.QuoteMeta) + "$").MatchString,
		around: func(word string) string {
			text := spell("\x00", "x", func(text string) string { return text })
			return strings.ReplaceAll(strings.Replace(text, "\x00", word, 1), "\x00", "")
		},
	}
}
