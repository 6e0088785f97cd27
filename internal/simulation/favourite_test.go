package simulation

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/syncd-sharing/syncd/config"
)

// favouriteChanges picks a few kinds of change that bear on each other, for a story to
// make often. It may change the rules to suit them.
func (w *world) favouriteChanges() []func() {
	d := w.dice
	if w.has("child-owner-blocks-delete") && !d.oneIn(4) {
		// Only a user's Manual row on an account can be refused so.
		w.rulesMade++
		rule := plainRule()
		rule.Name = fmt.Sprint("r", w.rulesMade)
		w.rules = append(w.rules, rule)
		return []func(){func() {
			w.giveChild()
			w.endGrant()
		}}
	}
	switch d(5) {
	case 0:
		w.groupRules()
		return []func(){w.changeGroupName, w.flipLevel, w.flipLevel, w.changeRules}
	case 1:
		w.groupRules()
		return []func(){w.addMember, w.addMember, w.pauseOrResume, w.pauseOrResume, w.changeMember}
	case 2:
		return []func(){w.changeRules, w.pauseOrResume, w.changeMode, w.changeLimits, w.changeShare}
	case 3:
		if d.oneIn(2) {
			w.limits = unlimited
		}
		return []func(){w.recycle, w.recycle, w.recycle, w.changeShare}
	}
	return []func(){w.endGrant, w.endGrant, w.flipLevel, w.passMinutes}
}

// groupRules makes sure of two rules with managed groups.
func (w *world) groupRules() {
	for len(w.rules) < 2 {
		w.addRule()
	}
	for i := range w.rules[:2] {
		rule := &w.rules[i]
		if rule.ViaGroup = true; slices.Contains(shareable, rule.From) {
			rule.Grantees = append(rule.Grantees, config.Grantee{Kind: config.User, Field: "User__c"})
		}
	}
}

// someSource gives a source record that gives a row, if there is one.
func (w *world) someSource() string {
	sources := w.model().wanted(w.rules).sources
	return pick(w.dice, sources[pick(w.dice, keysOf(sources, sources)...)]...)
}

// flipLevel makes an administrator a member, or the reverse.
func (w *world) flipLevel() {
	id, role := w.someSource(), "Admin"
	if w.records.get(id, "Role__c") == role {
		role = "Member"
	}
	w.edit(func() {
		w.notef("%s becomes %s: %v", id, role, w.org.Update(admin, id, object{"Role__c": role, "Roles__c": role}))
	})
}

// giveChild makes users who have a row on an account the owners of cases there. Salesforce may
// then hide those rows, or refuse to delete them.
func (w *world) giveChild() {
	for _, k := range keysOf(w.state.rows, w.state.rows) {
		if k.object == "Account" && isUser(k.grantee) && w.dice.oneIn(2) {
			w.edit(func() { w.insert("Case", object{"AccountId": k.record, "OwnerId": k.grantee}) })
		}
	}
}

// addMember has a person add a user to a managed group.
func (w *world) addMember() {
	group, user := pick(w.dice, slices.Sorted(maps.Keys(w.state.groups))...), w.some("User")
	w.unseen = true
	w.editRows(func() {
		_, err := w.org.Insert(admin, members, object{"GroupId": w.state.groups[group], "UserOrGroupId": user})
		w.notef("a person adds %s to %s: %v", user, group, err)
	})
}

func (w *world) pauseOrResume() {
	if w.stop(); len(w.rules) > 0 {
		rule := &w.rules[w.dice(len(w.rules))]
		rule.Paused = !rule.Paused && w.settled
	}
}

// endGrant ends or lowers what one source record gives.
func (w *world) endGrant() {
	id := w.someSource()
	if id == "" {
		return
	}
	if w.related && (w.dice.oneIn(3) || !slices.Contains(shareable, w.records[id][""])) {
		w.removeJunction(w.someRelated())
		return
	}
	role := pick(w.dice, "Former", "Member")
	fields := pick(w.dice, object{"Role__c": role, "Roles__c": role}, object{"User__c": "", "Contact__c": "", "UserText__c": ""})
	if w.records[id][""] == access && w.dice.oneIn(3) {
		w.deleteRecord(id)
		return
	}
	w.edit(func() { w.notef("set %s: %v: %v", id, fields, w.org.Update(admin, id, fields)) })
}

func (w *world) passMinutes() {
	w.wait(pick(w.dice, 30*time.Second, 5*time.Minute, 10*time.Minute, 15*time.Minute))
}

func (w *world) changeLimits() {
	w.stop()
	w.limits.rows = pick(w.dice, max(w.limits.rows, 0)+1, w.limits.rows*2+2, 1, 1000, -1)
}

func (w *world) changeMode() {
	w.stop()
	w.exclusive = !w.exclusive && !w.passesOnPeoplesRows()
}

// remakeGroup has a person delete a group that rules name, and make it again.
func (w *world) remakeGroup() {
	for _, id := range w.records.where("Group", "DeveloperName", "Legal") {
		w.edit(func() { w.notef("delete %s: %v", id, w.org.Delete(admin, id)) })
	}
	w.edit(func() { w.insert("Group", object{"Name": "Group", "DeveloperName": "Legal"}) })
}

// changeGroupName has a person take the name of a group that a rule wants or may
// come to want, or give it up.
func (w *world) changeGroupName() {
	names := map[string]bool{}
	for k := range w.model().wanted(w.rules).rows {
		if k.object == members {
			stem := k.record[:strings.LastIndex(k.record, "_")]
			names[stem+"_Read"], names[stem+"_Edit"] = true, true
		}
	}
	maps.DeleteFunc(names, func(name string, _ bool) bool { return w.state.groups[name] != "" })
	for _, name := range slices.Sorted(maps.Keys(names)) {
		switch id := w.taken(name); {
		case w.dice.oneIn(3):
		case id == "":
			w.edit(func() { w.insert("Group", object{"Name": "Theirs", "DeveloperName": name}) })
		default:
			w.edit(func() { w.notef("delete %s: %v", id, w.org.Delete(admin, id)) })
		}
	}
}
