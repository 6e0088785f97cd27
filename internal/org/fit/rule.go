package fit

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/internal/org/query"
	"github.com/syncd-sharing/syncd/internal/org/schema"
	"github.com/syncd-sharing/syncd/mapping"
	"github.com/syncd-sharing/syncd/reconcile"
	"github.com/syncd-sharing/syncd/sfclient"
)

const fixName = "Correct the name, or give the user access to it in a permission set"

// GranteeObjects gives the object whose Ids each kind of grantee takes.
var GranteeObjects = map[config.GranteeKind]string{
	config.User: "User", config.Manager: "User", config.Managers: "User",
	config.Contact: "Contact", config.PortalUsers: "Account",
	config.Group: "Group", config.Queue: "Group",
	config.Role: "UserRole", config.RoleAndInternalSubordinates: "UserRole", config.RoleAndSubordinates: "UserRole",
}

var (
	textTypes   = []string{"string", "textarea", "picklist", "email", "combobox"}
	numberTypes = []string{"int", "long", "double", "currency", "percent"}
)

// Rule is a rule with its names as the org spells them, and the lists that it reads.
type Rule struct {
	config.Rule
	Sources *List[mapping.Source]
	Tree    *List[mapping.Node]
	Stops   *List[mapping.ID]
	Targets []*List[mapping.Record]
	// SourceRows is the sources, read as share rows, if they are in a table that syncd writes.
	SourceRows *List[reconcile.SourceRow]

	// file is the config's path.
	file string
	// byName is set if a grantee may be given by name, not only by Id.
	byName bool
	// unknownValues is the values that the rule names and its picklists lack.
	unknownValues []unknownValue
}

// fitter checks one rule against the org, and sets up its feeds.
type fitter struct {
	*Model
	*Rule
	ctx  context.Context
	from *sfclient.Object
}

func (m *Model) fitRule(ctx context.Context, path string, rule config.Rule) *Rule {
	rule.Share = slices.Clone(rule.Share)
	r := &Rule{Rule: rule, file: path, Targets: make([]*List[mapping.Record], len(rule.Share))}
	f := &fitter{Model: m, Rule: r, ctx: ctx}
	before := m.Findings.Count(Failure)
	var anchor schema.Column
	if f.from = f.object("from", rule.From); f.from != nil {
		r.From = f.from.Name
		anchor = f.fitSources()
	}
	for i := range r.Share {
		f.fitTarget(i, anchor)
	}
	if m.Findings.Count(Failure) == before {
		m.Findings.pass("rule %s: its objects, fields and reasons exist", rule.Name)
	}
	if rule.Paused {
		m.Findings.urge(r.cite("paused")+" is paused, so access that has ended stays", "")
	}
	return r
}

func (f *fitter) wrong(key, problem, fix string) {
	f.Findings.fail(f.citeKey(key)+": "+problem, fix)
}

func (f *fitter) object(key, name string) *sfclient.Object {
	object, err := f.Schema.Named(f.ctx, name)
	if err != nil {
		f.wrong(key, err.Error(), fixName)
	}
	return object
}

// column resolves a field of the config. It gives the zero column if that fails,
// or if the field is not what want describes.
func (f *fitter) column(key string, object *sfclient.Object, path, want string, fits func(schema.Column) bool) schema.Column {
	if path == "" {
		return schema.Column{}
	}
	c, err := f.Schema.Column(f.ctx, object, path)
	switch {
	case err != nil:
		f.wrong(key, err.Error(), fixName)
	case !fits(c):
		f.wrong(key, fmt.Sprintf("%s.%s is %s", object.Name, c.Path, c.Kind()), "Name "+want)
	default:
		return c
	}
	return schema.Column{}
}

// feed gives the feed of a condition. A paused rule is checked like any other,
// but nothing is read for it.
func (f *fitter) feed(object *sfclient.Object, where string) *Feed {
	if f.Paused {
		return newFeed(object, where)
	}
	return f.feedFor(f.ctx, object, where)
}

// condition checks the values in a piece of SOQL, notes where it came from, and
// gives it back. target is the index of its share entry, or noTarget.
func (f *fitter) condition(key string, target int, object *sfclient.Object, text string) string {
	f.checkValues(key, target, object, text)
	if text != "" && !f.Paused {
		f.conditions = append(f.conditions, condition{f.citeKey(key), object, text})
	}
	return text
}

func selectOrSkip(f *Feed, c schema.Column) int {
	if c.Field == nil {
		return query.Absent
	}
	return f.selects(c)
}

// fitSources sets up the source rows and the hierarchy, and gives the anchor.
func (f *fitter) fitSources() schema.Column {
	feed := f.feed(f.from, f.condition("where", noTarget, f.from, f.Where))
	isDate := func(c schema.Column) bool { return c.Field.Type == "date" || c.Field.Type == "datetime" }
	from := selectOrSkip(feed, f.column("valid.from", f.from, f.Valid.From, "a date or datetime field", isDate))
	until := selectOrSkip(feed, f.column("valid.until", f.from, f.Valid.Until, "a date or datetime field", isDate))
	levelColumn := f.column("level.field", f.from, f.Level.Field, "", func(schema.Column) bool { return true })
	f.checkMap(levelColumn)
	level, spell := selectOrSkip(feed, levelColumn), func(value string) string { return value }
	if levelColumn.Field != nil && slices.Contains(numberTypes, levelColumn.Field.Type) {
		spell = plainNumber
		levels := map[string]config.Level{}
		for key, level := range f.Level.Map {
			levels[spell(key)] = max(levels[spell(key)], level)
		}
		f.Level.Map = levels
	}
	anchorColumn := f.column("anchor.field", f.from, f.Anchor.Field, "a lookup", func(c schema.Column) bool { return len(c.RefersTo()) > 0 })
	anchor := selectOrSkip(feed, anchorColumn)

	grantees := f.Grantees
	columns := make([]int, len(grantees))
	for i, g := range grantees {
		object := GranteeObjects[g.Kind]
		c := f.column(granteeKey(i), f.from, g.Field, "a lookup to "+object+", or a text field", func(c schema.Column) bool {
			return slices.Contains(c.RefersTo(), object) || slices.Contains(textTypes, c.Field.Type)
		})
		if g.Field != "" && c.Field == nil && !strings.ContainsAny(g.Field, "._") {
			f.Findings[len(f.Findings)-1].Fix += fmt.Sprintf(". For a fixed name, write {name: %s}", g.Field)
		}
		columns[i] = selectOrSkip(feed, c)
		f.byName = f.byName || c.Field == nil || len(c.RefersTo()) == 0
	}
	f.Sources = newList(feed, func(r *query.Row) mapping.Source {
		values := make([]string, len(columns))
		for i, column := range columns {
			if values[i] = r.Text(column); column == query.Absent {
				values[i] = grantees[i].Name
			}
		}
		return mapping.Source{ID: r.ID(0), Anchor: r.ID(anchor), Grantees: values, Level: spell(r.Text(level)), From: r.Moment(from), Until: r.Moment(until)}
	})
	if anchorColumn.Field != nil && f.Anchor.Walks() {
		f.fitTree(anchorColumn)
	}
	return anchorColumn
}

func (f *fitter) fitTree(anchor schema.Column) {
	if len(anchor.RefersTo()) > 1 {
		f.wrong("anchor.field", fmt.Sprintf("%s is %s", anchor.Path, anchor.Kind()), "To expand or climb, name a lookup to one object")
		return
	}
	object := f.object("anchor.field", anchor.RefersTo()[0])
	if object == nil {
		return
	}
	feed := f.feed(object, "")
	parent := selectOrSkip(feed, f.column("anchor.parent", object, f.Anchor.Parent, "a lookup from "+object.Name+" to itself", func(c schema.Column) bool {
		return c.Field.Type == "reference" && slices.Contains(c.RefersTo(), object.Name)
	}))
	f.Tree = newList(feed, func(r *query.Row) mapping.Node {
		return mapping.Node{ID: r.ID(0), Parent: r.ID(parent)}
	})
	if f.Anchor.ClimbUntil != "" {
		stops := f.feed(object, f.condition("anchor.climb.until", noTarget, object, f.Anchor.ClimbUntil))
		f.Stops = newList(stops, func(r *query.Row) mapping.ID { return r.ID(0) })
	}
}

// plainNumber spells a number one way: Salesforce sends 1.0 where people write 1.
func plainNumber(text string) string {
	if n, err := strconv.ParseFloat(text, 64); err == nil {
		return strconv.FormatFloat(n, 'f', -1, 64)
	}
	return text
}
