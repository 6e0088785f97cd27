package sfclient

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
)

// asked gives what follows the object's name in each query that the stub saw,
// and "-" for any other call.
func asked(t *testing.T, s *stub) []string {
	t.Helper()
	var tails []string
	for _, call := range s.seen() {
		u, err := url.Parse(call.uri)
		must(t, err)
		_, tail, isQuery := strings.Cut(u.Query().Get("q"), "FROM Account")
		if !isQuery {
			tail = "-"
		}
		tails = append(tails, strings.TrimSpace(tail))
	}
	return tails
}

// numbered gives n Ids that ascend from the given number.
func numbered(from, n int) []string {
	ids := make([]string, n)
	for i := range ids {
		ids[i] = fmt.Sprintf("%05d", from+i)
	}
	return ids
}

func TestReadByID(t *testing.T) {
	type script = []http.HandlerFunc
	const (
		all    = "ORDER BY Id"
		after2 = "WHERE Id > '2' ORDER BY Id LIMIT 2000"
	)
	first, last := ok(pageOf(3, "a-2", "1", "2")), ok(pageOf(1, "", "3"))
	tests := []struct {
		name    string
		replies script
		asked   []string
		// events has Start as (total), each row, and Page as [last].
		events, err string
	}{
		{"one page", script{last}, []string{all}, "(1) 3", ""},
		{"no rows", script{ok(pageOf(0, ""))}, []string{all}, "(0)", ""},
		{"two pages", script{first, last}, []string{all, after2}, "(3) 1 2 [2] 3", ""},
		{"the rest was deleted", script{first, ok(pageOf(0, ""))}, []string{all, after2}, "(3) 1 2 [2]", ""},
		{"an empty page is not the end", script{first, ok(pageOf(1, "b-0")), last}, []string{all, after2, "-"}, "(3) 1 2 [2] 3", ""},
		{"its locator expires", script{first, ok(pageOf(1, "b-0")), refuse(400, "INVALID_QUERY_LOCATOR", ""), last},
			[]string{all, after2, "-", after2}, "(3) 1 2 [2] 3", ""},
		{"a short page is fetched again", script{first, ok(pageOf(2, "", "4")), last}, []string{all, after2, after2}, "(3) 1 2 [2] 3", ""},
		{"a short first page too", script{ok(pageOf(2, "", "4")), last}, []string{all, all}, "(1) 3", ""},
		{"a page is always short", script{ok(pageOf(2, "", "4"))}, []string{all, all, all}, "", "got 1 of 2 rows"},
		{"a page repeats", script{first}, []string{all, after2}, "(3) 1 2 [2]", "not in order of Id"},
		{"the first page times out", script{tooSlow, last}, []string{all, all + " LIMIT 2000"}, "(1) 3", ""},
		{"it gets no reply", script{stall, last}, []string{all, all + " LIMIT 2000"}, "(1) 3", ""},
		{"a later page times out", script{first, tooSlow, last},
			[]string{all, after2, "WHERE Id > '2' ORDER BY Id LIMIT 500"}, "(3) 1 2 [2] 3", ""},
		{"every page times out", script{tooSlow},
			[]string{all, all + " LIMIT 2000", all + " LIMIT 500", all + " LIMIT 100", all + " LIMIT 20"},
			"", "even a page of 20 rows timed out: QUERY_TIMEOUT"},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			t.Parallel()
			s := newStub(t, tt.replies...)
			var events []string
			err := s.client(t, withShortDeadline).Read(t.Context(), traced(&events))
			if tt.err == "" {
				must(t, err)
			} else {
				wantError(t, err, "read Account", tt.err)
			}
			equal(t, "events", strings.Join(events, " "), tt.events)
			equal(t, "queries", asked(t, s), tt.asked)
		})
	}
}

func traced(events *[]string) Query {
	q := accountIDs
	q.ByID = true
	q.Start = func(total int) { *events = append(*events, fmt.Sprintf("(%d)", total)) }
	q.Row = func(values []string) error {
		*events = append(*events, values[0])
		return nil
	}
	q.Page = func(last string) error {
		*events = append(*events, "["+last+"]")
		return nil
	}
	return q
}

func TestReadByIDWithBulk(t *testing.T) {
	type script = []http.HandlerFunc
	first, last := ok(pageOf(3, "a-2", "1", "2")), ok(pageOf(1, "", "3"))
	created, refused := jobIn(jobUploadComplete, ""), refuse(400, "INVALIDENTITY", "not supported")
	complete := func(rows string) http.HandlerFunc { return jobIn(jobComplete, `,"numberRecordsProcessed":`+rows) }
	slow := func(n int, then ...http.HandlerFunc) script {
		return append(slices.Repeat(script{tooSlow}, n), then...)
	}
	tests := []struct {
		name             string
		above            int
		replies          script
		job, events, err string
	}{
		{"a large read", 2, script{first, created, complete("3"), csvPage("Id\n3\n1\n2\n", "3", "null")}, "0", "(3) 3 1 2", ""},
		{"refused", 2, script{first, refused, last}, "0", "(3) 1 2 [2] 3", ""},
		{"results lost", 2, script{first, created, complete("3"), csvPage("Id\n3\n", "1", "next"), refuse(404, "NOT_FOUND", ""), last},
			"0", "(3) 3 (3) 1 2 [2] 3", ""},
		{"every page times out", 9, slow(5, created, complete("1"), csvPage("Id\n3\n", "1", "null")), "0", "(1) 3", ""},
		{"later pages time out", 9, append(script{first}, slow(4, created, complete("1"), csvPage("Id\n3\n", "1", "null"))...),
			"2", "(3) 1 2 [2] 3", ""},
		{"nothing works", 9, slow(5, refused), "0", "", "QUERY_TIMEOUT: Your query request was running for too long.; Bulk could not read it either: refused"},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			s := newStub(t, tt.replies...)
			var events []string
			q := traced(&events)
			q.After, q.BulkAbove = "0", tt.above
			err := s.client(t).Read(t.Context(), q)
			if tt.err == "" {
				must(t, err)
			} else {
				wantError(t, err, tt.err)
				equal(t, "a time-out", errors.Is(err, ErrQueryTimeout), true)
			}
			equal(t, "events", strings.Join(events, " "), tt.events)
			equal(t, "calls", len(s.seen()), len(tt.replies))
			job := s.seen()[slices.IndexFunc(s.seen(), func(c call) bool { return c.method == http.MethodPost })]
			if want := " '" + tt.job + `'"`; !strings.Contains(job.body, want) {
				t.Errorf("the job %s does not end its query with %s", job.body, want)
			}
		})
	}
}

func TestPageLimitGrowsBack(t *testing.T) {
	replies := []http.HandlerFunc{tooSlow, tooSlow}
	for _, id := range numbered(1, growAfter) {
		replies = append(replies, ok(pageOf(500, "a-1", id)))
	}
	s := newStub(t, append(replies, ok(pageOf(0, "")))...)
	must(t, s.client(t).Read(t.Context(), accountIDs))
	equal(t, "last queries", asked(t, s)[growAfter+1:],
		[]string{"WHERE Id > '00049' ORDER BY Id LIMIT 500", "WHERE Id > '00050' ORDER BY Id LIMIT 2000"})
}

func TestCallbackErrorEndsReadByID(t *testing.T) {
	// The callback's own time-out must not pass for the read's.
	stop := fmt.Errorf("poll: %w", ErrQueryTimeout)
	paged, rowed := accountIDs, accountIDs
	paged.ByID, paged.Page = true, func(string) error { return stop }
	rowed.Row = func([]string) error { return stop }
	for _, q := range []Query{paged, rowed} {
		q.BulkAbove = 9
		s := newStub(t, ok(pageOf(3, "a-2", "1", "2")))
		equal(t, "the callback's error", errors.Is(s.client(t).Read(t.Context(), q), stop), true)
		equal(t, "calls", len(s.seen()), 1)
	}
}

func TestReadByIDNeedsIDFirstAndNoLimit(t *testing.T) {
	for _, q := range []Query{{}, {Fields: []string{"Name", "Id"}}, {Fields: []string{"Id"}, Limit: 1}} {
		q.Object, q.ByID = "Account", true
		wantError(t, newStub(t, outage).client(t).Read(t.Context(), q), "Id as its first field")
	}
}

func TestOrdinaryReadStartsOverByID(t *testing.T) {
	type script = []http.HandlerFunc
	first, whole := ok(pageOf(3, "a-2", "9", "1")), ok(pageOf(2, "", "1", "2"))
	const all, limited = "ORDER BY Id", "ORDER BY Id LIMIT 2000"
	for name, tt := range map[string]struct {
		replies script
		asked   []string
	}{
		"a short cursor":     {script{first, ok(pageOf(3, "")), ok(pageOf(3, "")), whole}, []string{"", "-", "", all}},
		"an expired locator": {script{first, refuse(400, "INVALID_QUERY_LOCATOR", ""), whole}, []string{"", "-", all}},
		"a slow first page":  {script{tooSlow, whole}, []string{"", limited}},
		"a slow later page":  {script{first, tooSlow, whole}, []string{"", "-", limited}},
		"a slow count":       {script{first, ok(pageOf(3, "")), tooSlow, whole}, []string{"", "-", "", limited}},
	} {
		s := newStub(t, tt.replies...)
		var got gathered
		must(t, s.client(t).Read(t.Context(), got.from(accountIDs)))
		equal(t, name+": rows", got.rows, []string{"1", "2"})
		equal(t, name+": queries", asked(t, s), tt.asked)
	}
}

func TestTimedOutCountIsSentOnce(t *testing.T) {
	for _, reply := range []http.HandlerFunc{tooSlow, stall} {
		s := newStub(t, reply)
		err := s.client(t, withShortDeadline).Read(t.Context(), Query{Object: "Account"})
		equal(t, "a time-out", errors.Is(err, ErrQueryTimeout), true)
		equal(t, "calls", len(s.seen()), 1)
	}
}

func TestReadBatchAfterATimeOut(t *testing.T) {
	a, b := pageOf(1, "", "1"), pageOf(1, "", "2")
	var gotA, gotB gathered
	s := newStub(t, ok(compositeOf(a, `[{"errorCode":"QUERY_TIMEOUT","message":"slow"}]`)), ok(b))
	must(t, s.client(t).ReadBatch(t.Context(), gotA.from(accountIDs), gotB.from(accountIDs)))
	equal(t, "rows", [][]string{gotA.rows, gotB.rows}, [][]string{{"1"}, {"2"}})
	equal(t, "only the slow query is sent again", asked(t, s), []string{"-", "ORDER BY Id LIMIT 2000"})

	s = newStub(t, stall, ok(a))
	must(t, s.client(t, withShortDeadline).ReadBatch(t.Context(), gotA.from(accountIDs), gotB.from(accountIDs)))
	equal(t, "rows", [][]string{gotA.rows, gotB.rows}, [][]string{{"1"}, {"1"}})
	equal(t, "each is sent alone", asked(t, s), []string{"-", "", ""})
}
