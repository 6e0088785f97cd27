package daemon

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/syncd-sharing/syncd/mocksf"
)

// withJobs adds jobs that each want a row.
func (w *world) withJobs(n int) (jobs []string) {
	for range n {
		id, err := w.org.Insert(admin, "Job__c", map[string]any{"Name": "Job", "Hiring_Manager__c": manager})
		must(w.T, err)
		jobs = append(jobs, id)
	}
	time.Sleep(time.Hour)
	return jobs
}

func (w *world) sharesOn(job string) int {
	rows, err := w.org.Query("SELECT Id FROM Job__Share WHERE RowCause = 'Hiring_Manager_Access__c' AND ParentId = '" + job + "'")
	must(w.T, err)
	return len(rows)
}

const smallCalls = "limits: {batch: 2, concurrency: 1}\n"

func TestARevocationOvertakesALongFirstPass(t *testing.T) {
	for _, settings := range []string{"poll: 10s\n", "schedule: '@every 20s'\n"} {
		synctest.Test(t, func(t *testing.T) {
			w := newWorld(t, mocksf.Options{Latency: time.Second}, smallCalls+settings)
			jobs := w.withJobs(150)
			w.start().wait(25 * time.Second)
			made, queued := jobs[1], jobs[149]
			if w.sharesOn(made) != 1 || w.sharesOn(queued) != 0 {
				t.Fatal("the first pass is not under way")
			}
			w.call("GET /readyz", "", http.StatusServiceUnavailable)
			w.setManager(made, "")
			w.setManager(queued, "")
			if w.wait(30 * time.Second); w.sharesOn(made) != 0 || w.daemon.Status().Queued == 0 {
				t.Errorf("with %q, the revocation has waited for the pass", settings)
			}
			w.wait(10 * time.Minute)
			w.wantShares(149)
			w.call("GET /readyz", "", http.StatusOK)
			w.wantMetrics(`syncd_rows_written_total{op="create"} 150`, `syncd_rows_written_total{op="delete"} 1`, `syncd_rows_pending{status="queued"} 0`)
			wantText(t, strings.Join(w.lines("pass done"), "\n"), "created:150 deferred:0 deleted:0 failed:0 held:0 kind:full")
		})
	}
}

func TestLongWorkResumesAfterARestart(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		read := 0
		w := newWorld(t, mocksf.Options{Latency: time.Second, PageSize: 10, Observe: func(c mocksf.Call) { read += c.RowsRead }}, "limits: {concurrency: 1}\n")
		w.withJobs(300)
		w.start().wait(25 * time.Second)
		w.stop()
		w.wantShares(0)
		w.start().wait(time.Minute)
		if w.wantShares(301); read > 360 {
			t.Errorf("%d rows were read in all, of 303 jobs", read)
		}
	})
}

func TestLongWorkLeavesCallsForPolls(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t, mocksf.Options{DailyLimit: 200}, smallCalls+"poll: 5m\nschedule: '@daily'\n")
		jobs := w.withJobs(300)
		w.start().wait(time.Minute)
		if w.daemon.Status().Queued == 0 {
			t.Fatal("the calls were enough")
		}
		w.setManager(jobs[0], "")
		if w.wait(5 * time.Minute); w.sharesOn(jobs[0]) != 0 {
			t.Errorf("after %d calls, a poll has not revoked:\n%s", w.org.Calls(), strings.Join(w.lines(""), "\n"))
		}
		w.wantLines("pass failed", 0)
		w.wantLines("warning", 1, "long work waits for API calls")
		w.wantLines("expected API calls", 1, "warning", "allowance:200")
	})
}

func TestPollsGoOnWhileScheduledPassesFail(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t, mocksf.Options{}, withWebhook+"poll: 1m\n").start()
		w.refuse.Store(new("COUNT"))
		w.wait(20 * time.Minute)
		w.setManager(job1, "")
		w.wait(time.Minute)
		w.wantShares(0)
		w.wantEvents("failing")
		w.refuse.Store(nil)
		w.wait(10 * time.Minute)
		w.wantEvents("failing recovered")
	})
}

func TestABusyOrgConverges(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t, mocksf.Options{Latency: 3 * time.Second, PageSize: 10}, "poll: 20s\nschedule: '@every 1m'\n")
		jobs := w.withJobs(100)
		w.start()
		for i := range 60 {
			w.wait(5 * time.Second)
			must(t, w.org.Delete(admin, jobs[99-i]))
			_, err := w.org.Insert(admin, "Job__c", map[string]any{"Name": fmt.Sprint("New ", i)})
			must(t, err)
		}
		w.wantLines("pass failed", 0)
		w.wantShares(41)
	})
}

func TestTheAuditSaysWhatOnlyItFound(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t, mocksf.Options{Quirks: []string{"edits-keep-stamp"}}, "audit: 2h\n").start()
		w.setManager(job1, "")
		w.wait(time.Hour)
		w.wantShares(1)
		w.wait(time.Hour)
		w.wantShares(0)
		w.wantLines("the audit found", 1, "object:Job__c", "rows:1")
		w.wantMetrics("syncd_audit_findings_total 1")
		w.wantLines("expected API calls", 1, "info")
	})
}

func TestTheFirstPassEndsWhoeverWritesItsLastRows(t *testing.T) {
	for jobs := 20; jobs < 60; jobs += 7 {
		synctest.Test(t, func(t *testing.T) {
			w := newWorld(t, mocksf.Options{Latency: time.Second}, smallCalls+"poll: 3s\nschedule: '@daily'\n")
			w.withJobs(jobs)
			w.start().wait(5 * time.Minute)
			w.wantShares(jobs + 1)
			w.call("GET /readyz", "", http.StatusOK)
		})
	}
}
