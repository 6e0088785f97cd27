package diff

import (
	"time"

	"github.com/syncd-sharing/syncd/mapping"
)

// DoubtPeriod is how long after it was sent a write may still commit.
// Salesforce ends a call after ten minutes.
const DoubtPeriod = 15 * time.Minute

// Claim is the ledger's record of a row that syncd has a part in.
type Claim struct {
	mapping.Key
	// Row and Seen are the row's Id and levels when last read or written. They
	// are zero when there was no row.
	Row  mapping.ID
	Seen mapping.Levels
	// Kept is the part of the row that a person gave. It outlasts our grant.
	Kept mapping.Levels
	// Pending and Intent are a write that was about to be sent, and whose outcome
	// has not been seen. Intent alone is that of an earlier write, which may yet commit.
	Pending Op
	Intent  mapping.Levels
	// ByOther is set when someone else was the last to modify the row.
	ByOther bool
	Veil    Veil
	// Stray is set when Kept was found on a row that syncd's own user had modified
	// last, and nobody has said whose that is.
	Stray bool
	// Deleted is the day, counted from 1970, on which the row was found gone along with
	// its record, or zero. The rest of the claim is then the row as it was.
	Deleted uint16
	// DoubtUntil is the Unix time until which a write of unknown outcome may
	// still commit. The claim is kept that long even if there is no row.
	DoubtUntil int64
	Source     mapping.ID
	Rules      mapping.RuleSet
}

// Veil says whether a system row hides a claimed row. Salesforce may compress a Manual
// row and an Owner or implicit share of the same key into one row.
type Veil uint8

// The states of a claim's row.
const (
	// Visible is the usual case.
	Visible Veil = iota
	// Hidden was written, and a system row was then seen in its place.
	Hidden
	// Dormant may lie behind a system row, out of reach. It is revoked if it
	// comes back into view.
	Dormant
)

// ours reports whether the row gives more than a person gave.
func (c *Claim) ours() bool { return !c.Kept.Covers(c.Seen) }

// mayExist reports whether the claim knows of a row, or of an attempt at one.
func (c *Claim) mayExist() bool { return !c.Seen.IsZero() || !c.Intent.IsZero() }

// worthKeeping reports whether the ledger needs the claim. A person's row that
// we last modified keeps its claim, so that it is not taken for a stray of ours.
func (c *Claim) worthKeeping() bool {
	return c.DoubtUntil != 0 || c.ours() || c.Veil == Dormant || (!c.Seen.IsZero() && !c.ByOther)
}

// landed reports whether row, which may be nil, shows the pending write.
func (c *Claim) landed(row *Row, self mapping.ID) bool {
	switch c.Pending {
	case Create, Update:
		// Group members do not say who made them.
		return row != nil && row.Levels == c.Intent && (row.ModifiedBy == self || row.ModifiedBy.IsZero())
	case Delete:
		return row == nil
	}
	return false
}

// personsPart gives the levels of a Manual row that a person gave. claim is nil
// if the ledger has none.
func personsPart(row *Row, claim *Claim, self mapping.ID, def mapping.Default) mapping.Levels {
	switch {
	case claim == nil:
		return row.Levels
	case claim.Deleted != 0 && (row.Levels == claim.Seen || row.Levels == claim.Intent):
		// The row has come back with its record, perhaps in the name of whoever undeleted it.
		return claim.Kept
	case row.ModifiedBy == self && row.ID != claim.Row && claim.Veil == Visible && claim.DoubtUntil != 0:
		// The row that held their part went, and a late insert of ours made this one.
		return mapping.Levels{}
	case row.ModifiedBy == self:
		return claim.Kept
	case row.ID != claim.Row || claim.Veil == Dormant:
		// Our row went, or was never made, and a person made this one.
		return row.Levels
	}
	before := claim.Seen
	if claim.Pending == Update && !claim.ByOther {
		before = before.Min(claim.Intent)
	}
	// Levels that only rose to the org default are the platform's doing.
	if !before.Max(def.Levels).Covers(row.Levels) {
		return row.Levels
	}
	return claim.Kept.Min(row.Levels)
}

// PersonsPart gives the levels of a Manual row that a pass would leave in place
// as a person's. claim is nil if the ledger has none, and self is syncd's user.
func (r Row) PersonsPart(claim *Claim, self mapping.ID, def mapping.Default) mapping.Levels {
	return personsPart(&r, claim, self, def)
}
