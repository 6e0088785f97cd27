package simulation

import (
	"testing"
	"time"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/reconcile"
)

func TestQuickPassRestoresRowsDroppedByAChangeThatWasUndone(t *testing.T) {
	for name, undo := range map[string]func(scene){
		"owner": func(s scene) {
			s.set(s.account, "OwnerId", syncdUser)
			s.set(s.account, "OwnerId", admin)
		},
		"user": func(s scene) {
			s.set(s.user, "IsActive", false)
			s.set(s.user, "IsActive", true)
		},
		"deletion": func(s scene) {
			s.deleteRecord(s.account)
			s.undelete(s.deleted[0])
		},
	} {
		t.Run(name, func(t *testing.T) {
			act(t, setup{quirks: []string{"deactivation-drops-manual"}}, nil, func(s scene) {
				s.poll()
				s.wait(time.Hour)
				undo(s)
				s.wantRow(s.row, levels{})
				if _, err := s.pass(s.running(true), poll); err != nil {
					s.failf("the poll failed: %v", err)
				}
				s.wait(time.Hour)
				s.cleanPass(s.running(true), quick)
				s.wantRow(s.row, levels{edit})
			})
		})
	}
}

func TestPollSeesADeletionEmptyALookupInASemiJoin(t *testing.T) {
	act(t, setup{}, nil, func(s scene) {
		doomed := s.add(project, nil)
		s.add("WorkOrder", object{"Account__c": s.account, "Project__c": doomed})
		s.rules[0].Where = semiJoin
		s.wait(time.Hour)
		s.poll()
		s.wantRow(s.row, levels{edit})
		s.remove(doomed)
		s.poll()
		s.wantRow(s.row, levels{})
	})
}

func TestPollSeesAGroupDeletedAndMadeAgain(t *testing.T) {
	act(t, setup{}, nil, func(s scene) {
		legal := object{"Name": "Legal", "DeveloperName": "Legal"}
		old := s.add("Group", legal)
		s.rules[0].Grantees = []config.Grantee{{Kind: config.Group, Name: "Legal"}}
		s.wait(time.Hour)
		s.poll()
		s.remove(old)
		s.row.grantee = s.add("Group", legal)
		s.poll()
		s.wantRow(s.row, levels{edit})
	})
}

func TestPollSeesASecondEditInABusySecond(t *testing.T) {
	act(t, setup{pageRows: 2}, nil, func(s scene) {
		s.poll()
		s.add(access, nil)
		s.set(s.grant, "Role__c", "Member")
		s.poll()
		s.set(s.grant, "Role__c", "Former")
		s.poll()
		s.wantRow(s.row, levels{})
	})
}

func TestQuickPassTakesOverARowThatWasRaisedWhileHolding(t *testing.T) {
	act(t, setup{exclusive: true}, nil, func(s scene) {
		s.share(s.row, levels{read})
		s.wait(time.Hour)
		s.cleanPass(s.running(true), reconcile.Request{NoRevoke: true})
		s.cleanPass(s.running(true), quick)
		s.exclusive = false
		s.removeAllGrants()
		s.wantRow(s.row, levels{})
	})
}

func TestPollRestoresRowsDroppedWhenAPortalUserMoves(t *testing.T) {
	act(t, setup{}, nil, func(s scene) {
		s.target().Object, s.target().Match = access, "Account__c"
		s.poll()
		s.wait(time.Hour)
		s.set(s.records.get(s.user, "ContactId"), "AccountId", s.account)
		s.poll()
		s.wantRow(key{access, s.grant, s.user, config.Manual}, levels{edit})
	})
}

func TestQuickPassSeesAMergeWhoseLoserIsUndeleted(t *testing.T) {
	act(t, setup{}, nil, func(s scene) {
		winner := s.add("Account", nil)
		s.wait(time.Hour)
		s.cleanPass(s.running(true), quick)
		s.wait(time.Hour)
		s.merge(winner, s.account)
		s.edit(func() { must(s.org.Undelete(admin, s.account)) })
		s.wait(time.Hour)
		s.cleanPass(s.running(true), quick)
		s.wantRow(s.row, levels{})
	})
}

func TestQuickPassSeesAMergeOnAnObjectThatNoRuleReads(t *testing.T) {
	act(t, setup{}, nil, func(s scene) {
		s.target().Object, s.target().Match = access, "Account__c"
		winner := s.add("Account", nil)
		moved := key{access, s.add(access, object{"Account__c": winner}), s.user, s.row.reason}
		s.wait(time.Hour)
		s.cleanPass(s.running(true), quick)
		s.wait(time.Hour)
		s.merge(winner, s.account)
		s.edit(func() { must(s.org.Undelete(admin, s.account)) })
		s.wait(time.Hour)
		s.cleanPass(s.running(true), quick)
		s.wantRow(moved, levels{edit})
	})
}

func TestPollWritesAnAccountsRowByThePresentDefaults(t *testing.T) {
	act(t, setup{}, map[string]orgDefault{"Case": {"Read", "Read"}}, func(s scene) {
		s.set(s.grant, "Role__c", "Former")
		s.poll()
		s.setDefault("Case", allPrivate()["Case"])
		s.set(s.grant, "Role__c", "Admin")
		s.poll()
		s.wantRow(s.row, levels{edit})
	})
}
