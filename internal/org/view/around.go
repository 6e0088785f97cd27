package view

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/internal/org/fit"
	"github.com/syncd-sharing/syncd/internal/org/query"
	"github.com/syncd-sharing/syncd/internal/soql"
	"github.com/syncd-sharing/syncd/mapping"
)

// Rule reads those records of one rule that lie around a user or a record.
type Rule struct {
	// Rule has its names as the org spells them.
	config.Rule
	// Hierarchy is that of the anchor's object. It is zero for values that do not expand.
	Hierarchy Hierarchy

	view  *View
	model *fit.Rule
	// lookups holds, for each grantee, its field if that holds nothing but the Ids of grantees.
	lookups []string
}

func (v *View) rule(ctx context.Context, m *fit.Rule) (*Rule, error) {
	r := &Rule{Rule: m.Rule, view: v, model: m, lookups: make([]string, len(m.Grantees))}
	for i, c := range m.GranteeFields {
		if c.Field != nil && len(c.RefersTo()) > 0 && m.GranteeSteps[i] == nil {
			r.lookups[i] = c.Path
		}
	}
	if objects := m.AnchorField.RefersTo(); len(objects) > 0 {
		r.Hierarchy = HierarchyOf(objects[0])
	}
	if !r.Anchor.Walks() {
		return r, nil
	}
	parent, err := v.model.Schema.Column(ctx, m.Tree.Feed.Object, r.Anchor.Parent)
	if err != nil {
		return nil, err
	}
	r.Hierarchy = Hierarchy{m.Tree.Feed.Object.Name, parent.Path, parent.Field.RelationshipName}
	return r, nil
}

// Target reads a record as the ith share entry sees it, and reports whether it
// passes the entry's where.
func (r *Rule) Target(ctx context.Context, i int, id mapping.ID) (record mapping.Record, passes bool, err error) {
	l, ids := r.model.Targets[i], []mapping.ID{id}
	found, err := l.Fetch(ctx, r.view.client, query.Lists("Id", ids, l.Feed.Where), 0)
	if passes = len(found) > 0; err == nil && !passes {
		found, err = l.Fetch(ctx, r.view.client, query.Lists("Id", ids, ""), 0)
	}
	if len(found) == 0 {
		return mapping.Record{ID: id}, false, err
	}
	return found[0], passes, err
}

// TargetsOn gives the records of the ith share entry that the nodes lead to, and the records on the way.
func (r *Rule) TargetsOn(ctx context.Context, i int, nodes []mapping.ID) ([]mapping.Record, mapping.Steps, error) {
	l, steps, match := r.model.Targets[i], r.model.TargetSteps[i], r.Share[i].Match
	ends, way, err := r.view.forward(ctx, steps, nodes)
	if err != nil {
		return nil, nil, err
	}
	if steps != nil && steps[len(steps)-1].Own {
		match = "Id"
	}
	records, err := l.Fetch(ctx, r.view.client, query.Lists(match, slices.DeleteFunc(query.Distinct(ends), mapping.ID.IsValue), l.Feed.Where), 0)
	return records, way, err
}

// Stops gives those of the nodes that meet the anchor's climb.until.
func (r *Rule) Stops(ctx context.Context, nodes Parents) ([]mapping.ID, error) {
	return r.model.Stops.Fetch(ctx, r.view.client, query.Lists("Id", query.Distinct(slices.Collect(maps.Keys(nodes))), r.Anchor.ClimbUntil), 0)
}

// SourceQuery picks source rows. Each field that is set narrows it.
type SourceQuery struct {
	// Naming leaves out rows that cannot name the person, if the rule CanSeek them.
	Naming  *Person
	Anchors []mapping.ID
	// Passing applies the rule's where.
	Passing bool
	Limit   int
}

// Sources gives source rows in order of Id.
func (r *Rule) Sources(ctx context.Context, q SourceQuery) ([]mapping.Source, error) {
	where := ""
	if q.Naming != nil && r.CanSeek(q.Naming) {
		if where = r.naming(q.Naming); where == "" {
			return nil, nil
		}
	}
	if q.Passing {
		where = soql.And(where, r.model.Sources.Feed.Where)
	}
	conditions := []string{where}
	if q.Anchors != nil {
		conditions = r.view.holding(r.model.AnchorField, q.Anchors, where)
	}
	sources, err := r.model.Sources.Fetch(ctx, r.view.client, conditions, q.Limit)
	asked := setOf(q.Anchors)
	return slices.DeleteFunc(sources, func(s mapping.Source) bool {
		anchors := append(r.view.valueIDs(s.Values), s.Anchor)
		return q.Anchors != nil && !slices.ContainsFunc(anchors, func(id mapping.ID) bool { return asked[id] })
	}), err
}

// Passing gives those of the source rows that pass the rule's where.
func (r *Rule) Passing(ctx context.Context, sources []mapping.Source) (map[mapping.ID]bool, error) {
	ids := make([]mapping.ID, len(sources))
	for i, source := range sources {
		ids[i] = source.ID
	}
	var err error
	if where := r.model.Sources.Feed.Where; where != "" {
		ids, err = query.Fetch(ctx, r.view.client, r.From, []string{"Id"}, query.Lists("Id", ids, where), 0, func(r *query.Row) mapping.ID { return r.ID(0) })
	}
	passing := map[mapping.ID]bool{}
	for _, id := range ids {
		passing[id] = true
	}
	return passing, err
}

// CanSeek reports whether a query can pick the source rows that name a person.
// It cannot where a grantee is a fixed name, text, somebody's manager, or has a through.
func (r *Rule) CanSeek(p *Person) bool {
	size := 0
	for i, g := range r.Grantees {
		if r.lookups[i] == "" || g.Kind == config.Manager || g.Kind == config.Managers {
			return false
		}
		size += len(p.standsFor(g.Kind))
	}
	return size <= query.IDsPerQuery/2
}

// naming gives "" if no row can name the person.
func (r *Rule) naming(p *Person) string {
	var parts []string
	for i, g := range r.Grantees {
		if ids := p.standsFor(g.Kind); len(ids) > 0 {
			parts = append(parts, query.In(r.lookups[i], ids))
		}
	}
	return strings.Join(parts, " OR ")
}

// standsFor gives every Id by which a grantee of that kind could mean the person.
func (p *Person) standsFor(kind config.GranteeKind) []mapping.ID {
	byObject := map[string][]mapping.ID{
		"User": {p.ID}, "Contact": {p.Contact}, account: {p.Account}, "UserRole": p.Roles, "Territory2": p.territories, "Group": slices.Collect(maps.Keys(p.Groups)),
	}
	var ids []mapping.ID
	for _, object := range fit.GranteeObjects[kind] {
		ids = append(ids, byObject[object]...)
	}
	return query.Distinct(ids)
}
