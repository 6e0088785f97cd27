package engine_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/internal/engine"
	"github.com/syncd-sharing/syncd/mocksf"
)

func TestWritesShrinkUntilTheOrgFinishesThem(t *testing.T) {
	for _, kind := range []mocksf.FaultKind{mocksf.FaultStall, mocksf.FaultQueryTimeout} {
		for _, most := range []int{1, 20} {
			for _, via := range []string{"direct", "group"} {
				t.Run(fmt.Sprint(kind, " above ", most, " ", via), func(t *testing.T) {
					r := newFlatRig(t, "safety: {max_revoke_percent: 100}")
					r.cfg.Rules[0].ViaGroup = via == "group"
					r.end(40, 160)
					fault := mocksf.Fault{Kind: kind, On: mocksf.OnWrite, Above: most, Times: -1}
					if kind == mocksf.FaultStall {
						fault.Delay = time.Nanosecond
					}
					r.check(r.org.Inject(fault))
					if pass, s := r.run(r.engine(engine.Options{}), full); s.Create < 40 || s.Incomplete() || pass.Halt != nil {
						t.Fatalf("got %+v, halted by %v", s, pass.Halt)
					}
					// Another process starts from the size that was found.
					r.end(0, 40)
					r.run(r.engine(engine.Options{}), full)
					r.wantPass(r.engine(engine.Options{}), full, "+0 -0, 0 held in 0, 0 rows")
				})
			}
		}
	}
}

func TestTheNextPassStartsAtTheSizeThatWorked(t *testing.T) {
	r := newFlatRig(t, "safety: {max_revoke_percent: 100}")
	r.check(r.org.Inject(mocksf.Fault{Kind: mocksf.FaultQueryTimeout, On: mocksf.OnWrite, Above: 20, Times: -1}))
	r.wantPass(r.engine(engine.Options{}), full, "+200 -0, 0 held in 0, 200 rows")
	r.end(0, 100)
	r.wantPass(r.engine(engine.Options{}), full, "+0 -100, 0 held in 0, 100 rows")
	// The describes come before the first read of a record, and count no rows either.
	for _, c := range r.calls[slices.IndexFunc(r.calls, func(c mocksf.Call) bool { return c.RowsRead > 100 }):] {
		if strings.Contains(c.Path, "composite") && c.RowsWritten+len(c.Queries) == 0 {
			t.Errorf("%s has timed out", c.Path)
		}
	}
}

func TestNoProgressIsAFailure(t *testing.T) {
	r := newFlatRig(t, "")
	r.check(r.org.Inject(mocksf.Fault{Kind: mocksf.FaultQueryTimeout, On: mocksf.OnWrite, Times: -1}))
	for _, left := range []int{200, 1} {
		r.end(left, 201-left)
		if pass, s := r.run(r.engine(engine.Options{}), full); pass.Halt == nil || s.Deferred != left || len(r.calls) > 60 {
			t.Errorf("with %d rows: %+v, halted by %v after %d calls", left, s, pass.Halt, len(r.calls))
		}
	}
}

func TestLimitsBatchBoundsAWrite(t *testing.T) {
	r := newFlatRig(t, "limits: {batch: 30}")
	r.wantPass(r.engine(engine.Options{}), full, "+200 -0, 0 held in 0, 200 rows")
	for _, c := range r.calls {
		if c.RowsWritten > 30 {
			t.Errorf("%d rows in one call", c.RowsWritten)
		}
	}
}

func TestAPollRevokesARowThatCommitsLate(t *testing.T) {
	r := newFlatRig(t, "")
	r.end(1, 199)
	r.check(r.org.Inject(mocksf.Fault{Kind: mocksf.FaultLateCommit, Delay: time.Nanosecond, Lag: 1000}))
	e := r.engine(engine.Options{Daemon: true})
	r.wantPass(e, full, "+1 -0, 0 held in 0, 1 rows")
	r.wait(time.Minute)
	r.end(0, 1)
	r.wantPass(e, poll, "+0 -1, 0 held in 0, 0 rows")
	r.org.ClearFaults() // The first insert commits.
	r.wait(2 * time.Minute)
	r.wantPass(e, poll, "+0 -1, 0 held in 0, 0 rows")
	r.wait(20 * time.Minute)
	r.run(e, poll)
	if r.run(e, poll); len(r.calls) != 1 {
		t.Errorf("once no write can commit any more, a poll makes %d calls", len(r.calls))
	}
}

// stalling loses every write that names one of some Ids.
type stalling struct{ ids []string }

func (s *stalling) RoundTrip(r *http.Request) (*http.Response, error) {
	if r.Method == http.MethodDelete && slices.ContainsFunc(s.ids, func(id string) bool { return strings.Contains(r.URL.RawQuery, id) }) {
		return nil, syscall.ECONNRESET
	}
	return http.DefaultTransport.RoundTrip(r)
}

func TestRowsThatAlwaysTimeOutKeepNoOtherWaiting(t *testing.T) {
	r := newFlatRig(t, "")
	other := r.cfg.Rules[0]
	other.Name, other.Anchor.Field, other.Share = "own", "Id", []config.Target{{
		Object: "CommunityAccess__c", Match: "Id", MaxLevel: config.Read, Reason: config.ByLevel[string]{Read: "Community_Read__c", Edit: "Community_Read__c"},
	}}
	r.cfg.Rules = append(r.cfg.Rules, other)
	stalled := &stalling{}
	e := r.engine(engine.Options{Transport: stalled})
	r.run(e, full)
	for _, row := range r.query("SELECT Id FROM AccountShare WHERE RowCause = 'Manual' AND AccountId IN ('" + strings.Join(r.roles(0, 12, "Account__c"), "','") + "')") {
		stalled.ids = append(stalled.ids, row["Id"])
	}
	r.end(0, 12)
	if _, s := r.run(e, full); s.Deferred != 12 || s.Delete != 12 {
		t.Errorf("the other object's rows: %+v", s)
	}
	r.end(100, 1)
	if _, s := r.run(e, full); s.Deferred != 12 || s.Delete != 2 {
		t.Errorf("a later leaver's rows: %+v", s)
	}
}
