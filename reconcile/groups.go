package reconcile

import (
	"cmp"
	"context"
	"slices"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/internal/diff"
	"github.com/syncd-sharing/syncd/mapping"
)

// markManaged adds to the groups that our user made those that the ledger knows
// by Id, which an earlier user of syncd may have made.
func (p *pass) markManaged(groups []mapping.Group) []mapping.Group {
	known := map[mapping.ID]bool{}
	for _, g := range p.notes.Groups {
		known[g.ID] = true
	}
	groups = slices.Clone(groups)
	for i := range groups {
		groups[i].Managed = groups[i].Managed || known[groups[i].ID]
	}
	return groups
}

// noteGroups settles the ledger's groups against the org's.
func (p *pass) noteGroups(inOrg []mapping.Group) {
	p.former = diff.FormerGroups(p.desired.Groups, p.notes.Groups, inOrg, p.cfg.Rules)
	p.notes.Groups = slices.Concat(p.desired.Groups, p.former)
	p.managed = make(diff.Groups, len(p.notes.Groups))
	for _, g := range p.notes.Groups {
		p.managed[g.ID] = g
	}
}

// planGroups creates the groups that a change needs, and deletes those that the
// pass leaves unused.
func (p *pass) planGroups(ctx context.Context, plans []*diff.Plan) ([]*GroupChange, error) {
	creates := diff.GroupCreates(plans, p.desired.Groups)
	unused := slices.DeleteFunc(slices.Clone(p.former), func(g mapping.ManagedGroup) bool {
		return slices.ContainsFunc(p.cfg.Rules, func(r config.Rule) bool { return r.Paused && r.Name == g.Rule })
	})
	if len(unused) == 0 || p.Only.Narrows() {
		return creates, nil
	}
	rows, err := p.rowsNaming(ctx, unused)
	if err != nil {
		return nil, err
	}
	return append(creates, diff.GroupDeletes(plans, unused, rows)...), nil
}

// rowsNaming reads the groups' members, their places in other groups, and their rows on
// the rules' objects.
func (p *pass) rowsNaming(ctx context.Context, groups []mapping.ManagedGroup) ([]Row, error) {
	set := map[mapping.ID]bool{}
	for _, g := range groups {
		set[g.ID] = true
	}
	ids := sortedIDs(set)
	queries := []RowQuery{{Table: mapping.Members(), Records: ids}}
	tables := slices.Clone(p.facts.Tables)
	for _, table := range p.facts.Tables {
		if manual := (mapping.Table{Object: table.Object, Reason: config.Manual}); table.Reason != "" && !slices.Contains(tables, manual) {
			tables = append(tables, manual)
		}
	}
	for _, table := range tables {
		queries = append(queries, RowQuery{Table: table, Grantees: ids})
	}
	found, err := p.org.Rows(ctx, queries)
	return slices.Concat(found...), err
}

// withoutDeleted gives the groups that the changes have not deleted.
func withoutDeleted(groups []mapping.ManagedGroup, changes []*GroupChange) []mapping.ManagedGroup {
	gone := map[mapping.ID]bool{}
	for _, g := range changes {
		gone[g.ID] = g.Op == Delete && g.Status == Done
	}
	return slices.DeleteFunc(groups, func(g mapping.ManagedGroup) bool { return gone[g.ID] })
}

// identify puts the new groups' Ids in what is desired. A poll revokes what was
// desired before and is no longer, and could not find a row by a pending Id.
func identify(desired *mapping.Result, made map[mapping.ID]mapping.ID) {
	for _, shares := range desired.Shares {
		for i := range shares {
			if s := &shares[i]; s.Record.IsPending() {
				s.Record = cmp.Or(made[s.Record], s.Record)
			} else if s.Grantee.IsPending() {
				s.Grantee = cmp.Or(made[s.Grantee], s.Grantee)
			}
		}
		slices.SortFunc(shares, func(a, b mapping.Share) int { return a.Compare(b.Key) })
	}
}
