// Package gate decides which changes may be made now. BackOff keeps back those that
// Salesforce has lately refused, and Check the revocations that wait for a person. It
// is pure.
//
// A revocation that is due is in one of three states:
//
//	state    it is            it leaves
//	new      not yet judged   for one of the others, in the pass that finds it
//	held     in a Hold        by approval, or when the limits are raised above the hold
//	cleared  free to be made  when it is made; until then it never counts again
//
// It also leaves when it is no longer due. If it comes to take away more than when
// it was judged, it is new again.
//
// New revocations are judged so:
//
//	when                    these are cleared
//	it is suspect           none
//	no hold stands          all or none, by the limits; a daemon adds the window's count
//	a hold stands           a tenth of the limits in one window, or one source record's
//	                        rows within the limits
//
// The rest form a hold. A pass that is narrowed, or revokes nothing, leaves some new.
package gate

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/mapping"
)

// Input is one pass, as the gate sees it.
type Input struct {
	Org    mapping.ID
	Now    time.Time
	Limits config.Safety
	// Due is every revocation that is due, sorted, with one for a row at most.
	Due []Revocation
	// Ours counts our rows by object.
	Ours map[string]int
	// Suspended is the rows that may be due again, sorted: those of a paused rule, and those
	// out of view. They stay in a hold, so that a pause or an undelete approves nothing.
	Suspended []Change
	// Daemon counts the revocations of a window together.
	Daemon bool
	// NoRevoke holds every revocation for this pass, and judges none.
	NoRevoke bool
	// Approve is a digest, or empty.
	Approve string
}

// Revocation is a change that is due.
type Revocation struct {
	Change
	// Source is the source record that gave what is taken away.
	Source mapping.ID
	// Refused is set if Salesforce has refused the change, which was thus cleared.
	Refused bool
	// LeftOut is set if the pass is narrowed to other rows.
	LeftOut bool
	// Suspect, if set, says why the change looks like the result of a mistake.
	Suspect string
}

// Decision is what the gate has decided.
type Decision struct {
	// State is to be stored before any revocation is made.
	State State
	// Held says for each of Input.Due whether it is held.
	Held []bool
	// Holds is those with rows in the pass, oldest first.
	Holds []Summary
	// Digest approves all of Holds or, if there are none, all the pass's revocations.
	Digest string
}

// Summary describes a hold.
type Summary struct {
	Digest string
	Since  time.Time
	Causes []string
	Rows   int
	// New is set if the hold begins with this pass.
	New bool
}

// gate is one decision in the making. Revocations go by their index in Due, and
// every list of indexes is sorted.
type gate struct {
	Input
	holds   []*hold
	cleared []*cleared
	tallies []Tally
	// passed is the new revocations that are within the limits, and duringHold is set
	// if a hold stood when they were judged.
	passed     []int
	duringHold bool
	// unjudged is the new revocations that the pass only looks at.
	unjudged []int
}

type hold struct {
	Hold
	due       []int
	suspended []Change
	isNew     bool
}

type cleared struct {
	digest string
	due    []int
}

// Decide judges a pass's revocations. It fails only if Approve names none of them.
func Decide(before State, in Input) (Decision, error) {
	g := &gate{Input: in}
	for _, t := range before.Recent {
		if in.Now.Sub(t.At) < in.Limits.Window {
			g.tallies = append(g.tallies, t)
		}
	}
	// Rows granted since the revocations fell due must not make those look fewer.
	g.Ours = maps.Clone(in.Ours)
	for _, c := range before.Unjudged {
		if g.Ours[c.Object] > c.Of {
			g.Ours[c.Object] = c.Of
		}
	}
	if g.unjudged = g.recall(before); !in.NoRevoke {
		g.judge(g.inPass(g.unjudged))
		g.unjudged = slices.DeleteFunc(g.unjudged, func(i int) bool { return !in.Due[i].LeftOut })
	}
	if in.Approve != "" {
		if err := g.approve(); err != nil {
			return Decision{}, err
		}
	}
	d := Decision{State: g.state(), Held: make([]bool, len(in.Due)), Digest: g.passDigest()}
	hold := func(due []int, s Summary) {
		for _, i := range due {
			d.Held[i] = true
		}
		s.Rows = len(due)
		d.Holds = append(d.Holds, s)
	}
	switch all := g.inPass(g.all()); {
	case !in.NoRevoke:
		for _, h := range g.shown() {
			hold(g.inPass(h.due), Summary{Digest: h.Digest, Since: h.Since, Causes: h.Causes, New: h.isNew})
		}
	case len(all) > 0:
		d.State.NoRevokeSince = cmp.Or(before.NoRevokeSince, in.Now)
		hold(all, Summary{Digest: d.Digest, Since: d.State.NoRevokeSince, Causes: []string{"--no-revoke is set"}, New: before.NoRevokeSince.IsZero()})
	}
	return d, nil
}

// recall finds the revocations that were judged before, and gives the others.
func (g *gate) recall(before State) (fresh []int) {
	judged := make([]bool, len(g.Due))
	// find gives a change's index if its row is due, and whether it is still that change.
	find := func(c Change) (i int, due, same bool) {
		i, due = slices.BinarySearchFunc(g.Due, c, func(r Revocation, c Change) int { return r.Compare(c) })
		if same = due && !judged[i] && g.Due[i].To.Covers(c.To); same {
			judged[i] = true
		}
		return i, due, same
	}
	for _, stored := range before.Holds {
		h, deeper := &hold{Hold: stored}, false
		if stored.Digest == "" {
			// If the limits do not account for it, nothing says how far they must be raised.
			counts, _ := g.excess(g.count(g.all()), nil, 1)
			h = g.newHold(g.all(), stored.Causes, counts)
			h.Since, h.isNew, judged = stored.Since, false, slices.Repeat([]bool{true}, len(g.Due))
		}
		for _, c := range stored.Changes {
			_, suspended := slices.BinarySearchFunc(g.Suspended, c, Change.Compare)
			switch i, due, same := find(c); {
			case same:
				h.due = append(h.due, i)
			case due:
				deeper = true
			case suspended:
				h.suspended = append(h.suspended, c)
			}
		}
		// A pass lets go only the rows that it would make. The limits may be put back.
		if lifts(g.Limits, stored) && !g.NoRevoke {
			g.cleared = append(g.cleared, &cleared{h.Digest, g.inPass(h.due)})
			h.due = slices.DeleteFunc(h.due, func(i int) bool { return !g.Due[i].LeftOut })
		} else if deeper || len(h.due) > 0 {
			g.duringHold = true // A hold is not escaped by taking still more away.
		}
		g.holds = append(g.holds, h)
	}
	for _, set := range before.Cleared {
		c := &cleared{digest: set.Digest}
		for _, change := range set.Changes {
			if i, _, same := find(change); same {
				c.due = append(c.due, i)
			}
		}
		g.cleared = append(g.cleared, c)
	}
	return slices.DeleteFunc(g.all(), func(i int) bool { return judged[i] || g.Due[i].Refused })
}

// state gives what is to be remembered.
func (g *gate) state() State {
	s := State{Recent: g.tallies}
	for _, h := range g.holds {
		kept := h.Hold
		if len(h.due)+len(h.suspended) < len(h.Changes) {
			// The stored changes stay as they were reviewed, even where less is now due.
			stay := append(g.changes(h.due), h.suspended...)
			slices.SortFunc(stay, Change.Compare)
			kept.Changes = slices.DeleteFunc(slices.Clone(h.Changes), func(c Change) bool {
				_, found := slices.BinarySearchFunc(stay, c, Change.Compare)
				return !found
			})
		}
		if len(kept.Changes) > 0 {
			s.Holds = append(s.Holds, kept)
		}
	}
	unnamed := slices.Clone(g.passed)
	for _, c := range g.cleared {
		if c.digest == "" {
			unnamed = append(unnamed, c.due...)
		} else if len(c.due) > 0 {
			s.Cleared = append(s.Cleared, Set{c.digest, g.changes(c.due)})
		}
	}
	if slices.Sort(unnamed); len(unnamed) > 0 {
		s.Cleared = append(s.Cleared, Set{Changes: g.changes(unnamed)})
	}
	for _, count := range g.measure(g.count(g.passed), nil) {
		s.Recent = append(s.Recent, Tally{count, g.Now, g.duringHold})
	}
	s.Unjudged = slices.DeleteFunc(g.measure(g.count(g.unjudged), nil), func(c Count) bool { return !abovePercent(c, g.Limits, 1) })
	return s
}

// shown gives the holds that have rows in the pass.
func (g *gate) shown() []*hold {
	return slices.DeleteFunc(slices.Clone(g.holds), func(h *hold) bool { return len(g.inPass(h.due)) == 0 })
}

func (g *gate) all() []int {
	all := make([]int, len(g.Due))
	for i := range all {
		all[i] = i
	}
	return all
}

func (g *gate) inPass(indexes []int) []int {
	return slices.DeleteFunc(slices.Clone(indexes), func(i int) bool { return g.Due[i].LeftOut })
}

func (g *gate) changes(indexes []int) []Change {
	changes := make([]Change, len(indexes))
	for n, i := range indexes {
		changes[n] = g.Due[i].Change
	}
	return changes
}
