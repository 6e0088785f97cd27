package gate

import (
	"cmp"
	"slices"

	"github.com/syncd-sharing/syncd/internal/diff"
	"github.com/syncd-sharing/syncd/mapping"
)

// Changes is a pass's changes, and what the gate must know to judge them.
type Changes struct {
	// Plans is sorted by table, and each plan's changes by key.
	Plans    []*diff.Plan
	Backoffs Backoffs
	// Former is the managed groups that nobody is due any more.
	Former []mapping.ManagedGroup
	// Suspect, if set, says why revoking a row that some rules gave looks like a mistake,
	// or gives "".
	Suspect func(r Revocation, gave mapping.RuleSet) string
}

// Checked is a Decision, and what it did to the changes.
type Checked struct {
	Decision
	// Raises gives, for a held change that also raises a level, the substitute that makes
	// only the raise.
	Raises map[*diff.Change]*diff.Change
	// Released is the carried changes that are Held, and that the gate no longer holds.
	// They may be made once their rows have been read.
	Released []*diff.Change

	// due is the revocations that the gate has seen, sorted.
	due []revocation
}

type revocation struct {
	plan   *diff.Plan
	change *diff.Change
}

func (r revocation) compare(c Change) int {
	return Change{Table: r.plan.Table, Key: r.change.Key}.Compare(c)
}

// Check puts the revocations among the changes to Decide, as in.Due, and makes those that
// it holds Held. A carried change is judged like any other, and left as it is.
func Check(before State, in Input, changes Changes) (checked Checked, err error) {
	lastMembers := changes.lastMembers()
	for plan, c := range diff.Changes(changes.Plans) {
		if !c.Revokes() || diff.IsSubstitute(c) {
			continue
		}
		_, refused := changes.Backoffs.Of(plan.Table, c)
		r := Revocation{
			Change: Change{plan.Table, c.Key, c.To}, Source: cmp.Or(lastMembers[c.Grantee], plan.RevokedSource(c)),
			// A refused update may have been a grant. If it was not, the gate has it as cleared.
			Refused: refused && c.Op == diff.Delete, LeftOut: c.Status == diff.Omitted,
		}
		if changes.Suspect != nil {
			r.Suspect = changes.Suspect(r, c.Rules)
		}
		in.Due, checked.due = append(in.Due, r), append(checked.due, revocation{plan, c})
	}
	if checked.Decision, err = Decide(before, in); err != nil {
		return Checked{}, err
	}
	checked.Raises = map[*diff.Change]*diff.Change{}
	for i, r := range checked.due {
		switch c, carried := r.change, diff.BasisOf(r.change) == diff.Carried; {
		case carried && c.Status == diff.Held && !checked.Held[i]:
			checked.Released = append(checked.Released, c)
		case !carried && checked.Held[i]:
			if raise := r.hold(); raise != nil {
				checked.Raises[c] = raise
			}
		}
	}
	return checked, nil
}

// hold holds a revocation. If it also raises a level, the raise still goes ahead, and
// is returned.
func (r revocation) hold() (raise *diff.Change) {
	c := r.change
	if raise = r.plan.Substitute(c, c.To.Max(c.Seen)); raise != nil && c.Status == diff.Queued {
		raise.Status = diff.Queued
	}
	diff.Set(c, diff.Held, nil)
	return raise
}

// lastMembers gives, for each former group, the source record of a member that it loses.
// The group's rows count as that record's.
func (cs Changes) lastMembers() map[mapping.ID]mapping.ID {
	sources := make(map[mapping.ID]mapping.ID, len(cs.Former))
	for _, g := range cs.Former {
		sources[g.ID] = mapping.ID{}
	}
	for plan, c := range diff.Changes(cs.Plans) {
		if source, former := sources[c.Record]; former && plan.Table == mapping.Members() && c.Op == diff.Delete {
			sources[c.Record] = cmp.Or(source, c.Source)
		}
	}
	return sources
}

// AfterWrites gives the state without the revocations that have been made since, so that
// a row's next one is judged anew.
func (c Checked) AfterWrites() State {
	return c.State.Without(func(change Change) bool {
		i, found := slices.BinarySearchFunc(c.due, change, revocation.compare)
		return found && (c.due[i].change.Status == diff.Done || c.due[i].change.Status == diff.Needless)
	})
}
