package simulation

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"maps"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/syncd-sharing/syncd/mocksf"
)

// traffic is what is known of the calls between syncd and the org.
type traffic struct {
	// call is the last one that the org worked on.
	call mocksf.Call
	// inFlight holds the writes that the org has taken and may yet carry out: Bulk
	// uploads by the path of their job, and late commits.
	inFlight   map[string]string
	oldestLate time.Time
	lateGroups []string
	faults     []mocksf.FaultKind
	// writing is set once a pass has finished its first reading.
	writing bool
	polling bool
	// writes counts the rows written in this pass.
	writes int
	// watch, if set, checks the org after every write.
	watch       func()
	groupWrites atomic.Int32
}

func (w *world) observe(call mocksf.Call) { w.call = call }

func (w *world) inject(f mocksf.Fault) {
	w.notef("inject %+v", f)
	must(w.org.Inject(f))
	w.faults = append(w.faults, f.Kind)
}

func (w *world) clearFaults() {
	w.org.ClearFaults()
	if w.faults != nil {
		w.notef("faults end")
		w.written(false)
	}
	w.faults = nil
	maps.DeleteFunc(w.inFlight, func(name, _ string) bool { return strings.HasPrefix(name, "late") })
}

// text gives a request's address and body, and leaves the body to be read again.
func text(r *http.Request) string {
	if r.Body == nil {
		return r.URL.String()
	}
	body, _ := io.ReadAll(r.Body) // A killed client leaves half a body, which the org refuses.
	r.Body = io.NopCloser(bytes.NewReader(body))
	if unzipped, err := gzip.NewReader(bytes.NewReader(body)); err == nil {
		body, _ = io.ReadAll(unzipped)
	}
	return r.URL.String() + " " + string(body)
}

func writesGroups(method, request string) bool {
	return strings.Contains(request, `"type":"Group`) || (method == http.MethodDelete || strings.Contains(request, `"DELETE"`)) &&
		(strings.Contains(request, "ids=011") || strings.Contains(request, "ids=00G"))
}

// sending checks that no two group writes are under way at once. Its result ends the call.
func (w *world) sending(r *http.Request) (done func()) {
	if !writesGroups(r.Method, text(r)) {
		return func() {}
	}
	if w.groupWrites.Add(1) > 1 {
		w.mu.Lock()
		defer w.mu.Unlock()
		w.failf("two group writes at once")
	}
	return func() { w.groupWrites.Add(-1) }
}

// serve passes a call to the org, and reports whether the connection held.
func (w *world) serve(reply http.ResponseWriter, r *http.Request) (held bool) {
	request := text(r)
	w.call = mocksf.Call{}
	defer func() {
		if cause := recover(); cause != nil && cause != http.ErrAbortHandler { //nolint:errorlint // It is a panic's value.
			panic(cause)
		}
		w.served(r, request, held)
	}()
	w.org.ServeHTTP(reply, r)
	return true
}

func (w *world) served(r *http.Request, request string, held bool) {
	for _, soql := range w.call.Queries {
		w.people.looked(func(k key) bool { return w.reads(soql, k) })
	}
	late := slices.Contains(w.faults, mocksf.FaultLateCommit)
	if r.Method != http.MethodGet && !strings.Contains(request, `"GET"`) && !strings.Contains(request, "oauth2") {
		w.notef("%s %s: held=%v", r.Method, request, held)
		w.people.sent(request, w.state.rows)
		if job, upload := strings.CutSuffix(r.URL.Path, "/batches"); upload {
			w.inFlight[job] = request
			w.overruleLater(request)
		} else if late && !held {
			w.overruleLater(request)
			if w.inFlight[fmt.Sprint("late", len(w.log))] = request; w.now().Sub(w.oldestLate) >= 15*time.Minute {
				w.oldestLate = w.now()
			}
		}
	}
	if w.call.RowsWritten > 0 {
		delete(w.inFlight, r.URL.Path)
	}
	if w.writes += w.call.RowsWritten; w.call.RowsWritten > 0 || late {
		w.written(!late)
	}
}

// reads reports whether a query closes the window on a person's write to a row. A
// full pass must look at a row after every other read and before it writes. A poll
// writes within a few calls of its one look.
func (w *world) reads(soql string, k key) bool {
	if w.writing && w.state.rows[k].hidden {
		return false // The last look does not see behind system rows.
	}
	name, _, _ := w.shareFields(k.object)
	return !w.polling || strings.Contains(soql, "FROM "+name) && strings.Contains(soql, "'Manual'") && strings.Contains(soql, k.record) && strings.Contains(soql, k.grantee)
}

// written checks what syncd has just done to the org, in one call if single is set.
func (w *world) written(single bool) {
	before := w.state
	w.forfeit()
	w.state = w.readRows()
	var groups, shares bool
	for _, k := range keysOf(before.rows, w.state.rows) {
		old, now := before.rows[k], w.state.rows[k]
		if old == now {
			continue
		}
		w.notef("  %v: %v → %v", k, old, now)
		// A deleted group takes its rows along.
		_, remains := w.state.groups[k.grantee]
		groups, shares = groups || k.object == members, shares || k.object != members && (remains || !isManaged(k.grantee))
		switch {
		case w.neverOurs(k):
			w.failf("syncd wrote %v, which is not its own", k)
		case k.object != members:
			w.checkPerson(k, old, now)
		}
		w.checkRaised(k, old, now)
		if w.checkSeen(k, old, now); !now.levels.covers(old.levels) {
			w.checkLowered(k, now.levels)
		}
	}
	for name := range w.state.groups {
		if !single && before.groups[name] == "" {
			w.lateGroups = append(w.lateGroups, name)
		}
	}
	if single && shares && (groups || !maps.Equal(before.groups, w.state.groups)) {
		w.failf("one call wrote both groups and share rows")
	}
	if w.watch != nil {
		w.watch()
	}
}
