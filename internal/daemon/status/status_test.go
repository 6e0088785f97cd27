package status

import (
	"testing"
	"time"

	"github.com/syncd-sharing/syncd/internal/report"
)

func TestRecentIsBoundedAndSnapshotsDoNotChange(t *testing.T) {
	var s, snapshot Status
	for i := range int64(2 * MostRecent) {
		snapshot = s
		s.Add(Pass{Kind: Full, Started: time.Unix(i, 0)}, Backlog{})
	}
	if n, newest := len(s.Recent), s.Recent[0].Started.Unix(); n != MostRecent || newest != 2*MostRecent-1 {
		t.Errorf("got %d passes, the newest at %d", n, newest)
	}
	if snapshot.Recent[0] != s.Recent[1] {
		t.Errorf("the snapshot now starts with %+v", snapshot.Recent[0])
	}
}

func TestAPollIsIdleOnlyWithoutNews(t *testing.T) {
	poll := Pass{Kind: Poll, Started: time.Unix(1, 0)}
	wrote, failed := poll, poll
	wrote.Delete, failed.Error = 1, "down"
	held := Backlog{Held: Rows{Count: 1}, Hold: &report.Hold{}}
	var s Status
	for _, step := range []struct {
		name  string
		pass  Pass
		left  Backlog
		idle  bool
		state State
	}{
		{"a write", wrote, Backlog{}, false, OK},
		{"nothing", poll, Backlog{}, true, OK},
		{"a new hold", poll, held, false, Held},
		{"the same hold", poll, held, true, Held},
		{"a failure", failed, held, false, Failing},
		{"a recovery", poll, held, false, Held},
		{"a failed row", poll, Backlog{Failed: Rows{Count: 1}}, false, Failing},
		{"a row that could not be written", poll, Backlog{Deferred: Rows{Count: 1}, Stuck: 1}, false, Failing},
		{"a row that waits for a hold", poll, Backlog{Held: held.Held, Hold: held.Hold, Deferred: Rows{Count: 1}}, false, Held},
		{"rows that the ledger does not know", poll, Backlog{Strays: 1}, false, Failing},
	} {
		if idle := s.Add(step.pass, step.left); idle != step.idle || s.State() != step.state {
			t.Errorf("%s: got idle %t and %s, want %t and %s", step.name, idle, s.State(), step.idle, step.state)
		}
	}
}

func TestAFailureStandsUntilItsOwnKindOfPassSucceeds(t *testing.T) {
	for name, c := range map[string]struct {
		failed Pass
		then   Kind
		want   State
	}{
		"a poll after a full pass that could not read":  {Pass{Kind: Full, Unread: true}, Poll, Failing},
		"the audit after that":                          {Pass{Kind: Full, Unread: true}, Audit, Failing},
		"a full pass after that":                        {Pass{Kind: Full, Unread: true}, Full, OK},
		"a poll after a full pass that could not write": {Pass{Kind: Full}, Poll, OK},
		"the audit after a failed poll":                 {Pass{Kind: Poll}, Audit, Failing},
		"the audit after an audit that could not read":  {Pass{Kind: Audit, Unread: true}, Audit, OK},
		"a poll after an audit that could not read":     {Pass{Kind: Audit, Unread: true}, Poll, Failing},
	} {
		var s Status
		c.failed.Started, c.failed.Error = time.Unix(1, 0), "down"
		s.Add(c.failed, Backlog{})
		if s.Add(Pass{Kind: c.then, Started: time.Unix(2, 0)}, Backlog{}); s.State() != c.want {
			t.Errorf("%s: %s, want %s", name, s.State(), c.want)
		}
	}
}
