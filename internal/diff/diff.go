// Package diff compares the rows that the rules want with those that the org has and
// the ledger claims. It is pure.
//
// Table gives the changes of one table, under the Policy that says whose its rows are.
// The later stages move each Change from one Status to another.
package diff

import "github.com/syncd-sharing/syncd/mapping"

// Table compares what is wanted with what is there.
//
//	the row is     wanted                       not wanted
//	missing        create                       -
//	ours           update if the levels differ  delete
//	a person's     raise it if too low          leave it
//	ours on top    update, never below theirs   put their levels back
//	of a person's
//	paused         raise it if too low          leave it
func Table(p *Policy, in Input) *Plan {
	plan := &Plan{Table: p.table, Policy: p}
	plan.learned = in.followMerges(p.table)
	for i, claim := range plan.learned.Put {
		plan.Moved = append(plan.Moved, plan.learned.Drop[i], claim.Key)
	}
	for m := range in.Matches() {
		want, row, claim := m.Want, m.Row, m.Claim
		if row == nil {
			row = p.compressedRow(want, claim, in.SystemRows)
		}
		if row == nil && claim != nil {
			row, claim = plan.hiddenRow(want, claim, in.SystemRows)
		}
		if row != nil || (claim == nil && want != nil) || (claim != nil && !plan.awaitUndelete(claim, in.Exists)) {
			plan.decide(want, row, claim)
		}
	}
	return plan
}

// decide handles one key. Any of the three may be nil, but not all.
func (t *Plan) decide(want *mapping.Share, row *Row, stored *Claim) {
	c := Change{Claim: t.settle(want, row, stored)}
	if t.Policy.owned {
		c.theirs, c.Kept = c.Kept.Min(c.Seen), mapping.Levels{}
	} else if c.Stray {
		t.Census.Strays = append(t.Census.Strays, c.Key)
	}
	if want != nil {
		c.want, c.wantedBy, c.Source = want.Levels, want.Rules, want.Source
	}
	c.To = t.Policy.target(&c)
	if t.Policy.paused != nil && !c.Revokes() && !c.Kept.Max(c.want).Covers(c.Seen) {
		t.Census.Paused = append(t.Census.Paused, c.Key)
	}
	if c.DoubtUntil != 0 {
		t.Census.Doubt(c.Key, c.DoubtUntil)
	}
	t.Live = t.Live || c.ours() || c.DoubtUntil != 0 || c.To != c.Seen
	if c.To == c.Seen {
		t.leave(&c)
	} else {
		t.change(&c, stored)
	}
	switch claim := c.unwritten(); {
	case stored != nil && claim != *stored && relabels(claim, *stored) && claim.worthKeeping():
		t.relabelled = append(t.relabelled, claim)
	case stored != nil && (claim != *stored || (!claim.worthKeeping() && !c.overruled())):
		NoteUnwritten(&t.learned, &c)
	case stored == nil && claim.ours():
		t.learned.Put = append(t.learned.Put, claim)
	}
}

// leave notes a row that needs no write.
func (t *Plan) leave(c *Change) {
	if c.Pending == 0 {
		c.Rules = c.wantedBy
	}
	wanted := !c.want.IsZero()
	t.Census.settled(c.Key, wanted, c.ours())
	if wanted {
		t.Unchanged++
	}
	if wanted && !c.theirs.IsZero() {
		claim := c.Claim
		claim.Stray, claim.ByOther = false, c.ByOther && !c.Stray
		t.takeovers, t.Census.Overruled = append(t.takeovers, claim), append(t.Census.Overruled, c.Key)
	}
}

// change adds a copy of c to the plan.
func (t *Plan) change(c *Change, stored *Claim) {
	// Until the write is made, the row is also that of the rules that gave it.
	c.Op, c.Rules = opFor(&c.Claim, c.To), c.Rules.Union(c.wantedBy)
	if c.Op == Delete && c.Veil == Hidden {
		// Should the row be wanted again, it must not be taken to be there still.
		c.Veil, c.basis = Visible, Presumed
	}
	if stored != nil && stored.Source != c.Source && c.Revokes() {
		if t.formerSources == nil {
			t.formerSources = map[mapping.Key]mapping.ID{}
		}
		t.formerSources[c.Key] = stored.Source
	}
	t.Changes = append(t.Changes, new(*c))
}

// settle gives the claim that agrees with the row as it was read.
func (t *Plan) settle(want *mapping.Share, row *Row, stored *Claim) (claim Claim) {
	p := t.Policy
	switch {
	case stored != nil:
		claim = Claim{Key: stored.Key, Source: stored.Source, Rules: stored.Rules}
		landed := stored.landed(row, p.self)
		if landed {
			t.learned.Made = append(t.learned.Made, &Change{Claim: *stored, Op: stored.Pending, To: stored.Intent, Status: Done})
		}
		if p.now < stored.DoubtUntil {
			claim.DoubtUntil = stored.DoubtUntil
			if !landed {
				claim.Pending, claim.Intent = stored.Pending, stored.Intent
			}
		}
	case row != nil:
		claim.Key = row.Key
	default:
		claim.Key = want.Key
	}
	if row == nil {
		return claim
	}
	claim.Row, claim.Seen, claim.ByOther = row.ID, row.Levels, p.byOther(row)
	if row.hidden {
		claim.Veil, t.Census.Hidden = Hidden, append(t.Census.Hidden, claim.Key)
	}
	t.written = t.written || !claim.ByOther
	claim.Kept, claim.Stray = p.othersPart(row, stored)
	if stored == nil && !claim.Kept.IsZero() {
		// With ByOther set, the ledger has no use for the claim.
		claim.ByOther = true
	}
	return claim
}

// relabels reports whether two claims differ at most in the rules and source that gave the row.
func relabels(claim, stored Claim) bool {
	claim.Source, claim.Rules = stored.Source, stored.Rules
	return claim == stored
}
