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
// A changed user or group, or a changed record of a grantee's through, counts as a change to the
// sources that lead to it. A changed target, or one that a move in the hierarchy or a record of
// its through can affect, is recomputed for all grantees.
package excerpt

import (
	"iter"
	"maps"
	"slices"
	"strings"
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
	// unindexed takes the place of rules until Index, and shared lists its targets by object.
	unindexed []mapping.Rule
	shared    map[string][]mapping.ID

	// whole is the rows of shares as slices, until an update changes them.
	whole  map[mapping.Table][]mapping.Share
	shares map[mapping.Table]*paged.List[mapping.Share]
	// byRules counts the rows of shares, once RuleRows has asked.
	byRules map[mapping.RuleSet]int
	// Groups and Skipped are as in a mapping.Result, and are replaced, never changed. Where several
	// sources give the same skip, Skipped may name more or fewer of them until the next Redo.
	Groups  []mapping.ManagedGroup
	Skipped []mapping.Skip
}

// Keys is sorted keys, by table.
type Keys map[mapping.Table][]mapping.Key

// New takes over an input, and what mapping.Desired gave for it. It indexes the rules' records
// only when they are first needed, or on a call of Index.
func New(in mapping.Input, result *mapping.Result) *Wanted {
	w := &Wanted{now: in.Now, defaults: in.Defaults, people: newPeople(in), unindexed: in.Rules}
	w.take(result)
	return w
}

// Index indexes the rules' records. They must not have changed since New.
func (w *Wanted) Index() {
	for _, r := range w.unindexed {
		w.rules = append(w.rules, newRule(r))
	}
	w.unindexed, w.shared = nil, nil
}

func compareShares(a, b mapping.Share) int { return a.Compare(b.Key) }

func (w *Wanted) take(result *mapping.Result) {
	w.shares, w.Groups, w.Skipped = map[mapping.Table]*paged.List[mapping.Share]{}, result.Groups, result.Skipped
	w.whole, w.byRules = result.Shares, nil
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

// RuleRows counts the wanted rows of each rule that has any.
func (w *Wanted) RuleRows() map[string]int {
	if w.byRules == nil {
		w.byRules = map[mapping.RuleSet]int{}
		for table := range w.shares {
			// Neighbouring rows mostly have the same rules.
			var run mapping.RuleSet
			n := 0
			for share := range w.Shares(table) {
				if share.Rules != run {
					w.byRules[run] += n
					run, n = share.Rules, 0
				}
				n++
			}
			w.byRules[run] += n
		}
	}
	rows := map[string]int{}
	for set, n := range w.byRules {
		for name := range strings.SplitSeq(set.String(), ",") {
			if n > 0 {
				rows[name] += n
			}
		}
	}
	return rows
}

func (w *Wanted) count(share mapping.Share, n int) {
	if w.byRules != nil {
		w.byRules[share.Rules] += n
	}
}

// Shares yields a table's wanted rows in order.
func (w *Wanted) Shares(table mapping.Table) iter.Seq[mapping.Share] {
	if shares := w.shares[table]; shares != nil {
		return shares.All()
	}
	return slices.Values([]mapping.Share(nil))
}

// Tables gives the tables that the rules name.
func (w *Wanted) Tables() []mapping.Table { return slices.Collect(maps.Keys(w.shares)) }

// ReleaseRecords frees the rules' records. No Update may follow.
func (w *Wanted) ReleaseRecords() {
	w.listShared()
	w.unindexed = nil
}

// ReleaseRows frees the wanted rows, group members apart. No Update may follow.
func (w *Wanted) ReleaseRows() {
	for table := range w.shares {
		if table != mapping.Members() {
			w.shares[table] = paged.New(compareShares, nil)
		}
	}
	w.whole = nil
}

// DefaultFor gives the org default that applies to a grantee, as mapping.Result does.
func (w *Wanted) DefaultFor(object string, grantee mapping.ID) mapping.Default {
	d := w.defaults[object]
	if d.Internal == d.External {
		return d.External
	}
	return d.For(object, w.User(grantee))
}

// Pick gives the wanted rows of some keys, or all for nil. The caller must not change them.
func (w *Wanted) Pick(table mapping.Table, keys []mapping.Key) (picked []mapping.Share) {
	if shares, ok := w.whole[table]; keys == nil && ok {
		return shares
	} else if keys == nil {
		return slices.Collect(w.Shares(table))
	}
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
	if w.unindexed != nil || w.shared != nil {
		w.listShared()
		_, found := slices.BinarySearchFunc(w.shared[object], record, mapping.ID.Compare)
		return found
	}
	return slices.ContainsFunc(w.rules, func(r *rule) bool {
		for i, t := range r.targets {
			if _, ok := t.records.Get(mapping.Record{ID: record}); ok && r.Share[i].Object == object {
				return true
			}
		}
		return false
	})
}

// listShared does for Shared what Index would, at less cost.
func (w *Wanted) listShared() {
	if w.shared != nil {
		return
	}
	w.shared = map[string][]mapping.ID{}
	for _, r := range w.unindexed {
		for i, records := range r.Targets {
			for _, record := range records {
				w.shared[r.Share[i].Object] = append(w.shared[r.Share[i].Object], record.ID)
			}
		}
	}
	for _, ids := range w.shared {
		slices.SortFunc(ids, mapping.ID.Compare)
	}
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
