package reconcile

import (
	"maps"
	"slices"
	"time"

	"github.com/syncd-sharing/syncd/internal/diff"
	"github.com/syncd-sharing/syncd/internal/gate"
	"github.com/syncd-sharing/syncd/internal/plain"
	"github.com/syncd-sharing/syncd/mapping"
)

// check puts the changes to the gate, and notes its holds in the result.
func (p *pass) check(plans []*diff.Plan) (gate.Checked, error) {
	backoffs := gate.Index(p.notes.Setbacks)
	gate.BackOff(plans, backoffs, gate.Retry{
		Now: p.now, Daemon: p.Patient, DryRun: p.DryRun, Full: p.scope == nil, Touched: p.touched, Users: p.facts.Input.Users,
	})
	wanted := map[mapping.Table]int{}
	for _, table := range p.facts.Tables {
		wanted[table] = len(p.desired.Shares[table])
	}
	in := gate.Input{
		Org: p.facts.Org, Now: p.now.Truncate(time.Second), Limits: p.cfg.Safety, Ours: diff.CountOurs(wanted, p.census, plans),
		Daemon: p.Patient, NoRevoke: p.NoRevoke, Approve: p.Approve,
	}
	if len(p.notes.Gate.Holds) > 0 {
		in.Suspended = p.listed(func(c diff.Census) []mapping.Key { return slices.Concat(c.Paused, c.Dormant) })
	}
	checked, err := gate.Check(p.notes.Gate, in, gate.Changes{Plans: plans, Backoffs: backoffs, Former: p.former, Suspect: p.facts.suspect})
	if err != nil {
		return checked, err
	}
	p.notes.Gate, p.result.Digest = checked.State, checked.Digest
	p.warnOfPausedHolds()
	p.result.Holds, p.result.Hold = holdsOf(checked.Decision, p.DryRun)
	return checked, nil
}

// takeCensus brings the census up to date with the rows that the pass has read.
func (p *pass) takeCensus(before map[mapping.Table]diff.Census, plans []*diff.Plan) {
	p.census = map[mapping.Table]diff.Census{}
	maps.Copy(p.census, before)
	for _, plan := range plans {
		p.census[plan.Table] = before[plan.Table].Update(func(key mapping.Key) bool { return p.scope.has(plan.Table, key) }, plan.Census)
	}
	for _, table := range p.facts.Tables {
		if n := len(p.census[table].Strays); n > 0 {
			p.result.Strays = append(p.result.Strays, Strays{table.Object, n, p.facts.Self})
		}
	}
}

// listed gives the rows of some lists of the census, sorted.
func (p *pass) listed(keys func(diff.Census) []mapping.Key) (rows []gate.Change) {
	for table, c := range p.census {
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
	paused := p.listed(func(c diff.Census) []mapping.Key { return c.Paused })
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
