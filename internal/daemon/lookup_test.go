package daemon

import (
	"net/http"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/syncd-sharing/syncd/mocksf"
)

func TestALookupListsHeldRows(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t, mocksf.Options{}, "poll: 10s\ntimezone: Asia/Tokyo\nsafety: {max_revokes: 100}\n")
		jobs := append(w.withJobs(455), job1)
		w.start().wantShares(456)
		for _, job := range jobs {
			w.setManager(job, "")
		}
		w.wait(10 * time.Second)
		w.wantShares(456)

		calls, marked := w.org.Calls(), 0
		page := w.call("GET /lookup?user=User+4", "", http.StatusOK)
		if calls = w.org.Calls() - calls; calls > 10 {
			t.Errorf("the look-up took %d calls", calls)
		}
		wantText(t, page, "456 records", "Left over: 456 shares.", "approval</a>: 456.", "Page 1 of 10", "as of 1 Jan 10:00:10 JST")
		for _, n := range strings.Fields("1 2 3 4 5 6 7 8 9 10") {
			marked += strings.Count(w.call("GET /lookup?user=User+4&page="+n, "", http.StatusOK), "Removal held")
		}
		if marked != 456 {
			t.Errorf("%d rows are marked as held, want 456", marked)
		}
		wantText(t, w.call("GET /lookup?record=Job+1", "", http.StatusOK), "User 4", "Removal held", "Owner")
		wantText(t, w.call("GET /lookup?record=Job+1&user=User+4", "", http.StatusOK), "can edit", "have been held since")
	})
}

func TestLookupsGoOnBesideALongPass(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t, mocksf.Options{Latency: time.Second}, smallCalls+"poll: 10s\n")
		jobs := w.withJobs(150)
		w.start()
		wantText(t, w.call("GET /lookup?user="+manager, "", http.StatusOK), "151 records", "has not loaded")
		w.wait(15 * time.Second)
		if w.sharesOn(jobs[1]) != 1 || w.sharesOn(jobs[149]) != 0 {
			t.Fatal("the first pass is not under way")
		}
		wantText(t, w.call("GET /lookup?user="+manager, "", http.StatusOK), "151 records", "Not granted yet", "are as of")

		// There is always a look-up under way, while polls change the replica.
		var asking sync.WaitGroup
		end := time.Now().Add(2 * time.Minute)
		for _, question := range []string{"user=" + manager, "record=" + jobs[3], "user=" + manager + "&record=" + jobs[5]} {
			asking.Go(func() {
				for time.Now().Before(end) {
					wantText(t, w.call("GET /lookup?"+question, "", http.StatusOK), "are as of")
				}
			})
		}
		for _, job := range jobs[:4] {
			w.setManager(job, "")
			if w.wait(20 * time.Second); w.sharesOn(job) != 0 {
				t.Errorf("the revocation on %s has waited", job)
			}
		}
		asking.Wait()
		w.wait(10 * time.Minute)
		page := w.call("GET /lookup?user="+manager, "", http.StatusOK)
		if wantText(t, page, "147 records"); strings.Contains(page, `class="mark"`) {
			t.Errorf("some access is still marked:\n%s", page)
		}
	})
}
