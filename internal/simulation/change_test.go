package simulation

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/syncd-sharing/syncd/config"
)

// changeAnything makes one change of any kind.
func (w *world) changeAnything() {
	pick(w.dice, w.changeRecord, w.changeGrant, w.changeGrant, w.changeShare, w.changeShare, w.changeShare, w.changeShare,
		w.changeRules, w.changeRules, w.passTime, pick(w.dice, w.changeDefault, w.changeMember), pick(w.dice, w.recycle, w.recycle, w.changeGroupName))()
}

// edit runs a change that is not syncd's, and takes note of the rows that the
// platform dropped along with it.
func (w *world) edit(change func()) {
	rows, before := w.state, w.records
	w.records = maps.Clone(before) // An insert adds to it.
	w.editRows(change)
	w.records = w.readRecords()
	w.noteDrop(rows, before)
}

// editRows is edit for a change that leaves the records as they are.
func (w *world) editRows(change func()) {
	before := w.state
	change()
	w.state = w.readRows()
	for k, r := range before.rows {
		if w.state.rows[k].id != r.id {
			w.people.gone(k, r)
			w.lostMidPass[k] = w.current != nil && w.writes > 0
		}
	}
	w.rereadSourceRows()
	if a := w.current; a != nil {
		a.disturbed, a.stale = true, true
	}
}

// changeRecord makes a change of the kind that a poll is meant to see.
func (w *world) changeRecord() {
	if w.related && w.dice.oneIn(2) {
		w.changeRelation()
		return
	}
	d, rule := w.dice, pick(w.dice, w.rules...)
	object := pick(d, shareable...)
	if rule.From != "" && !d.oneIn(4) {
		object = pick(d, rule.From, rule.From, pick(d, rule.Share...).Object, pick(d, "Account", project))
	}
	if !slices.Contains(shareable, object) {
		w.changeRelated(object)
		return
	}
	id := w.some(object)
	n := d(16)
	if n >= 8 && n < 10 && id != "" {
		w.deleteRecord(id)
		return
	}
	w.edit(func() {
		switch {
		case n < 2 && object == "Opportunity" && id != "":
			w.setField(id, "IsPrivate")
		case n < 6 && id != "":
			w.setField(id, w.fieldOf(object, rule))
		case n < 8 && id != "":
			w.setField(id, "OwnerId")
		case n < 12:
			w.insertRecord(object)
		case n < 14:
			w.setField(w.some("User"), pick(d, "IsActive", "IsActive", "ManagerId"))
		case n < 15:
			w.insertUser("PowerPartner", w.some("Contact"))
		default:
			w.setField(w.some("Contact"), "AccountId")
		}
	})
}

// changeGrant changes source records until the rules give something else.
func (w *world) changeGrant() {
	before := w.model().wanted(w.rules).rows
	for tries := 0; tries < 5 && len(w.rules) > 0 && maps.Equal(before, w.model().wanted(w.rules).rows); tries++ {
		rule := pick(w.dice, w.rules...)
		if w.related && (w.dice.oneIn(2) || !slices.Contains(shareable, rule.From)) {
			w.changeRelation()
		} else if id := w.some(rule.From); id != "" {
			w.edit(func() { w.setField(id, pick(w.dice, "Role__c", w.fieldOf(rule.From, rule))) })
		}
	}
}

// fieldOf favours the fields that the rule reads.
func (w *world) fieldOf(object string, rule config.Rule) string {
	text := ruleText(rule)
	read := slices.DeleteFunc(slices.Clone(w.fields()[object]), func(field string) bool {
		return !strings.Contains(text, strings.TrimSuffix(field, "c"))
	})
	if len(read) == 0 || w.dice.oneIn(4) {
		read = w.fields()[object]
	}
	return pick(w.dice, read...)
}

// changeShare has a person make, raise, lower, save again or delete a share row,
// most often one that the rules have or want.
func (w *world) changeShare() {
	d := w.dice
	k := pick(d, slices.DeleteFunc(keysOf(w.state.rows, w.model().wanted(w.rules).rows), func(k key) bool {
		return k.object == members || isManaged(k.grantee)
	})...)
	if k == (key{}) || d.oneIn(5) {
		k.object, k.grantee = pick(d, "Account", pick(d, shareable...)), w.some(pick(d, "User", "User", "Group"))
		k.record, k.reason = w.some(k.object), pick(d, config.Manual, config.Manual, foreignReason)
	}
	old, exists := w.state.rows[k]
	// A reason is syncd's only from the first pass that has it in a rule.
	if (k.reason != foreignReason || w.named[k.table()]) && (!w.ownsAll(k) || w.origins[k].id == "" || !w.settled) || d.oneIn(8) {
		k.reason = config.Manual
		old, exists = w.state.rows[k]
	}
	if old.hidden {
		return // Nobody can see it to change it.
	}
	if w.unseen = true; exists && d.oneIn(3) {
		w.editRows(func() { w.notef("a person deletes %v: %v", k, w.org.Delete(admin, old.id)) })
		if d.oneIn(2) {
			return
		}
	}
	to := old.levels
	if !exists || !d.oneIn(5) {
		to = levels{pick(d, config.Read, config.Edit)}
		for i := 1; i < len(to) && k.object == "Account"; i++ {
			to[i] = pick(d, config.None, config.None, config.Read, config.Edit)
		}
	}
	w.share(k, to.max(w.orgFloor(k)))
}

// share has a person save a row, unless the org refuses it.
func (w *world) share(k key, to levels) {
	name, parent, levelFields := w.shareFields(k.object)
	fields := map[string]any{}
	for i, field := range levelFields {
		if field != "" {
			fields[field] = to[i].String()
		}
	}
	old, exists := w.state.rows[k]
	if w.blursSource(k) {
		return
	}
	var err error
	w.unseen = true
	w.editRows(func() {
		if exists {
			err = w.org.Update(admin, old.id, fields)
			return
		}
		fields[parent], fields["UserOrGroupId"], fields["RowCause"] = k.record, k.grantee, k.reason
		_, err = w.org.Insert(admin, name, fields)
	})
	w.notef("a person saves %v, from %v to %v: %v", k, old.levels, to, err)
	if err == nil {
		w.people.saved(k, old, w.state.rows[k], w.inFlight, w.has(hides) && k.table() == table{"Account", config.Manual} && to[0] == config.Read)
		w.remade(k)
		w.forfeit()
		w.rereadSourceRows()
	}
}

// changeMember has a person add a member to a managed group, or remove one from any.
func (w *world) changeMember() {
	if w.dice.oneIn(2) {
		w.addMember()
		return
	}
	k := pick(w.dice, slices.DeleteFunc(keysOf(w.state.rows, w.state.rows), func(k key) bool { return k.object != members })...)
	w.unseen = true
	w.editRows(func() { w.notef("a person deletes %v: %v", k, w.org.Delete(admin, w.state.rows[k].id)) })
}

func (w *world) changeDefault() {
	if object := pick(w.dice, shareable[:4]...); w.defaults[object].internal != controlledByParent && object != w.passedOn {
		w.setDefault(object, randomDefault(w.dice))
	}
}

func (w *world) setDefault(object string, to orgDefault) {
	before := w.state
	w.unseen, w.sight.blind = true, true
	w.notef("the default of %s becomes %v", object, to)
	w.editRows(func() {
		must(w.org.SetSharing(object, to.internal, to.external))
		w.defaults[object] = to
	})
	w.people.recalculate(w.state.rows, func(k key, l levels) levels {
		if l = l.max(w.orgFloor(k)); !w.accepts(k, l) {
			return levels{}
		}
		return l
	})
	for k, r := range w.state.rows {
		w.people.lifted(k, before.rows[k], r, w.model().floor(k))
	}
	if w.refused {
		// A row refused as trivial is not sent again for a day.
		w.wait(24 * time.Hour)
	}
}

func (w *world) passTime() {
	w.wait(pick(w.dice, 2*time.Second, time.Minute, 6*time.Minute, 20*time.Minute, 7*time.Hour, 17*time.Hour))
}

// changeRules edits the config, and so restarts syncd.
func (w *world) changeRules() {
	d := w.dice
	w.stop()
	if len(w.rules) == 0 || len(w.rules) < 3 && d.oneIn(5) {
		w.addRule()
		return
	}
	i := d(len(w.rules))
	rule := &w.rules[i]
	switch n := d(10); {
	case n == 0:
		w.rules = slices.Delete(w.rules, i, i+1)
	case rule.Paused:
		rule.Paused = false
	case n == 1:
		*rule = w.ruleMaker()(rule.Name)
	case n == 2 && slices.Contains(shareable, rule.From):
		rule.Level = w.randomLevel()
	case n == 3:
		setReason(&rule.Share[d(len(rule.Share))], w.randomReason())
	case n < 6:
		rule.ViaGroup = !rule.ViaGroup
	case n == 6:
		w.rulesMade++
		rule.Name = fmt.Sprint("r", w.rulesMade)
	default:
		// After a pass that was cut short, the model cannot tell which rows are the rule's.
		rule.Paused = w.settled
	}
}

// addRule tries a few rules for one that gives anything.
func (w *world) addRule() {
	w.rulesMade++
	var rule config.Rule
	draw := w.ruleMaker()
	for range 8 {
		if rule = draw(fmt.Sprint("r", w.rulesMade)); len(w.model().wanted([]config.Rule{rule}).rows) > 3 {
			break
		}
	}
	w.rules = append(w.rules, rule)
}
