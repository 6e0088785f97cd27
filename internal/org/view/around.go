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
	// Hierarchy is that of the anchor's object.
	Hierarchy Hierarchy

	view  *View
	model *fit.Rule
	// lookups holds, for each grantee, its field if that holds nothing but Ids.
	lookups []string
}

func (v *View) rule(ctx context.Context, m *fit.Rule) (*Rule, error) {
	r := &Rule{Rule: m.Rule, view: v, model: m, lookups: make([]string, len(m.Grantees))}
	from := m.Sources.Feed.Object
	for i, g := range r.Grantees {
		if c, err := v.model.Schema.Column(ctx, from, g.Field); err == nil && len(c.RefersTo()) > 0 {
			r.lookups[i] = c.Path
		}
	}
	anchor, err := v.model.Schema.Column(ctx, from, r.Anchor.Field)
	if err != nil {
		return nil, err
	}
	if r.Hierarchy = HierarchyOf(anchor.RefersTo()[0]); !r.Anchor.Walks() {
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

// TargetsOn gives the records of the ith share entry that match one of the nodes.
func (r *Rule) TargetsOn(ctx context.Context, i int, nodes []mapping.ID) ([]mapping.Record, error) {
	l := r.model.Targets[i]
	return l.Fetch(ctx, r.view.client, query.Lists(r.Share[i].Match, query.Distinct(nodes), l.Feed.Where), 0)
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
		where = soql.And(where, r.Where)
	}
	conditions := []string{where}
	if q.Anchors != nil {
		conditions = nil
		for anchors := range slices.Chunk(query.Distinct(q.Anchors), query.IDsPerQuery/2) {
			conditions = append(conditions, soql.And(query.In(r.Anchor.Field, anchors), where))
		}
	}
	return r.model.Sources.Fetch(ctx, r.view.client, conditions, q.Limit)
}

// Passing gives those of the source rows that pass the rule's where.
func (r *Rule) Passing(ctx context.Context, sources []mapping.Source) (map[mapping.ID]bool, error) {
	ids := make([]mapping.ID, len(sources))
	for i, source := range sources {
		ids[i] = source.ID
	}
	var err error
	if r.Where != "" {
		ids, err = query.Fetch(ctx, r.view.client, r.From, []string{"Id"}, query.Lists("Id", ids, r.Where), 0, func(r *query.Row) mapping.ID { return r.ID(0) })
	}
	passing := map[mapping.ID]bool{}
	for _, id := range ids {
		passing[id] = true
	}
	return passing, err
}

// CanSeek reports whether a query can pick the source rows that name a person.
// It cannot where a grantee is a fixed name, text, or somebody's manager.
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
	return query.Distinct(map[string][]mapping.ID{
		"User": {p.ID}, "Contact": {p.Contact}, account: {p.Account}, "UserRole": p.Roles, "Group": slices.Collect(maps.Keys(p.Groups)),
	}[fit.GranteeObjects[kind]])
}
