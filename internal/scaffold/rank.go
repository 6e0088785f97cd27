package scaffold

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/syncd-sharing/syncd/internal/plain"
	"github.com/syncd-sharing/syncd/sfclient"
)

// closeWithin is the lead in points that is too small to decide by.
const closeWithin = 1

// sign is a reason for or against taking an object for the one that gives access.
type sign struct {
	points int
	text   string
}

// Candidate is an object that could be the rule's source.
type Candidate struct {
	Object string `json:"object"`
	// Why is the signs for and against it.
	Why string `json:"why"`
}

func (g *guess) score() (sum int) {
	for _, s := range g.signs {
		sum += s.points
	}
	return sum
}

func (g *guess) candidate() Candidate {
	var pros, cons []string
	for _, s := range g.signs {
		if s.points > 0 {
			pros = append(pros, s.text)
		} else {
			cons = append(cons, s.text)
		}
	}
	why := cmp.Or(strings.Join(pros, ", "), "a lookup to a person")
	if cons != nil {
		why += "; but " + strings.Join(cons, ", ")
	}
	return Candidate{g.From, why}
}

// signs collects those that are there.
type signs []sign

func (s *signs) add(there bool, points int, text string) {
	if there {
		*s = append(*s, sign{points, text})
	}
}

// shapeSigns says how far an object's name and fields are those of a grant.
func (c *candidate) shapeSigns(grantee, anchor, role *sfclient.Field, e ending) (s signs) {
	const mostFields = 25
	s.add(nameOf(c.Name).has(grantWords) || phraseOf(c.Label).has(grantWords), 2, "named like a grant")
	s.add(anchor != nil && (leadsTo(grantee, "Contact") || called(grantee, personWords) != nil), 1, "links a person to a record")
	s.add(anchor != nil && !anchor.Nillable && !grantee.Nillable, 1, "both lookups required")
	s.add(role != nil, 2, "a role")
	s.add(slices.ContainsFunc(e.filters, func(f filter) bool { return f.doubt == "" }), 1, "a status")
	s.add(e.end != nil, 1, "an end date")
	s.add(len(customChildren(c.Object)) > 0, -2, "other objects look up to it")
	s.add(fieldsOf(c.Object, "currency") != nil, -2, "it holds money")
	s.add(len(fieldsOf(c.Object)) > mostFields, -1, "it has many fields")
	return s
}

// countSign favours an object that is in use, and hardly one that is merely large.
func (c *candidate) countSign(isLink bool) (s signs) {
	text := plain.Number(c.count) + " records"
	switch c.count {
	case 1:
		text = plain.Count(1, "record")
	case mostCounted:
		text = "at least " + text
	}
	points := 1
	if isLink {
		points = 3 + int(when(c.count >= 10, 1)+when(c.count >= 100, 1))
	}
	s.add(c.count > 0, points, text)
	s.add(c.count == 0, 0, "no records")
	return s
}

// recordSigns says how far an object's records are those of a grant. anchor may be nil.
func (c *candidate) recordSigns(grantee, anchor *sfclient.Field) signs {
	s := c.countSign(anchor != nil)
	s.add(c.filled(grantee) < 0.5, -3, grantee.Name+" is mostly empty")
	if anchor == nil {
		return s
	}
	s.add(c.filled(anchor) < 0.5, -3, anchor.Name+" is mostly empty")
	pairs, filled := map[[2]string]bool{}, 0
	for i, person := range c.sample[grantee.Name] {
		if record := c.sample[anchor.Name][i]; person != "" && record != "" {
			pairs[[2]string{person, record}] = true
			filled++
		}
	}
	// A grant names a pair once or twice, and a log again and again.
	s.add(filled > 3*len(pairs), -3, fmt.Sprintf("%d records repeat %s", filled, plain.Count(len(pairs), "pair")))
	return s
}

// rank gives a rule for each candidate that can be a source, best first.
func rank(candidates []*candidate, known describes) (all []*guess) {
	for _, c := range candidates {
		if g := guessRule(c, known); g != nil {
			all = append(all, g)
		}
	}
	slices.SortFunc(all, func(a, b *guess) int { return cmp.Or(cmp.Compare(b.score(), a.score()), cmp.Compare(a.From, b.From)) })
	return all
}

// closest gives the best of the ranked guesses, and those that are nearly as good.
func closest(ranked []*guess) []*guess {
	n := 1
	for n < min(len(ranked), mostSampled) && ranked[0].score()-ranked[n].score() <= closeWithin {
		n++
	}
	return ranked[:n]
}
