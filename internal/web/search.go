package web

import (
	"net/http"
	"slices"
	"strings"

	"github.com/syncd-sharing/syncd/internal/org/view"
	"github.com/syncd-sharing/syncd/internal/review"
	"github.com/syncd-sharing/syncd/mapping"
	"github.com/syncd-sharing/syncd/reconcile"
)

// search is filter with the org's names. partial is set if it lacked some.
func (s *server) search(r *http.Request, changes review.Changes, text string) (found review.Changes, partial bool) {
	found = filter(changes, text, func() map[mapping.ID]string {
		names := s.names(r, longWait, idsToName(changes))
		// A source record may have been deleted, and a group may have no name.
		lacks := func(id mapping.ID) bool { return names[id] == "" && !id.IsGroup() && !id.IsPending() }
		for _, c := range changes.All() {
			partial = partial || lacks(c.Grantee) || lacks(c.Record)
		}
		return names
	})
	return found, partial
}

// filter gives the changes that some text stands for. It tries it as a rule's whole name, then as an
// Id or a record's URL, and only then asks for names and tries it as part of one.
func filter(changes review.Changes, text string, names func() map[mapping.ID]string) review.Changes {
	if text == "" {
		return changes
	}
	lower := strings.ToLower(text)
	if found := where(changes, func(_ mapping.Table, c *reconcile.Change) bool { return c.Rules.Has(lower) }); found.Len() > 0 {
		return found
	}
	if id, err := view.ParseRecord(text); err == nil {
		if found := where(changes, naming(changes, map[mapping.ID]bool{id: true})); found.Len() > 0 {
			return found
		}
	}
	has := func(name string) bool { return strings.Contains(strings.ToLower(name), lower) }
	ids := map[mapping.ID]bool{}
	for id, name := range names() {
		ids[id] = has(name)
	}
	for id, g := range changes.Members {
		ids[id] = ids[id] || has(g.DeveloperName)
	}
	named := naming(changes, ids)
	return where(changes, func(table mapping.Table, c *reconcile.Change) bool {
		return named(table, c) || strings.EqualFold(table.Object, text) || has(c.Rules.String())
	})
}

// naming picks the changes that have one of some Ids, and the rows of their managed groups.
func naming(changes review.Changes, ids map[mapping.ID]bool) func(mapping.Table, *reconcile.Change) bool {
	groups := map[mapping.ID]bool{}
	for id, g := range changes.Members {
		groups[id] = slices.ContainsFunc(g.Users, func(user mapping.ID) bool { return ids[user] })
	}
	for table, c := range changes.All() {
		if table == mapping.Members() && ids[c.Grantee] {
			groups[c.Record] = true
		}
	}
	return func(_ mapping.Table, c *reconcile.Change) bool {
		return ids[c.Record] || ids[c.Grantee] || ids[c.Source] || groups[c.Grantee]
	}
}

func where(changes review.Changes, keep func(mapping.Table, *reconcile.Change) bool) review.Changes {
	found := changes
	found.Tables = nil
	for _, table := range changes.Tables {
		kept := &reconcile.TablePlan{Table: table.Table}
		for _, c := range table.Changes {
			if keep(table.Table, c) {
				kept.Changes = append(kept.Changes, c)
			}
		}
		found.Tables = append(found.Tables, kept)
	}
	return found
}

// idsToName gives each Id once, and people first, in case there are too many to name them all.
func idsToName(changes review.Changes) []mapping.ID {
	var people, sources, records []mapping.ID
	seen := map[mapping.ID]bool{}
	add := func(list *[]mapping.ID, id mapping.ID) {
		if !seen[id] {
			seen[id], *list = true, append(*list, id)
		}
	}
	for _, c := range changes.All() {
		if !seen[c.Grantee] {
			for _, user := range changes.Members[c.Grantee].Users {
				add(&people, user)
			}
		}
		add(&people, c.Grantee)
		add(&sources, c.Source)
		add(&records, c.Record)
	}
	return slices.Concat(people, sources, records)
}
