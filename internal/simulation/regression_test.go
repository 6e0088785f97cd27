package simulation

import (
	"testing"
	"time"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/mocksf"
	"github.com/syncd-sharing/syncd/reconcile"
)

const (
	none = config.None
	read = config.Read
	edit = config.Edit
)

func TestPollRevokesFromAGroupThatTheLastPassMade(t *testing.T) {
	act(t, setup{}, nil, func(s scene) {
		s.rules[0].ViaGroup = true
		s.poll()
		s.remove(s.grant)
		if s.poll(); len(s.state.rows)+len(s.state.groups) > 0 {
			s.failf("left: %v", s.state)
		}
	})
}

func TestPollRestoresRowsDroppedWithTheirUser(t *testing.T) {
	act(t, setup{quirks: []string{"deactivation-drops-manual"}}, nil, func(s scene) {
		s.wait(time.Hour)
		s.poll()
		s.set(s.user, "IsActive", false)
		s.poll()
		s.set(s.user, "IsActive", true)
		s.poll()
		s.wantRow(s.row, levels{edit})
	})
}

func TestPollRevokesARowThatANewOwnerUncovers(t *testing.T) {
	act(t, setup{quirks: []string{"transfer-keeps-manual"}}, nil, func(s scene) {
		s.poll()
		s.set(s.account, "OwnerId", s.user)
		s.remove(s.grant)
		s.poll()
		s.set(s.account, "OwnerId", admin)
		s.poll()
		s.wantRow(s.row, levels{})
	})
}

func TestPollSeesASecondChangeUnderOneStamp(t *testing.T) {
	act(t, setup{quirks: []string{"modstamp-lags"}}, nil, func(s scene) {
		s.set(s.grant, "Role__c", "Member")
		s.poll()
		s.set(s.grant, "Role__c", "Former")
		s.poll()
		s.wantRow(s.row, levels{})
	})
}

func TestPollSeesADeletionEmptyALookupInACondition(t *testing.T) {
	for where, want := range map[string]levels{"Project__c != null": {}, "Project__r.Role__c != 'Member'": {edit}} {
		t.Run(where, func(t *testing.T) {
			act(t, setup{}, nil, func(s scene) {
				doomed := s.add(project, object{"Role__c": "Member"})
				s.set(s.grant, "Project__c", doomed)
				s.rules[0].Where = where
				s.wait(time.Hour)
				s.poll()
				s.remove(doomed)
				s.poll()
				s.wantRow(s.row, want)
			})
		})
	}
}

func TestPollSeesTheDeletionOfAnAnchorThatNoRuleReads(t *testing.T) {
	act(t, setup{}, nil, func(s scene) {
		lead := s.add("Lead", object{"Account__c": s.account})
		s.target().Object, s.target().Match = "Lead", "Account__c"
		s.wait(time.Hour)
		s.poll()
		s.remove(s.account)
		s.poll()
		s.wantRow(key{"Lead", lead, s.user, config.Manual}, levels{})
	})
}

var publicAccounts = map[string]orgDefault{"Account": {"Read", "Read"}}

func TestRowThatCannotBeLoweredIsRevoked(t *testing.T) {
	act(t, setup{}, publicAccounts, func(s scene) {
		s.target().Children.Contact = both(read)
		s.full()
		s.set(s.grant, "Role__c", "Member") // A contact level alone is refused.
		s.full()
		s.wantRow(s.row, levels{})
	})
}

func TestRevocationDoesNotWaitForARowThatCannotExist(t *testing.T) {
	act(t, setup{}, publicAccounts, func(s scene) {
		s.share(s.row, levels{read, none, read})
		s.target().Children.Contact = both(read)
		s.full()
		s.set(s.grant, "Role__c", "Member")
		s.target().Reason = both(reasons[0])
		s.full()
		s.wantRow(s.row, levels{read, none, read})
	})
}

func TestRefusedLoweringIsNotLeftForADay(t *testing.T) {
	act(t, setup{quirks: []string{"groups-use-internal-default"}}, map[string]orgDefault{"Account": {"Read", "Private"}}, func(s scene) {
		s.rules[0].Grantees = []config.Grantee{{Kind: config.Group, Name: "Legal"}}
		s.row.grantee = s.add("Group", object{"Name": "Legal"})
		s.full()
		s.set(s.grant, "Role__c", "Member")
		s.inject(mocksf.Fault{Kind: mocksf.FaultRowLock, After: 1, Times: -1}) // The delete that follows the refusal fails.
		s.troubled(nil)
		s.wantRow(s.row, levels{edit})
		s.full()
		s.wantRow(s.row, levels{})
	})
}

func TestRowThatCanBeNeitherDeletedNorLoweredEndsThePass(t *testing.T) {
	quirks := []string{"child-owner-blocks-delete", "children-use-internal-default"}
	act(t, setup{quirks: quirks}, map[string]orgDefault{"Account": {"Read", "Private"}, "Case": {"Read", "Private"}}, func(s scene) {
		s.add("Case", object{"AccountId": s.account, "OwnerId": s.user})
		s.target().Children.Case = both(read)
		s.full()
		s.remove(s.grant)
		p := s.running(false)
		s.troubled(s.after(200, true, p.crash))
		if p.crashed {
			s.failf("the pass goes round in circles")
		}
	})
}

func TestGrantThatLowersALevelWaitsForItsReplacement(t *testing.T) {
	act(t, setup{}, nil, func(s scene) {
		s.target().MaxLevel, s.target().Children.Case = read, both(edit)
		s.rules[0].Share = append(s.rules[0].Share, config.Target{Object: "Account", Match: "Id", MaxLevel: edit, Reason: both(reasons[0])})
		s.full()
		// The Manual row takes over Edit from one reason, and hands its cases to another.
		s.target().MaxLevel, s.target().Children.Case = edit, both(none)
		s.rules[0].Share[1].Reason, s.rules[0].Share[1].Children.Case = both(reasons[1]), both(edit)
		s.full()
		s.wantRow(s.row, levels{edit})
	})
}

func TestLastLookIsNotSkippedAfterASettledWrite(t *testing.T) {
	act(t, setup{}, nil, func(s scene) {
		s.full()
		other := key{"Account", s.add("Account", nil), s.user, config.Manual}
		s.set(s.grant, "Account__c", other.record)
		s.inject(mocksf.Fault{Kind: mocksf.FaultLostReply})
		s.troubled(func() {
			if s.state.rows[s.row].id == "" && s.state.rows[other].id == "" {
				s.share(other, levels{read, read})
			}
		})
		s.removeAllGrants()
		s.wantRow(other, levels{read, read})
	})
}

func TestPersonsPartIsPutBackAfterALateWrite(t *testing.T) {
	act(t, setup{}, nil, func(s scene) {
		s.set(s.grant, "Role__c", "Member")
		s.inject(mocksf.Fault{Kind: mocksf.FaultLateCommit, Delay: time.Nanosecond, Lag: 1000})
		s.troubled(func() {
			if len(s.inFlight) > 0 && s.state.rows[s.row].id == "" {
				s.share(s.row, levels{edit})
			}
		})
		s.clearFaults()
		s.wantRow(s.row, levels{read})
		s.full()
		s.wantRow(s.row, levels{edit})
	})
}

func TestRowsThatSwapLevelsLeaveNoGap(t *testing.T) {
	act(t, setup{}, nil, func(s scene) {
		s.rules[0].Share = append(s.rules[0].Share, config.Target{Object: "Account", Match: "Id", MaxLevel: read, Reason: both(reasons[0])})
		first, second := &s.rules[0].Share[0], &s.rules[0].Share[1]
		second.Children.Case = both(edit)
		s.full()
		first.Reason, second.Reason = second.Reason, first.Reason
		s.full()
		s.wantRow(s.row, levels{read, none, edit})
	})
}

func TestPersonsRowIsPutBackAtTheLevelsThatTheOrgTakes(t *testing.T) {
	act(t, setup{quirks: []string{"children-use-internal-default"}}, nil, func(s scene) {
		s.share(s.row, levels{read})
		s.full()
		s.setDefault("Case", orgDefault{"Read", "Private"})
		s.removeAllGrants()
		s.wantRow(s.row, levels{read, none, read})
	})
}

func TestLateInsertDoesNotBringBackAPersonsDeletedShare(t *testing.T) {
	act(t, setup{}, nil, func(s scene) {
		s.set(s.grant, "Role__c", "Member")
		s.inject(mocksf.Fault{Kind: mocksf.FaultLateCommit, Delay: time.Nanosecond, Times: -1, Lag: 1000})
		s.troubled(nil)
		s.share(s.row, levels{edit})
		s.troubled(nil)
		s.remove(s.state.rows[s.row].id)
		s.full()
		s.wantRow(s.row, levels{read})
	})
}

func TestPausedRulesRowOutlastsAPersonsEdit(t *testing.T) {
	act(t, setup{}, nil, func(s scene) {
		s.target().Reason, s.row.reason = both(reasons[0]), reasons[0]
		other := plainRule()
		other.Name, other.Where, other.Share[0].Reason = "r2", "Active__c = true", both(reasons[0])
		s.rules = append(s.rules, other)
		s.full()
		s.share(s.row, levels{edit, read})
		s.rules[0].Paused = true
		s.full()
		s.full()
		s.wantRow(s.row, levels{edit, read})
	})
}

func TestPassThatOnlyLooksKeepsWhichRuleGaveARow(t *testing.T) {
	act(t, setup{exclusive: true}, nil, func(s scene) {
		other := plainRule()
		other.Name, other.Paused = "r2", true
		s.full()
		s.rules = append(s.rules, other)
		s.share(s.row, levels{edit, read})
		s.run(reconcile.Request{NoRevoke: true})
		s.full()
		s.wantRow(s.row, levels{edit})
	})
}
