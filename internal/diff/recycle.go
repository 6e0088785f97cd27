package diff

import (
	"slices"

	"github.com/syncd-sharing/syncd/mapping"
)

// Salesforce does not document whether share rows come back when a record is undeleted,
// or move when it is merged into another. This file keeps them ours if they do.

// recycleDays is how long a deleted record may yet be undeleted. The recycle bin keeps
// it for 15 days, or 30 with extended retention, and is emptied some time after.
const recycleDays = 45

const secondsPerDay = 24 * 60 * 60

// followMerges moves the claim on a row that is now on another record. It gives what the
// ledger must learn.
func (in *Input) followMerges(table mapping.Table) Entry {
	moves := Entry{Table: table}
	missing := map[mapping.ID]*Claim{}
	for claim := range in.rowless() {
		if !claim.Row.IsZero() {
			missing[claim.Row] = claim
		}
	}
	replaced := map[mapping.Key]bool{}
	for rest := (Input{Rows: in.Rows, Claims: in.Claims}); len(missing) > 0 && len(rest.Rows) > 0; {
		m := rest.next()
		row, claim := m.Row, m.Claim
		if row == nil || missing[row.ID] == nil {
			continue
		}
		moved := *missing[row.ID]
		moves.Drop, replaced[moved.Key], replaced[row.Key] = append(moves.Drop, moved.Key), true, true
		// The row was written in its new place by a pass that could not tell whose it is.
		if old := moved; claim != nil && claim.Row == row.ID {
			if moved = *claim; moved.Stray {
				moved.Kept, moved.Stray = mapping.Levels{}, old.Stray
			}
			moved.Kept = moved.Kept.Max(old.Kept)
		}
		moved.Key, moved.Deleted = row.Key, 0
		moves.Put = append(moves.Put, moved)
	}
	if len(replaced) > 0 {
		in.Claims = append(slices.DeleteFunc(slices.Clone(in.Claims), func(c Claim) bool { return replaced[c.Key] }), moves.Put...)
		slices.SortFunc(in.Claims, func(a, b Claim) int { return a.Compare(b.Key) })
	}
	return moves
}

// Lost gives the keys that have lost a row of ours, and whose records may be deleted. The
// rules may not have read such a record, or it may have gone since they did.
func (in Input) Lost(p *Policy) (keys []mapping.Key) {
	if p.forGood {
		return nil // Where every row is ours, no claim is needed to tell.
	}
	for c := range in.rowless() {
		// A hidden row is missing from every read.
		if c.mayExist() && (!in.Exists(c.Record) || (c.Veil == Visible && !c.Seen.IsZero())) {
			keys = append(keys, c.Key)
		}
	}
	return keys
}

// awaitUndelete keeps the claim on a row that went with its record, since an undelete
// may bring it back. It reports whether it did.
func (t *Plan) awaitUndelete(stored *Claim, exists func(mapping.ID) bool) bool {
	today, claim := uint16(t.Policy.now/secondsPerDay), *stored
	if claim.Deleted == 0 {
		claim.Deleted = max(today, 1)
	}
	if !claim.mayExist() || int(today)-int(claim.Deleted) > recycleDays || exists(claim.Record) {
		return false
	}
	t.Live, t.Census.Dormant = true, append(t.Census.Dormant, claim.Key)
	if claim != *stored {
		t.learned.Put = append(t.learned.Put, claim)
	}
	return true
}
