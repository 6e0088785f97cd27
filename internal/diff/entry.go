package diff

import (
	"cmp"
	"slices"

	"github.com/syncd-sharing/syncd/mapping"
)

// Entry is one update of a table's claims.
type Entry struct {
	Table mapping.Table
	Put   []Claim
	Drop  []mapping.Key
	// Made is the changes to add to the history.
	Made []*Change
}

// Empty reports whether the ledger would learn nothing from an entry.
func Empty(e Entry) bool { return len(e.Put)+len(e.Drop)+len(e.Made) == 0 }

// NoteIntent adds the claim to store before a change is sent.
func NoteIntent(e *Entry, c *Change, doubtUntil int64) {
	claim := c.unwritten()
	claim.Pending, claim.Intent, claim.DoubtUntil = c.Op, c.To, doubtUntil
	e.Put = append(e.Put, claim)
}

// NoteWritten adds what to store once a change is known to be made. id is the row that a
// create made, and takeOver the plan's TakesOver. A doubt about an earlier write stays.
func NoteWritten(e *Entry, c *Change, id mapping.ID, takeOver bool) {
	e.Made = append(e.Made, c)
	if c.Op == Delete {
		gone := Claim{Key: c.Key, DoubtUntil: c.DoubtUntil}
		// A late insert could bring the row back behind a system row, where only its levels tell.
		if c.DoubtUntil != 0 && c.Pending != Delete {
			gone.Intent = cmp.Or(c.Intent, c.Seen)
		}
		e.store(gone)
		return
	}
	claim := Claim{Key: c.Key, Row: c.Row, Seen: c.To, Kept: c.Kept, DoubtUntil: c.DoubtUntil, Source: c.Source, Rules: c.wantedBy}
	if c.Op == Create {
		claim.Row = id
	}
	if !takeOver && !c.Revokes() {
		claim.Kept = claim.Kept.Max(c.theirs)
	}
	claim.Stray = c.Stray && !claim.Kept.IsZero()
	e.store(claim)
}

// NoteUnwritten adds what to store for a change that is not made. That clears its intent.
func NoteUnwritten(e *Entry, c *Change) {
	if c.overruled() {
		e.Put = append(e.Put, c.unwritten())
	} else {
		e.store(c.unwritten())
	}
}

// unwritten gives the claim to store while the change is not made.
func (c *Change) unwritten() Claim {
	claim := c.Claim
	claim.Kept = claim.Kept.Max(c.theirs)
	return claim
}

// overruled reports whether the config overrules someone's part of a row that a rule gave.
// Even if that part is the whole row, the claim is needed, to say which rule's pause keeps it.
func (c *Change) overruled() bool { return !c.theirs.IsZero() && c.Rules != mapping.RuleSet{} }

// store puts a claim in the entry, or drops it if the ledger has no use for it.
func (e *Entry) store(claim Claim) {
	if claim.worthKeeping() {
		e.Put = append(e.Put, claim)
	} else {
		e.Drop = append(e.Drop, claim.Key)
	}
}

// takeOver stores claims, which are sorted, in the place of what the entry says of
// their rows.
func (e *Entry) takeOver(claims []Claim) {
	e.Drop = slices.DeleteFunc(e.Drop, func(key mapping.Key) bool {
		_, found := slices.BinarySearchFunc(claims, key, func(c Claim, key mapping.Key) int { return c.Compare(key) })
		return found
	})
	e.Put = append(e.Put, claims...)
}
