package simulation

import (
	"maps"
	"slices"
	"strings"

	"github.com/syncd-sharing/syncd/config"
)

// word is the kind of value that picklists and plain text hold. The other kinds are objects.
const word = "word"

// paths gives each object's fields by the kind of value that they hold.
var paths = func() map[string]map[string][]string {
	all := map[string]map[string][]string{
		team:            {"Account": {"AccountId"}, "User": {"UserId"}, word: {"TeamMemberRole"}},
		relation:        {"Account": {"AccountId", "AccountId", "Account.ParentId"}, "Contact": {"ContactId"}, word: {"Roles"}},
		contactRole:     {"Account": {"Opportunity.AccountId"}, "Contact": {"ContactId"}},
		assignment:      {"User": {"AssigneeId"}, word: {"PermissionSet.Name"}},
		userTerritory:   {"User": {"UserId"}, territory: {"Territory2Id"}},
		recordTerritory: {"Account": {"ObjectId"}, territory: {"Territory2Id"}},
		"User":          {"User": {"Id", "Id", "ManagerId"}, "Account": {"Contact.AccountId"}, "Contact": {"ContactId"}},
		"AccountShare":  {"Account": {"AccountId"}, "User": {"UserOrGroupId"}},
		"LeadShare":     {"Lead": {"LeadId"}, "Account": {"Lead.Account__c"}, "User": {"UserOrGroupId"}, word: {"Lead.Roles__c"}},
	}
	for _, object := range shareable {
		all[object] = map[string][]string{
			"Account": {"Account__c", "AccountText__c", "Project__r.Account__c"}, "Contact": {"Contact__c"}, project: {"Project__c"},
			"User": {"User__c", "User__c", "OwnerId", "UserText__c"}, territory: {"TerritoryText__c"},
			word: {"Role__c", "Roles__c", "Unit__c", "Unit__c", "Project__r.Roles__c"},
		}
		all[object][object] = append(all[object][object], "Id", "Id")
	}
	return all
}()

var relationConditions = map[string]func(get func(string) string) bool{
	"IsActive = true":           func(get func(string) string) bool { return get("IsActive") == "true" },
	"Assignee.IsActive = true":  func(get func(string) string) bool { return get("Assignee.IsActive") == "true" },
	"TeamMemberRole != 'Admin'": func(get func(string) string) bool { return get("TeamMemberRole") != "Admin" },
	systemRows: func(get func(string) string) bool {
		return strings.Contains(systemRows, "'"+get("RowCause")+"'")
	},
}

func (w *world) relatedCondition(object string) string {
	switch {
	case slices.Contains(shareable, object):
		return w.randomCondition(object)
	case object == "AccountShare":
		return systemRows
	case w.dice.oneIn(2):
		return ""
	}
	return map[string]string{"User": "IsActive = true", relation: "IsActive = true", team: "TeamMemberRole != 'Admin'", assignment: "Assignee.IsActive = true"}[object]
}

// somePath gives a field of an object, and the kind of value that it holds.
func (w *world) somePath(object string) (path, kind string) {
	kind = pick(w.dice, slices.Sorted(maps.Keys(paths[object]))...)
	return pick(w.dice, paths[object][kind]...), kind
}

// holder picks one of some objects that has a field of a kind.
func (w *world) holder(kind string, objects ...string) string {
	return pick(w.dice, slices.DeleteFunc(slices.Clone(objects), func(object string) bool { return paths[object][kind] == nil })...)
}

// randomSteps gives up to three steps from a kind of value, and the kind that they lead to.
func (w *world) randomSteps(kind string) (*config.Through, string) {
	var steps []config.Step
	for range pick(w.dice, 0, 0, 0, 1, 1, 1, 2, 3) {
		object := w.holder(kind, slices.Concat(junctions, []string{team, relation, "User", access, project, "Lead"})...)
		if object == "" {
			break
		}
		step := config.Step{Object: object, Match: pick(w.dice, paths[object][kind]...), Where: w.relatedCondition(object)}
		if step.Field, kind = w.somePath(object); step.Field == step.Match {
			step.Field, kind = w.somePath(object)
		}
		steps = append(steps, step)
	}
	if steps == nil {
		return nil, kind
	}
	return &config.Through{Steps: steps}, kind
}

// ruleMaker picks a way to draw rules. A related world has some of the others too.
func (w *world) ruleMaker() func(name string) config.Rule {
	if !w.related || w.dice.oneIn(5) {
		return w.randomRule
	}
	from := pick(w.dice, access, access, access, project, "Account", pick(w.dice, junctions...))
	field, kind := w.somePath(from)
	if slices.Contains(shareable, from) && w.dice.oneIn(5) {
		field, kind = "AccountText__c", "Account"
	}
	return func(name string) config.Rule { return w.relatedRule(name, from, field, kind) }
}

// relatedRule gives a rule that may match by value, cross junctions, and read a share object.
// Unless it does the last, it has the given source, and an anchor field of the given kind.
func (w *world) relatedRule(name, from, field, kind string) config.Rule {
	d := w.dice
	rule := config.Rule{
		Name: name, From: from,
		Level: config.LevelSource{Fixed: pick(d, config.Read, config.Edit)}, ViaGroup: d.oneIn(pick(d, 2, 4)),
	}
	// Two rules that read a share object could form a loop, which is refused.
	source, _, levelFields := w.shareFields(w.passedOn)
	if w.passedOn != "" && !slices.ContainsFunc(w.rules, func(r config.Rule) bool { return r.From == source }) {
		field, kind = w.somePath(source)
		rule.From, rule.Grantees = source, []config.Grantee{{Kind: config.UserOrGroup, Field: "UserOrGroupId"}}
		rule.Level = config.LevelSource{Field: levelFields[0], Map: map[string]config.Level{"all": pick(d, config.Edit, config.Read), "edit": config.Edit, "read": config.Read}}
	} else if slices.Contains(shareable, rule.From) {
		rule.Level = w.randomLevel()
	}
	rule.Where = w.relatedCondition(rule.From)
	for n := pick(d, 1, 1, 2); len(rule.Grantees) < n; {
		if g := w.relatedGrantee(rule.From); g.Kind != "" {
			rule.Grantees = append(rule.Grantees, g)
		}
	}
	rule.Anchor = config.Anchor{Field: field, Expand: config.ExpandNone, Depth: -1}
	walks := (kind == "Account" || kind == project) && field != "ObjectId"
	for n := pick(d, 1, 1, 2); len(rule.Share) < n; {
		if t := w.relatedTarget(kind); t.Object != "" {
			rule.Share = append(rule.Share, t)
			// An Id in text can walk only if it is matched with lookups to one object.
			first := append(slices.Clone(t.Through.All()), config.Step{Match: t.Match})[0].Match
			walks = walks && (field != "AccountText__c" || first != field && first != "ObjectId")
		}
	}
	if walks && d.oneIn(2) {
		w.randomWalk(&rule.Anchor, kind)
	}
	return rule
}

// relatedGrantee gives one with no kind if its steps lead to nothing that can be shared with.
func (w *world) relatedGrantee(from string) (g config.Grantee) {
	d, kind := w.dice, ""
	switch n := d(8); {
	case n == 0 && slices.Contains(shareable, from):
		return w.randomGrantee()
	case n == 1 && slices.Contains(shareable, from):
		return config.Grantee{Kind: pick(d, config.Group, config.Group, config.UserOrGroup), Field: "GroupText__c"}
	case n == 2:
		name := pick(d, [2]string{"Admin", word}, [2]string{"member", word}, [2]string{"North", territory})
		g.Name, kind = name[0], name[1]
	default:
		g.Field, kind = w.somePath(from)
	}
	g.Through, kind = w.randomSteps(kind)
	g.Kind = pick(d, map[string][]config.GranteeKind{
		"User":    {config.User, config.User, config.UserOrGroup, pick(d, config.Manager, config.Managers)},
		"Contact": {config.Contact}, "Account": {config.PortalUsers}, territory: {config.Territory, config.TerritoryAndSubordinates},
	}[kind]...)
	return g
}

// relatedTarget gives one with no object if its steps lead to nothing that a target holds.
func (w *world) relatedTarget(kind string) config.Target {
	d := w.dice
	t := config.Target{MaxLevel: pick(d, config.Edit, config.Edit, config.Edit, config.Read), Reason: both(config.Manual)}
	t.Through, kind = w.randomSteps(kind)
	t.Object = w.holder(kind, append(w.targets(), "User", "Account", w.passedOn, w.passedOn)...)
	if t.Object == "" || w.defaults[t.Object].internal == controlledByParent {
		return config.Target{}
	}
	t.Match, t.Where = pick(d, paths[t.Object][kind]...), w.relatedCondition(t.Object)
	if setReason(&t, w.randomReason()); t.Object == "Account" && d.oneIn(3) {
		t.Children.Case = both(pick(d, config.Read, config.Edit))
	}
	return t
}
