package view

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/syncd-sharing/syncd/internal/org/query"
	"github.com/syncd-sharing/syncd/mapping"
)

// The types of group that stand for a role.
const (
	roleGroup         = "Role"
	subordinatesGroup = "RoleAndSubordinates"
	internalGroup     = "RoleAndSubordinatesInternal"
)

const internalUser = "Standard"

// everyoneGroups gives, by user type, the type of the group that holds all such users.
var everyoneGroups = map[string]string{
	internalUser: "Organization", "PowerPartner": "PRMOrganization",
	"PowerCustomerSuccess": "AllCustomerPortal", "CustomerSuccess": "AllCustomerPortal",
}

type group struct {
	id, related mapping.ID
	kind, name  string
	bosses      bool
}

func (g group) label() string {
	switch g.kind {
	case roleGroup:
		return "role " + g.name
	case subordinatesGroup:
		return "role " + g.name + " and subordinates"
	case internalGroup:
		return "role " + g.name + " and internal subordinates"
	case territoryGroup:
		return "territory " + g.name
	case subterritoriesGroup:
		return "territory " + g.name + " and subordinates"
	}
	return cmp.Or(g.name, g.kind)
}

// takes reports whether a role's group holds a user of that type, whose role and
// those above it are roles.
func (g group) takes(userType string, roles []mapping.ID) bool {
	switch at := slices.Index(roles, g.related); g.kind {
	case roleGroup:
		return at == 0
	case subordinatesGroup:
		return at >= 0
	case internalGroup:
		return at >= 0 && userType == internalUser
	}
	return g.kind == everyoneGroups[userType]
}

func (g group) isRole() bool {
	return g.kind == roleGroup || g.kind == subordinatesGroup || g.kind == internalGroup
}

func (o *Reader) groupsWhere(ctx context.Context, conditions []string) ([]group, error) {
	return query.Fetch(ctx, o.client, "Group", []string{"Id", "RelatedId", "Type", "Name", "DeveloperName", "DoesIncludeBosses"}, conditions, 0, func(r *query.Row) group {
		return group{r.ID(0), r.ID(1), r.Text(2), cmp.Or(r.Text(3), r.Text(4)), r.Flag(5)}
	})
}

// member is an active user.
type member struct {
	id, role mapping.ID
	kind     string
}

func (o *Reader) activeUsers(ctx context.Context, path string, ids []mapping.ID) ([]member, error) {
	return query.Fetch(ctx, o.client, "User", []string{"Id", "UserRoleId", "UserType"}, query.Lists(path, query.Distinct(ids), "IsActive = true"), 0, func(r *query.Row) member {
		return member{r.ID(0), r.ID(1), r.Text(2)}
	})
}

// memberships gives GroupMember rows, with the group as the Record.
func (o *Reader) memberships(ctx context.Context, path string, ids []mapping.ID, limit int) ([]mapping.Key, error) {
	return query.Fetch(ctx, o.client, "GroupMember", []string{"GroupId", "UserOrGroupId"}, query.Lists(path, query.Distinct(ids), ""), limit, func(r *query.Row) mapping.Key {
		return mapping.Key{Record: r.ID(0), Grantee: r.ID(1)}
	})
}

// Person is a user, and the groups through which share rows reach them.
type Person struct {
	mapping.User
	// Roles is the user's role, then those above it.
	Roles []mapping.ID
	// Groups holds nested groups and those of roles and territories, but not managers' groups.
	Groups map[mapping.ID]bool

	// territories is the user's, and those above them.
	territories []mapping.ID
}

// Grantees gives the user and their groups.
func (p *Person) Grantees() []mapping.ID { return append(slices.Collect(maps.Keys(p.Groups)), p.ID) }

// Person reads a user.
func (v *View) Person(ctx context.Context, id mapping.ID) (*Person, error) {
	users, err := v.model.Users.Fetch(ctx, v.client, query.Lists("Id", []mapping.ID{id}, ""), 0)
	if err != nil {
		return nil, err
	}
	if len(users) == 0 {
		return nil, fmt.Errorf("no user has the Id %s", id)
	}
	p := &Person{User: users[0], Groups: map[mapping.ID]bool{}}
	active, err := v.activeUsers(ctx, "Id", []mapping.ID{id})
	if err != nil {
		return nil, err
	}
	var conditions []string
	if len(active) > 0 {
		roles := Parents{}
		if err := v.Up(ctx, roleHierarchy, roles, active[0].role); err != nil {
			return nil, err
		}
		p.Roles = roles.Chain(active[0].role)
		conditions = query.Lists("RelatedId", p.Roles, "")
	}
	if everyone, ok := everyoneGroups[p.Type]; ok {
		conditions = append(conditions, query.OneOf("Type", []string{everyone}))
	}
	next, err := v.joinTerritories(ctx, p)
	if err != nil {
		return nil, err
	}
	groups, err := v.groupsWhere(ctx, conditions)
	next = append(next, id)
	for _, g := range groups {
		if g.takes(p.Type, p.Roles) {
			p.Groups[g.id], next = true, append(next, g.id)
		}
	}
	for err == nil && len(next) > 0 {
		var rows []mapping.Key
		rows, err = v.memberships(ctx, "UserOrGroupId", next, 0)
		next = nil
		for _, row := range rows {
			if !p.Groups[row.Record] {
				p.Groups[row.Record], next = true, append(next, row.Record)
			}
		}
	}
	return p, err
}

// Members gives each group's active users, those of nested groups, roles and territories
// included. It does not list whom a group of all users or a managers' group holds.
func (o *Reader) Members(ctx context.Context, groups []mapping.ID) (map[mapping.ID][]mapping.ID, error) {
	direct := map[mapping.ID][]mapping.ID{}
	var users []mapping.ID
	for next := query.Distinct(groups); len(next) > 0; {
		rows, err := o.directMembers(ctx, next)
		if err != nil {
			return nil, err
		}
		for _, id := range next {
			direct[id] = nil
		}
		next = nil
		for _, row := range rows {
			direct[row.Record] = append(direct[row.Record], row.Grantee)
			if _, known := direct[row.Grantee]; !row.Grantee.IsGroup() {
				users = append(users, row.Grantee)
			} else if !known {
				next = append(next, row.Grantee)
			}
		}
		next = query.Distinct(next)
	}
	found, err := o.activeUsers(ctx, "Id", users)
	active := map[mapping.ID]bool{}
	for _, user := range found {
		active[user.id] = true
	}
	members := map[mapping.ID][]mapping.ID{}
	for _, id := range query.Distinct(groups) {
		members[id] = slices.DeleteFunc(reachable(direct, id), func(id mapping.ID) bool { return !active[id] })
	}
	return members, err
}

func reachable(edges map[mapping.ID][]mapping.ID, from mapping.ID) []mapping.ID {
	seen := map[mapping.ID]bool{from: true}
	all := []mapping.ID{from}
	for i := 0; i < len(all); i++ {
		for _, id := range edges[all[i]] {
			if !seen[id] {
				seen[id], all = true, append(all, id)
			}
		}
	}
	return query.Distinct(all)
}

// directMembers gives the groups' GroupMember rows, and the like for the users of
// roles and territories, whose groups have none.
func (o *Reader) directMembers(ctx context.Context, ids []mapping.ID) ([]mapping.Key, error) {
	rows, err := o.memberships(ctx, "GroupId", ids, 0)
	if err != nil {
		return nil, err
	}
	groups, err := o.groupsWhere(ctx, query.Lists("Id", ids, query.OneOf("Type", []string{roleGroup, subordinatesGroup, internalGroup, territoryGroup, subterritoriesGroup})))
	if err != nil {
		return nil, err
	}
	assigned, err := o.territoryMembers(ctx, groups)
	if err != nil {
		return nil, err
	}
	rows, groups = append(rows, assigned...), slices.DeleteFunc(groups, group.isTerritory)
	var tops []mapping.ID
	for _, g := range groups {
		tops = append(tops, g.related)
	}
	roles := Parents{}
	if err := o.Up(ctx, roleHierarchy, roles, tops...); err != nil {
		return nil, err
	}
	below, _, err := o.Down(ctx, roleHierarchy, roles, Descent{-1, -1}, tops...)
	if err != nil {
		return nil, err
	}
	users, err := o.activeUsers(ctx, "UserRoleId", below)
	for _, user := range users {
		chain := roles.Chain(user.role)
		for _, g := range groups {
			if g.takes(user.kind, chain) {
				rows = append(rows, mapping.Key{Record: g.id, Grantee: user.id})
			}
		}
	}
	return rows, err
}

// Below gives those of the users and groups whose access the person has through
// the role hierarchy. It looks at no more than limit members of groups.
func (o *Reader) Below(ctx context.Context, p *Person, grantees []mapping.ID, limit int) (map[mapping.ID]bool, error) {
	users := slices.DeleteFunc(query.Distinct(grantees), mapping.ID.IsGroup)
	groups, err := o.groupsWhere(ctx, query.Lists("Id", slices.DeleteFunc(query.Distinct(grantees), func(id mapping.ID) bool { return !id.IsGroup() }), ""))
	if err != nil {
		return nil, err
	}
	// holds gives, for a role or a user, the grantees that stand for it.
	holds := map[mapping.ID][]mapping.ID{}
	var roles, open []mapping.ID
	for _, g := range groups {
		if g.bosses && g.isRole() {
			holds[g.related], roles = append(holds[g.related], g.id), append(roles, g.related)
		} else if g.bosses {
			open = append(open, g.id)
		}
	}
	for _, id := range users {
		holds[id] = append(holds[id], id)
	}
	rows, err := o.memberships(ctx, "GroupId", open, limit)
	if err != nil {
		return nil, err
	}
	for _, row := range rows {
		if !row.Grantee.IsGroup() {
			holds[row.Grantee], users = append(holds[row.Grantee], row.Record), append(users, row.Grantee)
		}
	}
	found, err := o.activeUsers(ctx, "Id", users)
	if err != nil {
		return nil, err
	}
	for _, user := range found {
		holds[user.role], roles = append(holds[user.role], holds[user.id]...), append(roles, user.role)
	}
	parents, below := Parents{}, map[mapping.ID]bool{}
	err = o.Up(ctx, roleHierarchy, parents, roles...)
	for _, role := range query.Distinct(roles) {
		if len(p.Roles) > 0 && slices.Index(parents.Chain(role), p.Roles[0]) > 0 {
			for _, grantee := range holds[role] {
				below[grantee] = true
			}
		}
	}
	return below, err
}
