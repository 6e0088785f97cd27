// Package excerpt keeps the wanted rows up to date as records change, at a cost that follows
// the change. It is pure, and derives nothing itself: it picks the records that
// mapping.Desired has to see, and runs that on them.
//
// An update takes two steps.
//
//	step       runs Desired on                          and so learns
//	reach      the changed sources alone, as they were  the keys that they can affect
//	           and as they are
//	recompute  those keys' records, with every source   what is now wanted there
//	           that can reach them
//
// A changed user or group counts as a change to the sources that name it. A changed target, or
// one that a move in the hierarchy can affect, is recomputed for all grantees.
package excerpt

import (
	"iter"
	"maps"
	"slices"
	"time"

	"github.com/syncd-sharing/syncd/internal/paged"
	"github.com/syncd-sharing/syncd/mapping"
)

// Wanted is the rules' records, and the rows that follow from them.
type Wanted struct {
	now      time.Time
	defaults map[string]mapping.Defaults
	rules    []*rule
	people   *people

	shares map[mapping.Table]*paged.List[mapping.Share]
	// Groups and Skipped are as in a mapping.Result, and are replaced, never changed. Where several
	// sources give the same skip, Skipped may name more or fewer of them until the next Redo.
	Groups  []mapping.ManagedGroup
	Skipped []mapping.Skip
}

// Keys is sorted keys, by table.
type Keys map[mapping.Table][]mapping.Key

// New indexes an input. It takes over result, which is what mapping.Desired gave for it.
func New(in mapping.Input, result *mapping.Result) *Wanted {
	w := &Wanted{now: in.Now, defaults: in.Defaults, people: newPeople(in)}
	for _, r := range in.Rules {
		w.rules = append(w.rules, newRule(r))
	}
	w.take(result)
	return w
}

func compareShares(a, b mapping.Share) int { return a.Compare(b.Key) }

func (w *Wanted) take(result *mapping.Result) {
	w.shares, w.Groups, w.Skipped = map[mapping.Table]*paged.List[mapping.Share]{}, result.Groups, result.Skipped
	for table, shares := range result.Shares {
		w.shares[table] = paged.New(compareShares, shares)
	}
}

// Len counts a table's wanted rows, and reports whether a rule names the table.
func (w *Wanted) Len(table mapping.Table) (rows int, named bool) {
	if shares := w.shares[table]; shares != nil {
		return shares.Len(), true
	}
	return 0, false
}

// Shares yields a table's wanted rows in order.
func (w *Wanted) Shares(table mapping.Table) iter.Seq[mapping.Share] {
	if shares := w.shares[table]; shares != nil {
		return shares.All()
	}
	return slices.Values([]mapping.Share(nil))
}

// Pick gives the wanted rows of some keys.
func (w *Wanted) Pick(table mapping.Table, keys []mapping.Key) (picked []mapping.Share) {
	for i := 0; i < len(keys) && w.shares[table] != nil; i++ {
		if share, ok := w.shares[table].Get(mapping.Share{Key: keys[i]}); ok {
			picked = append(picked, share)
		}
	}
	return picked
}

// User gives a user, or the zero User.
func (w *Wanted) User(id mapping.ID) mapping.User {
	user, _ := w.people.users.Get(mapping.User{ID: id})
	return user
}

// OrgGroups gives the org's groups. The caller must not change them.
func (w *Wanted) OrgGroups() []mapping.Group { return w.people.allGroups }

// Shared reports whether a rule has read a record as one to share.
func (w *Wanted) Shared(object string, record mapping.ID) bool {
	return slices.ContainsFunc(w.rules, func(r *rule) bool {
		for i, t := range r.targets {
			if _, ok := t.records.Get(mapping.Record{ID: record}); ok && r.Share[i].Object == object {
				return true
			}
		}
		return false
	})
}

// input gives all the records.
func (w *Wanted) input() mapping.Input {
	in := w.empty()
	in.Users = w.people.users.Slice()
	for _, r := range w.rules {
		rule := mapping.Rule{Rule: r.Rule, Sources: r.sources.Slice(), Tree: r.tree.Slice(), Stops: r.stops.Slice()}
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

// Missing gives the records that an input of all records no longer has.
func (w *Wanted) Missing(in mapping.Input) mapping.Input {
	out := mapping.Input{
		Users: missing(w.people.users, in.Users, userID), Groups: missing(w.people.groups, in.Groups, groupID), Roles: missing(w.people.roles, in.Roles, roleID),
	}
	for i, r := range w.rules {
		now := in.Rules[i]
		rule := mapping.Rule{Sources: missing(r.sources, now.Sources, sourceID), Tree: missing(r.tree, now.Tree, nodeID), Stops: missing(r.stops, now.Stops, itself)}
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

// keySets is keys by table, in no order and perhaps more than once.
type keySets map[mapping.Table][]mapping.Key

func (s keySets) add(table mapping.Table, key mapping.Key) { s[table] = append(s[table], key) }

func (s keySets) sorted() Keys {
	for table, keys := range s {
		slices.SortFunc(keys, mapping.Key.Compare)
		s[table] = slices.Compact(keys)
	}
	return Keys(s)
}

// ids is a set.
type ids map[mapping.ID]bool

func (s ids) sorted() []mapping.ID { return slices.SortedFunc(maps.Keys(s), mapping.ID.Compare) }
