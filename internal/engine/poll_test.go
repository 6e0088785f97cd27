package engine_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/internal/engine"
	"github.com/syncd-sharing/syncd/internal/ledger"
	"github.com/syncd-sharing/syncd/mocksf"
	"github.com/syncd-sharing/syncd/reconcile"
)

// daemon gives an engine that has made its first pass.
func (r *rig) daemon(pageRows int) *engine.Engine {
	e := r.engine(engine.Options{Daemon: true, PageRows: pageRows})
	r.run(e, quick)
	r.wait(time.Hour)
	r.run(e, poll)
	r.wait(time.Minute)
	return e
}

func (r *rig) insert(object string, fields map[string]any) string {
	id, err := r.org.Insert(admin, object, fields)
	r.check(err)
	return id
}

func TestEditsThatNoRuleReadsCostNothingBeyondThePoll(t *testing.T) {
	for _, where := range []string{"Active__c = true", "Account__c IN (SELECT Id FROM Account WHERE Type = null)", "Account__r.Type = null"} {
		t.Run(where, func(t *testing.T) {
			r := newRig(t, mocksf.Options{Scale: 0.001}, "")
			r.cfg.Rules[0].Where = where
			e := r.daemon(0)
			r.check(r.org.Update(admin, r.roles(4, 1, "Account__c")[0], map[string]any{"Name": "Renamed"}))
			r.check(r.org.Update(admin, admin, map[string]any{"LastName": "Renamed"}))
			r.setRoles(3, 2, map[string]any{"Name": "Renamed"})
			for range 3 {
				if r.run(e, poll); len(r.calls) != 1 {
					t.Errorf("a poll made %d calls: %+v", len(r.calls), r.calls)
				}
				r.wait(30 * time.Second)
			}
			r.check(r.org.Update(admin, r.roles(0, 1, "Account__c")[0], map[string]any{"Type": "Other"}))
			r.run(e, poll)
			if r.rowsRead() > 220 {
				t.Errorf("a change to one account read %d rows", r.rowsRead())
			}
			r.wantInStep()
		})
	}
}

func TestABurstOfEditsIsReadOnceAndHidesNoLateCommit(t *testing.T) {
	r := newFlatRig(t, "", "modstamp-lags")
	e := r.daemon(20)
	r.setRoles(0, 190, map[string]any{"Start__c": "2020-01-01"})
	r.wait(-time.Second)
	r.run(e, poll)
	// It has the burst's stamp, and so lies among the records that polls now only count.
	r.end(195, 1)
	r.wantPass(e, poll, "+0 -1, 0 held in 0, 199 rows")
	calls, rows := 0, 0
	for range 40 {
		r.wait(10 * time.Second)
		r.run(e, poll)
		calls, rows = calls+len(r.calls), rows+r.rowsRead()
	}
	if calls > 48 || rows > 40 {
		t.Errorf("the next 40 polls made %d calls, and read %d rows", calls, rows)
	}
}

func TestAPollSeesWhatLeavesNoStamp(t *testing.T) {
	// Each case gives the rule a condition that one job meets, and the change that ends that.
	for name, arrange := range map[string]func(*rig, *config.Rule) (change func()){
		"a hard deletion, beside an insert": func(r *rig, rule *config.Rule) func() {
			contact := r.query("SELECT ContactId FROM User WHERE ContactId != null")[0]["ContactId"]
			deal := r.insert("Opportunity", map[string]any{"Name": "Deal", "StageName": "Prospecting", "CloseDate": "2030-01-01"})
			role := r.insert("OpportunityContactRole", map[string]any{"OpportunityId": deal, "ContactId": contact})
			rule.From, rule.Grantees, rule.Anchor.Field = "OpportunityContactRole", []config.Grantee{{Kind: config.Contact, Field: "ContactId"}}, "OpportunityId"
			rule.Share[0].Object, rule.Share[0].Reason = "Opportunity", config.ByLevel[string]{Read: config.Manual, Edit: config.Manual}
			return func() {
				r.check(r.org.Delete(admin, role))
				r.insert("OpportunityContactRole", map[string]any{"OpportunityId": deal, "ContactId": r.insert("Contact", map[string]any{"LastName": "New"})})
			}
		},
		"a lookup emptied inside a semi-join": func(r *rig, rule *config.Rule) func() {
			parent := r.insert("Account", map[string]any{"Name": "Parent"})
			r.insert("Account", map[string]any{"Name": "Child", "ParentId": parent, "OwnerId": "005000000000004"})
			rule.Where = "Hiring_Manager__c IN (SELECT OwnerId FROM Account WHERE Name = 'Child' AND ParentId != null)"
			return func() { r.check(r.org.Delete(admin, parent)) }
		},
		"a group that is made again": func(r *rig, rule *config.Rule) func() {
			fields := map[string]any{"Name": "Team", "DeveloperName": "Team"}
			group := r.insert("Group", fields)
			rule.Where, rule.Grantees = "Name = 'Job 1'", []config.Grantee{{Kind: config.Group, Name: "Team"}}
			return func() {
				r.check(r.org.Delete(admin, group))
				r.insert("Group", fields)
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, mocksf.Options{}, "")
			r.cfg.Rules = r.cfg.Rules[1:]
			change := arrange(r, &r.cfg.Rules[0])
			e := r.daemon(0)
			change()
			if pass, s := r.run(e, poll); !pass.Poll || s.Create+s.Delete != 1 {
				t.Errorf("the poll: %+v", s)
			}
			r.wantInStep()
		})
	}
}

func TestCheckNamesWhatWaitsForTheScheduleAndTheDaysCalls(t *testing.T) {
	r := newRig(t, mocksf.Options{DailyLimit: 3000}, "")
	r.cfg.Rules[0].Where = "End__c > TODAY"
	r.cfg.Rules[1].Where = "Owner.Name != null"
	text := fmt.Sprint(r.engine(engine.Options{}).Check(t.Context()))
	for _, want := range []string{
		"polls can miss changes to CommunityAccess__c, since its condition depends on the clock",
		"polls can miss changes to Job__c, since OwnerId is a lookup to several objects",
		": 2880 for polls, ", "the org allows 3000, or 2400 without the reserve. Set a longer poll",
	} {
		if !strings.Contains(text, want) {
			t.Errorf("want %q in %s", want, text)
		}
	}
}

// released hides all that an Org can do beyond the interface.
type released struct{ reconcile.Org }

func TestAnOrgThatIsNoReplicaStillPolls(t *testing.T) {
	r := newFlatRig(t, "")
	e := r.engine(engine.Options{})
	book, err := ledger.Open(t.Context(), t.TempDir(), r.now)
	r.check(err)
	defer book.Close()
	syncer := reconcile.New(r.cfg, released{e.Org}, r.now)
	for i, want := range []struct {
		req     reconcile.Request
		poll    bool
		changes int
	}{{poll, false, 199}, {poll, true, 1}, {quick, false, 1}, {reconcile.Request{Resume: true}, true, 1}} {
		r.end(i, 1)
		want.req.Patient, want.req.Yield = true, func() bool { return true }
		result, err := syncer.Run(t.Context(), book, want.req)
		r.check(err)
		if len(result.Tables) != 1 || len(result.Tables[0].Changes) != want.changes || result.Poll != want.poll || result.Unfinished {
			t.Errorf("pass %d: %+v", i, result)
		}
	}
	if rows := r.query("SELECT Id FROM AccountShare WHERE RowCause = 'Manual'"); len(rows) != 196 {
		t.Errorf("%d rows are left", len(rows))
	}
}

func TestAPollOutlivesACountThatTimesOut(t *testing.T) {
	r := newFlatRig(t, "")
	e := r.daemon(20)
	r.setRoles(0, 190, map[string]any{"Start__c": "2020-01-01"})
	for range 2 {
		r.run(e, poll)
		r.wait(10 * time.Second)
	}
	r.check(r.org.Inject(mocksf.Fault{Kind: mocksf.FaultQueryTimeout, On: mocksf.OnQuery, Above: 120, Times: -1}))
	r.wait(10 * time.Second)
	r.run(e, poll)
	r.end(195, 1)
	r.wantPass(e, poll, "+0 -1, 0 held in 0, 199 rows")
}
