package diff

import (
	"iter"
	"slices"

	"github.com/syncd-sharing/syncd/mapping"
)

// Row is a share row or group member in the org.
type Row struct {
	mapping.Key
	ID, ModifiedBy mapping.ID
	Levels         mapping.Levels
	// Owner marks the Owner row among system rows.
	Owner bool

	// hidden marks a row that was not read, but is taken to lie behind a system row.
	hidden bool
}

// SortRows sorts rows by key and drops those that overlapping reads repeated.
func SortRows(rows []Row) []Row {
	slices.SortFunc(rows, func(a, b Row) int { return a.Compare(b.Key) })
	return slices.CompactFunc(rows, func(a, b Row) bool { return a.Key == b.Key })
}

// Input is what is known of one table, or of some of its keys.
type Input struct {
	// Wanted, Rows and Claims are each sorted by key.
	Wanted []mapping.Share
	Rows   []Row
	Claims []Claim
	// SystemRows has those that stand where a Manual row is missing. Missing and
	// InsertRange say where to look for them.
	SystemRows map[mapping.Key]Row
	// Exists reports whether a record is known not to be deleted. It is asked only about
	// claims that have no row.
	Exists func(record mapping.ID) bool
}

// Match is what the three lists have for one key. Any of them may be nil, but not all.
type Match struct {
	Want  *mapping.Share
	Row   *Row
	Claim *Claim
}

// Matches yields what there is for each key, in order.
func (in Input) Matches() iter.Seq[Match] {
	return func(yield func(Match) bool) {
		for rest := in; len(rest.Wanted)+len(rest.Rows)+len(rest.Claims) > 0; {
			if !yield(rest.next()) {
				return
			}
		}
	}
}

// next takes the lowest key off the three lists.
func (in *Input) next() (m Match) {
	var key *mapping.Key
	lower := func(k *mapping.Key) {
		if key == nil || (*k != *key && k.Compare(*key) < 0) {
			key = k
		}
	}
	if len(in.Wanted) > 0 {
		lower(&in.Wanted[0].Key)
	}
	if len(in.Rows) > 0 {
		lower(&in.Rows[0].Key)
	}
	if len(in.Claims) > 0 {
		lower(&in.Claims[0].Key)
	}
	if len(in.Wanted) > 0 && in.Wanted[0].Key == *key {
		m.Want, in.Wanted = &in.Wanted[0], in.Wanted[1:]
	}
	if len(in.Rows) > 0 && in.Rows[0].Key == *key {
		m.Row, in.Rows = &in.Rows[0], in.Rows[1:]
	}
	if len(in.Claims) > 0 && in.Claims[0].Key == *key {
		m.Claim, in.Claims = &in.Claims[0], in.Claims[1:]
	}
	return m
}

// rowless yields the claims that have no row.
func (in Input) rowless() iter.Seq[*Claim] {
	return func(yield func(*Claim) bool) {
		for rest := (Input{Rows: in.Rows, Claims: in.Claims}); len(rest.Claims) > 0; {
			if m := rest.next(); m.Row == nil && !yield(m.Claim) {
				return
			}
		}
	}
}
