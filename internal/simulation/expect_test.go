package simulation

import (
	"maps"
	"slices"
	"strings"

	"github.com/syncd-sharing/syncd/config"
)

// expectation is what a clean pass that starts now must lead to.
type expectation struct {
	w      *world
	before snapshot
	wanted wanted
	// late is set if an earlier pass's write may land in the middle of this one.
	late bool
}

func (w *world) expect() expectation {
	return expectation{w, w.state, w.model().wanted(w.rules), len(w.inFlight) > 0}
}

// outcomes gives the levels that a row may end at, if theirs is a person's part.
func (e expectation) outcomes(k key, theirs levels) []levels {
	w, was := e.w, e.before.rows[k]
	if w.neverOurs(k) {
		return []levels{was.levels}
	}
	if w.ownsAll(k) {
		theirs = levels{}
	}
	var all []levels
	if was.hidden && (w.isBare(k, was.levels) || w.ownsAll(k) && was.by == admin) && e.wanted.rows[k] == (levels{}) {
		all = append(all, was.levels) // Nothing shows that the row is there.
	}
	if w.has(hides) && e.before.implicit[k] && was.id == "" && w.model().floor(k).max(levels{config.Read}).covers(e.wanted.rows[k]) {
		all = append(all, levels{}) // Nothing shows that it is not, and the implicit row gives as much.
	}
	if e.seemsHidden(k) {
		all = append(all, levels{})
	}
	for _, frozen := range e.frozen(k) {
		if frozen {
			all = append(all, e.written(k, was.levels, e.wanted.rows[k])...)
		} else {
			all = append(all, e.written(k, theirs, e.wanted.rows[k])...)
		}
	}
	return all
}

// seemsHidden reports whether a row went between syncd's write and its look for an implicit
// row in its place, which shows all the levels that the row had.
func (e expectation) seemsHidden(k key) bool {
	return e.w.lostMidPass[k] && e.before.implicit[k] && e.before.rows[k].id == "" &&
		e.w.model().defaultsFor(k.object, true, true).max(levels{config.Read}).covers(e.wanted.rows[k])
}

// written gives the right row or, where the org does not let syncd write that one,
// what it must settle for.
func (e expectation) written(k key, kept, want levels) []levels {
	w, m, was := e.w, e.w.model(), e.before.rows[k]
	right, floor := e.right(k, kept.max(want)), m.floor(k)
	if right == was.levels || k.object == members {
		return []levels{right}
	}
	switch {
	case was.hidden && m.records.get(k.record, "OwnerId") == k.grantee:
		// Behind the Owner row it cannot be read, and gives nothing.
		return []levels{right, was.levels}
	case right != levels{} && isUser(k.grantee) && !m.takesShares(k.grantee):
		// An inactive user's row can be deleted but not changed.
		return []levels{was.levels}
	case right != levels{} && !w.accepts(k, right):
		if right.covers(was.levels) {
			return []levels{was.levels}
		}
		if right = kept.max(w.orgFloor(k)); kept == (levels{}) || !w.accepts(k, right) {
			right = levels{}
		}
	}
	if right == (levels{}) && was.id != "" && k.reason == config.Manual && w.has("child-owner-blocks-delete") && w.ownsChild(k) {
		// If the row cannot go, it is cut down to the Read that the child gives anyway, unless
		// its user is inactive.
		if least := floor.max(levels{config.Read}); w.accepts(k, least) && (!isUser(k.grantee) || m.takesShares(k.grantee)) {
			return []levels{right, least}
		}
		return []levels{right, was.levels}
	}
	return []levels{right}
}

// allowed gives every level that a row may end at.
func (e expectation) allowed(k key) (all []levels) {
	for _, theirs := range e.w.people.of(k).maybe {
		all = append(all, e.outcomes(k, theirs)...)
	}
	return all
}

// orphan starts the report of a row that syncd made and has forgotten.
const orphan = "orphaned row"

// verify compares the org with the expectation.
func (e expectation) verify(r *report) {
	w, origins := e.w, map[key]origin{}
	either := maps.Clone(e.before.rows)
	maps.Copy(either, w.state.rows)
	for _, k := range keysOf(e.wanted.rows, either) {
		got, part := w.state.rows[k], w.people.of(k)
		if e.unfinished(k, r) {
			origins[k] = e.lingering(k)
			continue
		}
		if allowed := e.allowed(k); !slices.Contains(allowed, got.levels) {
			what := "wrong row"
			if got.by == syncdUser && slices.Equal(allowed, []levels{{}}) {
				what = orphan
			}
			w.failf("%s %v: got %v, want one of %v; it was %v, the rules give %v and a person %v",
				what, k, got.levels, allowed, e.before.rows[k], e.wanted.rows[k], part.maybe)
			continue
		}
		// From here on, syncd is held to the reading that it has shown.
		if !got.hidden && !w.ownsAll(k) {
			part.maybe = slices.DeleteFunc(slices.Clone(part.maybe), func(theirs levels) bool { return !slices.Contains(e.outcomes(k, theirs), got.levels) })
		}
		origins[k] = e.origin(k)
	}
	w.origins = origins
	for name := range w.state.groups {
		// A group that appears after its rule has stopped wanting it is not known as ours.
		if !w.inUse(name) && !slices.Contains(w.lateGroups, name) {
			w.failf("the group %s is left, unused", name)
		}
	}
}

func (w *world) inUse(group string) bool {
	for k := range w.state.rows {
		if k.record == group || k.grantee == group {
			return true
		}
	}
	return slices.ContainsFunc(w.rules, func(r config.Rule) bool { return r.Paused && strings.HasPrefix(group, groupPrefix+r.Name+"_") })
}

const hides = "manual-hides-behind-implicit"

// isBare reports whether an account's row looks no different from an implicit one.
func (w *world) isBare(k key, l levels) bool {
	return w.has(hides) && k.object == "Account" && w.model().defaultsFor(k.object, true, true).max(levels{config.Read}).covers(l)
}

func writesTo(rule config.Rule, k key) bool {
	return k.object == members && strings.HasPrefix(k.record, groupPrefix+rule.Name+"_") && rule.ViaGroup || slices.ContainsFunc(rule.Share, func(t config.Target) bool {
		return t.Object == k.object && (t.Reason.Read == k.reason || t.Reason.Edit == k.reason)
	})
}

func (w *world) ownsChild(k key) bool {
	return slices.ContainsFunc(childObjects[1:], func(object string) bool {
		return slices.ContainsFunc(w.records.where(object, "AccountId", k.record), func(id string) bool { return w.records.get(id, "OwnerId") == k.grantee })
	})
}

// orgFloor gives the defaults that the org holds a row against, quirks included.
func (w *world) orgFloor(k key) levels {
	internal := w.records.get(k.grantee, "UserType") == "Standard" || !isUser(k.grantee) && w.has("groups-use-internal-default")
	internal = internal && !w.model().externalUser(k.record)
	return w.model().defaultsFor(k.object, internal, internal || w.has("children-use-internal-default"))
}

// accepts reports whether the org takes a row at these levels.
func (w *world) accepts(k key, l levels) bool {
	floor := w.orgFloor(k)
	if !l.covers(floor) || w.model().private(k.record) && !w.has("private-opportunity-takes-shares") {
		return false
	}
	if !w.has("contact-level-suffices") {
		l[1] = floor[1]
	}
	return l != floor
}
