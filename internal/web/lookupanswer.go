package web

import (
	"cmp"
	"strings"

	"github.com/syncd-sharing/syncd/internal/inspect"
	"github.com/syncd-sharing/syncd/mapping"
)

// lookupAnswer is a Lookup, with the links and words that its page needs.
type lookupAnswer struct {
	*inspect.Lookup
	// Top is the tree's top, which is no record.
	Top *branch
}

func newLookupAnswer(found *inspect.Lookup) *lookupAnswer {
	a := &lookupAnswer{Lookup: found}
	if found.Tree != nil {
		a.Top = nest(found)
	}
	return a
}

// orgLink is a name, and the address of its page in Salesforce if it has one.
type orgLink struct{ Name, URL string }

// InOrg links a user, a record or a group. A value has no page.
func (a *lookupAnswer) InOrg(n inspect.Named) orgLink {
	link := orgLink{Name: cmp.Or(n.Name, n.ID.String())}
	if id := n.ID.String(); id != "" && a.Site != "" {
		link.URL = strings.TrimSuffix(a.Site, "/") + "/" + id
	}
	return link
}

// Ask gives the address of the look-up of a user and a record, either of which may be zero.
func (a *lookupAnswer) Ask(user, record mapping.ID) string {
	return queryURL(inspect.Query{User: user.String(), Record: record.String()})
}

// WhoSees and WhatSees give the addresses of the two lists beside an explanation.
func (a *lookupAnswer) WhoSees() string  { return a.Ask(mapping.ID{}, a.Record.ID) }
func (a *lookupAnswer) WhatSees() string { return a.Ask(a.User.ID, mapping.ID{}) }

// Turn gives the address of the page so many after this one, or "" if there is none.
func (a *lookupAnswer) Turn(by int) string {
	page := a.List.Page + by
	if page < 1 || page > a.List.Pages {
		return ""
	}
	return queryURL(inspect.Query{User: a.User.ID.String(), Record: a.Record.ID.String(), Page: page})
}

// Summary gives the explanation's, without the Ids that the heading links to.
func (a *lookupAnswer) Summary() string {
	return strings.NewReplacer(a.User.String(), a.InOrg(a.User).Name, a.Record.String(), a.InOrg(a.Record).Name).Replace(a.Explanation.Summary)
}

// OfUser reports whether the list is what a user can see.
func (a *lookupAnswer) OfUser() bool { return a.Record.ID.IsZero() }

// accessLine is an Access, as a list or an explanation shows it.
type accessLine struct {
	inspect.Access
	Answer *lookupAnswer
}

// Lines gives some entries what they need to be shown.
func (a *lookupAnswer) Lines(entries []inspect.Access) (lines []accessLine) {
	for _, entry := range entries {
		lines = append(lines, accessLine{entry, a})
	}
	return lines
}

// Subject gives whom or what a list's line is about.
func (l accessLine) Subject() orgLink {
	switch {
	case l.Answer.OfUser():
		return l.Answer.InOrg(l.Record)
	case l.User.ID.IsZero():
		return l.Answer.InOrg(l.Group)
	}
	return l.Answer.InOrg(l.User)
}

// Why gives the address of a line's explanation, or "" for a group with no members to list.
func (l accessLine) Why() string {
	if l.User.ID.IsZero() {
		return ""
	}
	return l.Answer.Ask(l.User.ID, cmp.Or(l.Answer.Record.ID, l.Record.ID))
}

// Origin says in a few words where the access comes from.
func (l accessLine) Origin() string {
	switch rules := strings.Join(l.Rules, ", "); {
	case l.Kind == inspect.ByRule:
		return "Rule " + rules
	case l.Kind == inspect.Leftover && rules != "":
		return "Left over from rule " + rules
	}
	return cmp.Or(origins[l.Kind], "Row cause "+l.Reason)
}

var origins = map[inspect.Kind]string{
	inspect.Leftover: "Left over", inspect.ByOwner: "Owner", inspect.ByPerson: "Manual share",
	inspect.BySharingRule: "Sharing rule", inspect.ByTeam: "Team", inspect.Implicit: "Implicit sharing",
}

// Mark says how the access differs from what the rules want, or is "".
func (l accessLine) Mark() string {
	if l.Kind == inspect.Leftover {
		return leftoverMarks[l.State]
	}
	return grantMarks[l.State]
}

var (
	leftoverMarks = map[inspect.State]string{
		inspect.Held: "Removal held", inspect.Pending: "To be removed", inspect.Failed: "Removal failed", inspect.Paused: "Rule paused",
	}
	grantMarks = map[inspect.State]string{inspect.Held: "Grant held", inspect.Pending: "Not granted yet", inspect.Failed: "Grant failed"}
)
