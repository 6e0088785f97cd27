package diff

import (
	"cmp"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/mapping"
)

// Salesforce compresses an account's Manual, ImplicitParent and Owner rows for one user
// into a single row, and does not document which cause it shows. So a Manual row may
// lie hidden behind one of those system rows.

// Implicit gives the most that an ImplicitParent row shows by itself.
func (p *Policy) Implicit() mapping.Levels {
	return p.internal.Max(mapping.Levels{Record: config.Read})
}

// Missing gives the keys of the claims that have no row, unless their record is deleted.
func (in Input) Missing() (keys []mapping.Key) {
	for claim := range in.rowless() {
		if claim.mayExist() && (claim.Deleted == 0 || in.Exists(claim.Record)) {
			keys = append(keys, claim.Key)
		}
	}
	return keys
}

// compressedRow gives the row behind an ImplicitParent row that shows more than it
// would by itself, or nil. Only the levels can say who wrote such a row.
func (p *Policy) compressedRow(want *mapping.Share, claim *Claim, systemRows map[mapping.Key]Row) *Row {
	if claim == nil {
		claim = &Claim{Key: want.Key}
	}
	system, ok := systemRows[claim.Key]
	if !ok || system.Owner || p.Implicit().Covers(system.Levels) {
		return nil
	}
	row := &Row{Key: claim.Key, ID: claim.Row, Levels: system.Levels, hidden: true}
	if system.Levels == claim.Seen || system.Levels == claim.Intent {
		row.ModifiedBy = p.self
	}
	return row
}

// hiddenRow deals with a claim whose row was not read. It gives the row that may
// lie behind a system row, or neither row nor claim if the claim only has to
// wait for the system row to go.
func (t *Plan) hiddenRow(want *mapping.Share, claim *Claim, systemRows map[mapping.Key]Row) (*Row, *Claim) {
	system, ok := systemRows[claim.Key]
	if !ok {
		return nil, claim
	}
	behind := &Row{Key: claim.Key, ID: claim.Row, Levels: claim.Seen, ModifiedBy: t.Policy.self, hidden: true}
	fits := !claim.Seen.IsZero() && system.Levels.Max(t.Policy.Default(claim.Grantee).Levels).Covers(claim.Seen)
	intentFits := !claim.Intent.IsZero() && system.Levels.Covers(claim.Intent)
	switch {
	case claim.Veil == Hidden && !system.Owner && fits:
		return behind, claim
	case want != nil:
		// Whether the row is hidden or gone, an insert settles it.
		return nil, claim
	case !system.Owner && claim.Veil == Visible && claim.Kept.IsZero() && fits:
		return behind, claim
	case system.Owner || claim.Veil == Dormant || intentFits:
		t.Live, t.Census.Dormant = true, append(t.Census.Dormant, claim.Key)
		dormant := *claim
		if dormant.Veil = Dormant; dormant != *claim {
			t.learned.Put = append(t.learned.Put, dormant)
		}
		return nil, nil
	}
	return nil, claim
}

// InsertRange bounds the records that are to get a new row, or gives zeros. A person's row
// may be compressed into a system row there, and an insert would overwrite it.
func (in Input) InsertRange() (first, last mapping.ID) {
	for rest := in; len(rest.Wanted) > 0; {
		if m := rest.next(); m.Want != nil && m.Row == nil && (m.Claim == nil || !m.Claim.mayExist()) {
			first, last = cmp.Or(first, m.Want.Record), m.Want.Record
		}
	}
	return first, last
}
