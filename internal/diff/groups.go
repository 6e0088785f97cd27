package diff

import (
	"maps"
	"slices"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/mapping"
)

// GroupChange creates or deletes a managed group.
type GroupChange struct {
	mapping.ManagedGroup
	Op      Op
	Status  Status
	Problem *Problem

	// after is the changes that empty a group that is to be deleted.
	after []*Change
}

// AsChange gives the change in the form of a row's: the group is the record, and
// its anchor the source.
func (g *GroupChange) AsChange() *Change {
	c := &Change{Op: g.Op, To: mapping.Levels{Record: g.Level}, Status: g.Status, Problem: g.Problem}
	c.Record, c.Source, c.Rules = g.ID, g.Anchor, mapping.ParseRuleSet(g.Rule)
	if g.Op == Delete {
		c.Seen, c.To = c.To, c.Seen
	}
	return c
}

// Emptied reports whether every row and member of a group that is to be deleted has gone.
func Emptied(g *GroupChange) bool {
	return !slices.ContainsFunc(g.after, func(c *Change) bool { return c.Status != Done })
}

// Groups holds, by Id, the managed groups that are ours or are to be.
type Groups map[mapping.ID]mapping.ManagedGroup

// Has reports whether the Id is that of one of the groups.
func (m Groups) Has(id mapping.ID) bool {
	_, ok := m[id]
	return ok
}

// Of gives the managed group that a member is in, or that a share row is for.
func (m Groups) Of(table mapping.Table, key mapping.Key) (g mapping.ManagedGroup, ok bool) {
	if table == mapping.Members() {
		g, ok = m[key.Record]
	} else {
		g, ok = m[key.Grantee]
	}
	return g, ok
}

// Lasting gives a key that stays the same when its managed group is created.
func (m Groups) Lasting(table mapping.Table, key mapping.Key) mapping.Key {
	switch g, ok := m.Of(table, key); {
	case ok && table == mapping.Members():
		key.Record = g.PendingID()
	case ok:
		key.Grantee = g.PendingID()
	}
	return key
}

// FormerGroups gives the groups in the org that are ours and not wanted: those that the
// ledger has noted, and those that our user made for one of the rules. One that only looks
// like ours may belong to another installation, and is left alone.
func FormerGroups(wanted, noted []mapping.ManagedGroup, inOrg []mapping.Group, rules []config.Rule) (former []mapping.ManagedGroup) {
	unwanted := map[string]mapping.ID{}
	for _, g := range inOrg {
		if g.Managed {
			unwanted[g.DeveloperName] = g.ID
		}
	}
	for _, g := range wanted {
		delete(unwanted, g.DeveloperName)
	}
	for _, g := range noted {
		if g.ID = unwanted[g.DeveloperName]; !g.ID.IsZero() {
			former = append(former, g)
			delete(unwanted, g.DeveloperName)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(unwanted)) {
		if g, ok := mapping.ParseGroupName(name, rules); ok {
			g.ID = unwanted[name]
			former = append(former, g)
		}
	}
	return former
}

// PendingGroup gives the group that must be created before a change is made, or zero.
func PendingGroup(c *Change) mapping.ID {
	switch {
	case c.Record.IsPending():
		return c.Record
	case c.Grantee.IsPending():
		return c.Grantee
	}
	return mapping.ID{}
}

// GroupCreates creates those of the wanted groups that a planned change needs.
func GroupCreates(plans []*Plan, wanted []mapping.ManagedGroup) (creates []*GroupChange) {
	needed := map[mapping.ID]bool{}
	for _, c := range Changes(plans) {
		if id := PendingGroup(c); c.Status == Planned && !id.IsZero() {
			needed[id] = true
		}
	}
	for _, g := range wanted {
		if needed[g.ID] {
			creates = append(creates, &GroupChange{ManagedGroup: g, Op: Create})
		}
	}
	return creates
}

// GroupDeletes deletes the unused groups that the plans leave empty. rows is every row
// and member that names one of them. A group that a person has shared a record with, or
// put in another group, is kept, since deleting it would undo their work.
func GroupDeletes(plans []*Plan, unused []mapping.ManagedGroup, rows []Row) (deletes []*GroupChange) {
	isUnused := map[mapping.ID]bool{}
	for _, g := range unused {
		isUnused[g.ID] = true
	}
	byRow := map[mapping.ID]*Change{}
	for _, c := range Changes(plans) {
		if c.Op == Delete && (isUnused[c.Record] || isUnused[c.Grantee]) {
			byRow[c.Row] = c
		}
	}
	after, inUse := map[mapping.ID][]*Change{}, map[mapping.ID]bool{}
	for _, row := range rows {
		for _, group := range []mapping.ID{row.Record, row.Grantee} {
			if c := byRow[row.ID]; c != nil {
				after[group] = append(after[group], c)
			} else {
				inUse[group] = true
			}
		}
	}
	for _, g := range unused {
		if !inUse[g.ID] {
			deletes = append(deletes, &GroupChange{ManagedGroup: g, Op: Delete, after: after[g.ID]})
		}
	}
	return deletes
}
