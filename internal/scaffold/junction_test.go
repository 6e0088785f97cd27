package scaffold

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

// junctionOrg has an account, a contact, an opportunity, a case and a user.
func junctionOrg(objects, records string) []byte {
	return fmt.Appendf(nil, `{"objects": {%s}, "records": {%s,
		"User": [{"Id": "005000000000002"}], "Account": [{"Id": "001000000000001"}, {"Id": "001000000000002"}],
		"Contact": [{"Id": "003000000000001", "AccountId": "001000000000002"}],
		"Opportunity": [{"Id": "006000000000001"}], "Case": [{"Id": "500000000000001"}]}}`, objects, records)
}

func TestStandardJunctions(t *testing.T) {
	for _, c := range []struct {
		objects, records, want, shares string
		warnings                       []string
	}{{
		objects:  `"AccountContactRelation": {"fields": {"Suspended__c": "boolean"}}`,
		records:  `"AccountContactRelation": [{"AccountId": "001000000000001", "ContactId": "003000000000001", "Roles": "Influencer"}]`,
		want:     "AccountContactRelation | contact:ContactId | AccountId | Read | IsActive = true AND Suspended__c = false | StartDate..EndDate",
		shares:   "Account Id",
		warnings: []string{"When a contact moves"},
	}, {
		records:  `"OpportunityContactRole": [{"OpportunityId": "006000000000001", "ContactId": "003000000000001"}]`,
		want:     "OpportunityContactRole | contact:ContactId | OpportunityId | Read |  | ..",
		shares:   "Opportunity Id",
		warnings: []string{"covers ended roles too"},
	}, {
		objects: `"Line__c": {"fields": {"Account__c": "masterdetail:Account"}}, "Plan__c": {"fields": {"Client__c": "reference:Account"}},
			"Survey__c": {"fields": {"Account__c": "reference:Account"}}`,
		records:  `"AccountTeamMember": [{"AccountId": "001000000000001", "UserId": "005000000000002"}]`,
		want:     "AccountTeamMember | user:UserId | AccountId | AccountAccessLevel[all:Edit edit:Edit read:Read] |  | ..",
		shares:   "Plan__c Client__c",
		warnings: []string{"the others are Survey__c.Account__c", "covers ended roles too"},
	}, {
		records:  `"OpportunityTeamMember": [{"OpportunityId": "006000000000001", "UserId": "005000000000002"}]`,
		want:     "OpportunityTeamMember | user:UserId | OpportunityId | OpportunityAccessLevel[all:Edit edit:Edit read:Read] |  | ..",
		shares:   "Opportunity Id",
		warnings: []string{"with its team already", "covers ended roles too"},
	}, {
		objects: `"Lab_Test__c": {"fields": {"Case__c": "reference:Case"}}`,
		records: `"CaseTeamRole": [{"Id": "0B7000000000001", "Name": "Helper", "AccessLevel": "Read"}],
			"CaseTeamMember": [{"ParentId": "500000000000001", "MemberId": "005000000000002", "TeamRoleId": "0B7000000000001"}]`,
		want:     "CaseTeamMember | user:MemberId,contact:MemberId | ParentId | TeamRole.AccessLevel[edit:Edit none:None read:Read] |  | ..",
		shares:   "Lab_Test__c Case__c",
		warnings: []string{"covers ended roles too"},
	}} {
		t.Run(strings.Fields(c.want)[0], func(t *testing.T) {
			result, rule, err := initOn(t, junctionOrg(c.objects, c.records), "")
			if err != nil {
				t.Fatal(err)
			}
			if got := brief(rule); got != c.want {
				t.Errorf("\n got %s\nwant %s", got, c.want)
			}
			if len(rule.Share) != 1 || rule.Share[0].Object+" "+rule.Share[0].Match != c.shares {
				t.Errorf("it shares %+v, want %s", rule.Share, c.shares)
			}
			warnsOf(t, result, c.warnings...)
		})
	}
}

func TestDirectRelationsAreNoSignOfUse(t *testing.T) {
	seed := junctionOrg(`"Pass__c": {"fields": {"Holder__c": "reference:Contact", "Site__c": "reference:Account"}}`,
		`"AccountContactRelation": [{"AccountId": "001000000000002", "ContactId": "003000000000001", "IsDirect": true}]`)
	result, _, err := initOn(t, seed, "")
	if err != nil || result.From != "Pass__c" || slices.Contains(result.Others, "AccountContactRelation") {
		t.Errorf("got %+v, %v", result, err)
	}
	if result, _, err = initOn(t, seed, "accountcontactrelation"); err != nil || result.From != "AccountContactRelation" {
		t.Errorf("with --from: got %+v, %v", result, err)
	}
}
