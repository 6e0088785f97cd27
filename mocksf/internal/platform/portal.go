package platform

import (
	"fmt"
	"slices"

	"github.com/syncd-sharing/syncd/mocksf/internal/quirk"
	"github.com/syncd-sharing/syncd/mocksf/internal/store"
)

// portalTypes gives, by user type, the PortalType of the roles that such users have.
var portalTypes = map[string]string{"PowerPartner": "Partner", "PowerCustomerSuccess": "CustomerPortal", "CustomerSuccess": "CustomerPortal"}

// assignPortalRole gives a portal user the lowest role of their account, unless they
// have a role that is not another account's.
func (o *Org) assignPortalRole(user store.Ref, st stamp) {
	if o.Schema.PortalRoles == 0 {
		return
	}
	account, role, portal := o.Ref(user, o.user.account), o.Ref(user, o.user.role), portalTypes[o.Text(user, o.user.kind)]
	roleAccount := o.refNamed(role, "PortalAccountId")
	if account != 0 && portal != "" && (role == 0 || roleAccount != 0 && roleAccount != account && !o.loading) {
		o.Set(user, o.user.role, store.Cell(o.lowestPortalRole(account, portal, st)))
	}
}

func (o *Org) portalRolesOf(account store.Ref) []store.Ref {
	return o.Children(o.Schema.Role.Field("PortalAccountId"), account)
}

// lowestPortalRole returns an account's lowest role of a portal type, and first makes
// the roles if it has none.
func (o *Org) lowestPortalRole(account store.Ref, portal string, st stamp) (lowest store.Ref) {
	depth := 0
	for _, role := range o.portalRolesOf(account) {
		if n := len(o.chain(o.role.parent, role)); o.Named(role, "PortalType") == portal && n > depth {
			lowest, depth = role, n
		}
	}
	if lowest != 0 {
		return lowest
	}
	ranks := []string{"Executive", "Manager", "User"}
	if ranks = ranks[len(ranks)-o.Schema.PortalRoles:]; o.personContact(account) != 0 {
		ranks = []string{"PersonAccount"}
	}
	lowest = o.Ref(o.ownerOf(account), o.user.role)
	for _, rank := range ranks {
		lowest = o.addPortalRole(account, lowest, portal, rank, st)
	}
	return lowest
}

func (o *Org) addPortalRole(account, parent store.Ref, portal, rank string, st stamp) store.Ref {
	role, audience := o.create(o.Schema.Role, st), "Customer"
	if portal == "Partner" {
		audience = portal
	}
	o.put(role, "Name", o.TextCell(fmt.Sprintf("%.55s %s %s", o.Named(account, "Name"), audience, rank)))
	if rank == "User" && !o.Quirks.Has(quirk.PortalRoleNamedUser) {
		rank = "Worker"
	}
	o.put(role, "PortalRole", o.Intern(rank))
	o.put(role, "PortalType", o.Intern(portal))
	o.put(role, "PortalAccountId", store.Cell(account))
	o.Set(role, o.role.parent, store.Cell(parent))
	o.derive(role)
	o.establish(role, st)
	return role
}

// addEarlyPortalRoles gives a partner account its roles before it has a user.
func (o *Org) addEarlyPortalRoles(account store.Ref, st stamp) {
	if o.Schema.PortalRoles > 0 && o.Quirks.Has(quirk.PortalRolesComeEarly) && o.Named(account, "IsPartner") == "true" {
		o.lowestPortalRole(account, "Partner", st)
	}
}

// followAccountOwner keeps portal roles directly below the role of their account's owner.
func (o *Org) followAccountOwner(roles []store.Ref, st stamp) {
	for _, role := range roles {
		account := o.refNamed(role, "PortalAccountId")
		if account == 0 {
			continue
		}
		owner := o.ownerOf(account)
		o.put(role, "PortalAccountOwnerId", store.Cell(owner))
		top := o.refNamed(o.Ref(role, o.role.parent), "PortalAccountId") != account
		if above := o.Ref(owner, o.user.role); top && o.Schema.PortalRoles > 0 && !slices.Contains(o.chain(o.role.parent, above), role) {
			o.Set(role, o.role.parent, store.Cell(above))
		}
		o.touch(role, st)
	}
}
