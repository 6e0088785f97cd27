package platform

import (
	"slices"

	"github.com/syncd-sharing/syncd/mocksf/internal/quirk"
	"github.com/syncd-sharing/syncd/mocksf/internal/store"
)

// everyoneGroups are the groups that hold every user of some types.
var everyoneGroups = []struct {
	kind, developerName string
	userTypes           []string
}{
	{"Organization", "AllInternalUsers", []string{"Standard"}},
	{"PRMOrganization", "AllPartnerUsers", []string{"PowerPartner"}},
	{"AllCustomerPortal", "AllCustomerPortalUsers", []string{"PowerCustomerSuccess", "CustomerSuccess"}},
}

var managerGroupKinds = []string{"Manager", "ManagerAndSubordinatesInternal"}

// addEveryoneGroups makes those of everyoneGroups that the org file lacks.
func (o *Org) addEveryoneGroups(st stamp) {
	for _, each := range everyoneGroups {
		if len(o.WithText(o.group.kind, each.kind)) == 0 {
			group := o.AddApart(o.Schema.Group)
			o.initialise(group, st)
			o.Set(group, o.group.kind, o.Intern(each.kind))
			o.put(group, "DeveloperName", o.TextCell(each.developerName))
		}
	}
}

// relatedGroup returns the group of the kind for a role, territory or user, or zero.
func (o *Org) relatedGroup(to store.Ref, kind string) store.Ref {
	for group := range o.Pointing(o.group.related, to) {
		if o.Alive(group) && o.Text(group, o.group.kind) == kind {
			return group
		}
	}
	return 0
}

// addRelatedGroups makes those groups of a role, territory or user that it lacks. As
// in Salesforce, they have no name, and carry the developer name if there is one.
func (o *Org) addRelatedGroups(to store.Ref, st stamp, kinds ...string) {
	for _, kind := range kinds {
		group := o.relatedGroup(to, kind)
		if group == 0 {
			group = o.create(o.Schema.Group, st)
			o.Set(group, o.group.kind, o.Intern(kind))
			o.Set(group, o.group.related, store.Cell(to))
		}
		if o.Object(to) == o.Schema.Role {
			o.Set(group, o.group.bosses, store.True)
		}
		if !o.isUser(to) && o.Named(group, "DeveloperName") == "" {
			o.put(group, "DeveloperName", o.TextCell(o.Named(to, "DeveloperName")))
		}
	}
}

func (o *Org) isManagerGroup(who store.Ref) bool {
	return o.Object(who) == o.Schema.Group && slices.Contains(managerGroupKinds, o.Text(who, o.group.kind))
}

// addGroupsOf adds every group that the user is in, directly or not.
func (o *Org) addGroupsOf(user store.Ref, groups map[store.Ref]bool) {
	for _, membership := range o.Children(o.member.who, user) {
		if !o.mirrored[membership] {
			o.addEnclosing(o.Ref(membership, o.member.group), groups)
		}
	}
	for _, group := range o.systemGroupsOf(user) {
		o.addEnclosing(group, groups)
	}
}

// systemGroupsOf returns the groups that hold the user by type, role, territory or manager.
func (o *Org) systemGroupsOf(user store.Ref) (groups []store.Ref) {
	related := func(kind string, to ...store.Ref) {
		for _, r := range to {
			for _, group := range o.Children(o.group.related, r) {
				if o.Text(group, o.group.kind) == kind {
					groups = append(groups, group)
				}
			}
		}
	}
	for _, each := range everyoneGroups {
		everyone := each.kind == "Organization" && o.Quirks.Has(quirk.OrganizationHoldsAll)
		if everyone || slices.Contains(each.userTypes, o.Text(user, o.user.kind)) {
			groups = append(groups, slices.DeleteFunc(o.WithText(o.group.kind, each.kind), func(g store.Ref) bool { return !o.Alive(g) })...)
		}
	}
	for _, territory := range o.territoriesOf(user) {
		related("Territory", territory)
		related("TerritoryAndSubordinates", o.chain(o.Schema.Territory.Field("ParentTerritory2Id"), territory)...)
	}
	roles := o.chain(o.role.parent, o.Ref(user, o.user.role))
	related("Role", o.Ref(user, o.user.role))
	related("RoleAndSubordinates", roles...)
	if !o.isExternal(user) {
		related("RoleAndSubordinatesInternal", roles...)
		related("ManagerAndSubordinatesInternal", o.chain(o.user.manager, user)...)
		related("Manager", o.below(o.user.manager, user)...)
	}
	return groups
}

// systemMembers returns each system group with each user that it holds.
func (o *Org) systemMembers() (pairs [][2]store.Ref) {
	for user := range o.All(o.Schema.User) {
		if o.takesShares(user) {
			for _, group := range o.systemGroupsOf(user) {
				pairs = append(pairs, [2]store.Ref{group, user})
			}
		}
	}
	return pairs
}
