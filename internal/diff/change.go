package diff

import "github.com/syncd-sharing/syncd/mapping"

// Op is a kind of write. The zero Op is none.
type Op uint8

// The kinds of write.
const (
	Create Op = iota + 1
	Update
	Delete
)

func (op Op) String() string { return [...]string{"", "create", "update", "delete"}[op] }

// Change is one write. Its Claim is the row as it stands: Seen holds the levels
// that the change starts from.
//
// It is a released type, so what only the stages need of it is a function of this
// package, and not a method.
type Change struct {
	Claim
	Op      Op
	To      mapping.Levels
	Status  Status
	refusal Refusal
	basis   Basis
	// generation is 0 for a change of the diff, 1 for its substitute, and so on.
	generation uint8
	// theirs is the part of the row that someone else gave, where the config lets the
	// pass overrule it. Kept is then zero.
	theirs mapping.Levels
	// Problem is set when the change is Deferred, Failed or Skipped.
	Problem *Problem

	// want and wantedBy are what the rules ask of the row, if anything.
	want     mapping.Levels
	wantedBy mapping.RuleSet
}

// Revokes reports whether the change removes or lowers any access.
func (c *Change) Revokes() bool { return !c.To.Covers(c.Seen) }

// Grants reports whether a change adds or raises any access. It may revoke as well.
func Grants(c *Change) bool { return !c.Seen.Covers(c.To) }

// Overrules reports whether a change takes away what someone else gave.
func Overrules(c *Change) bool { return !c.To.Covers(c.theirs) }

// Wanted gives the row that the rules ask for. Its levels are zero if they ask for none.
func Wanted(c *Change) mapping.Share {
	return mapping.Share{Key: c.Key, Levels: c.want, Source: c.Source, Rules: c.wantedBy}
}

// ByKey orders changes by their rows.
func ByKey(a, b *Change) int { return a.Compare(b.Key) }

// lastGeneration ends the search for a write that Salesforce takes. It may refuse both
// to delete a row and to lower it, and each is the other's substitute.
const lastGeneration = 4

// Substitute adds and returns a change that takes c's row to other levels than c would.
// It gives nil if the row has them already, or if enough has been tried.
func (t *Plan) Substitute(c *Change, to mapping.Levels) *Change {
	if to == c.Seen || c.generation == lastGeneration {
		return nil
	}
	other := *c
	other.Op, other.To, other.want, other.wantedBy = opFor(&c.Claim, to), to, to, c.Rules
	other.Status, other.Problem, other.refusal = Planned, nil, Fresh
	other.generation++
	t.Changes = append(t.Changes, &other)
	return &other
}

// IsSubstitute reports whether the change was added for another of the same row.
func IsSubstitute(c *Change) bool { return c.generation > 0 }

func opFor(row *Claim, to mapping.Levels) Op {
	switch {
	case to.IsZero():
		return Delete
	case row.Seen.IsZero() || (row.Veil != Visible && (row.Row.IsZero() || to.Covers(row.Seen))):
		// A hidden row may be gone after all, and an insert works either way. It may
		// not lower one, though.
		return Create
	}
	return Update
}
