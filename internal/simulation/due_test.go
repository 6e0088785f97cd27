package simulation

import (
	"slices"

	"github.com/syncd-sharing/syncd/config"
)

// right gives the levels that a row should have, whether or not the org takes them.
func (e expectation) right(k key, kept levels) levels {
	right := kept.max(e.wanted.rows[k])
	if right == e.before.rows[k].levels || k.object == members {
		return right
	}
	floor := e.w.model().floor(k)
	if right = right.max(floor); right == floor {
		return levels{}
	}
	return right
}

// due gives all that may be right for a row. With resumed, no rule counts as paused.
func (e expectation) due(k key, resumed bool) (all []levels) {
	w, was := e.w, e.before.rows[k]
	if w.neverOurs(k) {
		return []levels{was.levels}
	}
	frozen := []bool{false}
	if !resumed {
		frozen = e.frozen(k)
	}
	if slices.Contains(frozen, true) {
		all = append(all, e.right(k, was.levels))
	}
	switch {
	case !slices.Contains(frozen, false):
	case w.ownsAll(k):
		all = append(all, e.right(k, levels{}))
	default:
		for _, theirs := range w.people.of(k).maybe {
			all = append(all, e.right(k, theirs))
		}
	}
	return all
}

// stillDue reports whether a row is surely due a revocation, and none that takes it below to.
func (e expectation) stillDue(k key, to levels, resumed bool) bool {
	was := e.before.rows[k]
	return was.id != "" && !was.hidden &&
		!slices.ContainsFunc(e.due(k, resumed), func(right levels) bool { return right.covers(was.levels) || !right.covers(to) })
}

func (e expectation) mayBeDue(k key) bool {
	return slices.ContainsFunc(e.due(k, true), func(right levels) bool { return !right.covers(e.before.rows[k].levels) })
}

// bounded gives the least and the most of some levels.
func bounded(all []levels) (least, most levels) {
	least = all[0]
	for _, l := range all {
		least, most = least.min(l), most.max(l)
	}
	return least, most
}

func isPaused(rule config.Rule) bool { return rule.Paused }
