package fit

import (
	"slices"
	"strings"

	"github.com/syncd-sharing/syncd/mapping"
	"github.com/syncd-sharing/syncd/reconcile"
)

// Suspects gives the ways in which a value that its picklist lacks leaves a rule giving
// nothing. While records hold such a value it is a retired one, and no mistake.
func (m *Model) Suspects(all Rows) (suspects []reconcile.Suspect) {
	for _, r := range m.Rules {
		suspects = append(suspects, r.suspects(all)...)
	}
	return suspects
}

func (r *Rule) suspects(rows Rows) (all []reconcile.Suspect) {
	for _, u := range r.unknownValues {
		s := reconcile.Suspect{Rule: r.Name}
		var effect string
		switch {
		case r.Paused:
		case u.key == "level.map":
			if s.Sources = r.holdingInstead(u, rows); s.Sources != nil {
				effect = "source records have lost their level"
			}
		default:
			if _, n := rows(u.feed); n == 0 {
				s.Object, effect = u.object, u.text
			}
		}
		if effect != "" {
			s.Cause = effect + ", which looks like a mistake: " + u.message
			all = append(all, s)
		}
	}
	return all
}

// holdingInstead gives the source records with the value that a key of level.map was
// probably meant to be, unless some record has the key itself.
func (r *Rule) holdingInstead(u unknownValue, rows Rows) (ids map[mapping.ID]bool) {
	if u.suggestion == "" {
		return nil
	}
	for _, source := range decode(&decoder{rows: rows}, r.Sources) {
		holds := func(value string) bool {
			return slices.ContainsFunc(strings.Split(source.Level, ";"), func(v string) bool { return strings.EqualFold(strings.TrimSpace(v), value) })
		}
		if holds(u.value) {
			return nil
		}
		if holds(u.suggestion) {
			if ids == nil {
				ids = map[mapping.ID]bool{}
			}
			ids[source.ID] = true
		}
	}
	return ids
}
