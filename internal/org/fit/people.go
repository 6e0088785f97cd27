package fit

import (
	"context"
	"slices"
	"strings"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/internal/org/query"
	"github.com/syncd-sharing/syncd/mapping"
)

// TerritoryState is the path from a territory to the state of its model.
const TerritoryState = "Territory2Model.State"

// addPeople sets up the users, groups and roles, with only the fields and rows
// that the rules' grantees call for.
func (m *Model) addPeople(ctx context.Context, managesGroups bool) {
	kinds := map[config.GranteeKind]bool{}
	var types []string
	var usernames, anyGroup, roles, territories bool
	for _, r := range m.Rules {
		for _, g := range r.Grantees {
			objects := GranteeObjects[g.Kind]
			kinds[g.Kind], types = true, append(types, mapping.GroupTypes(g.Kind)...)
			usernames = usernames || (r.byName && objects[0] == "User")
			roles, territories = roles || objects[0] == "UserRole", territories || (r.byName && objects[0] == "Territory2")
			// Given by Id, a group may be of any type.
			byID := g.Field != "" || g.Through != nil || strings.HasPrefix(g.Name, "00G")
			anyGroup = anyGroup || (byID && (g.Kind == config.Group || g.Kind == config.UserOrGroup))
		}
	}
	if managesGroups {
		types = append(types, "Regular")
	}
	m.addUsers(ctx, kinds, usernames)
	if slices.Sort(types); anyGroup {
		m.addGroups(ctx, "")
	} else if types != nil {
		m.addGroups(ctx, query.OneOf("Type", slices.Compact(types)))
	}
	if roles {
		m.Roles = m.roles(ctx, "UserRole")
	}
	if territories {
		m.Territories = m.roles(ctx, "Territory2")
	}
}

// standardFeed gives a feed of a standard object, and a function that selects a
// field if it is wanted. The feed is nil if the object cannot be read.
func (m *Model) standardFeed(ctx context.Context, name, where string) (*Feed, func(path string, wanted bool) int) {
	object, err := m.Schema.Named(ctx, name)
	if err != nil {
		m.Findings.fail(err.Error(), "Give the user access to it in a permission set")
		return nil, nil
	}
	f := m.feedFor(ctx, object, where)
	return f, func(path string, wanted bool) int {
		if !wanted {
			return query.Absent
		}
		c, err := m.Schema.Column(ctx, object, path)
		if err != nil {
			m.Findings.fail(err.Error(), "Give the user access to it in a permission set")
			return query.Absent
		}
		return f.selects(c)
	}
}

func (m *Model) addUsers(ctx context.Context, kinds map[config.GranteeKind]bool, usernames bool) {
	f, pick := m.standardFeed(ctx, "User", "")
	if f == nil {
		return
	}
	active, userType := pick("IsActive", true), pick("UserType", true)
	contact, username := pick("ContactId", kinds[config.Contact]), pick("Username", usernames)
	manager := pick("ManagerId", kinds[config.Manager] || kinds[config.Managers])
	// Through the contact, a poll sees a user move to another account.
	account := pick("Contact.AccountId", kinds[config.PortalUsers])
	m.Users = newList(f, func(r *query.Row) mapping.User {
		return mapping.User{
			ID: r.ID(0), Contact: r.ID(contact), Account: r.ID(account), Manager: r.ID(manager),
			Username: r.Text(username), Type: r.Text(userType), Active: r.Flag(active),
		}
	})
}

func (m *Model) addGroups(ctx context.Context, where string) {
	f, pick := m.standardFeed(ctx, "Group", where)
	if f == nil {
		return
	}
	groupType, related, creator := pick("Type", true), pick("RelatedId", true), pick("CreatedById", true)
	name, developerName := pick("Name", true), pick("DeveloperName", true)
	m.Groups = newList(f, func(r *query.Row) mapping.Group {
		g := mapping.Group{ID: r.ID(0), Related: r.ID(related), Type: r.Text(groupType), Name: r.Text(name), DeveloperName: r.Text(developerName)}
		g.Managed = g.Type == "Regular" && strings.HasPrefix(g.DeveloperName, mapping.GroupPrefix) && r.ID(creator) == m.Self
		return g
	})
}

func (m *Model) roles(ctx context.Context, object string) *List[mapping.Role] {
	f, pick := m.standardFeed(ctx, object, "")
	if f == nil {
		return nil
	}
	name, developerName := pick("Name", true), pick("DeveloperName", true)
	territory := object == "Territory2"
	state := pick(TerritoryState, territory)
	return newList(f, func(r *query.Row) mapping.Role {
		role := mapping.Role{ID: r.ID(0), Territory: territory}
		// A territory's name is unique only within its model, and the next model is usually a
		// clone of the active one.
		if s := r.Text(state); s == "" || s == "Active" {
			role.Name, role.DeveloperName = r.Text(name), r.Text(developerName)
		}
		return role
	})
}
