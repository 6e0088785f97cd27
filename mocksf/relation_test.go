package mocksf_test

import (
	"testing"
	"time"

	"github.com/syncd-sharing/syncd/mocksf"
)

const withRelations = `"AccountContactRelation": {}`

func (f *fixture) relations(contact string) []string {
	return f.rows("SELECT Account.Name, IsDirect FROM AccountContactRelation WHERE ContactId = '" + contact + "' ORDER BY Account.Name")
}

func TestRelationsFollowTheirContact(t *testing.T) {
	f := newOrg(t, "", withRelations, "")
	equal(t, f.relations(partnerContact), []string{"Employer true"})
	f.insert("AccountContactRelation", fields{"AccountId": global, "ContactId": partnerContact, "Roles": "Evaluator;Other"})

	must(t, f.Update(admin, partnerContact, fields{"AccountId": global}))
	equal(t, f.relations(partnerContact), []string{"Employer false", "Global true"})
	equal(t, f.rows("SELECT Roles, IsActive FROM AccountContactRelation WHERE IsDirect = true"), []string{"Evaluator;Other true"})
	equal(t, len(f.rows("SELECT Id FROM AccountContactRelation WHERE SystemModstamp = TODAY")), 2)

	contact := f.insert("Contact", fields{"LastName": "Lee", "AccountId": global})
	must(t, f.Delete(admin, contact))
	equal(t, f.queryAll("SELECT Id FROM AccountContactRelation WHERE IsDeleted = true").TotalSize, 1)
	must(t, f.Undelete(admin, contact))
	equal(t, f.relations(contact), []string{"Global true"})
	must(t, f.Update(admin, contact, fields{"AccountId": nil}))
	equal(t, f.relations(contact), nil)
}

func TestRefusedRelations(t *testing.T) {
	f := newOrg(t, "", withRelations, "")
	relation := func(account, contact string) fields { return fields{"AccountId": account, "ContactId": contact} }
	equal(t, code(f.Delete(admin, f.rows("SELECT Id FROM AccountContactRelation")[0])), "DELETE_FAILED")
	equal(t, f.refusal("AccountContactRelation", relation(employer, partnerContact)), "DUPLICATE_VALUE")
	equal(t, f.refusal("AccountContactRelation", relation(global, f.insert("Contact", fields{"LastName": "Alone"}))), "INVALID_CROSS_REFERENCE_KEY")

	indirect := f.insert("AccountContactRelation", relation(global, partnerContact))
	equal(t, code(f.Update(admin, indirect, fields{"AccountId": europe})), "INVALID_FIELD_FOR_INSERT_UPDATE")
	equal(t, code(f.Update(admin, partnerContact, fields{"AccountId": nil})), "FIELD_INTEGRITY_EXCEPTION")
	equal(t, code(f.Merge(admin, global, employer)), "MERGE_FAILED")
	equal(t, f.relations(partnerContact), []string{"Employer true", "Global false"})

	const row = `{"AccountId": "001000000000001", "ContactId": "003000000000001"}`
	_, err := mocksf.New(mocksf.Options{Seed: []byte(`{"records": {"Account": [{"Id": "001000000000001"}],
		"Contact": [{"Id": "003000000000001"}], "AccountContactRelation": [` + row + `,` + row + `]}}`)})
	contains(t, err, "another row has the same AccountId and ContactId")
}

func TestMergedContactsKeepOneDirectRelation(t *testing.T) {
	f := newOrg(t, "", withRelations, "")
	same, other := f.insert("Contact", fields{"LastName": "A", "AccountId": employer}), f.insert("Contact", fields{"LastName": "B", "AccountId": global})
	must(t, f.Merge(admin, partnerContact, same, other))
	equal(t, f.relations(partnerContact), []string{"Employer true", "Global false"})
}

func TestPermissionSetAssignmentsExpire(t *testing.T) {
	const held = "SELECT Assignee.Name, IsActive, SystemModstamp FROM PermissionSetAssignment WHERE PermissionSet.Name = 'Audit'"
	const stamp = " 2026-03-11T12:00:00.000+0000"
	for quirk, want := range map[string][]string{"reverse-order": nil, "expired-assignments-stay": {"Ann false" + stamp}} {
		f := newOrg(t, "", "", `"PermissionSet": [{"Id": "0PS000000000001", "Name": "Audit"}]`, quirk)
		assignment := fields{"AssigneeId": ann, "PermissionSetId": "0PS000000000001", "ExpirationDate": start.Add(time.Hour)}
		f.insert("PermissionSetAssignment", assignment)
		equal(t, f.refusal("PermissionSetAssignment", assignment), "DUPLICATE_VALUE")
		equal(t, f.rows(held), []string{"Ann true" + stamp})
		f.advance(time.Hour)
		equal(t, f.rows(held), want)

		delete(assignment, "ExpirationDate")
		must(t, f.Delete(admin, f.insert("PermissionSetAssignment", assignment)))
		equal(t, f.queryAll(held).TotalSize, 0)
	}
}

func TestSetsHeldThroughAGroup(t *testing.T) {
	const records = `
		"PermissionSet": [{"Id": "0PS000000000001", "Name": "Audit"}],
		"PermissionSetGroup": [{"Id": "0PG000000000001", "DeveloperName": "Finance"}],
		"PermissionSetGroupComponent": [{"PermissionSetGroupId": "0PG000000000001", "PermissionSetId": "0PS000000000001"}]`
	const held = "SELECT PermissionSet.Name FROM PermissionSetAssignment WHERE AssigneeId = '" + ann + "' ORDER BY PermissionSet.Name"
	for quirk, want := range map[string][]string{"reverse-order": {"Finance"}, "group-sets-assigned": {"Audit", "Finance"}} {
		f := newOrg(t, "", "", records, quirk)
		id := f.insert("PermissionSetAssignment", fields{"AssigneeId": ann, "PermissionSetGroupId": "0PG000000000001"})
		equal(t, f.rows(held), want)
		must(t, f.Delete(admin, id))
		equal(t, f.rows(held), nil)
	}
}

func TestProfilesAppearAsPermissionSets(t *testing.T) {
	f := newOrg(t, "", "", `"Profile": [{"Id": "00e000000000001", "Name": "Staff"}, {"Id": "00e000000000002", "Name": "Dealer", "UserType": "PowerPartner"}]`)
	const held = " FROM PermissionSetAssignment WHERE PermissionSet.IsOwnedByProfile = true"
	must(t, f.Update(admin, owner, fields{"ProfileId": "00e000000000001"}))
	equal(t, f.rows("SELECT Id FROM Case WHERE Owner.Profile.Name = 'Staff'"), []string{europeCase})
	must(t, f.Update(admin, owner, fields{"ProfileId": "00e000000000002"}))
	equal(t, f.rows("SELECT Assignee.UserType, PermissionSet.Profile.Name"+held), []string{"PowerPartner Dealer"})
	equal(t, code(f.Delete(admin, f.rows("SELECT Id" + held)[0])), "FIELD_INTEGRITY_EXCEPTION")
	contains(t, f.Delete(admin, f.rows("SELECT Id FROM PermissionSetAssignment WHERE AssigneeId = '" + admin + "'")[0]), "a limit of the mock org")
}
