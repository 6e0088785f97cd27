//go:build browser

package web_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

func TestBrowserLookup(t *testing.T) {
	s := newSite(t, "")
	for _, child := range [][2]string{{"Germany", europe}, {"Paris", france}, {"Japan", asia}} {
		_, err := s.org.Insert(admin, "Account", map[string]any{"Name": child[0], "ParentId": child[1]})
		s.must(err)
	}
	s.start()
	s.do(chromedp.Navigate(s.url))
	s.follow(`nav a[href$=lookup]`)
	s.do(chromedp.SendKeys(`input[name=user]`, "user11@example.com"))
	s.follow(`#lookup button`)
	s.want(`#tree a`, "Global Read|Asia Read|Japan Read|Europe Edit|France Edit|Paris Edit|Germany Edit")
	s.want(`#tree li li li li a`, "Paris Edit")
	colour := func(level string) string {
		return s.eval(`getComputedStyle(document.querySelector("#tree a[data-level=` + level + `]")).backgroundColor`)
	}
	if colour("Read") == colour("Edit") {
		t.Errorf("Read and Edit are both %s", colour("Read"))
	}

	s.follow(`#tree a[title^="` + france + `"]`)
	s.want(`#tree [aria-current]`, "France Edit")
	s.want(`#explanation`, "community-access", "CA-1", "Administrator")
	s.want(`#explanation .path`, "Europe France")
	s.shoot("lookup", 1100)
	s.shoot("lookup-phone", 390)

	s.must(s.org.Update(admin, europe, map[string]any{"Name": hostile}))
	s.do(chromedp.Navigate(s.url + "lookup?user=user14@example.com&record=" + europe))
	s.want(`#tree [aria-current]`, hostile+" None")
	s.want(`#explanation`, hostile, "inactive")
	s.shoot("lookup-markup", 1100)
}

func TestBrowserLookupByKeyboard(t *testing.T) {
	s := newSite(t, "poll: 100ms\nsafety: {max_revokes: 100}\n")
	// Europe gets 454 accounts below it, and Asia the rest of 2,000, in a chain of 30 with branches.
	chain := []string{asia}
	for i := range 1994 {
		name, parent := fmt.Sprint("Branch ", i), chain[min(len(chain)-1, i%30)]
		switch {
		case i == 0:
			name, parent = "Paris", france
		case i == 1:
			name, parent = hostile, europe
		case i < 454:
			parent = europe
		case len(chain) <= 30:
			name, parent = fmt.Sprint("Level ", len(chain)), chain[len(chain)-1]
		case i == 1993:
			name = "Paris"
		}
		id, err := s.org.Insert(admin, "Account", map[string]any{"Name": name, "ParentId": parent})
		if s.must(err); strings.HasPrefix(name, "Level") {
			chain = append(chain, id)
		}
	}
	s.start()

	s.do(chromedp.Navigate(s.url + "lookup"))
	s.enter("ser 11" + kb.Tab + "paris")
	s.want(`.choices li`, "Paris Account under France", "Paris Account under Level")
	s.shootBoth("lookup-choices")
	s.tabTo(`.choices a`)
	s.enter("")
	s.want(`#explanation`, "User 11", "can edit Account Paris", "UserRecordAccess says Edit", "are as of")
	s.want(`#tree summary`, "more below Europe")
	s.wantScript(`document.querySelector("#explanation h2 a:last-of-type").href.startsWith("` + s.cfg.Salesforce.URL + `/001")`)
	s.shootBoth("lookup-large")

	const shown = `[...document.querySelectorAll("#tree a")].filter(a => a.checkVisibility()).length`
	s.wantScript(shown + ` < 10`)
	s.tabTo(`#tree summary`)
	s.do(chromedp.KeyEvent(kb.Enter))
	s.wantScript(shown + ` > 100`)

	s.do(chromedp.Navigate(s.url + "lookup?user=User+12&record=Level+30"))
	s.want(`#explanation summary`, "A path of 32 records")
	s.shootBoth("lookup-deep")
	s.tabTo(`.onward a:last-child`)
	s.enter("")
	s.want(`#list`, "What User 12", "2,00", "Page 1 of 41")

	// User 11 loses the role on Global, which leaves them Europe.
	s.must(s.org.Update(admin, "a01000000000002", map[string]any{"Active__c": false}))
	s.await("revocations are held")
	s.do(chromedp.Navigate(s.url + "lookup"))
	s.enter("User 11")
	s.want(`#list`, "What User 11", "Left over: 1,5", "Held for approval: 1,5", "Removal held")
	s.shootBoth("lookup-user")
	s.tabTo(`a[rel=next]`)
	s.enter("")
	s.want(`.turn`, "Previous Page 2 of")
	s.tabTo(`.why`)
	s.enter("")
	s.want(`#explanation`, "Removal held", "have been held since")

	s.do(chromedp.Navigate(s.url + "lookup"))
	s.enter(kb.Tab + "onerror")
	s.want(`#list h2`, "Who can see Account "+hostile)
	s.want(`#list li`, "User 12", "Rule community-access: CA-3", "User 2 Owner")
	s.shootBoth("lookup-record")
}

// enter types any keys from the form's first field on, presses Enter, and waits for the next page.
func (s *site) enter(keys string) {
	s.Helper()
	if keys != "" {
		s.tabTo(`input[name=user]`)
		s.do(chromedp.KeyEvent(keys))
	}
	_, err := chromedp.RunResponse(s.tab, chromedp.KeyEvent(kb.Enter))
	s.must(err)
}

// tabTo presses Tab until an element has the focus.
func (s *site) tabTo(selector string) {
	s.Helper()
	for range 300 {
		if s.eval("String(document.activeElement.matches(`"+selector+"`))") == "true" {
			return
		}
		s.do(chromedp.KeyEvent(kb.Tab))
	}
	s.Fatalf("Tab never gets to %s", selector)
}

func (s *site) wantScript(test string) {
	s.Helper()
	if s.eval("String("+test+")") != "true" {
		s.Errorf("it is not so that %s", test)
	}
}

// shootBoth also checks that, on a phone, the answer starts on the first screen and above the tree.
func (s *site) shootBoth(name string) {
	s.Helper()
	s.shoot(name, 1100)
	s.shoot(name+"-phone", 390)
	s.do(chromedp.EmulateViewport(390, 700))
	s.wantScript(`document.querySelector("#explanation, #list, .choices").offsetTop < Math.min(350, document.querySelector("#tree")?.offsetTop ?? 350)`)
	s.do(chromedp.EmulateReset())
}
