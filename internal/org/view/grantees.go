package view

import (
	"context"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/internal/org/fit"
	"github.com/syncd-sharing/syncd/internal/org/query"
	"github.com/syncd-sharing/syncd/mapping"
)

const (
	// longestName is the most characters in a username, or a group's or role's name.
	longestName   = 80
	namesPerFetch = 15
)

// Directory gives an Input with the users, groups, roles and territories that the grantees of a
// rule's sources may stand for. With a person, it leaves out the users who have no bearing on
// whether that is one of them.
func (r *Rule) Directory(ctx context.Context, rule mapping.Rule, only *Person) (in mapping.Input, err error) {
	var users, groups, roles, territories []string
	var chain bool
	for i, g := range r.Grantees {
		ids, names := idsAndNames(valuesOf(rule, i))
		for _, object := range fit.GranteeObjects[g.Kind] {
			switch byID, climbs := query.Lists("Id", ids, ""), g.Kind == config.Manager || g.Kind == config.Managers; {
			case object == "Group":
				groups = slices.Concat(groups, byID, named(names, "DeveloperName", "Name"))
			case object == "UserRole":
				roles = slices.Concat(roles, byID, named(names, "DeveloperName", "Name"))
			case object == "Territory2":
				groups, territories = append(groups, query.Lists("RelatedId", ids, "")...), append(territories, named(names, "DeveloperName", "Name")...)
			case only != nil && !climbs:
			case object == "User":
				users, chain = slices.Concat(users, byID, named(names, "Username")), chain || climbs
			case object == "Contact":
				users = append(users, query.Lists("ContactId", ids, "")...)
			default:
				users = append(users, query.Lists("Contact.AccountId", ids, "")...)
			}
		}
	}
	v := r.view
	in.Defaults = v.model.Defaults
	if in.Roles, err = v.model.Roles.Fetch(ctx, v.client, roles, 0); err != nil {
		return in, err
	}
	more, err := v.model.Territories.Fetch(ctx, v.client, territories, 0)
	if in.Roles = append(in.Roles, more...); err != nil {
		return in, err
	}
	var roleIDs []mapping.ID
	for _, role := range in.Roles {
		roleIDs = append(roleIDs, role.ID)
	}
	if in.Groups, err = v.model.Groups.Fetch(ctx, v.client, append(groups, query.Lists("RelatedId", roleIDs, "")...), 0); err != nil {
		return in, err
	}
	in.Users, err = v.usersWhere(ctx, users, chain)
	if only != nil {
		in.Users = once(append(in.Users, only.User))
	}
	return in, err
}

// usersWhere can add every manager above the users that it finds.
func (v *View) usersWhere(ctx context.Context, conditions []string, managers bool) (all []mapping.User, err error) {
	asked := map[mapping.ID]bool{}
	for len(conditions) > 0 {
		found, err := v.model.Users.Fetch(ctx, v.client, conditions, 0)
		if err != nil {
			return nil, err
		}
		var next []mapping.ID
		for _, user := range found {
			if managers && !asked[user.Manager] {
				asked[user.Manager], next = true, append(next, user.Manager)
			}
		}
		all, conditions = append(all, found...), query.Lists("Id", query.Distinct(next), "")
	}
	return once(all), nil
}

// GroupsNamed gives the groups with those developer names.
func (v *View) GroupsNamed(ctx context.Context, names []string) ([]mapping.Group, error) {
	return v.model.Groups.Fetch(ctx, v.client, named(names, "DeveloperName"), 0)
}

// valuesOf gives all that the ith grantee's values may be looked up as.
func valuesOf(rule mapping.Rule, i int) (names []string) {
	var values []string
	if steps := rule.GranteeSteps[i]; steps != nil {
		for _, link := range steps[len(steps)-1] {
			values = append(values, link.Field...)
		}
	} else {
		for _, source := range rule.Sources {
			values = append(values, source.Grantees[i])
		}
	}
	for _, value := range values {
		names = append(names, mapping.GranteeNames(value)...)
	}
	return names
}

// idsAndNames gives values as Ids and as names. A name can look like an Id, so a value may be
// in both, unless it has an Id's run of zeros.
func idsAndNames(values []string) (ids []mapping.ID, names []string) {
	for _, value := range values {
		value = strings.TrimSpace(value)
		id, err := mapping.ParseID(value)
		ids = append(ids, id)
		if value != "" && (err != nil || !strings.HasPrefix(value, "00")) && utf8.RuneCountInString(value) <= longestName {
			names = append(names, value)
		}
	}
	slices.Sort(names)
	return query.Distinct(ids), slices.Compact(names)
}

// named gives conditions that find the names in any of the fields.
func named(names []string, fields ...string) (conditions []string) {
	for chunk := range slices.Chunk(names, namesPerFetch) {
		for _, name := range fields {
			conditions = append(conditions, query.OneOf(name, chunk))
		}
	}
	return conditions
}

// once sorts users by Id, and drops those that were read twice.
func once(users []mapping.User) []mapping.User {
	slices.SortFunc(users, func(a, b mapping.User) int { return a.ID.Compare(b.ID) })
	return slices.CompactFunc(users, func(a, b mapping.User) bool { return a.ID == b.ID })
}
