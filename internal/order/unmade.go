package order

import (
	"slices"

	"github.com/syncd-sharing/syncd/internal/diff"
	"github.com/syncd-sharing/syncd/mapping"
)

// stuck reports whether the change is held, was refused, or waits for such a one.
func stuck(c *diff.Change) bool {
	return c.Status == diff.Held || c.Status == diff.Failed || c.Status == diff.Skipped ||
		(c.Status == diff.Deferred && c.Problem.Code == diff.CauseBlocked)
}

// deferUnreplaced deals with the revocations whose grants were not made. A user's
// row is lowered to what they are to keep, and goes in a later pass. A group
// cannot be cut to fit, so its revocation waits, unless the grants are stuck:
// too little access is the lesser wrong.
func (s *Schedule) deferUnreplaced() {
	waiting := &diff.Problem{Code: diff.CauseWaiting, Message: "the access that replaces it could not be given yet"}
	grants := s.progress()
	for plan, c := range diff.Changes(s.plans) {
		if !planned(c) || s.waits[c] == nil || grants.pending(c) {
			continue
		}
		keeps, allStuck := grants.owed(c)
		switch {
		case c.To.Covers(keeps):
		case plan.Table != mapping.Members() && c.To.Max(plan.Policy.Default(c.Grantee).Levels).Covers(keeps):
		case plan.Table == mapping.Members() || s.groups.Has(c.Grantee):
			if !allStuck {
				diff.Set(c, diff.Deferred, waiting)
			}
		default:
			diff.Set(c, diff.Deferred, waiting)
			plan.Substitute(c, c.To.Max(c.Seen.Min(keeps)))
		}
	}
}

// Lapses gives a function that reports whether a revocation would go ahead of a held grant that
// replaces it, as a managed group's does. It holds until a status changes.
func (s *Schedule) Lapses() func(*diff.Change) bool {
	held := map[*grantSet]bool{}
	return func(loss *diff.Change) bool {
		return (s.groups.Has(loss.Record) || s.groups.Has(loss.Grantee)) && slices.ContainsFunc(s.waits[loss], func(d dependency) bool {
			if _, known := held[d.on]; !known {
				held[d.on] = slices.ContainsFunc(d.on.grants, func(c *diff.Change) bool { return c.Status == diff.Held })
			}
			return held[d.on] && !d.keeps.IsZero()
		})
	}
}

// losingGroups is the managed groups that have a member, or a row, that they should not.
// The value is true if such a revocation is stuck.
type losingGroups struct{ members, rows map[mapping.ID]bool }

// losingGroups looks at the revocations that counts picks.
func (s *Schedule) losingGroups(counts func(*diff.Change) bool) losingGroups {
	losing := losingGroups{map[mapping.ID]bool{}, map[mapping.ID]bool{}}
	for plan, c := range diff.Changes(s.plans) {
		switch {
		case !c.Revokes() || !counts(c):
		case plan.Table == mapping.Members():
			losing.members[c.Record] = losing.members[c.Record] || stuck(c)
		case s.groups.Has(c.Grantee):
			losing.rows[c.Grantee] = losing.rows[c.Grantee] || stuck(c)
		}
	}
	return losing
}

// delays reports whether a grant would reach someone it is not meant for: it is a row of
// a group that is to lose a member, or a member of a group that is to lose a row.
func (l losingGroups) delays(grant *diff.Change) bool {
	_, member := l.members[grant.Grantee]
	_, row := l.rows[grant.Record]
	return member || row
}

// deferGrantsOfLosingGroups puts off the grants of groups with a revocation that this pass
// will not make.
func (s *Schedule) deferGrantsOfLosingGroups() {
	losing := s.losingGroups(func(c *diff.Change) bool { return !planned(c) && !made(c) })
	const message = "its group first has to lose a member or a row"
	waiting, blocked := &diff.Problem{Code: diff.CauseWaiting, Message: message}, &diff.Problem{Code: diff.CauseBlocked, Message: message}
	for _, c := range diff.Changes(s.plans) {
		switch {
		case !planned(c) || c.Revokes() || !losing.delays(c):
		case losing.members[c.Grantee] || losing.rows[c.Record]:
			diff.Set(c, diff.Deferred, blocked)
		default:
			diff.Set(c, diff.Deferred, waiting)
		}
	}
}

// made reports whether a change's row is as it should be.
func made(c *diff.Change) bool { return c.Status == diff.Done || c.Status == diff.Needless }
