package web

import (
	"cmp"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/internal/daemon/status"
)

const markup = "<i>\u202e"

// fake is a daemon in which every text from the org is markup.
type fake struct {
	token        config.Secret
	exposed      bool
	syncs, asked int
	// pause slows a look-up.
	pause time.Duration
	// approved is what Approve was given, and refusal what it answers.
	approved []Approval
	refusal  error
	noRevoke bool
}

func (f *fake) handler() http.Handler {
	now := f.status()
	return New(Options{
		Exposed: f.exposed, Token: func() config.Secret { return f.token },
		Status: func() status.Status { return now }, Inspector: func() Inspector { return f }, Sync: func() { f.syncs++ },
		Metrics: http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}), Console: fakeConsole{f},
	})
}

// send makes a request such as "GET /", with headers such as "Host: localhost".
func send(h http.Handler, request string, headers ...string) *httptest.ResponseRecorder {
	method, target, _ := strings.Cut(request, " ")
	r, reply := httptest.NewRequest(method, target, nil), httptest.NewRecorder()
	for _, header := range headers {
		name, value, _ := strings.Cut(header, ": ")
		r.Header.Set(name, value)
	}
	r.Host = cmp.Or(r.Header.Get("Host"), "127.0.0.1:9090")
	h.ServeHTTP(reply, r)
	return reply
}

func TestGuards(t *testing.T) {
	const (
		bearer = "Authorization: Bearer sesame"
		basic  = "Authorization: Basic YW55OnNlc2FtZQ==" // any:sesame
	)
	bare, local, exposed := fake{}, fake{token: "sesame"}, fake{token: "sesame", exposed: true}
	for _, c := range []struct {
		daemon  fake
		request string
		headers []string
		want    int
	}{
		{bare, "GET /", nil, 200},
		{bare, "GET /style.css", []string{"Host: LOCALHOST"}, 200},
		{local, "GET /metrics", []string{"Host: [::1]:9090"}, 200},
		{bare, "GET /", []string{"Host: other.example:9090"}, 403},
		{bare, "GET /lookup?user=u", []string{"Host: 127.0.0.1.other.example"}, 403},
		{bare, "GET /healthz", []string{"Host: localhost.other.example"}, 403},
		{bare, "GET /assets/frame.html", nil, 404},
		{bare, "POST /", nil, 405},

		{bare, "POST /sync", nil, 403},
		{bare, "POST /sync", []string{"Authorization: Bearer "}, 403},
		{local, "POST /sync", nil, 401},
		{local, "POST /sync?token=sesame", nil, 401},
		{local, "POST /sync", []string{bearer + "x"}, 401},
		{local, "GET /sync", []string{bearer}, 405},
		{local, "POST /sync", []string{basic, "Sec-Fetch-Site: cross-site"}, 403},
		{local, "POST /sync", []string{bearer}, 202},
		{exposed, "POST /sync", []string{"Authorization: bearer sesame", "Host: syncd.example"}, 202},

		{exposed, "GET /healthz", []string{"Host: syncd.example"}, 200},
		{exposed, "GET /readyz", nil, 503},
		{exposed, "GET /", nil, 401},
		{exposed, "GET /metrics", nil, 401},
		{exposed, "GET /holds.csv?digest=" + digest, nil, 401},
		{exposed, "GET /history", nil, 401},
		{exposed, "POST /approve", nil, 401},
		{local, "GET /approve", []string{bearer}, 405},
		{exposed, "GET /lookup?user=u", nil, 401},
		{exposed, "GET /healthz/", nil, 401},
		{exposed, "POST /sync", nil, 401},
		{exposed, "GET /", []string{"Authorization: Basic c2VzYW1lOg=="}, 401}, // sesame:
		{exposed, "GET /", []string{basic, "Host: syncd.example"}, 200},
		{exposed, "GET /metrics", []string{bearer}, 200},
		{fake{exposed: true}, "GET /", nil, 403},
	} {
		t.Run(fmt.Sprint(c.request, c.headers), func(t *testing.T) {
			reply := send(c.daemon.handler(), c.request, c.headers...)
			if reply.Code != c.want || (c.daemon.syncs > 0) != (c.want == http.StatusAccepted) || c.daemon.asked > 0 {
				t.Errorf("got %d with %+v, want %d", reply.Code, c.daemon, c.want)
			}
			if c.want != http.StatusOK && strings.Contains(reply.Body.String(), "i>") {
				t.Errorf("a refusal tells of the org: %s", reply.Body)
			}
			if challenge := reply.Header().Get("WWW-Authenticate"); strings.HasPrefix(challenge, "Basic") != (c.want == http.StatusUnauthorized) {
				t.Errorf("got challenge %q", challenge)
			}
			if policy := reply.Header().Get("Content-Security-Policy"); !strings.HasPrefix(policy, "default-src 'none'") {
				t.Errorf("got policy %q", policy)
			}
		})
	}
}
