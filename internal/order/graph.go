package order

import (
	"cmp"
	"slices"

	"github.com/syncd-sharing/syncd/internal/diff"
	"github.com/syncd-sharing/syncd/mapping"
)

// grantee is a user or group that has a change: whom it reaches, and on which records.
// Each grantee is a member of itself, so a user is a group of one.
type grantee struct {
	// before and after are sorted. before may name too many, which only makes a revocation
	// wait when it need not.
	before, after []member
	// records is sorted.
	records      []record
	gains, loses bool
	// rowsChange and membersChange say which of a group's wanted rows matter: its members
	// if its rows change, and its rows if its members do.
	rowsChange, membersChange bool
}

// member is someone in a grantee. change is their leaving or joining, or nil.
type member struct {
	id     mapping.ID
	change *diff.Change
}

func compareMembers(a, b member) int { return a.id.Compare(b.id) }

// place is a record of an object.
type place struct {
	object string
	id     mapping.ID
}

// record is a grantee's rows on one record, under any reason.
type record struct {
	place
	// wanted is known only for a group whose members change.
	wanted        mapping.Levels
	gains, losses []*diff.Change
}

func compareRecords(a, b record) int {
	if a.id != b.id {
		return a.id.Compare(b.id)
	}
	return cmp.Compare(a.object, b.object)
}

// reachesMembers reports whether a member who leaves the group loses the record. The rows
// that the group is losing are not among those it is to have.
func (r *record) reachesMembers() bool {
	return !r.wanted.IsZero() || slices.ContainsFunc(r.losses, func(c *diff.Change) bool { return c.Op == diff.Delete })
}

// graph is the grantees that have changes.
type graph struct {
	grantees map[mapping.ID]*grantee
	// byMember and byPlace give the grantees that gain. byPlace is made when first needed.
	byMember map[mapping.ID][]*grantee
	byPlace  map[place][]*grantee
}

func newGraph(in Input) *graph {
	g := &graph{grantees: map[mapping.ID]*grantee{}, byMember: map[mapping.ID][]*grantee{}}
	joining := map[mapping.Key]bool{}
	var groupRows, members bool
	for plan, c := range diff.Changes(in.Plans) {
		if plan.Table != mapping.Members() {
			g.grantee(c.Grantee).addRow(plan.Object, c)
			groupRows = groupRows || in.Groups.Has(c.Grantee)
			continue
		}
		group := g.grantee(c.Record)
		if members, group.membersChange = true, true; c.Op == diff.Delete {
			group.loses, group.before = true, append(group.before, member{c.Grantee, c})
		} else {
			group.gains, group.after = true, append(group.after, member{c.Grantee, c})
			joining[c.Key] = true
		}
	}
	for _, table := range in.Tables {
		switch {
		case table == mapping.Members() && groupRows:
			for share := range in.Wanted(table) {
				if group := g.grantees[share.Record]; group != nil && group.rowsChange && !joining[share.Key] {
					stays := member{id: share.Grantee}
					group.before, group.after = append(group.before, stays), append(group.after, stays)
				}
			}
		case table != mapping.Members() && members:
			for share := range in.Wanted(table) {
				if group := g.grantees[share.Grantee]; group != nil && group.membersChange {
					group.records = append(group.records, record{place: place{table.Object, share.Record}, wanted: share.Levels})
				}
			}
		}
	}
	for _, e := range g.grantees {
		if e.sort(); e.gains {
			for _, m := range e.after {
				g.byMember[m.id] = append(g.byMember[m.id], e)
			}
		}
	}
	return g
}

func (g *graph) grantee(id mapping.ID) *grantee {
	e := g.grantees[id]
	if e == nil {
		e = &grantee{before: []member{{id: id}}, after: []member{{id: id}}}
		g.grantees[id] = e
	}
	return e
}

func (e *grantee) addRow(object string, c *diff.Change) {
	r := record{place: place{object, c.Record}}
	if diff.Grants(c) {
		e.gains, r.gains = true, []*diff.Change{c}
	}
	if c.Revokes() {
		e.loses, r.losses = true, []*diff.Change{c}
	}
	e.rowsChange, e.records = true, append(e.records, r)
}

// sort sorts the lists, and merges the entries of each record.
func (e *grantee) sort() {
	slices.SortFunc(e.before, compareMembers)
	slices.SortFunc(e.after, compareMembers)
	slices.SortFunc(e.records, compareRecords)
	merged := e.records[:0]
	for _, r := range e.records {
		if len(merged) == 0 || merged[len(merged)-1].place != r.place {
			merged = append(merged, r)
			continue
		}
		last := &merged[len(merged)-1]
		last.wanted, last.gains, last.losses = last.wanted.Max(r.wanted), append(last.gains, r.gains...), append(last.losses, r.losses...)
	}
	e.records = merged
}

// partners gives the grantees whose gains may replace what one loses. Those share both a
// member and a record with it, so it searches by whichever finds fewer: a user may be in
// thousands of groups, and a record may be shared with thousands.
func (g *graph) partners(from *grantee) map[*grantee]bool {
	var byMember, byPlace [][]*grantee
	for _, m := range from.before {
		byMember = append(byMember, g.byMember[m.id])
	}
	lists := byMember
	if n := total(byMember); n > 2*(len(from.before)+len(from.records)) {
		for _, r := range from.records {
			byPlace = append(byPlace, g.gainersAt(r.place))
		}
		if total(byPlace) < n {
			lists = byPlace
		}
	}
	partners := map[*grantee]bool{}
	for _, list := range lists {
		for _, e := range list {
			partners[e] = true
		}
	}
	return partners
}

func total(lists [][]*grantee) (n int) {
	for _, list := range lists {
		n += len(list)
	}
	return n
}

func (g *graph) gainersAt(at place) []*grantee {
	if g.byPlace == nil {
		g.byPlace = map[place][]*grantee{}
		for _, e := range g.grantees {
			for i := 0; e.gains && i < len(e.records); i++ {
				g.byPlace[e.records[i].place] = append(g.byPlace[e.records[i].place], e)
			}
		}
	}
	return g.byPlace[at]
}
