package order

import (
	"iter"
	"slices"

	"github.com/syncd-sharing/syncd/internal/diff"
	"github.com/syncd-sharing/syncd/mapping"
)

// Input is changes, and what links the managed groups' members to records.
type Input struct {
	Plans  []*diff.Plan
	Groups diff.Groups
	// Tables is those with wanted rows, and Wanted yields a table's. It is called only if
	// there are both grants and revocations, and a managed group's row or member changes.
	// It may leave out all but the rows and members of such groups.
	Tables []mapping.Table
	Wanted func(mapping.Table) iter.Seq[mapping.Share]
}

// New finds the revocations that wait for grants: those that take a record from someone
// to whom a grant gives it, directly or through a managed group. Statuses do not matter.
//
// It compares grantees in pairs, and never each member with each row.
func New(in Input) *Schedule {
	s := &Schedule{plans: in.Plans, groups: in.Groups, waits: map[*diff.Change][]dependency{}}
	var gains, losses bool
	for _, c := range diff.Changes(in.Plans) {
		gains, losses = gains || diff.Grants(c), losses || c.Revokes()
	}
	if !gains || !losses {
		return s
	}
	g := newGraph(in)
	for _, from := range g.grantees {
		if from.loses {
			for to := range g.partners(from) {
				s.link(from, to)
			}
		}
	}
	s.linkUnknownMembers()
	return s
}

// link has what one grantee loses wait for what another, or the same, gains:
//
//	loss      waits for the other's                       if
//	a row     row on that record                          they have a member in common
//	a row     new members that the loser has              the other is to have that record
//	a member  new rows on the loser's records             it is to be in the other
//	a member  new membership of the same user             they have a record in common
func (s *Schedule) link(from, to *grantee) {
	var shared bool
	var joins []*diff.Change
	var leavers [][2]*member
	for was, is := range common(from.before, to.after, compareMembers) {
		if shared = true; is.change != nil {
			joins = append(joins, is.change)
		}
		if was.change != nil {
			leavers = append(leavers, [2]*member{was, is})
		}
	}
	if !shared {
		return
	}
	var joiners *grantSet
	var wanted mapping.Levels
	newRows := map[mapping.Levels]*grantSet{}
	for was, is := range common(from.records, to.records, compareRecords) {
		for _, loss := range was.losses {
			for _, gain := range is.gains {
				s.waitFor(loss, gain, gain.To)
			}
			if joins != nil && !is.wanted.IsZero() {
				if joiners == nil {
					joiners = s.newSet(joins...)
				}
				s.waitForAll(loss, joiners, is.wanted)
			}
		}
		if leavers == nil || !was.reachesMembers() {
			continue
		}
		wanted = wanted.Max(is.wanted)
		for _, gain := range is.gains {
			if newRows[gain.To] == nil {
				newRows[gain.To] = s.newSet()
			}
			newRows[gain.To].grants = append(newRows[gain.To].grants, gain)
		}
	}
	for _, m := range leavers {
		leave, join := m[0].change, m[1].change
		for levels, rows := range newRows {
			s.waitForAll(leave, rows, levels)
		}
		if join != nil && !wanted.IsZero() {
			s.waitFor(leave, join, wanted)
		}
	}
}

// common yields the items that two sorted lists share, in time by the shorter list.
func common[T any](a, b []T, compare func(a, b T) int) iter.Seq2[*T, *T] {
	return func(yield func(*T, *T) bool) {
		for len(a) > 0 && len(b) > 0 {
			switch order := compare(a[0], b[0]); {
			case order < 0:
				i, _ := slices.BinarySearchFunc(a, b[0], compare)
				a = a[i:]
			case order > 0:
				i, _ := slices.BinarySearchFunc(b, a[0], compare)
				b = b[i:]
			case !yield(&a[0], &b[0]):
				return
			default:
				a, b = a[1:], b[1:]
			}
		}
	}
}

// linkUnknownMembers orders a record's grants before its revocations where a
// role or a group that is not ours takes part. Anyone may be in those, so the
// link gives an order but no levels to keep.
func (s *Schedule) linkUnknownMembers() {
	type sides struct{ gains, losses []*diff.Change }
	places := map[place]*sides{}
	for plan, c := range diff.Changes(s.plans) {
		if c.Grantee.IsGroup() && !s.groups.Has(c.Grantee) {
			places[place{plan.Object, c.Record}] = &sides{}
		}
	}
	for plan, c := range diff.Changes(s.plans) {
		at := places[place{plan.Object, c.Record}]
		if at != nil && diff.Grants(c) {
			at.gains = append(at.gains, c)
		}
		if at != nil && c.Revokes() {
			at.losses = append(at.losses, c)
		}
	}
	for _, at := range places {
		if len(at.gains) == 0 || len(at.losses) == 0 {
			continue
		}
		// Phases are what order writes, so one link for each change is enough.
		for _, loss := range at.losses {
			s.waitFor(loss, at.gains[0], mapping.Levels{})
		}
		first := at.losses[max(slices.IndexFunc(at.losses, planned), 0)]
		for _, gain := range at.gains {
			s.waitFor(first, gain, mapping.Levels{})
		}
	}
}
