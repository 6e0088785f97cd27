package sfclient

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/syncd-sharing/syncd/config"
)

const (
	testOrg    = "00D000000000001EAA"
	testUser   = "005000000000001AAA"
	testSecret = "s3cret/of+the app"
	api        = "/services/data/v" + defaultAPIVersion + "/"
)

// stub is an org on loopback that grants every login and answers the other
// calls as a test says, for replies that a well-behaved mock would never give.
type stub struct {
	*httptest.Server
	logins atomic.Int32
	// login replaces the token endpoint.
	login http.HandlerFunc

	mu    sync.Mutex
	calls []call
}

type call struct{ method, uri, body string }

// newStub answers calls with the handlers in turn, and then with the last again.
func newStub(t *testing.T, handlers ...http.HandlerFunc) *stub {
	t.Helper()
	s := &stub{}
	s.login = func(w http.ResponseWriter, _ *http.Request) { s.grant(w, "") }
	s.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !strings.HasPrefix(r.URL.Path, "/services/data/") {
			s.logins.Add(1)
			s.login(w, r)
			return
		}
		body, _ := io.ReadAll(r.Body)
		r.Body = io.NopCloser(strings.NewReader(string(body)))
		s.mu.Lock()
		n := len(s.calls)
		s.calls = append(s.calls, call{r.Method, r.URL.RequestURI(), string(body)})
		s.mu.Unlock()
		handlers[min(n, len(handlers)-1)](w, r)
	}))
	t.Cleanup(s.Close)
	return s
}

func (s *stub) grant(w http.ResponseWriter, refreshToken string) {
	w.Header().Set("Content-Type", "application/json")
	fmt.Fprintf(w, `{"access_token":"token-%d","instance_url":%q,"id":"https://login.salesforce.com/id/%s/%s","refresh_token":%q}`,
		s.logins.Load(), s.URL, testOrg[:15], testUser, refreshToken)
}

func (s *stub) seen() []call {
	s.mu.Lock()
	defer s.mu.Unlock()
	return append([]call(nil), s.calls...)
}

func (s *stub) client(t *testing.T, change ...func(*Options)) *Client {
	t.Helper()
	return newClient(t, s.URL, change...)
}

func newClient(t testing.TB, url string, change ...func(*Options)) *Client {
	t.Helper()
	o := Options{
		Salesforce: config.Salesforce{
			URL:  url,
			Auth: config.Auth{Flow: config.ClientCredentials, ClientID: "syncd", ClientSecret: testSecret},
		},
		Sleep: func(ctx context.Context, _ time.Duration) error { return ctx.Err() },
	}
	for _, f := range change {
		f(&o)
	}
	c, err := New(o)
	must(t, err)
	return c
}

func withAuth(auth config.Auth) func(*Options) {
	return func(o *Options) { o.Salesforce.Auth = auth }
}

func withShortDeadline(o *Options) { o.Salesforce.Timeout = 400 * time.Millisecond }

// answer replies with a body and headers given as name, value.
func answer(status int, body string, header ...string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		for i := 0; i < len(header); i += 2 {
			w.Header().Set(header[i], header[i+1])
		}
		w.WriteHeader(status)
		fmt.Fprint(w, body)
	}
}

func ok(body string, header ...string) http.HandlerFunc {
	return answer(http.StatusOK, body, header...)
}

func refuse(status int, code, message string) http.HandlerFunc {
	return answer(status, fmt.Sprintf(`[{"errorCode":%q,"message":%q}]`, code, message))
}

var (
	expired    = refuse(401, "INVALID_SESSION_ID", "Session expired or invalid")
	tooBusy    = refuse(403, "REQUEST_LIMIT_EXCEEDED", "ConcurrentRequests (Concurrent API Requests) Limit exceeded.")
	dailyLimit = refuse(403, "REQUEST_LIMIT_EXCEEDED", "TotalRequests Limit exceeded.")
	tooSlow    = refuse(400, "QUERY_TIMEOUT", "Your query request was running for too long.")
	outage     = answer(503, "<html>Down for maintenance</html>")
)

func reset(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }

func stall(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() }

// cut promises a whole body and sends all but its end.
func cut(body string) http.HandlerFunc {
	return ok(body[:len(body)-4], "Content-Length", fmt.Sprint(len(body)))
}

// pageOf is a page of records that have only an Id. It is the last if next is empty.
func pageOf(total int, next string, ids ...string) string {
	records := make([]string, len(ids))
	for i, id := range ids {
		records[i] = fmt.Sprintf(`{"attributes":{"type":"Account"},"Id":%q}`, id)
	}
	more := ""
	if next != "" {
		more = fmt.Sprintf(`"nextRecordsUrl":"%squery/%s",`, api, next)
	}
	return fmt.Sprintf(`{"totalSize":%d,"done":%t,%s"records":[%s]}`, total, next == "", more, strings.Join(records, ","))
}

// gathered collects a query's rows as a caller must, with values joined by "|".
type gathered struct {
	rows   []string
	totals []int
}

func (g *gathered) from(q Query) Query {
	q.Start = func(total int) { g.rows, g.totals = nil, append(g.totals, total) }
	q.Row = func(values []string) error {
		g.rows = append(g.rows, strings.Join(values, "|"))
		return nil
	}
	return q
}

var accountIDs = Query{Object: "Account", Fields: []string{"Id"}}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	if err == nil {
		t.Fatalf("got no error, want one with %q", parts)
	}
	for _, part := range parts {
		if !strings.Contains(err.Error(), part) {
			t.Errorf("error %q lacks %q", err, part)
		}
	}
}
