package view

import (
	"cmp"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/syncd-sharing/syncd/internal/plain"
	"github.com/syncd-sharing/syncd/mapping"
)

// ParseRecord reads a record as a person gives it: an Id, or the URL of its page.
func ParseRecord(text string) (mapping.ID, error) {
	text = strings.TrimSpace(text)
	candidates := []string{text}
	if page, err := url.Parse(text); err == nil && strings.Contains(text, "/") {
		// A user's page in Setup carries the Id in its address parameter.
		candidates = strings.FieldsFunc(page.Path+"/"+page.Fragment+"/"+page.Query().Get("address"), func(r rune) bool { return r == '/' || r == '?' })
	}
	for _, candidate := range candidates {
		// An object's name can be as long as an Id, but has no run of zeros.
		if id, err := mapping.ParseID(candidate); err == nil && !id.IsZero() && (candidate == text || strings.Contains(candidate, "00")) {
			return id, nil
		}
	}
	return mapping.ID{}, fmt.Errorf("%q is not a record: want an Id of 15 or 18 characters, or the URL of the record's page", text)
}

// Match says how much of a name must be given. Letter case never matters.
type Match bool

// A write is narrowed only by a whole name. A question may have a part that fits one alone.
const (
	WholeName  Match = false
	PartOfName Match = true
)

// mostCandidates is how many users or records are listed for one name.
const mostCandidates = 20

// Candidate is a user or a record that a name may mean.
type Candidate struct {
	ID   mapping.ID
	Name string
	// Detail tells it from others of that name: a username, or the object and the parent.
	Detail string
}

// Found is the one user or record that was meant.
type Found struct {
	Candidate
	// Partly is set if only a part of its name was given.
	Partly bool
}

// Ambiguous is the error of a name that does not pick out one user or record.
type Ambiguous struct {
	// Noun is "user" or "record", and Text what was given.
	Noun, Text string
	Candidates []Candidate
	// Partly is set if none has just that name, and More if there are others than these.
	Partly, More bool
}

// Headline says what is wrong, without the candidates.
func (a *Ambiguous) Headline() string {
	count := plain.Count(len(a.Candidates), a.Noun)
	if a.More {
		count = "more than " + count
	}
	if a.Partly {
		return fmt.Sprintf("no %s is named %q, which is a part of the name of %s", a.Noun, a.Text, count)
	}
	return fmt.Sprintf("%s match %q", count, a.Text)
}

func (a *Ambiguous) Error() string {
	text := a.Headline() + "; give the Id of the one that you mean:"
	if a.Noun == "user" {
		text = a.Headline() + "; give the username or Id of the one that you mean:"
	}
	for _, c := range a.Candidates {
		text += "\n  " + c.ID.String() + "  " + plain.Text(c.Name) + "  (" + plain.Text(c.Detail) + ")"
	}
	return text
}

// hits is what a search found.
type hits struct {
	candidates []Candidate
	// partly is set if it was for a part of a name, and more if a limit cut it short.
	partly, more bool
}

// decides reports whether the hits leave no doubt.
func (h hits) decides(match Match) bool {
	return len(h.candidates) == 1 && !h.more && (!h.partly || match == PartOfName)
}

func (h hits) choose(noun, text string, match Match) (Found, error) {
	if h.decides(match) {
		return Found{h.candidates[0], h.partly}, nil
	}
	slices.SortFunc(h.candidates, func(a, b Candidate) int {
		return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.Detail, b.Detail), a.ID.Compare(b.ID))
	})
	n := min(len(h.candidates), mostCandidates)
	return Found{}, &Ambiguous{Noun: noun, Text: text, Candidates: h.candidates[:n], Partly: h.partly, More: h.more || n < len(h.candidates)}
}

// anyField gives the condition that one of some fields passes a test.
func anyField(fields []string, test func(field string) string) string {
	tests := make([]string, len(fields))
	for i, field := range fields {
		tests[i] = test(field)
	}
	return strings.Join(tests, " OR ")
}

// hasBackslashes reports whether one of the values that query.Contains found has the text's
// backslashes too.
func hasBackslashes(values []string, text string) bool {
	return !strings.Contains(text, `\`) || slices.ContainsFunc(values, func(value string) bool {
		return strings.Contains(strings.ToLower(value), strings.ToLower(text))
	})
}
