package simulation

import (
	"slices"
	"strings"
	"testing"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/reconcile"
)

// These tests ask the org who can do what, so they also cover the access that comes
// through bosses, groups, an account's child levels and implicit rows.

type userRecord struct{ user, record string }

var accessLevels = []string{"None", "Read", "Edit", "Delete", "Transfer", "All"}

// access gives what UserRecordAccess says, as indexes of accessLevels.
func (w *world) access() map[userRecord]int {
	var ids []string
	for _, object := range shareable {
		ids = append(ids, w.records.of(object)...)
	}
	all := map[userRecord]int{}
	for _, user := range w.records.of("User") {
		if user == syncdUser || user == admin || !w.model().takesShares(user) {
			continue
		}
		found, err := w.org.Query("SELECT RecordId, MaxAccessLevel FROM UserRecordAccess WHERE UserId = '" + user + "' AND RecordId IN ('" + strings.Join(ids, "','") + "')")
		must(err)
		for _, r := range found {
			all[userRecord{user, r["RecordId"]}] = slices.Index(accessLevels, r["MaxAccessLevel"])
		}
	}
	return all
}

// switchTo changes the rules and checks that, between any two calls, everyone has
// at least the lesser and at most the greater of their access before and after.
func (w *world) switchTo(change func(*config.Rule)) (before, after map[userRecord]int) {
	w.stop()
	for i := range w.rules {
		change(&w.rules[i])
	}
	var during []map[userRecord]int
	before, w.watch = w.access(), func() { during = append(during, w.access()) }
	w.cleanPass(w.running(false), reconcile.Request{})
	after = w.access()
	for i, moment := range during {
		for at, level := range moment {
			// A grant that the org refuses cannot take over from the row that it replaces.
			if level < min(before[at], after[at]) && !w.refused || level > max(before[at], after[at]) {
				w.failf("after write %d, %v has %s, between %s and %s", i+1, at, accessLevels[level], accessLevels[before[at]], accessLevels[after[at]])
			}
		}
	}
	return before, after
}

func TestGroupsGiveTheSameAccessAsDirectRows(t *testing.T) { check(t, (*world).compareGroups) }

func (w *world) compareGroups() {
	w.switchTo(func(r *config.Rule) { r.ViaGroup = false })
	direct, grouped := w.switchTo(func(r *config.Rule) { r.ViaGroup = true })
	for at, level := range grouped {
		// The org may take a row for a group that it refuses for a user, or the reverse.
		if level != direct[at] && !w.refused && (level < direct[at] || !w.ownsAccountOf(at) && !w.readsImplicitly(at, level)) {
			w.failf("%v has %s through groups and %s directly", at, accessLevels[level], accessLevels[direct[at]])
		}
	}
	w.switchTo(func(r *config.Rule) { r.ViaGroup = false })
}

// ownsAccountOf reports whether the user, or someone below them, owns the record's
// account. An owner gets no direct row, but as a member gets its child levels.
func (w *world) ownsAccountOf(at userRecord) bool {
	owner := w.records.get(at.record, "Account.OwnerId")
	roles, _ := w.model().line(w.records.get(owner, "UserRole.ParentRoleId"), "ParentRoleId")
	return slices.Contains(childObjects[1:], w.records[at.record][""]) && (owner == at.user || slices.Contains(roles, w.records.get(at.user, "UserRoleId")))
}

// readsImplicitly reports whether an internal user may read an account through a
// child's row. Their own would add nothing to the default, but a group's does.
func (w *world) readsImplicitly(at userRecord, level int) bool {
	object := w.records[at.record][""]
	follows := object == "Account" || object == "Contact" && w.defaults[object].internal == controlledByParent
	return follows && accessLevels[level] == "Read" && w.records.get(at.user, "UserType") == "Standard" &&
		slices.ContainsFunc(childObjects[1:], func(child string) bool { return w.defaults[child].internal != w.defaults[child].external })
}

func TestSwitchingLeavesNobodyWithoutAccess(t *testing.T) { check(t, (*world).switchRules) }

func (w *world) switchRules() {
	d := w.dice
	// A pass hands access over between rows of one record, not from a case's row to its
	// account's. So that lowering a grant raises nothing, Edit gives all that Read does.
	for _, rule := range w.rules {
		for i := range rule.Share {
			c := &rule.Share[i].Children
			for _, child := range []*config.ByLevel[config.Level]{&c.Contact, &c.Case, &c.Opportunity} {
				child.Edit = max(child.Read, child.Edit)
			}
		}
	}
	w.repeat(0, 3, w.changeShare)
	w.cleanPass(w.running(false), reconcile.Request{})
	w.repeat(2, 3, func() {
		w.switchTo(pick(d,
			func(r *config.Rule) { r.ViaGroup = !r.ViaGroup },
			func(r *config.Rule) {
				if r.Level.Fixed = min(r.Level.Fixed, config.Read); r.Level.Map != nil {
					r.Level.Map["admin"] = config.Read
				}
			},
			func(r *config.Rule) {
				for i := range r.Share {
					setReason(&r.Share[i], config.ByLevel[string]{Read: pick(d, reasons[0], config.Manual), Edit: pick(d, reasons...)})
				}
			},
		))
	})
}
