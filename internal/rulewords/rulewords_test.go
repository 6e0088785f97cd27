package rulewords

import (
	"strings"
	"testing"

	"github.com/syncd-sharing/syncd/config"
)

func TestOf(t *testing.T) {
	for rule, want := range map[string]string{
		`{name: a, from: Job__c, grantee: {user: Boss__c}, level: Edit, share: [{object: Job__c}]}`: `
For each Job__c record
Give the user in its Boss__c
The level Edit
On that Job__c record; as manual shares`,

		`{name: a, from: Role__c, where: "On__c = true", via: group, valid: {from: Start__c, until: End__c},
		  grantee: [{role_and_subordinates: {name: Sales}}, {user: Account__c, through: {object: AccountTeamMember, match: AccountId, field: UserId, where: "TeamMemberRole = 'Lead'"}}],
		  level: {field: Kind__c, map: {Lead: Edit, Boss: Edit, Guest: None}},
		  anchor: {field: Account__c, climb: {until: "Type = 'Region'"}, expand: descendants, depth: 2},
		  share: [{object: Account, children: {contact: Read, opportunity: Read, case: {Read: None, Edit: Edit}}},
		    {object: Bill__c, match: Payer__c, where: "Paid__c = false", max_level: Read, reason: Team__c, through: {object: Contact, match: AccountId, field: Id}},
		    {object: Job__c, match: Account__c, reason: {Read: R__c, Edit: E__c}}]}`: `
For each Role__c record where On__c = true
Give the role “Sales”, and all roles below it
Give the user in the UserId of any AccountTeamMember record (where TeamMemberRole = 'Lead') whose AccountId is its Account__c
The level Edit if its Kind__c is “boss” or “lead”
The level None if its Kind__c is “guest”
Starting at the nearest record at or above its Account__c where Type = 'Region', and every record below it within 2 levels (by ParentId)
On those Account records; Read on their contacts and opportunities; on their cases, None with Read and Edit with Edit; as manual shares
On Bill__c records whose Payer__c is the Id of any Contact record whose AccountId is one of those, only where Paid__c = false; Read at most; sharing reason Team__c
On Job__c records whose Account__c is one of those; sharing reason R__c for Read and E__c for Edit
Valid from its Start__c to its End__c, both included
Through public groups that syncd manages, one for each starting point and level, with those users as members`,
	} {
		text := "salesforce: {url: 'http://localhost', auth: {client_id: a, client_secret: b}}\nrules: [" + strings.Join(strings.Fields(rule), " ") + "]"
		cfg, err := config.Parse("syncd.yaml", []byte(text), func(string) (string, bool) { return "", false })
		if err != nil {
			t.Fatal(err)
		}
		got := ""
		for _, part := range Of(cfg.Rules[0]) {
			for _, line := range part.Lines {
				got += "\n" + part.Lead + " " + line
			}
		}
		if got != want {
			t.Errorf("got%s\n\nwant%s", got, want)
		}
	}
}
