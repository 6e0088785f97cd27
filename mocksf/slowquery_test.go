package mocksf_test

import (
	"net/http/httptest"
	"testing"

	"github.com/syncd-sharing/syncd/mocksf"
)

func TestAboveSparesSmallQueries(t *testing.T) {
	large, small := queryPath("SELECT Id FROM Account LIMIT 3"), queryPath("SELECT Id FROM Account LIMIT 2")
	both := composite(false, part("GET", small, nil), part("GET", large, nil))
	for kind, want := range map[string]struct{ alone, together string }{
		"query-timeout:":   {"400 QUERY_TIMEOUT", "200 QUERY_TIMEOUT"},
		"stall:delay=1ms,": {"no reply", "no reply"},
	} {
		t.Run(kind, func(t *testing.T) {
			f := newFixtureWith(t, mocksf.Options{PageSize: 1})
			server := httptest.NewServer(f)
			defer server.Close()
			send := func(method, path string, body any) string {
				return overNetwork(server, f.request(method, server.URL+path, body))
			}
			next := f.get(large).NextRecordsURL
			f.inject(kind + "on=query,above=2,times=-1")
			for _, path := range []string{large, next, queryPath("SELECT COUNT() FROM Account")} {
				equal(t, send("GET", path, nil), want.alone)
			}
			equal(t, send("POST", api+"/composite", both), want.together)

			equal(t, send("GET", small, nil), "200")
			equal(t, send("GET", queryPath("SELECT COUNT() FROM Account WHERE Id = '"+global+"'"), nil), "200")
			equal(t, send("POST", api+"/jobs/query", fields{"operation": "query", "query": "SELECT Id FROM Account"}), "200")
			equal(t, send("POST", collections, accounts(3)), "200 true true true")

			f.ClearFaults()
			f.inject(kind + "on=any,above=2,times=-1")
			equal(t, send("GET", large, nil), "200")
		})
	}
}
