package simulation

import (
	"testing"
	"time"

	"github.com/syncd-sharing/syncd/config"
)

// throughTeam has the rule share the grant with the account's team, and puts the user on it.
func (s scene) throughTeam() (member string, row key) {
	s.rules[0].Grantees = []config.Grantee{{Kind: config.User, Field: "Account__c", Through: &config.Through{Steps: []config.Step{
		{Object: team, Match: "AccountId", Field: "UserId", Where: "TeamMemberRole != 'Admin'"},
	}}}}
	s.target().Object, s.target().Match = access, "Account__c"
	member = s.add(team, object{"AccountId": s.account, "UserId": s.user})
	s.wait(time.Hour)
	return member, key{access, s.grant, s.user, config.Manual}
}

func TestPollSeesATeamWithoutSystemModstamp(t *testing.T) {
	act(t, setup{related: true, quirks: []string{"account-team-lacks-modstamp"}}, privateUsers, func(s scene) {
		member, row := s.throughTeam()
		s.poll()
		s.wantRow(row, levels{edit})
		s.set(member, "TeamMemberRole", "Admin")
		s.poll()
		s.wantRow(row, levels{})
	})
}

var privateUsers = map[string]orgDefault{"User": {"Private", "Private"}}

func TestTeamMembersRemovalDoesNotWaitForACheck(t *testing.T) {
	const lastStep = 8
	for name, story := range map[string]func(s scene, remove, partway func()){
		"before the check": func(s scene, remove, _ func()) {
			remove()
			s.slice(quick)
		},
		"before the check reads it": func(s scene, remove, partway func()) {
			s.slice(quick)
			remove()
			partway()
			s.slice(poll)
		},
		"during the check": func(s scene, remove, partway func()) {
			s.slice(quick)
			partway()
			remove()
			s.slice(poll)
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			for steps := range lastStep {
				err := playScene(setup{related: true, pageRows: 2, batch: 1}, privateUsers, func(s scene) {
					s.yield, s.audit = func() bool { return true }, 0
					member, row := s.throughTeam()
					s.finish(quick)
					s.wantRow(row, levels{edit})
					story(s, func() { s.remove(member) }, func() {
						for range steps {
							s.slice(resume)
						}
					})
					s.wantRow(row, levels{})
				})
				if err != nil {
					t.Fatalf("after %d slices:\n%v", steps, err)
				}
			}
		})
	}
}

func TestRemovalDuringTheFirstReadGrantsNothing(t *testing.T) {
	const lastStep = 6
	for steps := range lastStep {
		err := playScene(setup{related: true, pageRows: 2, batch: 1}, privateUsers, func(s scene) {
			s.yield = func() bool { return true }
			member, row := s.throughTeam()
			for range steps {
				s.slice(poll)
			}
			s.remove(member)
			s.finish(poll)
			s.wantRow(row, levels{})
		})
		if err != nil {
			t.Fatalf("after %d slices:\n%v", steps, err)
		}
	}
}

func TestAnIDInTextExpandsThoughAGranteeMatchesItWithSeveralObjects(t *testing.T) {
	act(t, setup{related: true}, privateUsers, func(s scene) {
		s.rules[0].Anchor = config.Anchor{Field: "AccountText__c", Expand: config.ExpandDescendants, Parent: "ParentId", Depth: -1}
		s.rules[0].Grantees = append(s.rules[0].Grantees, config.Grantee{Kind: config.Territory, Field: "AccountText__c", Through: &config.Through{Steps: []config.Step{
			{Object: "ObjectTerritory2Association", Match: "ObjectId", Field: "Territory2Id"},
		}}})
		child := s.add("Account", object{"ParentId": s.account})
		s.set(s.grant, "AccountText__c", s.account)
		s.full()
		s.wantRow(key{"Account", child, s.user, config.Manual}, levels{edit})
	})
}
