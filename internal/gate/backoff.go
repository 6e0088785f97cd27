package gate

import (
	"time"

	"github.com/syncd-sharing/syncd/internal/diff"
	"github.com/syncd-sharing/syncd/mapping"
)

// The waits between a daemon's tries at a row that keeps failing. A failed
// revocation is live access, so it is never left for long.
const (
	firstWait          = time.Minute
	longestGrantWait   = 24 * time.Hour
	longestRevokeWait  = time.Hour
	trivialRefusalWait = 24 * time.Hour
)

// Backoff is a change that Salesforce refused, and when to try it again.
type Backoff struct {
	Table mapping.Table
	mapping.Key
	To      mapping.Levels
	Problem diff.Problem
	// Excused is set if the refusal counts as a skip, not as a failure.
	Excused  bool
	Attempts int
	Next     time.Time
}

// Backoffs finds a backoff by its change.
type Backoffs map[Change]Backoff

// Index makes a list of backoffs searchable.
func Index(list []Backoff) Backoffs {
	index := make(Backoffs, len(list))
	for _, b := range list {
		index[Change{b.Table, b.Key, b.To}] = b
	}
	return index
}

// Of gives the backoff of a change in a table.
func (bs Backoffs) Of(table mapping.Table, c *diff.Change) (Backoff, bool) {
	b, ok := bs[Change{table, c.Key, c.To}]
	return b, ok
}

// Retry is what decides whether a refused change is tried in a pass.
type Retry struct {
	Now time.Time
	// Daemon waits out every backoff. Other passes wait only with a trivial grant.
	Daemon bool
	DryRun bool
	// Full is set if the pass has read every record. Otherwise Touched is the records and
	// users that are known to have changed.
	Full    bool
	Touched map[mapping.ID]bool
	Users   []mapping.User
}

// BackOff marks the planned changes that are not to be tried again yet. They are Failed or
// Skipped, with their last problem.
func BackOff(plans []*diff.Plan, backoffs Backoffs, r Retry) {
	if len(backoffs) == 0 {
		return
	}
	active := activeAgain(backoffs, r.Users)
	for plan, c := range diff.Changes(plans) {
		b, ok := backoffs.Of(plan.Table, c)
		if !ok || c.Status != diff.Planned {
			continue
		}
		// Access that should be gone does not wait once the refusal may no longer apply, and
		// no change waits once it is known not to.
		touched := r.Touched[c.Record] || r.Touched[c.Grantee]
		changed := (c.Revokes() && touched) || (b.Problem.Code == diff.CauseInactive && active[c.Grantee]) ||
			(b.Problem.Code == diff.CauseDeleted && (touched || r.Full))
		waits := r.Now.Before(b.Next) && (r.Daemon || (b.Problem.Code == diff.CauseTrivial && !c.Revokes()))
		if !changed && (waits || (b.Excused && r.DryRun)) {
			diff.Refuse(c, diff.BackingOff, b.Excused, new(b.Problem))
		}
	}
}

// activeAgain gives the users who were refused as inactive, and now are active.
func activeAgain(backoffs Backoffs, users []mapping.User) map[mapping.ID]bool {
	active := map[mapping.ID]bool{}
	for _, b := range backoffs {
		if b.Problem.Code == diff.CauseInactive {
			active[b.Grantee] = false
		}
	}
	for _, user := range users {
		if _, refused := active[user.ID]; refused {
			active[user.ID] = user.Active
		}
	}
	return active
}

// NextBackoffs gives the backoffs to remember once the plans are written. read reports
// whether the pass looked at a row.
func NextBackoffs(before []Backoff, plans []*diff.Plan, now time.Time, read func(mapping.Table, mapping.Key) bool) (next []Backoff) {
	left := Index(before)
	for plan, c := range diff.Changes(plans) {
		b, known := left.Of(plan.Table, c)
		delete(left, Change{plan.Table, c.Key, c.To})
		switch {
		case refusedNow(c) && diff.PendingGroup(c).IsZero():
			b = Backoff{plan.Table, c.Key, c.To, *c.Problem, c.Status == diff.Skipped, b.Attempts + 1, time.Time{}}
			b.Next = now.Add(b.wait(c.Revokes()))
			next = append(next, b)
		case known && c.Status != diff.Done:
			next = append(next, b)
		}
	}
	// A backoff whose change is no longer needed goes, unless it was not looked at.
	for _, b := range before {
		if _, ok := left[Change{b.Table, b.Key, b.To}]; ok && !read(b.Table, b.Key) {
			next = append(next, b)
		}
	}
	return next
}

func refusedNow(c *diff.Change) bool {
	return (c.Status == diff.Failed || c.Status == diff.Skipped) && diff.RefusalOf(c) != diff.BackingOff && diff.BasisOf(c) != diff.Carried
}

func (b Backoff) wait(revokes bool) time.Duration {
	if b.Problem.Code == diff.CauseTrivial && !revokes {
		return trivialRefusalWait
	}
	longest := longestGrantWait
	if revokes {
		longest = longestRevokeWait
	}
	return min(firstWait<<min(b.Attempts-1, 16), longest)
}
