package reconcile

import (
	"slices"
	"time"

	"github.com/syncd-sharing/syncd/internal/diff"
	"github.com/syncd-sharing/syncd/internal/gate"
	"github.com/syncd-sharing/syncd/internal/plain"
	"github.com/syncd-sharing/syncd/mapping"
)

// check puts the changes to the gate.
func (p *pass) check(w work) (gate.Checked, error) {
	retry := gate.Retry{Now: p.now, Daemon: p.Patient, DryRun: p.DryRun, Full: p.complete, Touched: p.touched}
	for _, b := range p.notes.Setbacks {
		if b.Problem.Code == diff.CauseInactive {
			retry.Users = append(retry.Users, p.wanted.User(b.Grantee))
		}
	}
	backoffs := gate.Index(p.notes.Setbacks)
	gate.BackOff(w.plans, backoffs, retry)
	wanted := map[mapping.Table]int{}
	for _, table := range p.facts.Tables {
		n, _ := p.wanted.Len(table)
		wanted[table] = n - w.lacking[table]
	}
	in := gate.Input{
		Org: p.facts.Org, Now: p.now.Truncate(time.Second), Limits: p.cfg.Safety, Ours: diff.CountOurs(wanted, w.census, w.plans),
		Daemon: p.Patient, NoRevoke: p.NoRevoke, Approve: p.Approve,
	}
	switch holds := p.notes.Gate.Holds; {
	case len(holds) > 0 && p.verified:
		in.Suspended = listed(w.census, func(c diff.Census) []mapping.Key { return slices.Concat(c.Paused, c.Dormant) })
	case len(holds) > 0:
		// A held row that does not seem due may be one that the replica has yet to read.
		for _, h := range holds {
			in.Suspended = append(in.Suspended, h.Changes...)
		}
		slices.SortFunc(in.Suspended, gate.Change.Compare)
	}
	return gate.Check(p.notes.Gate, in, gate.Changes{Plans: w.plans, Backoffs: backoffs, Former: p.former, Suspect: p.facts.suspect})
}

// accept makes a decision the pass's own, and notes its holds in the result.
func (p *pass) accept(w work) {
	p.census, p.notes.Gate, p.result.Digest = w.census, w.checked.State, w.checked.Digest
	p.result.Holds, p.result.Hold = holdsOf(w.checked.Decision, p.DryRun)
	for _, table := range p.facts.Tables {
		if n := len(p.census[table].Strays); n > 0 && p.verified {
			p.result.Strays = append(p.result.Strays, Strays{table.Object, n, p.facts.Self})
		}
	}
	p.warnOfLostNames()
	p.warnOfPausedHolds()
}

// listed gives the rows of some lists of the census, sorted.
func listed(census map[mapping.Table]diff.Census, keys func(diff.Census) []mapping.Key) (rows []gate.Change) {
	for table, c := range census {
		for _, key := range keys(c) {
			rows = append(rows, gate.Change{Table: table, Key: key})
		}
	}
	slices.SortFunc(rows, gate.Change.Compare)
	return rows
}

// warnOfPausedHolds speaks up for the held rows that a pause takes out of the result.
func (p *pass) warnOfPausedHolds() {
	if len(p.notes.Gate.Holds) == 0 {
		return
	}
	paused := listed(p.census, func(c diff.Census) []mapping.Key { return c.Paused })
	for _, h := range p.notes.Gate.Holds {
		n := 0
		for _, c := range h.Changes {
			if _, found := slices.BinarySearchFunc(paused, c, gate.Change.Compare); found {
				n++
			}
		}
		if n > 0 {
			p.warn("hold %s has %s of a paused rule; that access is still live, and is held again when the rule resumes", h.Digest, plain.Count(n, "row"))
		}
	}
}

// holdsOf gives each hold, and all of them as one.
func holdsOf(d gate.Decision, dryRun bool) (each []Hold, all *Hold) {
	for _, s := range d.Holds {
		h := Hold{Causes: s.Causes, Digest: s.Digest, Rows: s.Rows, Since: s.Since}
		if dryRun && s.New {
			h.Since = time.Time{}
		}
		if each = append(each, h); all == nil {
			all = &Hold{Digest: d.Digest, Since: h.Since}
		}
		all.Causes, all.Rows = append(all.Causes, h.Causes...), all.Rows+h.Rows
	}
	return each, all
}

// suspect says why revoking a row that some rules gave looks like a mistake, or gives "".
// A row that no rule of the config gave may be that of a rule under its former name.
func (f *Facts) suspect(r gate.Revocation, gave mapping.RuleSet) string {
	for _, s := range f.Suspects {
		orphan, writes := true, false
		for _, rule := range f.Input.Rules {
			orphan = orphan && !gave.Has(rule.Name)
			writes = writes || (rule.Name == s.Rule && slices.Contains(mapping.Tables(rule.Rule), r.Table))
		}
		if (gave.Has(s.Rule) || (orphan && writes)) && (s.Object == "" || s.Object == r.Table.Object) && (s.Sources == nil || s.Sources[r.Source]) {
			return s.Cause
		}
	}
	return ""
}
