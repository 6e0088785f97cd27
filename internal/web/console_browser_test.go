//go:build browser

package web_test

import (
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/syncd-sharing/syncd/mocksf"
)

// ids gives the Ids of a query's rows.
func (s *site) ids(from string) (ids []string) {
	rows, err := s.org.Query("SELECT Id FROM " + from)
	s.must(err)
	for _, row := range rows {
		ids = append(ids, row["Id"])
	}
	return ids
}

// submit types some text and Enter, and gives the status of the page that this leads to.
func (s *site) submit(text string) int64 {
	s.Helper()
	s.do(chromedp.KeyEvent(text))
	reply, err := chromedp.RunResponse(s.tab, chromedp.KeyEvent(kb.Enter))
	s.must(err)
	return reply.Status
}

// shootWidths is shoot at the widths of a desktop and of a phone.
func (s *site) shootWidths(name string) {
	s.Helper()
	s.shoot(name, 1100)
	s.shoot(name+"-phone", 390)
}

// awaitText waits for a page that refreshes by itself.
func (s *site) awaitText(text string) {
	s.Helper()
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(100 * time.Millisecond) {
		// It fails while the page loads.
		if page, _ := chromedp.Run(s.tab, chromedp.Evaluate[string](`document.readyState == "complete" ? document.body.innerText : ""`)); strings.Contains(page, text) {
			return
		}
	}
	s.Fatalf("the page never said %q", text)
}

func TestBrowserConsole(t *testing.T) {
	s := newSiteOn(t, mocksf.Options{Scale: 0.02}, "timezone: Europe/Paris\nsafety: {max_revokes: 1000}\nserver: {token: sesame}\n")
	refused := s.ids("Account WHERE Name = 'Account 1999'")[0]
	s.must(s.org.Update(admin, refused, map[string]any{"Name": "</table>" + hostile}))
	s.must(s.org.Inject(mocksf.Fault{Kind: mocksf.FaultRowError, Record: refused, Code: "INSUFFICIENT_ACCESS_OR_READONLY"}))
	s.start()
	for _, role := range s.ids("CommunityAccess__c ORDER BY Id LIMIT 300") {
		s.must(s.org.Update(admin, role, map[string]any{"Active__c": false}))
	}
	shares := func() int { return len(s.ids("AccountShare")) + len(s.ids("CommunityAccess__Share")) }
	before := shares()

	s.do(chromedp.Navigate(s.url))
	s.tabTo(`#sync input[name=token]`)
	s.submit("sesame")
	s.awaitText("The pass is over")
	s.do(chromedp.Navigate(s.url))
	s.want(`.hold`, "3,000 revocations are held", "people lose access (3,000 rows)")
	s.want(`#failed`, "INSUFFICIENT_ACCESS_OR_READONLY", "which permission")
	s.shootWidths("status")
	s.follow(`#failed a`)
	s.want(`.cause`, "</table>"+hostile, "Give access")
	s.shootWidths("failures")
	s.follow(`nav a[href=rules]`)
	s.want(`.rule`, "the active users of the contact in its Contact__c", "calls for 1")
	s.shootWidths("rules")

	s.follow(`nav a[href=holds]`)
	s.want(`#totals`, "community-access", "Member 0", "CA-0")
	s.shootWidths("hold")
	s.do(chromedp.EmulateViewport(390, 660))
	if s.eval(`String(document.querySelector(".lead").getBoundingClientRect().bottom < innerHeight / 2)`) != "true" {
		t.Error("on a phone, the answer does not come first")
	}
	s.do(chromedp.EmulateReset())
	s.tabTo(`input[name=q]`)
	s.submit("member 20")
	s.want(`#rows tbody tr:first-child`, "Remove access", "Member 20")
	s.want(`#found`, "1 to 50 of 201")
	s.tabTo(`a[rel=next]`)
	s.submit("")
	s.want(`#found`, "51 to 100 of 201")
	if link := s.eval(`document.querySelector("#rows tbody a").href`); !strings.HasPrefix(link, s.cfg.Salesforce.URL+"/005") {
		t.Errorf("a user links to %s", link)
	}

	s.follow(`nav a[href=holds]`)
	holdURL := s.eval(`location.href`)
	s.tabTo(`input[name=name]`)
	if code := s.submit("Ann Lee" + kb.Tab + "wrong"); code != 403 || shares() != before {
		t.Errorf("a wrong token got %d", code)
	}
	s.want(`#refused`, "not the token")
	s.tabTo(`input[name=token]`)
	s.submit("sesame")
	s.want(`#approved`, "Approved: 3,000 revocations")
	s.awaitText("has written them")
	if left := shares(); left != before-3000 {
		t.Errorf("%d of %d share rows are left, want 3,000 fewer", left, before)
	}
	s.want(`.chart`, "✓", "10,000")
	s.shootWidths("approved")
	s.do(chromedp.Navigate(holdURL))
	s.want(`#message`, "No hold has that digest now")

	s.follow(`nav a[href=history]`)
	s.want(`#approvals`, "3,000 revocations", "Ann Lee in the console, from 127.0.0.1")
	s.shootWidths("history")
	s.tabTo(`summary`)
	s.do(chromedp.KeyEvent(kb.Enter))
	s.tabTo(`input[name=user]`)
	s.submit("member20@example.com")
	s.want(`#rows h2`, "Member 20")
	s.want(`#rows tbody`, "Remove access", time.Now().In(s.cfg.Timezone).Format("MST"))
}

func TestBrowserConsoleWithoutAToken(t *testing.T) {
	s := newSite(t, "poll: 50ms\nsafety: {max_revokes: 0}\n")
	s.start()
	s.do(chromedp.Navigate(s.url))
	s.want(`#in-step`, "Nothing is held")
	s.want(`#passes tbody tr`, "scheduled pass 18 1 0")

	s.must(s.org.Update(admin, job1, map[string]any{"Name": "</table>" + hostile, "Hiring_Manager__c": nil}))
	s.await("revocations are held")
	s.must(s.org.Inject(mocksf.Fault{Kind: mocksf.FaultDailyLimit, Times: -1}))
	s.await("pass failed")
	s.do(chromedp.Navigate(s.url))
	s.want(`#state`, "failing")
	s.want(`#error`, "REQUEST_LIMIT_EXCEEDED")
	s.shoot("outage", 1100)

	s.org.ClearFaults()
	s.follow(`.hold a`)
	s.want(`#approve`, "read-only", "server.token", "syncd reconcile --approve ")
	s.want(`#rows`, "</table>"+hostile, "User 4")
	s.shootWidths("hold-read-only")
	s.follow(`#rows .explain a`)
	s.want(`#explanation`, hostile, "held")
}
