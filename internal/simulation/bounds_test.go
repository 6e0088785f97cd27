package simulation

import (
	"maps"
	"slices"

	"github.com/syncd-sharing/syncd/mocksf"
	"github.com/syncd-sharing/syncd/reconcile"
)

// reach gives the levels that rows give each user, group and role on each record,
// directly or through a managed group.
func (w *world) reach(rows map[key]levels) map[key]levels {
	reach := map[key]levels{}
	give := func(k key, who string, l levels) {
		if at := (key{k.object, k.record, who, ""}); !isUser(who) || w.model().takesShares(who) && w.model().owner(k.record) != who {
			reach[at] = reach[at].max(l)
		}
	}
	for k, l := range rows {
		if k.object != members && !isManaged(k.grantee) {
			give(k, k.grantee, l)
		}
		if !isManaged(k.grantee) {
			continue
		}
		for member, in := range rows {
			if member.record == k.grantee && in != (levels{}) {
				give(k, member.grantee, l)
			}
		}
	}
	return reach
}

// bounds gives a check that nobody has more than they had before or are due after,
// and that nobody has less than both.
func (e expectation) bounds(req reconcile.Request) func() {
	w := e.w
	if e.late {
		return nil
	}
	least, most := map[key]levels{}, map[key]levels{}
	for _, k := range keysOf(e.before.rows, e.wanted.rows) {
		allowed := e.allowed(k)
		least[k], most[k] = allowed[0], e.wanted.rows[k]
		for _, l := range allowed {
			least[k], most[k] = least[k].min(l), most[k].max(l)
		}
	}
	before := w.reach(e.before.levels())
	kept := w.reach(least)
	ours := e.before.levels()
	// Syncd does not hand over what a person's row gives a managed group.
	maps.DeleteFunc(ours, func(k key, _ levels) bool {
		return isManaged(k.grantee) && !w.ownsAll(k) && slices.ContainsFunc(w.people.of(k).maybe, func(l levels) bool { return l != levels{} })
	})
	had := w.reach(ours)
	for at, l := range kept {
		kept[at] = l.min(had[at])
	}
	if e.mayBlock(req.NoRevoke) {
		// A managed group's revocation does not wait for a grant that is blocked.
		hadDirectly, gets := w.reach(direct(e.before.levels())), w.reach(direct(least))
		for k, l := range least {
			least[k] = l.min(e.before.rows[k].levels)
		}
		stays := w.reach(least)
		for at, l := range kept {
			kept[at] = l.min(hadDirectly[at].max(gets[at]).max(stays[at]))
		}
	}
	most = w.reach(most)
	return func() {
		if slices.Contains(w.faults, mocksf.FaultLateCommit) {
			return // Writes may land in any order.
		}
		// Where a grant is refused for good, too little access is the lesser wrong.
		keeps := !slices.Contains(w.faults, mocksf.FaultRowError)
		now := w.reach(w.state.levels())
		all := maps.Clone(before)
		maps.Copy(all, now)
		for k := range all {
			floor := w.model().floor(k)
			if !before[k].max(most[k]).max(floor).covers(now[k]) {
				w.failf("too much access: %v has %v, between %v and %v", k, now[k], before[k], most[k])
			}
			if keeps && !now[k].max(floor).covers(kept[k]) {
				w.failf("too little access: %v has %v, between %v and %v", k, now[k], before[k], kept[k])
			}
		}
	}
}
