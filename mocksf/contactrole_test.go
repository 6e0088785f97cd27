package mocksf_test

import (
	"fmt"
	"testing"
)

// contactRole makes an opportunity that owner owns, with a role for a new contact.
func (f *fixture) contactRole() (role, deal, contact string) {
	deal = f.insert("Opportunity", fields{"Name": "Deal", "StageName": "Prospecting", "CloseDate": "2026-12-01", "OwnerId": owner})
	contact = f.insert("Contact", fields{"LastName": "Buyer"})
	return f.insert("OpportunityContactRole", fields{"OpportunityId": deal, "ContactId": contact, "Role": "Evaluator", "IsPrimary": true}), deal, contact
}

func (f *fixture) contactRoles() (rows []string) {
	for _, r := range f.queryAll("SELECT IsDeleted, ContactId FROM OpportunityContactRole").Records {
		rows = append(rows, fmt.Sprint(r["IsDeleted"], " ", r["ContactId"]))
	}
	return rows
}

func TestDeletingAContactRoleIsFinal(t *testing.T) {
	f := newFixture(t)
	role, _, contact := f.contactRole()
	equal(t, f.contactRoles(), []string{"false " + contact})
	must(t, f.Delete(admin, role))
	equal(t, f.contactRoles(), nil)
	equal(t, code(f.Undelete(admin, role)), "INVALID_TYPE_FOR_OPERATION")
}

func TestContactRoleFollowsItsOpportunityAndOutlivesItsContact(t *testing.T) {
	f := newFixture(t)
	_, deal, contact := f.contactRole()
	must(t, f.Delete(admin, contact))
	equal(t, f.contactRoles(), []string{"false " + contact})
	must(t, f.Delete(admin, deal))
	equal(t, f.contactRoles(), []string{"true " + contact})
	must(t, f.Undelete(admin, deal))
	equal(t, f.contactRoles(), []string{"false " + contact})
}

func TestContactRoleHasItsOpportunitysSharing(t *testing.T) {
	f := newFixture(t)
	must(t, f.SetSharing("Opportunity", "Private", "Private"))
	role, deal, _ := f.contactRole()
	equal(t, f.as(narrow).contactRoles(), nil)
	for _, step := range []struct{ level, insert, remove string }{
		{"Read", "INSUFFICIENT_ACCESS_ON_CROSS_REFERENCE_ENTITY", "INSUFFICIENT_ACCESS_OR_READONLY"},
		{"Edit", "", ""},
	} {
		f.insert("OpportunityShare", fields{"OpportunityId": deal, "UserOrGroupId": ann, "OpportunityAccessLevel": step.level})
		_, err := f.Insert(ann, "OpportunityContactRole", fields{"OpportunityId": deal, "ContactId": f.insert("Contact", fields{"LastName": "Own", "OwnerId": ann})})
		equal(t, []string{code(err), code(f.Delete(ann, role))}, []string{step.insert, step.remove})
	}
}
