package diff

import (
	"cmp"
	"iter"
	"slices"

	"github.com/syncd-sharing/syncd/mapping"
)

// Plan is the difference for one table.
type Plan struct {
	mapping.Table
	Policy *Policy
	// Changes is sorted by key, but for the substitutes that later stages append.
	Changes []*Change
	// Unchanged counts the wanted rows that need no write.
	Unchanged int
	// Census is of the rows as they were read.
	Census Census
	// Moved is both keys of each row that a merge has moved. Its claim follows only in a diff of both.
	Moved []mapping.Key
	// Live is set if the table has, or may come to have, a row of ours.
	Live bool
	// Fresh is for the caller to set when only a few rows were read, a moment ago.
	Fresh bool
	// TakesOver is for the caller to set when the pass makes the wanted rows of an owned
	// table ours for good. A pass that holds anything does not.
	TakesOver bool

	// learned is what the ledger should take note of, whatever is written.
	// relabelled is the part of that which only names other rules or another source.
	learned    Entry
	relabelled []Claim
	// takeovers is the claims on others' rows that are wanted as they are.
	takeovers []Claim
	// written is set if our own user was the last to modify one of the rows.
	written bool
	// formerSources is, for the rows to be lowered, the source record that gave more.
	formerSources map[mapping.Key]mapping.ID
}

// TakeLearned gives what the ledger should learn before anything is written, and
// frees the plan of it.
func (t *Plan) TakeLearned() Entry {
	entry := t.learned
	entry.Put = append(entry.Put, t.relabelled...)
	if t.TakesOver {
		entry.takeOver(t.takeovers)
	}
	t.learned, t.relabelled, t.takeovers = Entry{}, nil, nil
	return entry
}

// SplitLearned is TakeLearned for a plan whose rows may be out of date. It gives what the ledger
// can learn even so, and the keys of the rest.
func (t *Plan) SplitLearned() (sure Entry, unsure []mapping.Key) {
	sure, unsure = Entry{Table: t.Table, Put: t.relabelled}, t.learned.Drop
	for _, claim := range t.learned.Put {
		unsure = append(unsure, claim.Key)
	}
	t.learned, t.relabelled, t.takeovers = Entry{}, nil, nil
	return sure, unsure
}

// Preserves reports whether people share in the table, and a write must not undo that.
func (t *Plan) Preserves() bool { return t.Policy.manual && (!t.Policy.owned || !t.TakesOver) }

// Writes reports whether we have written to the table, or are about to. Until then,
// naming a reason does not make it ours for good.
func (t *Plan) Writes() bool {
	return t.written || slices.ContainsFunc(t.Changes, func(c *Change) bool { return c.Status == Planned })
}

// RevokedSource gives the source record that gave what a revocation takes away.
func (t *Plan) RevokedSource(c *Change) mapping.ID { return cmp.Or(t.formerSources[c.Key], c.Source) }

// Sort sorts the changes by key. A substitute stays after its change.
func (t *Plan) Sort() { slices.SortStableFunc(t.Changes, ByKey) }

// Changes yields every change of the plans, with its plan.
func Changes(plans []*Plan) iter.Seq2[*Plan, *Change] {
	return func(yield func(*Plan, *Change) bool) {
		for _, plan := range plans {
			for _, c := range plan.Changes {
				if !yield(plan, c) {
					return
				}
			}
		}
	}
}
