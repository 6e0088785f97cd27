package inspect

import (
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/internal/engine"
	"github.com/syncd-sharing/syncd/mocksf"
	"github.com/syncd-sharing/syncd/reconcile"
)

// The org in testdata/shapes.
const (
	shapes = "testdata/shapes"

	admin   = "005000000000002"
	agent   = "005000000000011"
	lead    = "005000000000012"
	chief   = "005000000000013"
	lawyer  = "005000000000014"
	partner = "005000000000021"

	global     = "001000000000001"
	europe     = "001000000000002"
	france     = "001000000000003"
	paris      = "001000000000004"
	secret     = "001000000000005"
	loopA      = "001000000000006"
	frenchCase = "500000000000001"
	signed     = "a02000000000001"
	draft      = "a02000000000002"

	agentsGrant   = "a01000000000001"
	partnersGrant = "a01000000000004"
)

type fields = map[string]any

// world is a mock org, and an Inspector on it.
type world struct {
	*Inspector
	t    *testing.T
	mock *mocksf.Org
	// daemon has a replica once it has made a pass.
	daemon   *engine.Engine
	rowsRead atomic.Int64
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func newWorld(t *testing.T, dir string) *world {
	t.Helper()
	return worldOf(t, must(os.ReadFile(filepath.Join(dir, "org.json"))), must(os.ReadFile(filepath.Join(dir, "syncd.yaml"))))
}

func worldOf(t *testing.T, seed, rules []byte) *world {
	t.Helper()
	w := &world{t: t}
	w.mock = must(mocksf.New(mocksf.Options{Seed: seed, Observe: func(call mocksf.Call) { w.rowsRead.Add(int64(call.RowsRead)) }}))
	env := map[string]string{"SF_URL": "http://localhost", "SF_CLIENT_SECRET": "example-secret"}
	cfg := must(config.Parse(filepath.Join(t.TempDir(), "syncd.yaml"), rules, func(name string) (string, bool) { return env[name], true }))
	w.daemon = must(engine.New(cfg, engine.Options{Daemon: true, Transport: w}))
	w.Inspector = New(must(engine.New(cfg, engine.Options{Transport: w}))).WithReplica(w.daemon.Org.Snapshot)
	return w
}

// RoundTrip spares the tests sockets and gzip, which are slow under the race detector.
func (w *world) RoundTrip(req *http.Request) (*http.Response, error) {
	req, recorder := req.Clone(req.Context()), httptest.NewRecorder()
	req.Header.Del("Accept-Encoding")
	if req.Body == nil {
		req.Body = http.NoBody
	}
	w.mock.ServeHTTP(recorder, req)
	return recorder.Result(), nil
}

func (w *world) pass() *engine.Pass { return must(w.engine.Run(w.t.Context(), reconcile.Request{})) }

func (w *world) scheduledPass() {
	must(w.daemon.Run(w.t.Context(), reconcile.Request{Quick: true}))
}

func (w *world) check(err error) {
	w.t.Helper()
	if err != nil {
		w.t.Fatal(err)
	}
}

func (w *world) update(id string, values fields) {
	w.t.Helper()
	w.check(w.mock.Update(admin, id, values))
}

func (w *world) insert(object string, values fields) string {
	return must(w.mock.Insert(admin, object, values))
}

func (w *world) explain(user, record string) *Explanation {
	return must(w.Explain(w.t.Context(), user, record))
}

func (w *world) lookUp(user, record string, page int) *Lookup {
	return must(w.LookUp(w.t.Context(), Query{user, record, page}))
}

func (w *world) ids(soql string) (values []string) {
	for _, row := range must(w.mock.Query(soql)) {
		values = append(values, row["Id"])
	}
	return values
}

// brief gives, for example, "rule Edit in_place; owner All".
func brief(accesses []Access) string {
	var parts []string
	for _, a := range accesses {
		parts = append(parts, strings.TrimSpace(string(a.Kind)+" "+string(a.Level)+" "+string(a.State)))
	}
	return strings.Join(parts, "; ")
}

func wantText(t *testing.T, what, got, want string) {
	t.Helper()
	if got != want {
		t.Errorf("%s:\n got %s\nwant %s", what, got, want)
	}
}
