package platform

import (
	"fmt"
	"strings"

	"github.com/syncd-sharing/syncd/mocksf/internal/schema"
	"github.com/syncd-sharing/syncd/mocksf/internal/store"
)

// derive sets the fields that the platform works out from the others.
func (o *Org) derive(r store.Ref) {
	obj := o.Object(r)
	if o.isNamedAsPerson(obj) && o.Named(r, "LastName") != "" {
		o.put(r, "Name", o.TextCell(strings.TrimSpace(o.Named(r, "FirstName")+" "+o.Named(r, "LastName"))))
	}
	switch obj {
	case o.Schema.User:
		if profile := o.Ref(r, o.user.profile); profile != 0 && o.Named(profile, "UserType") != "" {
			o.Set(r, o.user.kind, o.Intern(o.Named(profile, "UserType")))
		}
		if contact := o.Ref(r, o.user.contact); contact != 0 {
			o.Set(r, o.user.account, store.Cell(o.accountOf(contact)))
		} else {
			o.Set(r, o.user.account, 0)
		}
	case o.Schema.Case:
		o.put(r, "IsClosed", store.BoolCell(o.Named(r, "Status") == "Closed"))
	case o.Schema.Opportunity:
		o.put(r, "IsClosed", store.BoolCell(strings.HasPrefix(o.Named(r, "StageName"), "Closed")))
		o.put(r, "IsWon", store.BoolCell(o.Named(r, "StageName") == "Closed Won"))
	case o.Schema.Group, o.Schema.Role, o.Schema.Territory, o.Schema.TerritoryModel:
		o.deriveDeveloperName(r)
	case o.Schema.AccountTeam:
		o.deriveTeamLevels(r)
	case o.Schema.Relation:
		o.deriveDirect(r)
	case o.Schema.RecordTerritory:
		o.put(r, "SobjectType", o.Intern(o.Object(o.Ref(r, obj.Master)).Name))
	}
}

func (o *Org) isNamedAsPerson(obj *schema.Object) bool {
	return obj == o.Schema.User || obj == o.Schema.Contact || obj.Name == "Lead" || obj == o.Schema.Account && o.Schema.PersonAccounts
}

// establish gives a new record its automatic name and the rows that come with it.
func (o *Org) establish(r store.Ref, st stamp) {
	obj := o.Object(r)
	for _, f := range obj.Fields {
		switch {
		case !f.Has(schema.NameField) || o.Get(r, f) != 0:
		case obj.Has(schema.Custom):
			o.Set(r, f, o.TextCell(o.ID(r).Short()))
		case strings.HasSuffix(f.Name, "Number"):
			o.Set(r, f, o.TextCell(fmt.Sprintf("%08d", 1000+r.Row())))
		}
	}
	o.addOwnerShare(r, st)
	switch obj {
	case o.Schema.Account:
		if o.Schema.PersonAccounts {
			o.addPersonContact(r, st)
		}
		o.addEarlyPortalRoles(r, st)
	case o.Schema.Contact:
		o.relate(r, st)
	case o.Schema.User:
		o.establishUser(r, st)
	case o.Schema.Role:
		o.addRelatedGroups(r, st, "Role", "RoleAndSubordinates", "RoleAndSubordinatesInternal")
		if account := o.refNamed(r, "PortalAccountId"); account != 0 {
			o.put(r, "PortalAccountOwnerId", store.Cell(o.ownerOf(account)))
		}
	case o.Schema.Territory:
		o.addRelatedGroups(r, st, "Territory", "TerritoryAndSubordinates")
	case o.Schema.Profile, o.Schema.SetGroup:
		o.setOf(r, st)
	case o.Schema.Assignment:
		if o.refNamed(r, "PermissionSetId") == 0 {
			o.put(r, "PermissionSetId", store.Cell(o.setOf(o.refNamed(r, "PermissionSetGroupId"), st)))
		}
	default:
		o.calculateFrom(r, st)
	}
}

// addPersonContact makes an account with a last name a person account.
func (o *Org) addPersonContact(account store.Ref, st stamp) {
	fields := o.Schema.Account
	contact := o.Ref(account, fields.Field("PersonContactId"))
	if contact == 0 {
		if o.Named(account, "LastName") == "" && o.Named(account, "IsPersonAccount") == "false" {
			return
		}
		contact = o.create(o.Schema.Contact, st)
		o.put(contact, "AccountId", store.Cell(account))
		for _, name := range []string{"FirstName", "LastName", "Name", "OwnerId"} {
			o.put(contact, name, o.Get(account, fields.Field(name)))
		}
		o.addOwnerShare(contact, st)
	}
	o.put(account, "PersonContactId", store.Cell(contact))
	o.put(account, "IsPersonAccount", store.True)
	o.put(contact, "IsPersonAccount", store.True)
}

func (o *Org) isPersonContact(r store.Ref) bool {
	return o.Schema.PersonAccounts && o.Object(r) == o.Schema.Contact && o.Named(r, "IsPersonAccount") == "true"
}
