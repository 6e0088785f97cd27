package fit

import (
	"fmt"
	"slices"
	"strings"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/internal/org/query"
	"github.com/syncd-sharing/syncd/internal/org/schema"
)

// GranteeObjects gives the objects whose Ids each kind of grantee takes.
var GranteeObjects = map[config.GranteeKind][]string{
	config.User: {"User"}, config.Manager: {"User"}, config.Managers: {"User"},
	config.Contact: {"Contact"}, config.PortalUsers: {"Account"},
	config.Group: {"Group"}, config.Queue: {"Group"}, config.UserOrGroup: {"User", "Group"},
	config.Role: {"UserRole"}, config.RoleAndInternalSubordinates: {"UserRole"}, config.RoleAndSubordinates: {"UserRole"},
	config.Territory: {"Territory2"}, config.TerritoryAndSubordinates: {"Territory2"},
}

// fitGrantee sets up the ith grantee, and gives what reads its value from a source's row.
func (f *fitter) fitGrantee(i int, feed *Feed) func(*query.Row) string {
	g, key := f.Grantees[i], granteeKey(i)
	objects := GranteeObjects[g.Kind]
	wantKind := "a lookup to " + strings.Join(objects, " or ") + ", or a text field"
	ofKind := func(c schema.Column) bool {
		return slices.Contains(textTypes, c.Field.Type) || slices.ContainsFunc(c.RefersTo(), func(to string) bool { return slices.Contains(objects, to) })
	}
	want, fits := wantKind, ofKind
	if g.Through != nil {
		want, fits = wantMatchable, matchable
	}
	c := f.column(key, f.from, g.Field, want, fits)
	if g.Field != "" && c.Field == nil && !strings.ContainsAny(g.Field, "._") {
		f.Findings[len(f.Findings)-1].Fix += fmt.Sprintf(". For a fixed name, write {name: %s}", g.Field)
	}
	steps, last := f.fitThrough(key, g.Through, c, "")
	if steps != nil && last.Field != nil && !ofKind(last) {
		f.wrong(steps[len(steps)-1].key+".field", fmt.Sprintf("%s.%s is %s", last.Owner.Name, last.Field.Name, last.Kind()), "Name "+wantKind)
	}
	f.byName = f.byName || last.Field == nil || !isLookup(last)
	f.GranteeSteps[i], f.GranteeFields[i] = steps, c
	if c.Field == nil {
		return func(*query.Row) string { return g.Name }
	}
	column := feed.selects(c)
	switch {
	case steps != nil && c.Field.Type == multiSelect:
		f.GranteeSteps[i] = append([]Step{ownStep(feed, feed.Columns[0].Column, c)}, steps...)
		return func(r *query.Row) string {
			if r.Text(column) == "" {
				return ""
			}
			return r.Text(0)
		}
	case IsNumber(c):
		return func(r *query.Row) string { return plainNumber(r.Text(column)) }
	}
	return func(r *query.Row) string { return r.Text(column) }
}
