package excerpt

import (
	"slices"

	"github.com/syncd-sharing/syncd/internal/paged"
	"github.com/syncd-sharing/syncd/mapping"
)

// input gives all the records.
func (w *Wanted) input() mapping.Input {
	in := w.empty()
	in.Users = w.people.users.Slice()
	for _, r := range w.rules {
		rule := mapping.Rule{Rule: r.Rule, Sources: r.sources.Slice(), Tree: r.tree.Slice(), Stops: r.stops.Slice()}
		all := func(_, _ int, s step) []mapping.Link { return s.links.Slice() }
		rule.TargetSteps, rule.GranteeSteps = eachStep(r.targetSteps, all), eachStep(r.granteeSteps, all)
		for _, t := range r.targets {
			rule.Targets = append(rule.Targets, t.records.Slice())
		}
		in.Rules = append(in.Rules, rule)
	}
	return in
}

// empty gives what every excerpt has.
func (w *Wanted) empty() mapping.Input {
	return mapping.Input{Now: w.now, Defaults: w.defaults, Groups: w.people.allGroups, Roles: w.people.allRoles}
}

// Redo derives everything anew, and gives the keys at which that differs from the updates.
func (w *Wanted) Redo() Keys {
	w.Index()
	result, differing := mapping.Desired(w.input()), keySets{}
	for table, shares := range result.Shares {
		for old := range w.Shares(table) {
			for ; len(shares) > 0 && shares[0].Compare(old.Key) < 0; shares = shares[1:] {
				differing.add(table, shares[0].Key)
			}
			if len(shares) == 0 || shares[0] != old {
				differing.add(table, old.Key)
			}
			if len(shares) > 0 && shares[0].Key == old.Key {
				shares = shares[1:]
			}
		}
		for _, share := range shares {
			differing.add(table, share.Key)
		}
	}
	w.take(result)
	return differing.sorted()
}

// Verifier gives a function that reports whether a Redo would now find no difference. Another
// goroutine may call it while updates go on.
func (w *Wanted) Verifier() func() bool {
	w.Index()
	frozen := &Wanted{
		now: w.now, defaults: w.defaults, shares: map[mapping.Table]*paged.List[mapping.Share]{},
		people: &people{users: w.people.users.Clone(), allGroups: w.people.allGroups, allRoles: w.people.allRoles},
	}
	for table, shares := range w.shares {
		frozen.shares[table] = shares.Clone()
	}
	clone := func(all []steps) (clones []steps) {
		for _, through := range all {
			through = slices.Clone(through)
			for i := range through {
				through[i] = step{links: through[i].links.Clone()}
			}
			clones = append(clones, through)
		}
		return clones
	}
	for _, r := range w.rules {
		c := &rule{
			Rule: r.Rule, sources: r.sources.Clone(), tree: r.tree.Clone(), stops: r.stops.Clone(),
			targetSteps: clone(r.targetSteps), granteeSteps: clone(r.granteeSteps),
		}
		for _, t := range r.targets {
			c.targets = append(c.targets, target{records: t.records.Clone()})
		}
		frozen.rules = append(frozen.rules, c)
	}
	return func() bool { return len(frozen.Redo()) == 0 }
}

// Missing gives the records that an input of all records no longer has.
func (w *Wanted) Missing(in mapping.Input) mapping.Input {
	w.Index()
	out := mapping.Input{
		Users: missing(w.people.users, in.Users, userID), Groups: missing(w.people.groups, in.Groups, groupID), Roles: missing(w.people.roles, in.Roles, roleID),
	}
	for i, r := range w.rules {
		now := in.Rules[i]
		rule := mapping.Rule{Sources: missing(r.sources, now.Sources, sourceID), Tree: missing(r.tree, now.Tree, nodeID), Stops: missing(r.stops, now.Stops, itself)}
		gone := func(present []mapping.Steps) func(int, int, step) []mapping.Link {
			return func(i, j int, s step) []mapping.Link { return missing(s.links, linksAt(present, i, j), linkID) }
		}
		rule.TargetSteps, rule.GranteeSteps = eachStep(r.targetSteps, gone(now.TargetSteps)), eachStep(r.granteeSteps, gone(now.GranteeSteps))
		for j, t := range r.targets {
			rule.Targets = append(rule.Targets, missing(t.records, now.Targets[j], recordID))
		}
		out.Rules = append(out.Rules, rule)
	}
	return out
}

func missing[T any](list *paged.List[T], present []T, id func(T) mapping.ID) (gone []T) {
	has := make(ids, len(present))
	for _, item := range present {
		has[id(item)] = true
	}
	for item := range list.All() {
		if !has[id(item)] {
			gone = append(gone, item)
		}
	}
	return gone
}
