package diff

import (
	"slices"

	"github.com/syncd-sharing/syncd/mapping"
)

// Census lists the rows of a table that are not simply ours and wanted. A poll keeps
// the entries for the rows that it does not read, so it knows what a full pass would.
type Census struct {
	// Theirs is wanted, and all a person's; Unwanted is ours, and left as it is. Neither
	// has a change that is still to be made.
	Theirs, Unwanted []mapping.Key
	// Paused would be lowered or removed if no rule were paused.
	Paused []mapping.Key
	// Dormant is out of view, behind a system row or on a deleted record.
	Dormant []mapping.Key
	// Hidden is taken to lie behind a system row.
	Hidden []mapping.Key
	// Overruled is wanted as it is, and has a part of someone else's that a pass may take over.
	Overruled []mapping.Key
	// Strays is the Manual rows that our own user modified last, and of which the
	// ledger cannot say whose they are.
	Strays []mapping.Key
	// Doubtful has had a write that got no answer, and may commit until DoubtUntil.
	Doubtful   []mapping.Key
	DoubtUntil int64
}

// Doubt notes a row that a write may yet change.
func (c *Census) Doubt(key mapping.Key, until int64) {
	c.Doubtful, c.DoubtUntil = append(c.Doubtful, key), max(c.DoubtUntil, until)
}

// Made notes the row of a change that is done.
func (c *Census) Made(change *Change) {
	if IsSubstitute(change) {
		return
	}
	c.settled(change.Key, !change.want.IsZero(), !change.Kept.Covers(change.To))
	if !change.theirs.IsZero() && !change.Revokes() {
		c.Overruled = append(c.Overruled, change.Key)
	}
}

// settled notes a row that needs no write.
func (c *Census) settled(key mapping.Key, wanted, ours bool) {
	switch {
	case wanted && !ours:
		c.Theirs = append(c.Theirs, key)
	case ours && !wanted:
		c.Unwanted = append(c.Unwanted, key)
	}
}

// Update gives the census with the entries that were read again replaced.
func (c Census) Update(read func(mapping.Key) bool, with Census) Census {
	merge := func(old, fresh []mapping.Key) []mapping.Key {
		return append(slices.DeleteFunc(slices.Clone(old), read), fresh...)
	}
	return Census{
		merge(c.Theirs, with.Theirs), merge(c.Unwanted, with.Unwanted), merge(c.Paused, with.Paused),
		merge(c.Dormant, with.Dormant), merge(c.Hidden, with.Hidden), merge(c.Overruled, with.Overruled),
		merge(c.Strays, with.Strays), merge(c.Doubtful, with.Doubtful), max(c.DoubtUntil, with.DoubtUntil),
	}
}

// CountOurs counts our rows by object, as they are before the plans are written. wanted
// counts the wanted rows of every table. It works back from those, so no error can add up
// from one poll to the next.
func CountOurs(wanted map[mapping.Table]int, census map[mapping.Table]Census, plans []*Plan) map[string]int {
	ours := map[string]int{}
	for table, n := range wanted {
		ours[table.Object] += n - len(census[table].Theirs) + len(census[table].Unwanted)
	}
	for plan, c := range Changes(plans) {
		switch wanted := !c.want.IsZero(); {
		case IsSubstitute(c):
		case wanted && !c.ours():
			ours[plan.Object]--
		case c.ours() && !wanted:
			ours[plan.Object]++
		}
	}
	return ours
}
