package simulation

import (
	"slices"
)

// unfinished reports whether a hold or a refusal is good cause for a row not to be
// right after a pass that met no fault.
func (e expectation) unfinished(k key, r *report) bool {
	w, was, got := e.w, e.before.rows[k].levels, e.w.state.rows[k].levels
	blocked := r.failed[k] && got == was && e.blocked(k, r)
	switch {
	case r.holding(k) && e.late:
		return !slices.Contains(e.due(k, false), got) || len(e.due(k, false)) > 1
	case r.holding(k):
		// The levels that are to rise do not wait.
		return e.mayBeDue(k) && (blocked || slices.ContainsFunc(e.due(k, false), func(right levels) bool {
			return slices.Contains(e.written(k, was, right), got)
		}))
	case !r.failed[k]:
		return false
	case k.object == members || isManaged(k.grantee):
		// A group cannot be cut to fit, so its revocations do not wait for such a cause.
		return blocked && !e.stillDue(k, levels{}, false)
	}
	// A direct row stays while a row that replaces it is missing, and gives no more than is due.
	least, most := bounded(e.due(k, false))
	due := w.reach(e.wanted.rows)[key{k.object, k.record, k.grantee, ""}]
	return e.awaitsReplacement(k) && most.max(was.min(due)).max(w.model().floor(k)).covers(got) && got.covers(was.min(least))
}

// awaitsReplacement reports whether the org lacks a row or a membership by which the rules
// give a row's grantee its record.
func (e expectation) awaitsReplacement(k key) bool {
	lacks := func(k key) bool { return !e.w.state.rows[k].levels.covers(e.wanted.rows[k]) }
	for other := range e.wanted.rows {
		member := key{members, other.grantee, k.grantee, ""}
		own, grouped := other.grantee == k.grantee, e.wanted.rows[member] != levels{}
		if other != k && other.record == k.record && (own && lacks(other) || grouped && (lacks(other) || lacks(member))) {
			return true
		}
	}
	return false
}

// blocked reports whether a grant is for a managed group that cannot be made, or that still
// has a member who must not get the row, or a row that the member must not get.
func (e expectation) blocked(k key, r *report) bool {
	if e.w.taken(k.record) != "" || e.w.taken(k.grantee) != "" {
		return true
	}
	for other := range e.w.state.rows {
		opposite := k.object == members && other.grantee == k.record || other.object == members && other.record == k.grantee
		if _, open := r.open[other]; opposite && (open || r.holding(other)) {
			return true
		}
	}
	return false
}

// taken gives the Id of the person's group that has a managed group's name, if any.
func (w *world) taken(name string) string {
	if !isManaged(name) {
		return ""
	}
	for _, id := range w.records.where("Group", "DeveloperName", name) {
		if w.records[id]["CreatedById"] != syncdUser {
			return id
		}
	}
	return ""
}

// mayBlock reports whether a hold or a taken name may keep a group from its new members and rows.
func (e expectation) mayBlock(noRevoke bool) bool {
	w := e.w
	return noRevoke || w.limits != unlimited || w.mayHold && w.lastLimits != unlimited || len(w.held) > 0 ||
		slices.ContainsFunc(keysOf(e.wanted.rows, e.wanted.rows), func(k key) bool { return w.taken(k.record) != "" })
}

// direct leaves out the rows that are for managed groups.
func direct(rows map[key]levels) map[key]levels {
	kept := map[key]levels{}
	for k, l := range rows {
		if !isManaged(k.grantee) {
			kept[k] = l
		}
	}
	return kept
}
