package write

import (
	"context"

	"github.com/syncd-sharing/syncd/internal/diff"
	"github.com/syncd-sharing/syncd/mapping"
)

// Org is the Salesforce org, as writing needs it. Its methods may be called at the same time.
type Org interface {
	// Write sends changes of one Op in one call, and gives an Outcome for each.
	// strained reports locks, time-outs or too many calls at once.
	Write(ctx context.Context, table mapping.Table, changes []*diff.Change) (outcomes []Outcome, strained bool)
	// WriteBulk sends changes of one Op as a Bulk job. It calls started before
	// the job can write.
	WriteBulk(ctx context.Context, table mapping.Table, changes []*diff.Change, started func(job string) error) []Outcome
	// FinishJob returns once a Bulk job can write no more.
	FinishJob(ctx context.Context, job string) error
	// WriteGroups creates or deletes managed groups, and gives an Outcome for each.
	WriteGroups(ctx context.Context, op diff.Op, groups []mapping.ManagedGroup) []Outcome
	// ChangedByOthers gives the rows on a range of records that someone else may have
	// changed since the plans' rows were read.
	ChangedByOthers(ctx context.Context, table mapping.Table, first, last mapping.ID) ([]diff.Row, error)
	// SystemRows gives the system rows that have the keys, and perhaps others.
	SystemRows(ctx context.Context, table mapping.Table, keys []mapping.Key) (map[mapping.Key]diff.Row, error)
}

// Ledger is what must outlast a crash. Record may be called from several goroutines.
type Ledger interface {
	// Claims gives a table's claims for keys, sorted by key.
	Claims(ctx context.Context, table mapping.Table, keys []mapping.Key) ([]diff.Claim, error)
	Record(ctx context.Context, entry diff.Entry) error
	// JobStarted stores the Id of a Bulk job that is about to write. JobEnded says that
	// it can write no more, which need not be stored at once.
	JobStarted(ctx context.Context, job string) error
	JobEnded()
	// GroupsCreated stores the Ids of new groups, given by their pending Ids. Later calls
	// of Reread use the new ones.
	GroupsCreated(ctx context.Context, ids map[mapping.ID]mapping.ID) error
}

// Reread reads the rows and claims of some keys again, and diffs them against wanted. Both
// are sorted.
type Reread func(ctx context.Context, table mapping.Table, keys []mapping.Key, wanted []mapping.Share) (*diff.Plan, error)

// Outcome is what became of one write.
type Outcome struct {
	Verdict Verdict
	// ID is the row that a create made or overwrote.
	ID mapping.ID
	// Problem is set unless the row was Written.
	Problem *diff.Problem
}

// Verdict sorts outcomes by what the pass does about them.
type Verdict uint8

// The verdicts.
const (
	Written Verdict = iota
	// Unknown may or may not have been written.
	Unknown
	// Gone found no such row or record.
	Gone
	// Trivial was refused as adding nothing to the org default.
	Trivial
	// Inactive was refused because the user is inactive.
	Inactive
	// Needed is a delete refused because access to a child record needs the row.
	Needed
	// Refused was refused for another reason that will last.
	Refused
	// Busy was refused for a reason that should pass, such as a lock.
	Busy
	// Halted was not sent, and no more should be.
	Halted
)
