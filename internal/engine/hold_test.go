package engine_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/internal/engine"
	"github.com/syncd-sharing/syncd/mocksf"
	"github.com/syncd-sharing/syncd/reconcile"
)

// newFlatRig has 200 accounts. Each has one role, which gives one row.
func newFlatRig(t *testing.T, moreConfig string, quirks ...string) *rig {
	r := newRig(t, mocksf.Options{Scale: 0.002, Quirks: quirks}, moreConfig)
	r.cfg.Rules = r.cfg.Rules[:1]
	r.cfg.Rules[0].Anchor.Expand, r.cfg.Rules[0].Share = config.ExpandNone, r.cfg.Rules[0].Share[:1]
	r.setRoles(0, 200, map[string]any{"Active__c": true})
	r.wait(time.Hour)
	return r
}

// roles gives a field of n roles, from the first.
func (r *rig) roles(first, n int, field string) (values []string) {
	names := make([]string, n)
	for i := range names {
		names[i] = fmt.Sprintf("'CA-%d'", first+i)
	}
	for _, row := range r.query("SELECT " + field + " FROM CommunityAccess__c WHERE Name IN (" + strings.Join(names, ",") + ")") {
		values = append(values, row[field])
	}
	return values
}

func (r *rig) setRoles(first, n int, fields map[string]any) {
	for _, id := range r.roles(first, n, "Id") {
		r.check(r.org.Update(admin, id, fields))
	}
	r.wait(time.Second)
}

func (r *rig) end(first, n int) { r.setRoles(first, n, map[string]any{"Active__c": false}) }

func (r *rig) transfer(first, n int) {
	for _, id := range r.roles(first, n, "Account__c") {
		r.check(r.org.Update(admin, id, map[string]any{"OwnerId": "005000000000001"}))
	}
	r.wait(time.Second)
}

// wantPass makes a pass, and checks its counts and the Manual rows that it leaves.
func (r *rig) wantPass(e *engine.Engine, req reconcile.Request, want string) *engine.Pass {
	r.Helper()
	pass, s := r.run(e, req)
	got := fmt.Sprintf("+%d -%d, %d held in %d, %d rows", s.Create, s.Delete, s.Held, len(pass.Holds), len(r.query("SELECT Id FROM AccountShare WHERE RowCause = 'Manual'")))
	if got != want || pass.Poll != req.Poll {
		r.Fatalf("got %s, want %s; poll is %t", got, want, pass.Poll)
	}
	return pass
}

var full = reconcile.Request{}

func TestABadLoadsOwnGrantsDoNotEndItsHold(t *testing.T) {
	r := newFlatRig(t, "")
	once := func() *engine.Engine { return r.engine(engine.Options{}) }
	r.wantPass(once(), full, "+200 -0, 0 held in 0, 200 rows")
	r.setRoles(0, 80, map[string]any{"Contact__c": r.roles(100, 1, "Contact__c")[0]})
	digest := r.wantPass(once(), full, "+80 -0, 80 held in 1, 280 rows").Digest
	r.wantPass(once(), full, "+0 -0, 80 held in 1, 280 rows")
	r.wantPass(once(), reconcile.Request{Approve: digest}, "+0 -80, 0 held in 0, 200 rows")
}

func TestADaemonCountsAWindowsRevocationsTogether(t *testing.T) {
	r := newFlatRig(t, "")
	e := r.engine(engine.Options{Daemon: true})
	r.wantPass(e, full, "+200 -0, 0 held in 0, 200 rows")
	for i, want := range []string{"+0 -20, 0 held in 0, 180 rows", "+0 -20, 0 held in 0, 160 rows", "+0 -20, 0 held in 0, 140 rows"} {
		r.end(20*i, 20)
		r.wantPass(e, poll, want)
	}
	// The count outlasts a restart.
	r.end(60, 20)
	e = r.engine(engine.Options{Daemon: true})
	r.wantPass(e, full, "+0 -0, 20 held in 1, 140 rows")
	r.end(80, 20)
	r.wantPass(e, poll, "+0 -4, 36 held in 2, 136 rows")
}

func TestADigestOutlastsATransferOfAHeldRow(t *testing.T) {
	r := newFlatRig(t, "")
	e := r.engine(engine.Options{Daemon: true})
	r.run(e, full)
	r.end(0, 80)
	digest := r.wantPass(e, poll, "+0 -0, 80 held in 1, 200 rows").Digest
	r.transfer(5, 1)
	if shown := r.wantPass(e, poll, "+0 -0, 79 held in 1, 199 rows").Digest; shown != digest {
		t.Errorf("the digest has become %s", shown)
	}
	r.wantPass(r.engine(engine.Options{}), reconcile.Request{Approve: digest}, "+0 -79, 0 held in 0, 120 rows")
}

func TestRowsThatAPollRestoresCountOnce(t *testing.T) {
	r := newFlatRig(t, "")
	e := r.engine(engine.Options{Daemon: true})
	r.run(e, full)
	r.transfer(0, 200)
	r.wantPass(e, poll, "+200 -0, 0 held in 0, 200 rows")
	r.end(0, 61)
	if causes := r.wantPass(e, poll, "+0 -0, 61 held in 1, 200 rows").Hold.Causes; !strings.HasPrefix(causes[0], "61 of syncd's 200 rows") {
		t.Errorf("got %q", causes)
	}
}

func TestRefusedRevocationsDoNotCountAgain(t *testing.T) {
	r := newFlatRig(t, "safety: {max_revokes: 10}", "child-owner-blocks-delete")
	for i := range 11 {
		user := r.query("SELECT Id FROM User WHERE ContactId = '" + r.roles(i, 1, "Contact__c")[0] + "'")[0]["Id"]
		_, err := r.org.Insert(admin, "Case", map[string]any{"AccountId": r.roles(i, 1, "Account__c")[0], "OwnerId": user})
		r.check(err)
	}
	r.wait(time.Hour)
	e := r.engine(engine.Options{Daemon: true})
	r.run(e, full)
	var pass *engine.Pass
	for i := range 11 {
		r.end(i, 1)
		pass, _ = r.run(e, poll)
	}
	if pass.Hold == nil || pass.Hold.Rows != 1 {
		t.Fatalf("the eleventh within the window: %+v", pass.Hold)
	}
	r.wantPass(r.engine(engine.Options{}), reconcile.Request{Approve: pass.Digest}, "+0 -0, 0 held in 0, 200 rows")
	r.end(50, 10)
	r.wantPass(e, full, "+0 -10, 0 held in 0, 190 rows")
}

func TestAReactivatedUserIsLoweredByTheNextPass(t *testing.T) {
	for name, req := range map[string]reconcile.Request{"poll": poll, "full": full} {
		t.Run(name, func(t *testing.T) {
			const user = "005000000000011"
			r := newRig(t, mocksf.Options{}, "")
			e := r.engine(engine.Options{Daemon: true})
			r.run(e, full)
			r.check(r.org.Update(admin, user, map[string]any{"IsActive": false}))
			r.endRoles("Name IN ('CA-1', 'CA-2')")
			r.wait(20 * time.Second)
			r.run(e, req)
			r.check(r.org.Update(admin, user, map[string]any{"IsActive": true}))
			r.wait(20 * time.Second)
			r.run(e, req)
			if rows := r.query("SELECT AccountAccessLevel FROM AccountShare WHERE UserOrGroupId = '" + user + "'"); len(rows) != 1 || rows[0]["AccountAccessLevel"] != "Read" {
				t.Errorf("the user has %v", rows)
			}
		})
	}
}

func TestARowThatCanBeNeitherDeletedNorLoweredIsAFailure(t *testing.T) {
	r := newRig(t, mocksf.Options{Quirks: []string{"child-owner-blocks-delete"}}, "")
	r.check(r.org.SetSharing("Account", "Read", "Read"))
	_, err := r.org.Insert(admin, "Case", map[string]any{"AccountId": "001000000000002", "OwnerId": "005000000000011"})
	r.check(err)
	r.run(r.engine(engine.Options{}), full)
	r.endRoles("Name IN ('CA-1', 'CA-2')")
	if _, s := r.run(r.engine(engine.Options{}), full); s.Failed != 1 {
		t.Errorf("the user keeps Edit, and the pass says %+v", s)
	}
}

func TestAHoldOutlastsADeleteAndUndelete(t *testing.T) {
	r := newFlatRig(t, "", "undelete-restores-manual")
	e := r.engine(engine.Options{})
	r.run(e, full)
	r.setRoles(20, 80, map[string]any{"Contact__c": r.roles(100, 1, "Contact__c")[0]})
	r.wantPass(e, full, "+80 -0, 80 held in 1, 280 rows")
	accounts := r.roles(20, 80, "Account__c")
	for _, id := range accounts {
		r.check(r.org.Delete(admin, id))
	}
	r.wantPass(e, full, "+0 -0, 0 held in 0, 120 rows")
	for _, id := range accounts {
		r.check(r.org.Undelete(admin, id))
	}
	r.wantPass(e, full, "+0 -0, 80 held in 1, 280 rows")
}
