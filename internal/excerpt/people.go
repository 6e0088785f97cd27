package excerpt

import (
	"slices"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/internal/paged"
	"github.com/syncd-sharing/syncd/mapping"
)

// people is the users, groups and roles. Every excerpt has all the groups and roles, which
// are few.
type people struct {
	users   *paged.List[mapping.User]
	named   index[mapping.User, uint32]
	reports index[mapping.User, mapping.ID]

	groups    *paged.List[mapping.Group]
	roles     *paged.List[mapping.Role]
	allGroups []mapping.Group
	allRoles  []mapping.Role
}

func newPeople(in mapping.Input) *people {
	p := &people{
		users: byID(in.Users, userID), named: byText(in.Users, userID, userNames),
		reports: byLookup(in.Users, userID, func(u mapping.User) mapping.ID { return u.Manager }),
		groups:  byID(in.Groups, groupID), roles: byID(in.Roles, roleID),
	}
	p.allGroups, p.allRoles = p.groups.Slice(), p.roles.Slice()
	return p
}

// userNames gives the values by which a source can name a user.
func userNames(u mapping.User) []string {
	return []string{u.ID.String(), u.Contact.String(), u.Account.String(), u.Username}
}

func roleNames(r mapping.Role) []string { return []string{r.ID.String(), r.Name, r.DeveloperName} }

// groupNames also has the names of the role that a group stands for.
func (p *people) groupNames(g mapping.Group) []string {
	role, _ := p.roles.Get(mapping.Role{ID: g.Related})
	return append(roleNames(role), g.ID.String(), g.Name, g.DeveloperName, g.Related.String())
}

func (r *rule) climbsManagers() bool {
	return slices.ContainsFunc(r.Grantees, func(g config.Grantee) bool { return g.Kind == config.Manager || g.Kind == config.Managers })
}

// namesItsGrantees reports whether each of a rule's rows is for a user whom its source names.
func (r *rule) namesItsGrantees() bool {
	return !r.ViaGroup && !slices.ContainsFunc(r.Grantees, func(g config.Grantee) bool {
		return g.Through != nil || (g.Kind != config.User && g.Kind != config.Contact && g.Kind != config.PortalUsers)
	})
}

// below gives the names of the users who report to one, at any remove or, unless deep, directly.
func (p *people) below(manager mapping.ID, deep bool) (names []string) {
	seen := ids{manager: true}
	for queue := []mapping.ID{manager}; len(queue) > 0; queue = queue[1:] {
		for id := range p.reports.at(queue[0]) {
			if user, _ := p.users.Get(mapping.User{ID: id}); !seen[id] {
				if seen[id], names = true, append(names, userNames(user)...); deep {
					queue = append(queue, id)
				}
			}
		}
	}
	return names
}

// of gives the users that the sources of an excerpt can stand for.
func (p *people) of(rules []*rule, excerpt []mapping.Rule) (users []mapping.User) {
	asked, have := map[uint32]bool{}, ids{}
	climbs := slices.ContainsFunc(rules, (*rule).climbsManagers)
	ask := func(values []string) {
		for _, name := range granteeNames(values) {
			key := textKey(name)
			if asked[key] {
				continue
			}
			asked[key] = true
			for id := range p.named.at(key) {
				for user, ok := p.users.Get(mapping.User{ID: id}); ok && !have[user.ID]; user, ok = p.users.Get(mapping.User{ID: user.Manager}) {
					if have[user.ID], users = true, append(users, user); !climbs {
						break
					}
				}
			}
		}
	}
	for _, r := range excerpt {
		for _, source := range r.Sources {
			ask(source.Grantees)
		}
		for _, way := range r.GranteeSteps {
			for i := 0; way != nil && i < len(way[len(way)-1]); i++ {
				ask(way[len(way)-1][i].Field)
			}
		}
	}
	return users
}
