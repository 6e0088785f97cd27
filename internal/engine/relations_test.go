package engine_test

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/internal/engine"
	"github.com/syncd-sharing/syncd/mocksf"
	"github.com/syncd-sharing/syncd/reconcile"
)

// newRecipeRig is a rig on one of the examples.
func newRecipeRig(t *testing.T, name string) *rig {
	read := func(file string) []byte {
		data, err := os.ReadFile(filepath.Join("..", "..", "examples", name, file))
		if err != nil {
			t.Fatal(err)
		}
		return data
	}
	return newRigOf(t, mocksf.Options{Seed: read("org.json")}, read("syncd.yaml"), "safety: {max_revoke_percent: 100}")
}

// first gives the Id of the first record of an object that meets a condition.
func (r *rig) first(from string) string { return r.query("SELECT Id FROM " + from)[0]["Id"] }

func TestPollsAndScheduledPassesFollowEachRecipe(t *testing.T) {
	const self = "005000000000001"
	remove := func(from string) func(*rig) error {
		return func(r *rig) error { return r.org.Delete(self, r.first(from)) }
	}
	set := func(from, field string, value any) func(*rig) error {
		return func(r *rig) error { return r.org.Update(self, r.first(from), map[string]any{field: value}) }
	}
	for name, changes := range map[string][]func(*rig) error{
		"related-contacts": {set("AccountContactRelation WHERE IsActive = false", "IsActive", true), remove("AccountContactRelation WHERE IsDirect = false")},
		"account-teams":    {set("AccountTeamMember", "TeamMemberRole", "Engineer"), remove("AccountTeamMember")},
		"territories":      {remove("ObjectTerritory2Association"), set("Price_List__c", "Region__c", "abroad")},
		"by-value":         {set("Translator__c", "Languages__c", "Welsh;Zulu"), set("Text__c", "Language__c", "zulu"), set("Text__c", "Proofreaders__c", "005000000000013;")},
		"second-junction":  {set("Trial_Site__c", "Status__c", "Closed"), set("Contact", "AccountId", "001000000000002"), remove("Trial_Site__c WHERE Status__c = 'Open'")},
		"same-as-parent": {
			set("CaseShare WHERE RowCause = 'Manual'", "CaseAccessLevel", "Edit"), remove("CaseShare WHERE RowCause = 'Manual'"),
			set("Case", "OwnerId", "005000000000014"), remove("AccountShare WHERE RowCause = 'Manual'"),
		},
	} {
		for kind, req := range map[string]reconcile.Request{"poll": poll, "quick": quick} {
			t.Run(name+"/"+kind, func(t *testing.T) {
				r := newRecipeRig(t, name)
				e := r.daemon(0)
				for i, change := range changes {
					r.check(change(r))
					r.wait(time.Minute)
					if pass, s := r.run(e, req); pass.Poll != req.Poll || s.Create+s.Update+s.Delete == 0 {
						t.Errorf("after change %d: %+v", i, s)
					}
					r.wantInStep()
					r.wait(time.Hour)
				}
			})
		}
	}
}

func TestTheImplicitRowsOfOurOwnSharesKeepNothingAlive(t *testing.T) {
	r := newRecipeRig(t, "same-as-parent")
	rule := &r.cfg.Rules[1]
	rule.Where, rule.Level = "", config.LevelSource{Fixed: config.Read}
	rule.Share = []config.Target{{Object: "Case", Match: "AccountId", MaxLevel: config.Edit, Reason: config.ByLevel[string]{Read: config.Manual, Edit: config.Manual}}}
	e, theirs := r.engine(engine.Options{}), "CaseShare WHERE UserOrGroupId = '005000000000014'"
	r.run(e, full)
	before := len(r.query("SELECT Id FROM " + theirs))
	r.check(r.org.Delete("005000000000001", r.first("AccountShare WHERE RowCause = 'Manual'")))
	if r.run(e, full); before != 1 || len(r.query("SELECT Id FROM "+theirs)) != 0 {
		t.Errorf("the user had %d rows on cases, and has %v", before, r.query("SELECT Id FROM "+theirs))
	}
}
