package simulation

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/syncd-sharing/syncd/config"
)

// records holds every record's fields by Id, and its object under "".
type records map[string]map[string]string

func (r records) of(object string) []string { return r.where(object, "", object) }

func (r records) where(object, field, value string) (ids []string) {
	for id, fields := range r {
		if fields[""] == object && fields[field] == value {
			ids = append(ids, id)
		}
	}
	slices.Sort(ids)
	return ids
}

// get follows a field or a parent path.
func (r records) get(id, path string) string {
	parent, rest, dotted := strings.Cut(path, ".")
	switch {
	case path == "":
		return ""
	case !dotted:
		return r[id][path]
	case strings.HasSuffix(parent, "__r"):
		return r.get(r[id][strings.TrimSuffix(parent, "r")+"c"], rest)
	}
	return r.get(r[id][parent+"Id"], rest)
}

// readRecords reads whole tables, so that no condition is left to the mock.
func (w *world) readRecords() records {
	all := records{}
	for object, fields := range w.fields() {
		found, err := w.org.Query("SELECT Id, " + strings.Join(fields, ", ") + " FROM " + object)
		must(err)
		for _, record := range found {
			record[""], all[record["Id"]] = object, record
		}
	}
	w.addSourceRows(all)
	return all
}

type row struct {
	id, by string
	levels levels
	// hidden is set if queries show a system row in its place.
	hidden bool
}

// snapshot is the rows that syncd or a person can write, and syncd's groups.
type snapshot struct {
	rows map[key]row
	// groups gives the Ids of the managed groups, by developer name.
	groups map[string]string
	// implicit holds the keys of the Manual rows that an ImplicitParent row could hide.
	implicit map[key]bool
}

// shareFields gives an object's share object, its parent field and its levels.
func (w *world) shareFields(object string) (name, parent string, levelFields [4]string) {
	switch {
	case object == "Account" && w.defaults["Contact"].internal == controlledByParent:
		return "AccountShare", "AccountId", [4]string{"AccountAccessLevel", "", "CaseAccessLevel", "OpportunityAccessLevel"}
	case object == "Account":
		return "AccountShare", "AccountId", [4]string{"AccountAccessLevel", "ContactAccessLevel", "CaseAccessLevel", "OpportunityAccessLevel"}
	case object == "WorkOrder" || strings.HasSuffix(object, "__c"):
		return strings.TrimSuffix(object, "c") + "Share", "ParentId", [4]string{"AccessLevel"}
	}
	return object + "Share", object + "Id", [4]string{object + "AccessLevel"}
}

func (w *world) readRows() snapshot {
	s, names := snapshot{map[key]row{}, map[string]string{}, map[key]bool{}}, map[string]string{}
	groups, err := w.org.Query("SELECT Id, DeveloperName, CreatedById FROM Group")
	must(err)
	for _, g := range groups {
		if g["CreatedById"] == syncdUser && isManaged(g["DeveloperName"]) {
			s.groups[g["DeveloperName"]], names[g["Id"]] = g["Id"], g["DeveloperName"]
			w.groupNames[g["Id"]] = g["DeveloperName"]
		}
	}
	named := func(id string) string { return cmp.Or(names[id], id) }
	found, err := w.org.Query("SELECT Id, GroupId, UserOrGroupId FROM GroupMember")
	must(err)
	for _, m := range found {
		s.rows[key{members, named(m["GroupId"]), named(m["UserOrGroupId"]), ""}] = row{id: m["Id"], levels: levels{config.Read}}
	}
	for _, object := range w.targets() {
		name, parent, levelFields := w.shareFields(object)
		soql := "SELECT Id, UserOrGroupId, RowCause, LastModifiedById, " + parent + ", " +
			strings.Join(strings.Fields(strings.Join(levelFields[:], " ")), ", ") + " FROM " + name + " WHERE RowCause != 'Owner'"
		stored, err := w.org.QueryStored(soql)
		if err != nil && w.defaults[object].external == "ReadWrite" {
			continue // There is no share object while everyone can edit.
		}
		must(err)
		shown := stored
		if len(stored) > 0 && (object == "Account" || object == "Opportunity") {
			shown, err = w.org.Query(soql)
			must(err)
		}
		for _, fields := range stored {
			r := row{id: fields["Id"], by: fields["LastModifiedById"]}
			r.hidden = !slices.ContainsFunc(shown, func(other map[string]string) bool { return other["Id"] == r.id })
			for i, field := range levelFields {
				r.levels[i] = levelNamed[fields[field]]
			}
			if k := (key{object, fields[parent], named(fields["UserOrGroupId"]), fields["RowCause"]}); k.reason == "ImplicitParent" {
				s.implicit[key{k.object, k.record, k.grantee, config.Manual}] = true
			} else if k.reason == config.Manual || strings.HasSuffix(k.reason, "__c") {
				s.rows[k] = r
			}
		}
	}
	return s
}

var levelNamed = map[string]config.Level{"Read": config.Read, "Edit": config.Edit, "ReadWrite": config.Edit}

func (s snapshot) levels() map[key]levels {
	all := map[key]levels{}
	for k, r := range s.rows {
		all[k] = r.levels
	}
	return all
}

// keysOf gives the keys of two maps, sorted.
func keysOf[A, B any](a map[key]A, b map[key]B) []key {
	keys := slices.AppendSeq(slices.Collect(maps.Keys(a)), maps.Keys(b))
	slices.SortFunc(keys, func(a, b key) int {
		return cmp.Or(cmp.Compare(a.record, b.record), cmp.Compare(a.grantee, b.grantee), cmp.Compare(a.reason, b.reason))
	})
	return slices.Compact(keys)
}
