package mapping

import (
	"slices"

	"github.com/syncd-sharing/syncd/config"
)

// appendSetGrants gives each user of a set those of its grants that can make a
// row. A user who takes no rows gets one skip, under the set's lowest source.
func (r *ruleRun) appendSetGrants(grants []grant, sets *userSets) []grant {
	for _, set := range slices.Backward(sets.all) {
		if len(set.grants) == 0 {
			continue
		}
		byInternal := map[bool][]grant{}
		for _, user := range set.users {
			if cause := user.bar(); cause != "" {
				r.skip(Skip{Cause: cause, Source: set.source, Grantee: user.ID})
				continue
			}
			internal := user.isInternal()
			if byInternal[internal] == nil {
				set.grants = r.needed(set.grants, true, false)
				byInternal[internal] = r.needed(set.grants, internal)
			}
			for _, g := range byInternal[internal] {
				g.grantee = user.ID
				grants = append(grants, g)
			}
		}
		if set.above != nil {
			set.above.add(set.source, set.grants...)
		}
		set.grants = nil
	}
	return grants
}

// needed gives those of a set's grants that a row or a loop traces to, for users
// who are internal or not as listed. It adds the first of each level, for the
// skip of a user whom the org default covers. It sorts grants.
func (r *ruleRun) needed(grants []grant, internal ...bool) (kept []grant) {
	slices.SortFunc(grants, grant.compare)
	for same := range runs(grants) {
		if r.ViaGroup {
			// Each anchor has a group, whether or not that gets a row.
			for _, s := range r.tree.walk(same, config.Anchor{Expand: config.ExpandNone}) {
				kept = append(kept, *s.grant)
			}
			continue
		}
		targets := slices.DeleteFunc(slices.Clone(r.targets), func(t *targetRun) bool {
			return !slices.ContainsFunc(internal, func(is bool) bool { return !t.levels(same[0].level, is).IsZero() })
		})
		steps := r.tree.walk(same, r.Anchor)
		taken, firstLoop := map[*grant]bool{}, r.firstLoop(steps)
		for i, s := range steps {
			matches := func(t *targetRun) bool { return len(t.matches.at(s.node)) > 0 }
			if (i == 0 || i == firstLoop || slices.ContainsFunc(targets, matches)) && !taken[s.grant] {
				taken[s.grant], kept = true, append(kept, *s.grant)
			}
		}
	}
	return kept
}
