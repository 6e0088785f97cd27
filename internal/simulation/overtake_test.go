package simulation

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/mocksf"
	"github.com/syncd-sharing/syncd/reconcile"
)

// hurried plays a story whose daemon yields whenever it may, and reads one range at a time.
func hurried(t *testing.T, s setup, story func(scene)) {
	t.Helper()
	s.batch = 1
	act(t, s, nil, func(s scene) {
		s.yield = func() bool { return true }
		story(s)
	})
}

// addChildren has the grant reach some more accounts, and gives the keys of their rows.
func (s scene) addChildren(n int) (rows []key) {
	s.rules[0].Anchor.Expand, s.rules[0].Anchor.Parent = config.ExpandDescendants, "ParentId"
	for range n {
		rows = append(rows, key{"Account", s.add("Account", object{"ParentId": s.account}), s.user, config.Manual})
	}
	return rows
}

// atEverySlice replays a story for each number of Resumes that its long work takes. partway
// makes a step and that many of them.
func atEverySlice(t *testing.T, s setup, story func(s scene, partway func(reconcile.Request))) {
	t.Parallel()
	s.batch = 1
	for n, unfinished := 0, true; unfinished; n++ {
		err := playScene(s, nil, func(s scene) {
			s.yield = func() bool { return true }
			story(s, func(req reconcile.Request) {
				r := s.slice(req)
				for i := 0; i < n && r.unfinished; i++ {
					r = s.slice(resume)
				}
				unfinished = r.unfinished
			})
		})
		if err != nil {
			t.Fatalf("after %d slices:\n%v", n, err)
		}
	}
}

func TestRevocationsGoBeforeTheRestOfACheck(t *testing.T) {
	hurried(t, setup{pageRows: 2}, func(s scene) {
		rows := append(s.addChildren(5), s.row)
		s.audit = 0
		s.finish(quick)
		s.slice(quick)
		s.remove(s.grant)
		s.slice(poll)
		for range rows {
			s.slice(resume)
		}
		for _, k := range rows {
			s.wantRow(k, levels{})
		}
	})
}

func TestPollRevokesWhatAnUnfinishedCheckHasRead(t *testing.T) {
	for name, end := range map[string]func(s scene, parent string){
		"edit":          func(s scene, _ string) { s.set(s.grant, "Role__c", "Former") },
		"delete":        func(s scene, _ string) { s.remove(s.grant) },
		"parent's edit": func(s scene, parent string) { s.set(parent, "Role__c", "Member") },
	} {
		t.Run(name, func(t *testing.T) {
			atEverySlice(t, setup{}, func(s scene, partway func(reconcile.Request)) {
				parent := s.add(project, nil)
				s.set(s.grant, "Project__c", parent)
				s.audit, s.rules[0].Where = 0, "Project__r.Role__c != 'Member'"
				// The check comes to the grant after this rule's records.
				first := plainRule()
				first.Name, first.From = "r0", "Case"
				s.rules = slices.Insert(s.rules, 0, first)
				s.wait(time.Hour)
				s.finish(quick)
				partway(quick)
				end(s, parent)
				s.slice(resume)
				s.slice(poll)
				s.wantRow(s.row, levels{})
			})
		})
	}
}

func TestQuickPassLooksAgainAtWhatAnUnfinishedCheckHasRead(t *testing.T) {
	for size, s := range map[string]setup{"ranges": {pageRows: 2}, "pages": {pageSize: 2}} {
		for name, change := range map[string]func(scene){
			"deletion": func(s scene) { s.editRows(func() { must(s.org.Delete(admin, s.state.rows[s.row].id)) }) },
			"edit":     func(s scene) { s.share(s.row, levels{read}) },
		} {
			t.Run(name+" in small "+size, func(t *testing.T) {
				atEverySlice(t, s, func(s scene, partway func(reconcile.Request)) {
					s.addChildren(5)
					s.finish(quick)
					s.stop()
					s.putReplica(replicaCopy{})
					partway(quick)
					change(s)
					s.wait(10 * time.Minute)
					s.settle()
				})
			})
		}
	}
}

func TestUnansweredWriteDoesNotKeepSlicesWaiting(t *testing.T) {
	hurried(t, setup{}, func(s scene) {
		s.addChildren(3)
		s.inject(mocksf.Fault{Kind: mocksf.FaultLostReply, On: mocksf.OnWrite, Times: 1})
		s.finish(quick)
		s.settle()
	})
}

func TestGroupIsDeletedThoughItsLastSliceYields(t *testing.T) {
	hurried(t, setup{}, func(s scene) {
		s.rules[0].ViaGroup = true
		s.finish(quick)
		s.remove(s.grant)
		if s.finish(poll); len(s.state.groups) > 0 {
			s.failf("left: %v", s.state.groups)
		}
	})
}

func TestSliceSendsWhatBulkHasRefusedBeforeItYields(t *testing.T) {
	hurried(t, setup{quirks: []string{"bulk-refuses-shares"}}, func(s scene) {
		s.write = config.WriteBulk
		s.finish(quick)
		s.wantRow(s.row, levels{edit})
	})
}

func TestSliceLowersARowThatCannotGoBeforeItYields(t *testing.T) {
	hurried(t, setup{quirks: []string{"child-owner-blocks-delete"}}, func(s scene) {
		s.add("Case", object{"AccountId": s.account, "OwnerId": s.user})
		s.finish(quick)
		s.remove(s.grant)
		s.finish(poll)
		s.wantRow(s.row, levels{read})
	})
}

func TestGroupThatCannotBeMadeStaysInTheResult(t *testing.T) {
	hurried(t, setup{}, func(s scene) {
		s.rules[0].ViaGroup, s.audit = true, 0
		name := groupPrefix + "r1_" + s.account + "_Edit"
		s.add("Group", object{"Name": "Theirs", "DeveloperName": name})
		s.finish(quick)
		if r := s.finish(quick); !slices.Contains(r.failedGroups, name) {
			s.failf("%s is not among %v", name, r.failedGroups)
		}
	})
}

func TestMassRevocationIsJudgedWholeThoughTheReplicaIsOld(t *testing.T) {
	hurried(t, setup{}, func(s scene) {
		s.rules[0].Anchor.Expand, s.rules[0].Anchor.Parent = config.ExpandDescendants, "ParentId"
		s.finish(quick)
		old := s.copyReplica()
		rows := append(s.addChildren(5), s.row)
		s.finish(poll)
		s.stop()
		s.putReplica(old)
		// This rule's records take some steps to load, and a poll makes the last of those.
		added := plainRule()
		added.Name, added.From, added.Share[0].Where = "r2", "Case", "Active__c = true"
		s.limits.rows, s.rules = 3, append(s.rules, added)
		s.remove(s.grant)
		for loading := true; loading; {
			loading = s.slice(poll).loading
		}
		s.finish(resume)
		for _, k := range rows {
			s.wantRow(k, levels{edit})
		}
	})
}

func TestRowsStayOursWhenSlicesFollowAMerge(t *testing.T) {
	for name, restart := range map[string]bool{"poll": false, "restart": true} {
		t.Run(name, func(t *testing.T) {
			hurried(t, setup{quirks: []string{"merge-moves-manual"}}, func(s scene) {
				winner := s.add("Account", nil)
				for i := range 14 {
					user := s.add("User", object{"LastName": "User", "Username": fmt.Sprintf("user%d@example.com", i)})
					s.add(access, object{"User__c": user, "Account__c": s.account, "Role__c": "Admin"})
				}
				s.finish(quick)
				if s.merge(winner, s.account); restart {
					s.stop()
				}
				if r := s.finish(poll); !r.success {
					s.failf("the moved rows are taken for strays")
				}
				s.settle()
			})
		})
	}
}

func TestAFirstReadFindsThatARowWhichAPassHasSeenIsGone(t *testing.T) {
	hurried(t, setup{}, func(s scene) {
		s.share(s.row, levels{edit})
		s.wait(time.Hour)
		for loading := true; loading; {
			loading = s.slice(poll).loading
		}
		s.editRows(func() { must(s.org.Delete(admin, s.state.rows[s.row].id)) })
		s.finish(quick)
		s.wantRow(s.row, levels{edit})
	})
}
