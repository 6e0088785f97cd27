package diff_test

import (
	"testing"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/internal/diff"
	"github.com/syncd-sharing/syncd/internal/diff/difftest"
	"github.com/syncd-sharing/syncd/mapping"
)

var (
	manual = mapping.Table{Object: "Account", Reason: config.Manual}
	custom = mapping.Table{Object: "Account", Reason: "Ours__c"}
)

func TestNotOurs(t *testing.T) {
	person, noted := difftest.ID("005", "person"), []mapping.Table{custom}
	rules := []config.Rule{{Share: []config.Target{{Object: "Account", Reason: config.ByLevel[string]{Read: custom.Reason}}}}}
	for name, c := range map[string]struct {
		table   mapping.Table
		setting diff.Setting
		by      mapping.ID
		part    string
		stray   bool
	}{
		"a person's Manual row":          {manual, diff.Setting{Rules: rules}, person, "E", false},
		"an unclaimed row of our user":   {manual, diff.Setting{Rules: rules}, difftest.Self, "E", true},
		"exclusive":                      {manual, diff.Setting{Rules: rules, Exclusive: true}, person, "", false},
		"exclusive, on another object":   {manual, diff.Setting{Exclusive: true}, person, "E", false},
		"a reason that a rule names":     {custom, diff.Setting{Rules: rules}, person, "", false},
		"a reason that is ours for good": {custom, diff.Setting{Noted: noted}, person, "", false},
		"a tentative reason":             {custom, diff.Setting{Noted: noted, Tentative: noted}, person, "E", false},
		"our row under it":               {custom, diff.Setting{Noted: noted, Tentative: noted}, difftest.Self, "", false},
		"a member":                       {mapping.Members(), diff.Setting{}, mapping.ID{}, "", false},
	} {
		c.setting.Self, c.setting.DefaultFor = difftest.Self, func(string, mapping.ID) mapping.Default { return mapping.Default{} }
		part, stray := c.setting.Policy(c.table).NotOurs(&diff.Row{ModifiedBy: c.by, Levels: difftest.Levels("E")}, nil)
		if difftest.Show(part) != c.part || stray != c.stray {
			t.Errorf("%s: got %q, stray %t", name, difftest.Show(part), stray)
		}
	}
}

func TestOnlyAPlannedChangeCreatesItsGroup(t *testing.T) {
	groups := difftest.PendingGroups(1)
	for status, want := range map[diff.Status]int{diff.Planned: 1, diff.Queued: 0, diff.Omitted: 0} {
		plan := difftest.Plan(manual, "France gNew >R")
		plan.Changes[0].Grantee, plan.Changes[0].Status = groups[0].ID, status
		if got := len(diff.GroupCreates([]*diff.Plan{plan}, groups)); got != want {
			t.Errorf("a change that is %s creates %d groups", difftest.State(plan.Changes[0]), got)
		}
	}
}

func TestASkipThatLeavesTooMuchAccessFails(t *testing.T) {
	for name, c := range map[string]struct {
		lowering diff.Status
		carried  bool
		want     diff.Status
	}{
		"lowered":               {lowering: diff.Done, want: diff.Skipped},
		"to be lowered":         {lowering: diff.Queued, want: diff.Skipped},
		"not lowered":           {lowering: diff.Failed, want: diff.Failed},
		"not read in this pass": {lowering: diff.Failed, carried: true, want: diff.Skipped},
	} {
		plan := difftest.Plan(manual, "France ann E>")
		diff.Refuse(plan.Changes[0], diff.Fresh, true, &diff.Problem{Code: diff.CauseNeeded})
		plan.Substitute(plan.Changes[0], difftest.Levels("R")).Status = c.lowering
		if c.carried {
			plan.Changes[0] = diff.Carry(plan.Changes[0])
		}
		if diff.ReviewSkips([]*diff.Plan{plan}); plan.Changes[0].Status != c.want {
			t.Errorf("%s: got %s", name, difftest.States(plan))
		}
	}
}
