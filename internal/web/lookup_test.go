package web

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/syncd-sharing/syncd/internal/inspect"
	"github.com/syncd-sharing/syncd/internal/org/view"
	"github.com/syncd-sharing/syncd/mapping"
)

func (f *fake) LookUp(_ context.Context, q inspect.Query) (*inspect.Lookup, error) {
	f.asked++
	time.Sleep(f.pause)
	id := mapping.ValueID("001000000000001")
	switch q.User {
	case "nobody":
		return nil, errors.New("no such user " + markup)
	case "several":
		doubt := &view.Ambiguous{Noun: "user", Text: markup, Candidates: []view.Candidate{{ID: id, Name: markup, Detail: markup}}, More: true}
		return nil, errors.Join(errors.Join(doubt), errors.New("no such record"))
	}
	named := inspect.Named{ID: id, Name: markup}
	access := []inspect.Access{{
		Kind: inspect.Leftover, State: inspect.Failed, Object: markup, Rules: []string{markup}, Text: markup, Status: markup,
		User: named, Group: named, Record: named, Source: named, Path: []inspect.Named{named, named}, Steps: []inspect.Step{{Record: named, From: named, To: named}},
	}}
	found := &inspect.Lookup{Site: "https://acme.example", Tree: &inspect.Tree{Nodes: []inspect.Node{{Name: markup}}, Truncated: true}}
	if q.User != "" {
		found.User = named
	}
	if q.Record != "" {
		found.Record, found.AsOf = named, time.Date(2027, 1, 31, 9, 0, 0, 0, time.FixedZone("CET", 3600))
	}
	if q.User == "" || q.Record == "" {
		found.List = &inspect.List{Access: access, Notes: []string{markup}, Page: 2, Pages: 30, Total: 1480, Subjects: 1200, Leftover: inspect.Tally{All: 1100, Held: 1050}}
		return found, nil
	}
	found.Explanation = &inspect.Explanation{Summary: markup, Verdict: markup, Grants: access, Elsewhere: access, WhyNot: []inspect.Obstacle{{Text: markup}}}
	return found, nil
}

func TestLookupPages(t *testing.T) {
	const asText = `&lt;i&gt;\u202e`
	for _, c := range []struct {
		path, site  string
		code, asked int
		want        []string
	}{
		{path: "/lookup", code: 200, want: []string{"changes nothing"}},
		{path: "/lookup.css", code: 200, want: []string{".tree"}},
		{path: "/lookup?user=u&page=x", code: 200, asked: 1, want: []string{
			asText, "1,200 records", "1,100", "1,050", "Removal failed", `href="lookup?page=3&amp;user=001000000000001AAA"`, "larger than this", "has not loaded",
		}},
		{path: "/lookup?record=r", code: 200, asked: 1, want: []string{"Who can see", "1,200 users", `href="https://acme.example/001000000000001AAA"`, "09:00:00 CET"}},
		{path: "/lookup?user=%22%3E%3Ci%3E&record=r", site: "same-origin", code: 200, asked: 1, want: []string{asText, "Why ", "From elsewhere"}},
		{path: "/lookup?user=u&record=r", site: "cross-site", code: 200, want: []string{`value="u"`, `value="r"`}},
		{path: "/lookup?user=nobody&record=r", code: 422, asked: 1, want: []string{"No such user " + asText}},
		{path: "/lookup?user=several&record=a%26b", code: 422, asked: 1, want: []string{"No such record", `href="lookup?record=a%26b&amp;user=001000000000001AAA"`}},
		{path: "/lookup?user=" + strings.Repeat("u", longestInput+1), code: 400, want: []string{"2,000 characters at most"}},
	} {
		f := &fake{}
		reply := send(f.handler(), "GET "+c.path, "Sec-Fetch-Site: "+c.site)
		page := reply.Body.String()
		if reply.Code != c.code || f.asked != c.asked {
			t.Errorf("%s: got %d after %d questions, want %d after %d", c.path, reply.Code, f.asked, c.code, c.asked)
		}
		if strings.Contains(page, "<i>") || strings.Contains(page, "\u202e") {
			t.Errorf("%s: text is not escaped in:\n%s", c.path, page)
		}
		for _, want := range c.want {
			if !strings.Contains(page, want) {
				t.Errorf("%s: want %q in:\n%s", c.path, want, page)
			}
		}
	}
}

func TestLookupsTakeTurnsAndGiveUpWaiting(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := &fake{pause: LookupTimeout * 2 / 3}
		h := f.handler()
		var gaveUp atomic.Int32
		var all sync.WaitGroup
		for range 3 {
			all.Go(func() {
				if strings.Contains(send(h, "GET /lookup?user=u").Body.String(), "taking too long") {
					gaveUp.Add(1)
				}
			})
		}
		if all.Wait(); f.asked != 2 || gaveUp.Load() != 1 {
			t.Errorf("%d were asked and %d gave up, want 2 and 1", f.asked, gaveUp.Load())
		}
	})
}

func TestNest(t *testing.T) {
	var draw func([]*branch) string
	draw = func(branches []*branch) (text string) {
		for _, b := range branches {
			if text += "(" + b.Name + draw(b.Shown); b.Folded != nil {
				text += fmt.Sprint(" +", b.Hidden)
			}
			text += ")"
		}
		return text
	}
	tree := &inspect.Tree{}
	add := func(name string, depth int) {
		tree.Nodes = append(tree.Nodes, inspect.Node{Name: name, Depth: depth, Focus: name == "c"})
	}
	for i, depth := range []int{0, 1, 2, 1, 0, 1} {
		add("abcdef"[i:i+1], depth)
	}
	for _, want := range []string{"(a(b(c))(d))(e(f))", "(a(b(c))(d))(e +41)"} {
		if got := draw(nest(&inspect.Lookup{Tree: tree}).Shown); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
		for range 40 {
			add("x", 2)
		}
	}
}
