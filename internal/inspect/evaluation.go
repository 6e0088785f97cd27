package inspect

import (
	"fmt"
	"slices"
	"strings"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/internal/report"
	"github.com/syncd-sharing/syncd/mapping"
)

// mostExamples is how many source rows about other records or other people are
// mentioned for each share entry.
const mostExamples = 3

// finding is an Obstacle before its names are known. Its args may hold Ids.
type finding struct {
	cause, rule string
	source      mapping.ID
	format      string
	args        []any
}

func (f finding) obstacle(name namer) Obstacle {
	args := slices.Clone(f.args)
	for i, arg := range args {
		if id, ok := arg.(mapping.ID); ok {
			args[i] = name(id)
		}
	}
	o := Obstacle{Cause: f.cause, Rule: f.rule, Source: name(f.source), Text: fmt.Sprintf(f.format, args...) + "."}
	if f.rule != "" {
		o.Text = "Rule " + f.rule + ": " + o.Text
	}
	return o
}

// traced is a want, with the way by which its source row leads to it.
type traced struct {
	want
	role  string
	path  []mapping.ID
	steps []crossing
}

// evaluation puts one share entry's source rows, one by one, to one user and record. It
// is pure.
type evaluation struct {
	*excerpt
	place place
	user  mapping.ID
	// wantsOf gives the rows of a result that are for the user's sake.
	wantsOf func(*mapping.Result) []want
	// others is the source rows that were read and name someone else.
	others []mapping.Source
	// passing is the sources that pass the rule's where, and passes says the same of
	// the record and the entry's where.
	passing map[mapping.ID]bool
	passes  bool

	grants   []traced
	findings []finding
}

func (t *evaluation) find(cause string, source mapping.ID, format string, args ...any) {
	t.findings = append(t.findings, finding{cause, t.rule.Name, source, format, args})
}

func (t *evaluation) run() {
	target, record, sources := t.rule.Share[0], t.rule.Targets[0][0], t.rule.Sources
	if len(t.anchored) == 0 {
		t.unreached(target, record)
		return
	}
	tops, causes := t.tops(sources)
	reached, _ := t.walk(t.rule.Anchor, sources, t.anchored)
	var missed []mapping.Source
	for _, s := range sources {
		if node := reached[s.ID]; !node.IsZero() {
			t.try(s, t.path(s.Anchor, tops[s.ID], node))
		} else if t.passing[s.ID] && s.ValidAt(t.in.Now) {
			missed = append(missed, s)
		}
	}
	for _, s := range missed[:min(len(missed), mostExamples)] {
		if top := tops[s.ID]; top.IsZero() {
			t.find(string(causes[s.ID]), s.ID, "for %s, %s", s.ID, report.Meaning(string(causes[s.ID])))
		} else {
			t.find("outside_anchor", s.ID, "%s covers %s%s, which leaves out %s", s.ID, top, extent(t.rule.Anchor), t.anchored[0])
		}
	}
	if len(reached)+len(missed) == 0 {
		t.nobody(record)
	}
}

// unreached says why no anchor at all leads to the record.
func (t *evaluation) unreached(target config.Target, record mapping.Record) {
	steps, through := t.rule.TargetSteps[0], target.Through.All()
	// A step that the config does not have holds the record's own values.
	empty := record.Match.IsZero() || (len(steps) > len(through) && !slices.ContainsFunc(steps[len(through)], func(l mapping.Link) bool { return l.Match != nil }))
	for i := len(through) - 1; i >= 0 && !empty; i-- {
		if i == 0 || len(steps[i]) == 0 {
			where := ""
			if through[i].Where != "" {
				where = " where " + through[i].Where
			}
			t.find("no_step", mapping.ID{}, "no %s record%s leads to %s by %s", through[i].Object, where, record.ID, through[i].Field)
			return
		}
	}
	t.find("empty_match", mapping.ID{}, "%s of %s is empty, so no anchor leads to it", target.Match, record.ID)
}

func extent(a config.Anchor) string {
	direction := map[config.Expand]string{config.ExpandDescendants: "below", config.ExpandAncestors: "above"}[a.Expand]
	switch {
	case direction == "" || a.Depth == 0:
		return " alone"
	case a.Depth > 0:
		return fmt.Sprintf(" and what is %s it to a depth of %d", direction, a.Depth)
	}
	return " and all " + direction + " it"
}

var granteeWords = map[config.GranteeKind]string{
	config.Contact: "contact ", config.Group: "group ", config.Queue: "queue ", config.Role: "role ",
	config.RoleAndInternalSubordinates: "the internal users at or below role ", config.RoleAndSubordinates: "the users at or below role ",
	config.PortalUsers: "the portal users of ", config.Manager: "the manager of ", config.Managers: "the managers of ",
	config.Territory: "territory ", config.TerritoryAndSubordinates: "the users at or below territory ",
}

// nobody reports that no source row names the user.
func (t *evaluation) nobody(record mapping.Record) {
	if len(t.others) == 0 {
		t.find("not_named", mapping.ID{}, "no %s record gives %s access to %s", t.rule.From, t.user, record.ID)
	}
	for _, s := range t.others[:min(len(t.others), mostExamples)] {
		format, args := "", []any{s.ID}
		for i, g := range t.rule.Grantees {
			value, words := strings.TrimSpace(s.Grantees[i]), granteeWords[g.Kind]
			if g.Through != nil {
				words = "those whom " + g.Through.Steps[len(g.Through.Steps)-1].Object + " gives for "
			}
			switch id, err := mapping.ParseID(value); {
			case value == "":
			case err == nil && strings.Contains(value, "00"):
				format, args = format+" and %s%s", append(args, words, id)
			default:
				format, args = format+" and %s%q", append(args, words, value)
			}
		}
		if format == "" {
			t.find("empty_grantee", s.ID, "%s names nobody: its grantee field is empty", s.ID)
		} else {
			t.find("not_named", s.ID, "%s is for"+strings.TrimPrefix(format, " and")+", which leaves out this user", args...)
		}
	}
}

// try reports what stands between the record and a source row whose
// anchor leads to it, or else its grants.
func (t *evaluation) try(s mapping.Source, path []mapping.ID) {
	target, record, before := t.rule.Share[0], t.rule.Targets[0][0], len(t.findings)
	if !t.passing[s.ID] {
		t.find("filtered_out", s.ID, "%s does not meet the rule's where: %s", s.ID, t.rule.Where)
		// The row may be meant for another rule, so the rest would be beside the point.
		return
	}
	if !t.passes {
		t.find("record_filtered_out", s.ID, "%s leads to %s, but that does not meet the share entry's %s", s.ID, record.ID, targetCondition(target))
	}
	if !(mapping.Source{Until: s.Until}).ValidAt(t.in.Now) {
		t.find("expired", s.ID, "%s has expired: it held until %s", s.ID, s.Until)
	} else if !s.ValidAt(t.in.Now) {
		t.find("not_started", s.ID, "%s does not start until %s", s.ID, s.From)
	}
	s.From, s.Until = "", ""
	result := t.desired(s)
	wanted := t.wantsOf(result)
	if len(wanted) == 0 {
		t.skipped(s, result)
	}
	for _, w := range wanted {
		level := t.place.gives(w.Levels).Record
		switch {
		case level == config.None:
			t.find("children_not_shared", s.ID, "%s shares the account %s, but the entry's children gives nothing on records of this kind", s.ID, record.ID)
		case len(t.findings) > before:
		case t.rule.Paused:
			t.find(string(Paused), s.ID, "%s would give %s, but the rule is paused", s.ID, level)
		default:
			t.grants = append(t.grants, traced{w, s.Level, append(slices.Clip(path), record.ID), t.steps(s, w, path[len(path)-1])})
		}
	}
}

func targetCondition(target config.Target) string {
	if target.Where == "" {
		return "need for a contact with an account that is no person account"
	}
	return "where: " + target.Where
}

// skipped gives mapping's own reason for wanting no row.
func (t *evaluation) skipped(s mapping.Source, result *mapping.Result) {
	// Only a level of None gives neither a row nor a skip.
	told := slices.ContainsFunc(shareTables(result), func(table mapping.Table) bool { return len(result.Shares[table]) > 0 })
	for _, skip := range result.Skipped {
		switch cause := string(skip.Cause); {
		case cause == "unmapped_level":
			t.find(cause, s.ID, "%s has %s = %q, which is not in the rule's map", s.ID, t.rule.Level.Field, skip.Value)
		case cause == "org_default" && t.rule.Targets[0][0].Private:
		case (cause == "org_default" || cause == "owner") && (skip.Grantee == t.user || skip.Grantee.IsGroup()):
			t.find(cause, s.ID, "%s needs no share row: %s", s.ID, report.Meaning(cause))
		}
		told = told || skip.Cause != "hierarchy_loop"
	}
	if !told && t.rule.Level.Field != "" {
		t.find("level_none", s.ID, "%s has %s = %q, which the rule maps to None", s.ID, t.rule.Level.Field, s.Level)
	}
}
