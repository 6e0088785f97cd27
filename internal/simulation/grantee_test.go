package simulation

import (
	"slices"
	"strings"

	"github.com/syncd-sharing/syncd/config"
)

var groupTypes = map[config.GranteeKind][]string{
	config.Group: {"Regular", "Organization", "PRMOrganization", "AllCustomerPortal"}, config.Queue: {"Queue"}, config.Role: {"Role"},
	config.RoleAndInternalSubordinates: {"RoleAndSubordinatesInternal"}, config.RoleAndSubordinates: {"RoleAndSubordinates"},
	config.Territory: {"Territory"}, config.TerritoryAndSubordinates: {"TerritoryAndSubordinates"},
}

func (m model) grantees(grantees []config.Grantee, source string) (all []string) {
	for _, g := range grantees {
		values := m.values(source, g.Field)
		if g.Name != "" {
			values = []string{g.Name}
		}
		for _, value := range m.through(g.Through, values) {
			// No name in these worlds has a separator in it, so text that has one stands for nobody as a whole.
			splits := g.Name == "" || g.Through != nil
			for name := range strings.FieldsFuncSeq(value, func(r rune) bool { return splits && (r == ';' || r == ',') }) {
				if name = plain(name); name != "" {
					all = append(all, m.resolve(g.Kind, name)...)
				}
			}
		}
	}
	return slices.DeleteFunc(all, func(who string) bool { return isUser(who) && !m.takesShares(who) })
}

func (m model) resolve(kind config.GranteeKind, value string) []string {
	switch kind {
	case config.User:
		return m.named("User", "Username", value)
	case config.UserOrGroup:
		return append(m.resolve(config.User, value), m.resolve(config.Group, value)...)
	case config.Contact:
		return m.records.where("User", "ContactId", value)
	case config.PortalUsers:
		return m.records.where("User", "AccountId", value)
	case config.Manager, config.Managers:
		var line []string
		if user := m.named("User", "Username", value); user != nil {
			line, _ = m.line(m.records.get(user[0], "ManagerId"), "ManagerId")
		}
		if kind == config.Manager {
			return line[:min(1, len(line))]
		}
		return line
	}
	if kind == config.Group && strings.HasPrefix(value, "00G") {
		return m.named("Group", "Id", value) // An Id names a group of any type.
	}
	var groups []string
	related := "UserRole"
	if kind == config.Territory || kind == config.TerritoryAndSubordinates {
		related = territory
	}
	if kind == config.Group || kind == config.Queue {
		groups = m.named("Group", "DeveloperName", value)
	} else if found := m.named(related, "DeveloperName", value); found != nil {
		groups = m.records.where("Group", "RelatedId", found[0])
	}
	return slices.DeleteFunc(groups, func(id string) bool { return !slices.Contains(groupTypes[kind], m.records.get(id, "Type")) })
}

func (m model) named(object, field, value string) (ids []string) {
	for _, id := range m.records.of(object) {
		if value == id || strings.EqualFold(value, m.records.get(id, field)) {
			ids = append(ids, id)
		}
	}
	return ids
}

func (m model) takesShares(user string) bool {
	return m.records.get(user, "IsActive") == "true" &&
		slices.Contains([]string{"Standard", "PowerPartner", "PowerCustomerSuccess", "CustomerSuccess"}, m.records.get(user, "UserType"))
}

func isUser(id string) bool { return strings.HasPrefix(id, "005") }
