package simulation

import (
	"slices"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/mapping"
	"github.com/syncd-sharing/syncd/reconcile"
)

// unreported starts the report of wrong access that a pass has kept quiet about.
const unreported = "not reported"

// checkReport holds a pass to its word, whatever faults it met: a revocation is held, made
// or reported, and success means that everyone has what is due.
func (e expectation) checkReport(only reconcile.Filter, r *report) {
	w, most := e.w, map[key]levels{}
	for _, k := range keysOf(e.before.rows, w.state.rows) {
		got := w.state.rows[k]
		_, most[k] = bounded(e.due(k, false))
		if most[k].max(w.model().floor(k)).covers(got.levels) {
			continue
		}
		if r.holding(k) || r.failed[k] || r.halted || e.outOfReach(k) {
			most[k] = got.levels
		} else if e.chosen(only, k) {
			w.failf("%s: %v is left at %v, and at most %v is due", unreported, k, got.levels, most[k])
		}
	}
	if len(only.Rules) > 0 {
		return
	}
	// What a user gets through a managed group shows in no row of their own.
	now, allowed, due := w.reach(w.state.levels()), w.reach(most), w.reach(e.wanted.rows)
	for _, at := range keysOf(now, due) {
		floor := w.model().floor(at)
		switch {
		case !among(only.Users, at.grantee) || !among(only.Records, at.record):
		case !allowed[at].max(floor).covers(now[at]):
			w.failf("%s: %v keeps %v, and at most %v is due", unreported, at, now[at], allowed[at])
		case r.success && !now[at].max(floor).covers(due[at]) && !e.hasAnyway(at, now[at], due[at]):
			w.failf("%s: %v has %v, and %v is due", unreported, at, now[at], due[at])
		}
	}
}

// outOfReach reports whether syncd cannot revoke a row, and the row gives nothing by itself.
func (e expectation) outOfReach(k key) bool {
	w, got := e.w, e.w.state.rows[k]
	switch {
	case got.hidden:
		return slices.Contains(e.allowed(k), got.levels)
	case isUser(k.grantee) && !w.model().takesShares(k.grantee):
		// An inactive user's row cannot be lowered, and they cannot log in.
		return slices.Contains(e.allowed(k), got.levels)
	}
	// The owner of a child record may read its account in any case.
	return k.reason == config.Manual && w.has("child-owner-blocks-delete") && w.ownsChild(k) &&
		w.model().floor(k).max(levels{config.Read}).covers(got.levels)
}

// hasAnyway reports whether a grantee has what is due without the row that gives it.
func (e expectation) hasAnyway(at key, has, due levels) bool {
	w, manual := e.w, key{at.object, at.record, at.grantee, config.Manual}
	if w.has(hides) && e.before.implicit[manual] {
		has = has.max(levels{config.Read})
	}
	if e.seemsHidden(manual) {
		has = has.max(e.wanted.rows[manual])
	}
	internal := !isUser(at.grantee) && !w.hasExternalUsers(at.grantee)
	return has.max(w.model().floor(at)).max(w.model().defaultsFor(at.object, internal, internal)).covers(due)
}

// hasExternalUsers looks into a person's group, a queue or a role's group.
func (w *world) hasExternalUsers(group string) bool {
	role, kind := w.records.get(group, "RelatedId"), w.records.get(group, "Type")
	return slices.ContainsFunc(w.records.of("User"), func(user string) bool {
		roles, _ := w.model().line(w.records.get(user, "UserRoleId"), "ParentRoleId")
		at := slices.Index(roles, role)
		in := w.state.rows[key{members, group, user, ""}].id != "" || kind == "Role" && at == 0 || kind == "RoleAndSubordinates" && at >= 0
		return in && w.model().takesShares(user) && w.records.get(user, "UserType") != "Standard"
	})
}

// chosen reports whether a row is surely part of a pass.
func (e expectation) chosen(only reconcile.Filter, k key) bool {
	from := e.w.origins[k]
	gave := func(rule string) bool {
		return slices.Contains(e.wanted.rules[k], rule) ||
			slices.Contains(from.rules, rule) && from.id == e.before.rows[k].id && !from.unclaimed && from.since == nil
	}
	return among(only.Users, k.grantee) && among(only.Records, k.record) && (len(only.Rules) == 0 || slices.ContainsFunc(only.Rules, gave))
}

func among(ids []mapping.ID, id string) bool {
	return len(ids) == 0 || slices.ContainsFunc(ids, func(other mapping.ID) bool { return other.String() == id })
}
