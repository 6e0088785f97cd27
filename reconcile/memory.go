package reconcile

import (
	"maps"
	"slices"
	"time"

	"github.com/syncd-sharing/syncd/internal/backlog"
	"github.com/syncd-sharing/syncd/internal/diff"
	"github.com/syncd-sharing/syncd/internal/excerpt"
	"github.com/syncd-sharing/syncd/internal/write"
	"github.com/syncd-sharing/syncd/mapping"
)

// callsWait is how long long work waits before it sees again whether there are calls to spare.
const callsWait = time.Minute

// memory is what a pass leaves to the next. All of it can be made anew from the replica
// and the ledger.
type memory struct {
	wanted *excerpt.Wanted
	// derivedAt is when wanted was last derived whole. While that goes on, sameWanted is to get
	// whether it gave the same.
	derivedAt  time.Time
	sameWanted <-chan bool
	// facts has no records.
	facts   *Facts
	census  map[mapping.Table]diff.Census
	backlog backlog.Backlog
	// slice is how many calls' worth of the backlog a pass takes.
	slice int
	// checking is set while the replica's check goes on, and verified once one has ended.
	checking, verified bool
	// recheckAt is when the rows of writes that got no answer are next read, or zero.
	recheckAt time.Time
	// last is the last result, less the changes that were made.
	last Result
	found
}

// found is what has been found, until a pass has dealt with it.
type found struct {
	dirty   backlog.Keys
	touched map[mapping.ID]bool
	merged  map[mapping.ID]mapping.ID
	// regrouped is set if a group has changed, reviewed if the gate has yet to see what a
	// review has found, and rechecks if the doubtful rows are dirty.
	regrouped, reviewed, rechecks bool
}

func nothingFound() found {
	return found{dirty: backlog.Keys{}, touched: map[mapping.ID]bool{}, merged: map[mapping.ID]mapping.ID{}}
}

func newMemory(wanted *excerpt.Wanted, now time.Time) *memory {
	return &memory{wanted: wanted, derivedAt: now, slice: firstSlice, found: nothingFound()}
}

// reached reports whether a time is set, and has come.
func reached(at, now time.Time) bool { return !at.IsZero() && !now.Before(at) }

// censusWith gives the census with what some plans have found of the rows that they read.
func (m *memory) censusWith(read backlog.Keys, plans []*diff.Plan) map[mapping.Table]diff.Census {
	census := map[mapping.Table]diff.Census{}
	maps.Copy(census, m.census)
	for _, plan := range plans {
		if read == nil || len(read[plan.Table]) > 0 {
			census[plan.Table] = census[plan.Table].Update(func(key mapping.Key) bool { return read.Has(plan.Table, key) }, plan.Census)
		}
	}
	return census
}

// finish gives the result of the work, and leaves what was not made to later passes.
func (p *pass) finish(w work, written write.Result) *Result {
	for _, plan := range w.plans {
		plan.Changes = slices.DeleteFunc(plan.Changes, func(c *Change) bool { return !diff.Reported(c.Status) })
		plan.Sort()
	}
	if !p.alone() {
		p.remember(w, written)
	}
	result := p.result
	for _, plan := range w.plans {
		table := &TablePlan{plan.Table, plan.Changes, plan.Unchanged}
		if p.Quick || p.Resume {
			table.Unchanged = p.unchanged(plan, w)
		}
		if p.Yield != nil {
			table.Changes = slices.DeleteFunc(slices.Clone(table.Changes), func(c *Change) bool { return c.Status == diff.Queued })
		}
		if p.complete || len(table.Changes)+table.Unchanged > 0 {
			result.Tables = append(result.Tables, table)
		}
	}
	result.Groups = slices.DeleteFunc(p.withUnmadeGroups(w), func(g *GroupChange) bool { return !diff.Reported(g.Status) || g.Status == diff.Queued })
	result.Poll, result.Skipped = (p.Poll || p.Resume) && !p.Quick, p.wanted.Skipped
	result.Warnings = append(slices.Clone(p.facts.Warnings), result.Warnings...)
	if p.Patient {
		p.last = unmade(result)
	}
	return p.withOutlook(result)
}

// unchanged counts all of a table's wanted rows that need no write.
func (p *pass) unchanged(plan *diff.Plan, w work) int {
	n, _ := p.wanted.Len(plan.Table)
	for _, c := range plan.Changes {
		if !diff.IsSubstitute(c) && !diff.Wanted(c).Levels.IsZero() {
			n--
		}
	}
	return max(n-w.lacking[plan.Table], 0)
}

// unmade gives a result without the changes that were made.
func unmade(r Result) Result {
	made := func(c *Change) bool { return c.Status == Done }
	tables := r.Tables
	r.Poll, r.Halt, r.Missed, r.Approvals, r.Tables = true, nil, nil, nil, nil
	r.Groups = slices.DeleteFunc(slices.Clone(r.Groups), func(g *GroupChange) bool { return g.Status == Done })
	for _, table := range tables {
		if i := slices.IndexFunc(table.Changes, func(c *Change) bool { return !made(c) }); i >= 0 {
			r.Tables = append(r.Tables, &TablePlan{Table: table.Table, Changes: slices.Clone(slices.DeleteFunc(slices.Clone(table.Changes[i:]), made))})
		}
	}
	return r
}

// idle gives the result of a pass that has nothing to do.
func (p *pass) idle() *Result {
	result := p.last
	result.Poll, result.Missed, result.Skipped = !p.Quick, p.result.Missed, p.wanted.Skipped
	clear(p.touched)
	clear(p.merged)
	return p.withOutlook(result)
}

// withOutlook adds what is left for later passes, and when they can get on with it.
func (p *pass) withOutlook(r Result) *Result {
	if p.surveyed() {
		return &r
	}
	open, queued := p.backlog.Due()
	open += p.dirty.Len()
	r.Queued = open + queued
	r.Unfinished, r.Next = p.checking || r.Queued > 0 || p.regrouped, p.news.NextAudit
	if r.Unfinished {
		r.Next = p.now
	}
	if p.Yield != nil && p.news.Spare <= 0 && open == 0 && reached(r.Next, p.now) && (queued == 0 || queued > p.callRows()) {
		r.Next = p.now.Add(callsWait)
		r.Warnings = append(slices.Clone(r.Warnings), "long work waits for API calls: what is left above the reserve is kept for polls and revocations")
	}
	return &r
}

// remember notes what the pass has written, and what it has not.
func (p *pass) remember(w work, written write.Result) {
	sent := 0
	for _, plan := range w.plans {
		census := p.census[plan.Table]
		for _, c := range plan.Changes {
			if c.Status == Done {
				census.Made(c)
				sent++
			}
		}
		if plan.TakesOver {
			census.Overruled = slices.DeleteFunc(census.Overruled, func(key mapping.Key) bool { return p.scope.Has(plan.Table, key) })
		}
		p.census[plan.Table] = census.Update(func(mapping.Key) bool { return false }, written.Unanswered[plan.Table])
	}
	awaited := w.schedule.Awaited()
	p.backlog.Keep(w.plans, func(c *Change) bool { return awaited[c] })
	if sent > 0 && p.Yield != nil && p.due() > 0 {
		p.backlog.Retry(waits)
	}
	p.resize(sent, written.Yielded)
	// Other work does not put off the look at the doubtful rows.
	if next := nextRecheck(p.census, p.clock()); p.rechecks || p.complete || p.recheckAt.IsZero() || next.Before(p.recheckAt) {
		p.recheckAt = next
	}
	if p.found = nothingFound(); p.Patient {
		p.wanted.Index()
		p.followGroups(w, written.Created)
	}
}

// nextRecheck gives the time to look for writes that have committed late, or zero. The
// wait is as long as the newest is old, so there are about ten looks.
func nextRecheck(all map[mapping.Table]diff.Census, now time.Time) time.Time {
	var newest int64
	for _, c := range all {
		if len(c.Doubtful) > 0 {
			newest = max(newest, c.DoubtUntil)
		}
	}
	if newest == 0 {
		return time.Time{}
	}
	left := time.Unix(newest, 0).Sub(now)
	return now.Add(min(diff.DoubtPeriod-left, left))
}
