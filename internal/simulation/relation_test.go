package simulation

import (
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/syncd-sharing/syncd/config"
)

const (
	territory       = "Territory2"
	team            = "AccountTeamMember"
	relation        = "AccountContactRelation"
	contactRole     = "OpportunityContactRole"
	assignment      = "PermissionSetAssignment"
	userTerritory   = "UserTerritory2Association"
	recordTerritory = "ObjectTerritory2Association"
)

var (
	junctions = []string{team, relation, contactRole, assignment, userTerritory, recordTerritory}

	// valueFields are on every shareable object of a related world.
	valueFields = map[string]string{"Unit__c": "string", "AccountText__c": "string", "TerritoryText__c": "string"}

	// relatedFields is what the model reads in a related world.
	relatedFields = func() map[string][]string {
		all := map[string][]string{
			team: {"AccountId", "UserId", "TeamMemberRole"}, relation: {"AccountId", "ContactId", "Roles", "IsActive"},
			contactRole: {"OpportunityId", "ContactId"}, assignment: {"AssigneeId", "PermissionSetId", "ExpirationDate"}, "PermissionSet": {"Name"},
			territory: {"DeveloperName"}, userTerritory: {"UserId", "Territory2Id"}, recordTerritory: {"ObjectId", "Territory2Id"},
		}
		maps.Copy(all, fieldsByObject)
		for _, object := range shareable {
			all[object] = slices.Concat(all[object], slices.Sorted(maps.Keys(valueFields)))
		}
		return all
	}()

	// relationQuirks bear only on a related world.
	relationQuirks = []string{
		"account-team-lacks-modstamp", "transfer-drops-team", "relation-deletes-show", "move-drops-relation", "organization-holds-all",
		"territory-shares-roll-up",
	}
)

func (s setup) fields() map[string][]string {
	if s.related {
		return relatedFields
	}
	return fieldsByObject
}

// targets gives the objects that rules may share.
func (s setup) targets() []string {
	if s.related {
		return append(slices.Clip(shareable), "User")
	}
	return shareable
}

// relate draws what a related world needs before its org is made.
func (s *setup) relate(d dice, defaults map[string]orgDefault) {
	defaults["User"] = pick(d, orgDefault{"Private", "Private"}, orgDefault{"Read", "Private"}, orgDefault{"Read", "Private"}, orgDefault{"Read", "Read"})
	if d.oneIn(3) {
		s.quirks = append(s.quirks, pick(d, relationQuirks...))
	}
	if s.passedOn = pick(d, "", "", "", "Account", "Lead", "Lead"); s.passedOn != "" {
		defaults[s.passedOn] = orgDefault{"Private", "Private"}
	}
	if s.passesOnPeoplesRows() {
		s.exclusive = false
		s.quirks = slices.DeleteFunc(s.quirks, func(quirk string) bool { return slices.Contains(recycleQuirks, quirk) })
	}
}

// declareRelations adds to the objects of an org file.
func declareRelations(objects object) {
	fields := maps.Clone(customFields)
	maps.Copy(fields, valueFields)
	for _, name := range shareable {
		objects[name].(object)["fields"] = fields
	}
	objects["User"], objects[relation] = object{"sharing": objects["User"].(object)["sharing"]}, object{}
}

func (w *world) populateSetup() {
	w.insertTerritory("North")
	w.insertTerritory("South")
	for _, name := range []string{"Admin", "Member"} {
		w.insert("PermissionSet", object{"Name": name, "Label": name})
	}
}

func (w *world) insertTerritory(name string) {
	w.insert(territory, object{"Name": name + " territory", "DeveloperName": name, "ParentTerritory2Id": w.someOrNone(territory)})
}

func (w *world) populateJunctions() {
	for _, object := range junctions {
		w.repeat(2, 4, func() { w.insertRecord(object) })
	}
	w.insertRecord("Lead")
}

// relatedValue draws the values that only a related world has.
func (w *world) relatedValue(field string) (value string, ok bool) {
	d := w.dice
	switch {
	case !w.related:
		return "", false
	case field == "Unit__c":
		return pick(d, "Admin", "Member", " ADMIN ", "member", "Admin;Member", "Nord, Süd", ""), true
	case field == "TeamMemberRole":
		return pick(d, "Admin", "Member", ""), true
	case field == "AccountAccessLevel":
		return pick(d, "Edit", "Read"), true
	case field == "DeveloperName":
		return pick(d, "North", "South", "West"), true
	case field == "ExpirationDate" && d.oneIn(3) && !w.has("expired-assignments-stay") && !w.breaksAssumption():
		return w.now().Add(time.Duration(1+d(72))*time.Hour + time.Second).UTC().Format(dateTimeLayout), true
	case field == "ExpirationDate":
		return "", true
	case field == "Roles":
		return w.randomValue("", "Roles__c"), true
	case field == "AccountText__c":
		id := w.some("Account")
		return pick(d, id, id[:min(len(id), 15)], id[:min(len(id), 15)], " "+id+" ", "Unknown", ""), true
	case field == "TerritoryText__c":
		return w.several(func() string { return w.spell(w.some(territory), "DeveloperName") }), true
	case field == "UserText__c":
		return w.several(func() string { return w.spell(w.some("User"), "Username") }), true
	case field == "GroupText__c" && d.oneIn(2):
		return w.several(func() string {
			return pick(d, "Legal", "AllInternalUsers", "allpartnerusers", "AllCustomerPortalUsers", "Unknown")
		}), true
	}
	return "", false
}

// several sometimes gives a list of names in place of one.
func (w *world) several(name func() string) string {
	list := name()
	for range pick(w.dice, 0, 0, 1, 2) {
		list += pick(w.dice, ";", ",", " ; ", ", ") + name()
	}
	return list
}

func stepObjects(rule config.Rule) (objects []string) {
	var steps []config.Step
	for _, g := range rule.Grantees {
		steps = append(steps, g.Through.All()...)
	}
	for _, t := range rule.Share {
		steps = append(steps, t.Through.All()...)
	}
	for _, step := range steps {
		objects = append(objects, step.Object)
	}
	return objects
}

// someRelated most often gives an object that a rule goes through, or one of the others that only a related world reads.
func (w *world) someRelated() string {
	var read []string
	for _, rule := range w.rules {
		read = append(read, stepObjects(rule)...)
		if !slices.Contains(shareable, rule.From) {
			read = append(read, rule.From, rule.From)
		}
		if strings.Contains(ruleText(rule), "territory") {
			read = append(read, territory)
		}
	}
	if len(read) == 0 || w.dice.oneIn(8) {
		read = junctions
	}
	return pick(w.dice, read...)
}

// changeRelation makes a change that a poll is meant to see.
func (w *world) changeRelation() { w.changeRelated(w.someRelated()) }

func (w *world) changeRelated(name string) {
	d, id := w.dice, w.some(name)
	switch n := d(3); {
	case name == "LeadShare":
		w.changeSourceRow()
	case name == "AccountShare" && n == 0:
		w.edit(func() { w.setField(w.some(team), "AccountAccessLevel") })
	case name == "AccountShare":
		w.changeRelated(pick(d, team, recordTerritory))
	case name == "User":
		w.edit(func() { w.setField(id, pick(d, "IsActive", "ManagerId")) })
	case n == 0:
		w.removeJunction(name)
	case name == territory && n == 1:
		w.edit(func() { w.insertTerritory(pick(d, "North", "South")) })
	case n == 1 && (slices.Contains(shareable, name) || name == team || name == relation || name == contactRole), name == territory:
		w.edit(func() { w.setField(id, w.editableField(name)) })
	default:
		w.edit(func() { w.insertRecord(name) })
	}
}

func (w *world) editableField(name string) string {
	switch name {
	case team:
		return "TeamMemberRole"
	case relation:
		return pick(w.dice, "Roles", "IsActive")
	case contactRole:
		return "ContactId"
	case territory:
		return "DeveloperName"
	}
	return w.fieldOf(name, pick(w.dice, w.rules...))
}

// removeJunction deletes a record, and sometimes makes another, so that the count stays the same.
func (w *world) removeJunction(name string) {
	switch id := w.some(name); {
	case name == "LeadShare", name == "AccountShare", name == "User":
		w.changeRelated(name)
	case id == "":
	case slices.Contains(shareable, name):
		w.deleteRecord(id)
	default:
		w.edit(func() { w.notef("delete %s %s: %v", name, id, w.org.Delete(admin, id)) })
		if name != territory && w.dice.oneIn(3) {
			w.edit(func() { w.insertRecord(name) })
		}
	}
}
