package config

import (
	"fmt"
	"slices"
	"strings"
)

func readRules(v value) []Rule {
	var rules []Rule
	lines := map[string]int{}
	for _, item := range v.items(`a list of rules, each starting with "- name:"; to revoke everything, write []`) {
		f := item.fields("name", "paused", "from", "where", "grantee", "level", "valid", "anchor", "via", "share")
		rule := readRule(f)
		if line, taken := lines[rule.Name]; taken && rule.Name != "" {
			f.get("name").failf("the rule on line %d has the same name", line)
		}
		lines[rule.Name] = rule.Line
		rules = append(rules, rule)
	}
	return rules
}

func readRule(f fields) Rule {
	f.r.keyLines = map[string]int{}
	defer func() { f.r.keyLines = nil }()
	rule := Rule{
		Name:     f.get("name").required().ruleName(),
		Line:     f.line,
		KeyLines: f.r.keyLines,
		Paused:   f.get("paused").boolean(),
		From:     f.get("from").required().objectName(),
		Where:    f.get("where").condition(),
		Grantees: readGrantees(f.get("grantee").required()),
		Level:    readLevelSource(f.get("level").required()),
		Valid:    readValidity(f.get("valid")),
		Anchor:   readAnchor(f.get("anchor")),
		ViaGroup: choice(f.get("via"), "direct", "direct", "group") == "group",
	}
	rule.Share = readTargets(f.get("share").required(), rule.Level)
	return rule
}

// noteLine keeps the line of a rule's key. The file's grantees are not numbered as
// the rule's are, so readGrantees notes those.
func (v value) noteLine() {
	if _, key, _ := strings.Cut(v.path, "."); v.r.keyLines != nil && !strings.HasPrefix(key, "grantee") {
		v.r.keyLines[key] = v.line
	}
}

var granteeKeys = []string{
	string(User), string(Contact), string(Group), string(Queue), string(Role),
	string(RoleAndInternalSubordinates), string(RoleAndSubordinates),
	string(PortalUsers), string(Manager), string(Managers),
	string(UserOrGroup), string(Territory), string(TerritoryAndSubordinates), "through",
}

func readGrantees(v value) []Grantee {
	const want = "a grantee such as {user: Manager__c}"
	maps := []value{v}
	if v.is(listKind) {
		if maps = v.items(want); len(maps) == 0 {
			v.failf("got an empty list, want %s", want)
		}
	}
	var grantees []Grantee
	for _, m := range maps {
		f := m.fields(granteeKeys...).notEmpty(want)
		first, keys := len(grantees), []string{}
		for _, key := range slices.DeleteFunc(f.order, func(key string) bool { return key == "through" }) {
			at := fmt.Sprintf("grantee[%d]", len(grantees))
			v.r.keyLines[at], keys = f.get(key).line, append(keys, at)
			grantees = append(grantees, readGrantee(GranteeKind(key), f.get(key)))
		}
		through := readThrough(f.get("through"), keys...)
		for i := first; i < len(grantees); i++ {
			grantees[i].Through = through
		}
		if through != nil && len(f.node.pairs) == 1 {
			f.get("through").failf("has no grantee beside it; put it in the same map as one, as in {user: Account__c, through: …}")
		}
	}
	return grantees
}

func readGrantee(kind GranteeKind, v value) Grantee {
	if v.is(mapKind) {
		name, _ := v.fields("name").get("name").required().text("a name or Id")
		return Grantee{Kind: kind, Name: composed(name)}
	}
	return Grantee{Kind: kind, Field: v.fieldPath("", wantPath+", or {name: …} for a fixed name or Id")}
}

func readValidity(v value) Validity {
	f := v.fields("from", "until").notEmpty("from, until or both")
	return Validity{From: f.get("from").fieldPath("", wantPath), Until: f.get("until").fieldPath("", wantPath)}
}

func readAnchor(v value) Anchor {
	f := v.fields("field", "expand", "parent", "depth", "climb")
	expand, parent, depth := f.get("expand"), f.get("parent"), f.get("depth")
	a := Anchor{
		Field:  f.get("field").fieldPath("Id", wantPath),
		Expand: ExpandNone,
		Parent: parent.apiName("ParentId", "the API name of a lookup to the same object, such as ParentId"),
		Depth:  depth.integer(-1, 0, noLimit),
	}
	a.Climb, a.ClimbUntil = readClimb(f.get("climb"))
	// An expand that is at fault stays "", which draws no second complaint below.
	if expand.present() || expand.orphan && f.is(mapKind) {
		a.Expand = choice(expand, "", ExpandNone, ExpandDescendants, ExpandAncestors)
	}
	if depth.present() && a.Expand == ExpandNone {
		depth.failf("has no effect without expand: descendants or ancestors")
	}
	if parent.present() && !a.Walks() {
		parent.failf("has no effect without expand or climb")
	}
	return a
}

func readClimb(v value) (climb bool, until string) {
	if v.is(mapKind) {
		return true, v.fields("until").get("until").required().condition()
	}
	const want = `root or {until: "a SOQL condition"}`
	if text, ok := v.text(want); ok && fold(text) != "root" {
		v.reject(want)
	}
	return v.present(), ""
}
