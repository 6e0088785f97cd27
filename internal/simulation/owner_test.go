package simulation

import (
	"maps"
	"slices"
	"strings"

	"github.com/syncd-sharing/syncd/config"
)

// table is the rows of one object under one reason.
type table struct{ object, reason string }

func (k key) table() table { return table{k.object, k.reason} }

// ownership follows which custom reasons are syncd's.
type ownership struct {
	// named is those that a rule has ever named. claimed has an entry once a pass may
	// have made the reason wholly syncd's, which is true if it surely has.
	named, claimed map[table]bool
}

// neverOurs reports whether syncd has no business with a row.
func (w *world) neverOurs(k key) bool {
	if k.object == members {
		return !isManaged(k.record)
	}
	return k.reason == foreignReason && !w.named[k.table()]
}

// ownsAll reports whether a row is syncd's to change, whoever made it.
func (w *world) ownsAll(k key) bool {
	return k.object == members || w.claimed[k.table()] || slices.ContainsFunc(w.rules, func(rule config.Rule) bool {
		if k.reason != config.Manual {
			return writesTo(rule, k)
		}
		return w.exclusive && slices.ContainsFunc(rule.Share, func(t config.Target) bool { return t.Object == k.object })
	})
}

// tablesOf gives the tables under a custom reason that a rule names.
func tablesOf(rule config.Rule) (tables []table) {
	for _, t := range rule.Share {
		for _, reason := range []string{t.Reason.Read, t.Reason.Edit} {
			if reason != config.Manual {
				tables = append(tables, table{t.Object, reason})
			}
		}
	}
	return tables
}

// reviewReasons notes the reasons that the rules name. Syncd may forget one that has
// neither a rule nor a row.
func (w *world) reviewReasons() {
	inUse := map[table]bool{}
	for _, rule := range w.rules {
		for _, t := range tablesOf(rule) {
			w.named[t], inUse[t] = true, true
		}
	}
	for k := range w.state.rows {
		inUse[k.table()] = true
	}
	for t := range maps.Keys(w.claimed) {
		w.claimed[t] = w.claimed[t] && inUse[t]
	}
}

// forfeit lets a pass take over the people's rows that an implicit row hides without a
// trace, and those under a reason that may be wholly syncd's.
func (w *world) forfeit() {
	for k, part := range w.people {
		if _, claimed := w.claimed[k.table()]; claimed || w.state.rows[k].hidden && w.isBare(k, w.state.rows[k].levels) {
			part.allow(levels{})
		}
	}
}

// mayTakeOver notes that a pass may have made its own the wanted rows that the config lets
// it overrule, and the reasons that it names. No pass that looks or holds may.
func (w *world) mayTakeOver(a *attempt, r *report) {
	if a.DryRun || a.NoRevoke || a.Only.Narrows() || r != nil && len(r.held) > 0 {
		return
	}
	for k, part := range w.people {
		if w.ownsAll(k) && (a.disturbed || a.Yield != nil || a.start.wanted.rows[k] != levels{}) {
			part.allow(levels{})
		}
	}
	for _, rule := range w.rules {
		for _, t := range tablesOf(rule) {
			if !rule.Paused && !w.claimed[t] {
				w.claimed[t] = false
			}
		}
	}
	w.forfeit()
}

// takeOver notes what a clean full pass that holds nothing has surely made its own. A
// reason is syncd's for good only once syncd has written under it.
func (e expectation) takeOver() {
	w := e.w
	for k, r := range w.state.rows {
		if k.reason != config.Manual && r.by == syncdUser && !r.hidden && e.wanted.rows[k] != (levels{}) {
			w.claimed[k.table()] = true
		}
	}
	for k := range e.wanted.rows {
		if r := w.state.rows[k]; w.ownsAll(k) && !r.hidden && r.levels == e.right(k, levels{}) && (k.reason == config.Manual || w.claimed[k.table()]) {
			w.people.of(k).maybe = []levels{{}}
		}
	}
}

// overruleLater notes a request that may land after the config has stopped overruling people.
func (w *world) overruleLater(request string) {
	for k, r := range w.state.rows {
		if w.ownsAll(k) && strings.Contains(request, r.id) && w.current != nil && !w.current.NoRevoke {
			w.people.of(k).allow(levels{})
		}
	}
}

// checkPerson makes sure that a write has left a person's part of a row whole, unless
// the config overrules people and the write is a revocation.
func (w *world) checkPerson(k key, old, now row) {
	part := w.people.of(k)
	w.people.overwritten(k, old)
	switch {
	case w.ownsAll(k) && now.id == "":
		part.maybe = []levels{{}}
	case w.ownsAll(k) && !now.levels.covers(old.levels):
		for _, theirs := range part.maybe {
			part.allow(levels{}, theirs.min(now.levels))
		}
	case w.ownsAll(k):
	case !slices.ContainsFunc(part.maybe, func(theirs levels) bool { return now.levels.covers(theirs) || !w.accepts(k, theirs.max(w.orgFloor(k))) }):
		w.failf("%s: %v went from %v to %v, though they gave %v", lostShare, k, old.levels, now.levels, part.maybe)
	}
}

const lostShare = "a person's share is lost"
