package reconcile

import (
	"context"
	"iter"
	"maps"
	"slices"
	"time"

	"github.com/syncd-sharing/syncd/internal/diff"
	"github.com/syncd-sharing/syncd/internal/gate"
	"github.com/syncd-sharing/syncd/internal/sharesource"
	"github.com/syncd-sharing/syncd/mapping"
)

// memory is what a poll needs of the pass before it.
type memory struct {
	at      time.Time
	desired *mapping.Result
	census  map[mapping.Table]diff.Census
	// sourceParts lasts as long as the source records that it is about.
	sourceParts map[mapping.ID]sharesource.Part
	// retryAt is when the first refused row is due another try, or zero.
	retryAt time.Time
	// recheckAt is when the doubtful rows are next read, or zero.
	recheckAt time.Time
	// open is the last result, with only the changes that were not made.
	open Result
	// touched, merged and changed gather what Refresh finds until a poll gets as far as writing.
	touched map[mapping.ID]bool
	merged  map[mapping.ID]mapping.ID
	changed bool
}

// poll works out everything that is desired, from the refreshed facts, but reads
// and writes only the rows that differ from last time, the rows of records that
// changed, and those left over.
func (s *Syncer) poll(ctx context.Context, ledger Ledger, req Request) (*Result, error) {
	last := s.last
	p, err := s.begin(ctx, ledger, req)
	if err != nil {
		return nil, err
	}
	if p.facts, err = p.org.Refresh(ctx); err != nil {
		return nil, err
	}
	last.changed = last.changed || p.facts.Changed
	for _, id := range p.facts.Touched {
		last.touched[id] = true
	}
	maps.Copy(last.merged, p.facts.Merged)
	if !p.hasWork(last) {
		idle := last.open
		return &idle, nil
	}
	p.result.Poll, p.touched = true, last.touched
	if err := p.desire(ctx, last.sourceParts); err != nil {
		return nil, err
	}
	recheck := reached(last.recheckAt, p.now)
	p.scope = last.dirty(p.desired, recheck)
	plans, err := p.compare(ctx)
	if err != nil {
		return nil, err
	}
	p.takeCensus(last.census, plans)
	plans, carried := p.carryHeld(last, plans)
	w, err := p.decide(ctx, plans)
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(carried, func(c *Change) bool { return c.Status != Held }) {
		// Held revocations may now go ahead, but their rows were not read.
		return nil, ErrStale
	}
	result, err := s.conclude(ctx, p, w)
	// Other work does not put off the look at the doubtful rows.
	if s.last != nil && !recheck && !last.recheckAt.IsZero() && last.recheckAt.Before(s.last.recheckAt) {
		s.last.recheckAt = last.recheckAt
	}
	return result, err
}

// reached reports whether a time is set, and has come.
func reached(at, now time.Time) bool { return !at.IsZero() && !now.Before(at) }

func (p *pass) hasWork(last *memory) bool {
	in := p.facts.Input
	in.Now = p.now.In(p.cfg.Timezone)
	if last.changed || in.CameDue(last.at.In(p.cfg.Timezone)) {
		return true
	}
	for _, c := range changes(last.open.Tables) {
		if c.Status == Deferred && !c.Problem.Waits() {
			return true
		}
	}
	if slices.ContainsFunc(last.open.Groups, func(g *GroupChange) bool { return g.Status == Deferred && !g.Problem.Waits() }) {
		return true
	}
	return reached(last.retryAt, p.now) || reached(last.recheckAt, p.now)
}

// dirty gives the keys whose rows may need a write, with the doubtful ones if recheck is set.
func (m *memory) dirty(desired *mapping.Result, recheck bool) scope {
	dirty := scope{}
	for table, now := range desired.Shares {
		before := m.desired.Shares[table]
		var record mapping.ID
		var touched bool
		for len(before)+len(now) > 0 {
			switch {
			case len(now) == 0 || (len(before) > 0 && before[0].Key != now[0].Key && before[0].Compare(now[0].Key) < 0):
				dirty[table] = append(dirty[table], before[0].Key)
				before = before[1:]
				continue
			case len(before) == 0 || before[0].Key != now[0].Key:
				dirty[table] = append(dirty[table], now[0].Key)
			default:
				if now[0].Record != record {
					record, touched = now[0].Record, m.touched[now[0].Record]
				}
				// Salesforce drops rows when their record changes hands, and when their
				// user is switched off or moves to another account.
				if touched || m.touched[now[0].Grantee] || before[0] != now[0] {
					dirty[table] = append(dirty[table], now[0].Key)
				}
				before = before[1:]
			}
			now = now[1:]
		}
	}
	for table, c := range m.census {
		if recheck {
			dirty[table] = append(dirty[table], c.Doubtful...)
		}
		for _, key := range c.Dormant {
			if m.touched[key.Record] {
				dirty[table] = append(dirty[table], key)
			}
		}
	}
	for plan, c := range changes(m.open.Tables) {
		if c.Status != Held || m.touched[c.Record] || m.touched[c.Grantee] {
			dirty[plan.Table] = append(dirty[plan.Table], c.Key)
		}
	}
	for table, keys := range dirty {
		for _, key := range keys {
			if winner, ok := m.merged[key.Record]; ok {
				keys = append(keys, mapping.Key{Record: winner, Grantee: key.Grantee})
			}
		}
		slices.SortFunc(keys, mapping.Key.Compare)
		dirty[table] = slices.Compact(keys)
	}
	return dirty
}

// carryHeld adds the held revocations that this poll did not look at, so that
// the gate sees what a full pass would. It returns the plans, and those changes.
func (p *pass) carryHeld(last *memory, plans []*diff.Plan) (all []*diff.Plan, carried []*Change) {
	for old, c := range changes(last.open.Tables) {
		if c.Status != Held || p.scope.has(old.Table, c.Key) {
			continue
		}
		i, found := slices.BinarySearchFunc(plans, old.Table, func(t *diff.Plan, table mapping.Table) int { return t.Compare(table) })
		if !found {
			plans = slices.Insert(plans, i, &diff.Plan{Table: old.Table, Policy: p.policy(old.Table, p.desired)})
		}
		// The gate judges it again. Any raise that came with it has been made.
		again := *c
		again.Status, again.Seen = Planned, c.Seen.Max(c.To)
		plans[i].Changes, carried = append(plans[i].Changes, &again), append(carried, &again)
	}
	for _, plan := range plans {
		plan.Sort()
	}
	return plans, carried
}

func (p *pass) remember(result *Result) *memory {
	m := &memory{
		at: p.now, desired: p.desired, census: p.census, sourceParts: p.sourceParts, open: *result,
		touched: map[mapping.ID]bool{}, merged: map[mapping.ID]mapping.ID{},
	}
	m.open.Poll, m.open.Halt, m.open.Tables = true, nil, nil
	m.open.Groups = slices.DeleteFunc(slices.Clone(result.Groups), func(g *GroupChange) bool { return g.Status == Done })
	backoffs := gate.Index(p.notes.Setbacks)
	for _, plan := range result.Tables {
		open, census := &TablePlan{Table: plan.Table}, m.census[plan.Table]
		for _, c := range plan.Changes {
			if c.Status == Done {
				census.Made(c)
				continue
			}
			open.Changes = append(open.Changes, c)
			b, known := backoffs.Of(plan.Table, c)
			if known && (c.Status == Failed || c.Status == Skipped) && (m.retryAt.IsZero() || b.Next.Before(m.retryAt)) {
				m.retryAt = b.Next
			}
		}
		if m.census[plan.Table] = census; open.Changes != nil {
			m.open.Tables = append(m.open.Tables, open)
		}
	}
	m.recheckAt = nextRecheck(m.census, p.clock())
	return m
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

// changes yields every change of a result's tables, with its table.
func changes(tables []*TablePlan) iter.Seq2[*TablePlan, *Change] {
	return func(yield func(*TablePlan, *Change) bool) {
		for _, table := range tables {
			for _, c := range table.Changes {
				if !yield(table, c) {
					return
				}
			}
		}
	}
}
