package simulation

import (
	"testing"
	"time"
)

func TestPersonsShareOnARecordThatNoRuleReadsIsNotTakenForAnUndeletedRow(t *testing.T) {
	for name, loseRow := range map[string]func(scene){
		"deleted by a person": func(s scene) { s.remove(s.state.rows[s.row].id) },
		"not undeleted with its record": func(s scene) {
			s.deleteRecord(s.account)
			s.full()
			s.undelete(s.deleted[0])
		},
	} {
		t.Run(name, func(t *testing.T) {
			act(t, setup{}, nil, func(s scene) {
				s.target().Where = "Active__c = true"
				s.set(s.account, "Active__c", true)
				s.full()
				s.set(s.account, "Active__c", false)
				loseRow(s)
				s.full()
				s.share(s.row, levels{edit})
				s.full()
				s.wantRow(s.row, levels{edit})
			})
		})
	}
}

func TestPollSeesAnUndeleteThatAMergeFollows(t *testing.T) {
	act(t, setup{}, nil, func(s scene) {
		winner := s.add("Account", nil)
		s.deleteRecord(s.account)
		s.wait(time.Hour)
		s.poll()
		s.undelete(s.deleted[0])
		s.merge(winner, s.account)
		s.poll()
		s.wantRow(key{"Account", winner, s.user, s.row.reason}, levels{edit})
	})
}

func TestScheduledPassFindsTheMovedRowOfARuleThatHasGone(t *testing.T) {
	act(t, setup{quirks: []string{"merge-moves-manual"}}, nil, func(s scene) {
		winner := s.add("Account", nil)
		s.run(quick)
		s.wait(time.Hour)
		s.run(quick)
		s.merge(winner, s.account)
		s.rules = nil
		s.run(quick)
		s.wantRow(key{"Account", winner, s.user, s.row.reason}, levels{})
	})
}
