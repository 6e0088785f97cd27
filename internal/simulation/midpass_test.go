package simulation

import (
	"testing"
	"time"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/reconcile"
)

// atEveryStep replays a story for each point of its one pass at which a change can come.
func atEveryStep(t *testing.T, s setup, story func(s scene, during func(reconcile.Request, func()))) {
	t.Parallel()
	for step, struck := 0, true; struck; step += 2 {
		struck = false
		err := playScene(s, nil, func(s scene) {
			story(s, func(req reconcile.Request, change func()) {
				p := s.command()
				p.between = s.after(step, false, func() {
					struck = true
					change()
				})
				if _, _ = s.pass(p, req); !struck {
					change()
				}
			})
		})
		if err != nil {
			t.Fatalf("change at step %d:\n%v", step, err)
		}
	}
}

func TestRowStaysOursIfItsRecordGoesOrComesDuringAPass(t *testing.T) {
	for name, story := range map[string]func(scene, func(reconcile.Request, func())){
		"delete": func(s scene, during func(reconcile.Request, func())) {
			during(reconcile.Request{}, func() { s.deleteRecord(s.account) })
			s.full()
			s.undelete(s.deleted[0])
		},
		"delete and revoke": func(s scene, during func(reconcile.Request, func())) {
			s.remove(s.grant)
			during(reconcile.Request{}, func() { s.deleteRecord(s.account) })
			s.undelete(s.deleted[0])
		},
		"undelete": func(s scene, during func(reconcile.Request, func())) {
			s.deleteRecord(s.account)
			s.full()
			during(reconcile.Request{}, func() { s.undelete(s.deleted[0]) })
		},
	} {
		t.Run(name, func(t *testing.T) {
			atEveryStep(t, setup{quirks: []string{"undelete-stamps-shares"}}, func(s scene, during func(reconcile.Request, func())) {
				s.full()
				story(s, during)
				if s.removeAllGrants(); len(s.state.rows) > 0 {
					s.failf("left: %v", s.state.rows)
				}
			})
		})
	}
}

func TestPassThatOnlyLooksSparesAShareMadeMeanwhile(t *testing.T) {
	act(t, setup{exclusive: true}, nil, func(s scene) {
		p := s.command()
		p.between = s.after(0, true, func() { s.share(s.row, levels{read, read}) })
		_, _ = s.pass(p, reconcile.Request{NoRevoke: true})
		s.exclusive = false
		s.removeAllGrants()
		s.wantRow(s.row, levels{read, read})
	})
}

func TestGrantRefusedOnADeletedRecordIsMadeOnceItIsBack(t *testing.T) {
	act(t, setup{}, nil, func(s scene) {
		p := s.running(true)
		p.between = s.after(0, true, func() { s.deleteRecord(s.account) })
		_, _ = s.pass(p, reconcile.Request{})
		s.undelete(s.deleted[0])
		// A clean pass would first give the refused row its rest.
		_, _ = s.pass(p, reconcile.Request{Poll: true})
		s.wantRow(s.row, levels{edit})
	})
}

func TestPersonsPartOutlastsAnInsertWhereAMergeHasMovedItsRow(t *testing.T) {
	act(t, setup{quirks: []string{"merge-moves-manual"}}, nil, func(s scene) {
		loser := s.add("Account", nil)
		s.add(access, object{"User__c": s.user, "Account__c": loser, "Role__c": "Admin"})
		s.share(key{"Account", loser, s.user, config.Manual}, levels{read})
		s.wait(time.Hour)
		s.troubled(s.after(0, true, func() { s.merge(s.account, loser) }))
		s.removeAllGrants()
		s.wantRow(s.row, levels{read})
	})
}
