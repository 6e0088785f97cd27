package gate

import (
	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/internal/diff"
	"github.com/syncd-sharing/syncd/mapping"
)

// Kind is the direction of a change. One that raises a level and lowers another is of both.
type Kind uint8

// The kinds.
const (
	Revocations Kind = iota
	Grants
)

// Kinds lists them.
var Kinds = [...]Kind{Revocations, Grants}

func (k Kind) String() string { return [...]string{"revocations", "grants"}[k] }

func (k Kind) has(c *diff.Change) bool {
	return !diff.IsSubstitute(c) && ((k == Revocations && c.Revokes()) || (k == Grants && diff.Grants(c)))
}

// Limits bounds the changes of one kind. A negative number is no limit.
type Limits struct{ Percent, Rows int }

func (k Kind) limits(s config.Safety) Limits {
	if k == Revocations {
		return Limits{s.MaxRevokePercent, s.MaxRevokes}
	}
	orNone := func(limit *int) int {
		if limit == nil {
			return -1
		}
		return *limit
	}
	return Limits{orNone(s.MaxGrantPercent), orNone(s.MaxGrants)}
}

// within reports whether a change to some levels goes no further than one to others.
func (k Kind) within(to, judged mapping.Levels) bool {
	if k == Revocations {
		return to.Covers(judged)
	}
	return judged.Covers(to)
}

// words is how a hold's causes speak of a kind.
type words struct {
	// part is a format for so many rows, of so many of ours, on an object.
	part, effect        string
	percentKey, rowsKey string
}

func (k Kind) words() words {
	if k == Revocations {
		return words{"%s of syncd's %s rows on %s", "would be removed or lowered", "max_revoke_percent", "max_revokes"}
	}
	return words{"%s rows beside syncd's %s on %s", "would be added or raised", "max_grant_percent", "max_grants"}
}
