package reconcile

import (
	"cmp"
	"context"
	"slices"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/internal/backlog"
	"github.com/syncd-sharing/syncd/internal/diff"
	"github.com/syncd-sharing/syncd/internal/excerpt"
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
func (p *pass) noteGroups() {
	p.former = diff.FormerGroups(p.wanted.Groups, p.notes.Groups, p.wanted.OrgGroups(), p.cfg.Rules)
	p.notes.Groups = slices.Concat(p.wanted.Groups, p.former)
	p.managed = make(diff.Groups, len(p.notes.Groups))
	for i, g := range p.notes.Groups {
		p.managed[g.ID], p.notes.Groups[i].Value = g, "" // The ledger does not keep it.
	}
}

// members gives the managed groups, with the users who are to be in them.
func (p *pass) members() map[mapping.ID]Members {
	all := make(map[mapping.ID]Members, len(p.managed))
	for id, g := range p.managed {
		all[id] = Members{ManagedGroup: g}
	}
	for member := range p.wanted.Shares(mapping.Members()) {
		g := all[member.Record]
		g.Users = append(g.Users, member.Grantee)
		all[member.Record] = g
	}
	return all
}

// groupDeletes deletes the groups that the pass leaves unused.
func (p *pass) groupDeletes(ctx context.Context, plans []*diff.Plan) ([]*GroupChange, error) {
	unused := slices.DeleteFunc(slices.Clone(p.former), func(g mapping.ManagedGroup) bool {
		return slices.ContainsFunc(p.cfg.Rules, func(r config.Rule) bool { return r.Paused && r.Name == g.Rule })
	})
	// The slice that makes the last of the revocations deletes the groups.
	if len(unused) == 0 || p.Only.Narrows() || revocationQueued(plans) {
		return nil, nil
	}
	rows, err := p.rowsNaming(ctx, unused)
	if err != nil {
		return nil, err
	}
	return diff.GroupDeletes(plans, unused, rows), nil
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

// withUnmadeGroups gives the work's group changes, and the creations that an earlier pass could
// not make and that a carried change still waits for.
func (p *pass) withUnmadeGroups(w work) []*GroupChange {
	if len(p.last.Groups) == 0 {
		return w.groups
	}
	awaited := map[mapping.ID]bool{}
	for _, c := range diff.Changes(w.plans) {
		if id := diff.PendingGroup(c); !id.IsZero() && diff.BasisOf(c) == diff.Carried {
			awaited[id] = true
		}
	}
	groups := slices.Clip(w.groups)
	for _, g := range p.last.Groups {
		if awaited[g.ID] && !slices.ContainsFunc(w.groups, func(other *GroupChange) bool { return other.DeveloperName == g.DeveloperName }) {
			groups = append(groups, g)
		}
	}
	return groups
}

// withoutDeleted gives the groups that the changes have not deleted.
func withoutDeleted(groups []mapping.ManagedGroup, changes []*GroupChange) []mapping.ManagedGroup {
	gone := map[mapping.ID]bool{}
	for _, g := range changes {
		gone[g.ID] = g.Op == Delete && g.Status == Done
	}
	return slices.DeleteFunc(groups, func(g mapping.ManagedGroup) bool { return gone[g.ID] })
}

func revocationQueued(plans []*diff.Plan) bool {
	for _, c := range diff.Changes(plans) {
		if c.Status == diff.Queued && c.Revokes() {
			return true
		}
	}
	return false
}

// followGroups puts the groups that the pass has created or deleted in what is wanted, at once:
// a row cannot be found by a pending Id. created gives the new Ids by those.
func (p *pass) followGroups(w work, created map[mapping.ID]mapping.ID) {
	change := excerpt.Change{Now: p.now.In(p.cfg.Timezone)}
	for _, g := range w.groups {
		group := mapping.Group{ID: g.ID, Type: "Regular", DeveloperName: g.DeveloperName, Managed: true}
		if g.Status == Done && g.Op == Create {
			change.Put.Groups = append(change.Put.Groups, group)
		} else if g.Status == Done {
			change.Removed.Groups = append(change.Removed.Groups, group)
		}
		p.regrouped = p.regrouped || g.Status == diff.Queued
	}
	if change.Put.Groups == nil && change.Removed.Groups == nil {
		return
	}
	// The rows in scope were written with the new Ids already, unless they are held.
	held, done := map[mapping.Key]bool{}, map[mapping.Table][]mapping.Key{}
	for _, c := range diff.Changes(w.plans) {
		if c.Status == Held && !diff.PendingGroup(c).IsZero() {
			held[c.Key] = true
		}
	}
	for table, keys := range p.scope {
		for _, key := range keys {
			if !held[key] {
				done[table] = append(done[table], key, mapping.Key{Record: cmp.Or(created[key.Record], key.Record), Grantee: cmp.Or(created[key.Grantee], key.Grantee)})
			}
		}
	}
	written := backlog.Keys{}
	written.AddAll(done)
	for table, keys := range p.wanted.Update(change) {
		p.dirty.Add(table, slices.DeleteFunc(keys, func(key mapping.Key) bool { return written.Has(table, key) })...)
	}
}
