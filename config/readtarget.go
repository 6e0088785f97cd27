package config

import "strings"

func readTargets(v value, source LevelSource) []Target {
	const want = `a list of what to share, each starting with "- object:"`
	items := v.items(want)
	if v.is(listKind) && len(items) == 0 {
		v.failf("got an empty list, want %s", want)
	}
	var targets []Target
	for _, item := range items {
		targets = append(targets, readTarget(item, source))
	}
	return targets
}

func readTarget(v value, source LevelSource) Target {
	v.noteLine()
	f := v.fields("object", "through", "match", "where", "max_level", "reason", "children")
	children := f.get("children")
	t := Target{
		Line:     v.line,
		Object:   f.get("object").required().objectName(),
		Through:  readThrough(f.get("through"), v.path[strings.Index(v.path, ".")+1:]),
		Match:    f.get("match").fieldPath("Id", wantPath),
		Where:    f.get("where").condition(),
		MaxLevel: f.get("max_level").grantLevel(Edit),
		Children: readChildren(children),
	}
	t.Reason = readReason(f.get("reason"), source, t.MaxLevel)
	if children.present() && t.Object != "" && !strings.EqualFold(t.Object, "Account") {
		children.failf("only a share of Account has children")
	}
	return t
}

func readReason(v value, source LevelSource, most Level) ByLevel[string] {
	if !v.is(mapKind) {
		name := v.reasonName()
		return ByLevel[string]{Read: name, Edit: name}
	}
	f := v.levelFields()
	for _, level := range []Level{Read, Edit} {
		if entry := f.get(level.String()); !entry.present() && !entry.orphan && source.gives(level, most) {
			entry.failf("missing; the rule can give %s, so that level needs a reason", level)
		}
	}
	reason := ByLevel[string]{Read: f.get("Read").reasonName(), Edit: f.get("Edit").reasonName()}
	// A level that is never given borrows the other's reason. Manual in its place
	// would make the object's Manual rows syncd's concern.
	if !f.get("Read").present() {
		reason.Read = reason.Edit
	}
	if !f.get("Edit").present() {
		reason.Edit = reason.Read
	}
	return reason
}

func readChildren(v value) Children {
	f := v.fields("contact", "case", "opportunity")
	return Children{
		Contact:     readChildLevel(f.get("contact")),
		Case:        readChildLevel(f.get("case")),
		Opportunity: readChildLevel(f.get("opportunity")),
	}
}

func readChildLevel(v value) ByLevel[Level] {
	if !v.is(mapKind) {
		level := v.anyLevel()
		return ByLevel[Level]{Read: level, Edit: level}
	}
	f := v.levelFields()
	return ByLevel[Level]{Read: f.get("Read").anyLevel(), Edit: f.get("Edit").anyLevel()}
}
