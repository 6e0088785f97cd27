// Package rulewords puts a rule in plain words, for an admin who does not read the config.
package rulewords

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/internal/plain"
)

// Part is one thing that a rule says. Its Lines go on from its Lead.
type Part struct {
	Lead  string
	Lines []string
}

// Of gives a rule's parts, which read as one sentence.
func Of(r config.Rule) []Part {
	parts := []Part{
		{"For", []string{"each " + r.From + " record" + where(r.Where)}},
		{"Give", each(r.Grantees, grantee)},
		{"The level", level(r.Level)},
	}
	add := func(lead, line string) {
		if line != "" {
			parts = append(parts, Part{lead, []string{line}})
		}
	}
	add("Starting at", anchor(r))
	parts = append(parts, Part{"On", each(r.Share, func(t config.Target) string { return target(r, t) })})
	add("Valid", validity(r.Valid))
	if r.ViaGroup {
		add("Through", "public groups that syncd manages, one for each starting point and level, with those users as members")
	}
	return parts
}

func each[T any](items []T, words func(T) string) []string {
	lines := make([]string, len(items))
	for i, item := range items {
		lines[i] = words(item)
	}
	return lines
}

func where(condition string) string {
	if condition == "" {
		return ""
	}
	return " where " + strings.Join(strings.Fields(condition), " ")
}

// grantees has a format for each kind, which takes how its value is found.
var grantees = map[config.GranteeKind]string{
	config.User:                        "the user %s",
	config.Manager:                     "the manager of the user %s",
	config.Managers:                    "every manager above the user %s",
	config.Contact:                     "the active users of the contact %s",
	config.PortalUsers:                 "the active Experience Cloud users of the account %s",
	config.Group:                       "the group %s",
	config.UserOrGroup:                 "the user or group %s",
	config.Queue:                       "the queue %s",
	config.Role:                        "the role %s",
	config.RoleAndInternalSubordinates: "the role %s, and the internal roles below it",
	config.RoleAndSubordinates:         "the role %s, and all roles below it",
	config.Territory:                   "the territory %s",
	config.TerritoryAndSubordinates:    "the territory %s, and all territories below it",
}

func grantee(g config.Grantee) string {
	value, found := "its "+g.Field, "in its "+g.Field
	if g.Field == "" {
		value, found = "“"+g.Name+"”", "“"+g.Name+"”"
	}
	if g.Through != nil {
		found = "in " + through(g.Through, value)
	}
	return fmt.Sprintf(grantees[g.Kind], found)
}

// through gives what some steps lead to from a value.
func through(t *config.Through, value string) string {
	for _, s := range t.All() {
		condition := ""
		if s.Where != "" {
			condition = " (" + strings.TrimSpace(where(s.Where)) + ")"
		}
		value = fmt.Sprintf("the %s of any %s record%s whose %s is %s", s.Field, s.Object, condition, s.Match, value)
	}
	return value
}

func level(l config.LevelSource) (lines []string) {
	if l.Field == "" {
		return []string{l.Fixed.String()}
	}
	for _, level := range []config.Level{config.Edit, config.Read, config.None} {
		values := slices.DeleteFunc(slices.Sorted(maps.Keys(l.Map)), func(value string) bool { return l.Map[value] != level })
		if len(values) > 0 {
			lines = append(lines, fmt.Sprintf("%s if its %s is “%s”", level, l.Field, strings.Join(values, "” or “")))
		}
	}
	return lines
}

func validity(v config.Validity) string {
	switch {
	case v.From != "" && v.Until != "":
		return "from its " + v.From + " to its " + v.Until + ", both included"
	case v.From != "":
		return "from its " + v.From + " on"
	case v.Until != "":
		return "up to and including its " + v.Until
	}
	return ""
}

// startsAtSource reports whether a rule's anchor is only the source record.
func startsAtSource(r config.Rule) bool {
	return strings.EqualFold(r.Anchor.Field, "Id") && !r.Anchor.Walks()
}

func anchor(r config.Rule) string {
	a := r.Anchor
	text := "its " + a.Field
	switch {
	case startsAtSource(r):
		return ""
	case strings.EqualFold(a.Field, "Id"):
		text = "the record itself"
	}
	switch {
	case a.ClimbUntil != "":
		text = "the nearest record at or above " + text + where(a.ClimbUntil)
	case a.Climb:
		text = "the top of the hierarchy above " + text
	}
	if a.Expand != config.ExpandNone {
		text += ", and every record " + map[config.Expand]string{config.ExpandDescendants: "below", config.ExpandAncestors: "above"}[a.Expand] + " it"
		if a.Depth >= 0 {
			text += " within " + plain.Count(a.Depth, "level")
		}
	}
	if a.Walks() {
		text += " (by " + a.Parent + ")"
	}
	return text
}

func target(r config.Rule, t config.Target) string {
	start, itself := "that", "that "+t.Object+" record"
	switch {
	case startsAtSource(r):
		start = "that " + r.From + " record"
	case r.Anchor.Expand != config.ExpandNone:
		start, itself = "one of those", "those "+t.Object+" records"
	}
	text := fmt.Sprintf("%s records whose %s is %s", t.Object, t.Match, through(t.Through, start))
	if t.Through == nil && strings.EqualFold(t.Match, "Id") {
		text = itself
	}
	if t.Where != "" {
		text += ", only" + where(t.Where)
	}
	if t.MaxLevel == config.Read {
		text += "; Read at most"
	}
	text += children(t.Children)
	switch reason := t.Reason; {
	case reason.Read != reason.Edit:
		return text + "; sharing reason " + reason.Read + " for Read and " + reason.Edit + " for Edit"
	case reason.Read != config.Manual:
		return text + "; sharing reason " + reason.Read
	}
	return text + "; as manual shares"
}

// children names together those that get the same levels.
func children(c config.Children) (text string) {
	all := []config.ByLevel[config.Level]{c.Contact, c.Case, c.Opportunity}
	for i, levels := range all {
		var names []string
		for j, name := range []string{"contacts", "cases", "opportunities"} {
			if all[j] == levels {
				names = append(names, name)
			}
		}
		switch list := strings.Replace(strings.Join(names, " and "), " and", ",", max(len(names)-2, 0)); {
		case slices.Index(all, levels) < i:
		case levels.Read != levels.Edit:
			text += fmt.Sprintf("; on their %s, %s with Read and %s with Edit", list, levels.Read, levels.Edit)
		case levels.Read != config.None:
			text += fmt.Sprintf("; %s on their %s", levels.Read, list)
		}
	}
	return text
}
