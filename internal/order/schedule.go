package order

import (
	"slices"

	"github.com/syncd-sharing/syncd/internal/diff"
	"github.com/syncd-sharing/syncd/mapping"
)

// Schedule is some plans, and the grants that each of their revocations waits for. It keeps
// nothing of the wanted rows.
type Schedule struct {
	plans  []*diff.Plan
	groups diff.Groups
	waits  map[*diff.Change][]dependency
	sets   []*grantSet
}

// dependency is grants that must be made before a revocation, because someone whom it
// affects is to keep access to a record through them.
type dependency struct {
	on *grantSet
	// keeps is the levels that they lead to. If it is zero, only the order matters.
	keeps mapping.Levels
}

// grantSet is shared by all the revocations that wait for the same grants, such as a
// group's rows for another group's members. That keeps dependencies linear in the changes.
type grantSet struct{ grants []*diff.Change }

func (s *Schedule) newSet(grants ...*diff.Change) *grantSet {
	set := &grantSet{grants}
	s.sets = append(s.sets, set)
	return set
}

func (s *Schedule) waitForAll(loss *diff.Change, set *grantSet, keeps mapping.Levels) {
	s.waits[loss] = append(s.waits[loss], dependency{set, keeps})
}

func (s *Schedule) waitFor(loss, grant *diff.Change, keeps mapping.Levels) {
	if loss != grant {
		s.waitForAll(loss, s.newSet(grant), keeps)
	}
}

// AwaitInstead puts substitutes in the place of some changes. One that raises is waited for,
// and one that lowers waits.
func (s *Schedule) AwaitInstead(substitutes map[*diff.Change]*diff.Change) {
	for c, other := range substitutes {
		if other != nil && other.Revokes() && s.waits[c] != nil {
			s.waits[other] = s.waits[c]
		}
	}
	for _, set := range s.sets {
		for i, grant := range set.grants {
			if other := substitutes[grant]; other != nil && diff.Grants(other) {
				set.grants[i] = other
			}
		}
	}
}

// Replacements gives the grants through which people keep what the planned revocations take.
func (s *Schedule) Replacements() map[*diff.Change]bool {
	return s.grantsOf(func(loss *diff.Change, d dependency) bool { return planned(loss) && !d.keeps.IsZero() })
}

// Awaited gives the grants that the revocations that are not made wait for.
func (s *Schedule) Awaited() map[*diff.Change]bool {
	return s.awaited(func(loss *diff.Change) bool { return !made(loss) })
}

// awaited gives the grants that the revocations that counts picks wait for.
func (s *Schedule) awaited(counts func(*diff.Change) bool) map[*diff.Change]bool {
	return s.grantsOf(func(loss *diff.Change, _ dependency) bool { return counts(loss) })
}

func (s *Schedule) grantsOf(counts func(loss *diff.Change, d dependency) bool) map[*diff.Change]bool {
	grants, seen := map[*diff.Change]bool{}, map[*grantSet]bool{}
	for loss, dependencies := range s.waits {
		for _, d := range dependencies {
			if !counts(loss, d) || seen[d.on] {
				continue
			}
			if len(d.on.grants) > 1 {
				seen[d.on] = true
			}
			for _, grant := range d.on.grants {
				grants[grant] = true
			}
		}
	}
	return grants
}

// progress tells how far the grants have come, and looks at a shared set only once. It
// holds until a grant's status changes.
type progress struct {
	waits map[*diff.Change][]dependency
	known map[*grantSet]tally
}

// tally says what a set's grants that are not made have come to.
type tally struct {
	// planned ones are still to be sent, soon ones are for a later pass, and stuck ones
	// cannot be made until a person acts.
	planned, soon, stuck bool
	// unfit is up to two of the grantees whose rows cannot have the levels.
	unfit []mapping.ID
}

func (s *Schedule) progress() progress { return progress{s.waits, map[*grantSet]tally{}} }

func (p progress) of(set *grantSet) tally {
	t, ok := p.known[set]
	if ok {
		return t
	}
	for _, c := range set.grants {
		switch {
		case planned(c):
			t.planned = true
		case made(c):
		case diff.RefusalOf(c) == diff.Unfit:
			if len(t.unfit) < 2 && !slices.Contains(t.unfit, c.Grantee) {
				t.unfit = append(t.unfit, c.Grantee)
			}
		case c.Status == diff.Skipped:
		case stuck(c):
			t.stuck = true
		default:
			t.soon = true
		}
	}
	if len(set.grants) > 1 {
		p.known[set] = t
	}
	return t
}

// pending reports whether a grant that loss waits for is still to be sent.
func (p progress) pending(loss *diff.Change) bool {
	return slices.ContainsFunc(p.waits[loss], func(d dependency) bool { return p.of(d.on).planned })
}

// owed gives the levels that loss's unmade grants were to keep, and whether all of those
// are stuck.
func (p progress) owed(loss *diff.Change) (keeps mapping.Levels, allStuck bool) {
	allStuck = true
	for _, d := range p.waits[loss] {
		t := p.of(d.on)
		// Levels that no row of this grantee can have are not worth waiting for.
		unfit := slices.ContainsFunc(t.unfit, func(grantee mapping.ID) bool { return grantee != loss.Grantee })
		if !d.keeps.IsZero() && (t.soon || t.stuck || unfit) {
			keeps, allStuck = keeps.Max(d.keeps), allStuck && !t.soon
		}
	}
	return keeps, allStuck
}
