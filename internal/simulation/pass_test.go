package simulation

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/syncd-sharing/syncd/mocksf"
	"github.com/syncd-sharing/syncd/reconcile"
)

// attempt is a pass under way.
type attempt struct {
	reconcile.Request
	daemon bool
	at     time.Time
	start  expectation
	// inFlight is the writes of earlier passes that may yet land.
	inFlight []string
	// disturbed is set once the org has changed under the pass, and stale until the
	// model has looked at that.
	disturbed, stale bool
	// mayBeDue is the revocations that it may find, and lowered those that it surely made.
	mayBeDue, lowered map[key]levels
	// approved is true for the rows that its digest surely approves.
	approved   map[key]bool
	ours       span
	holdStands bool
	// sight bounds what it may take the rules to want, if it is a slice.
	sight sight
}

// pass runs one pass, which may fail, and checks all that holds even so.
func (w *world) pass(p *process, req reconcile.Request) (r *report, err error) {
	if w.quickIn4 > 0 {
		w.meddleWithReplica()
		req.Quick = req.Quick || !req.Poll && !req.Resume && !req.DryRun && !req.Only.Narrows() && w.dice(4) < w.quickIn4
	}
	w.notef("pass with daemon=%v %+v", p.daemon, req)
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	p.cancel = cancel
	a := &attempt{
		Request: req, daemon: p.daemon, at: w.now(), inFlight: slices.Collect(maps.Values(w.inFlight)),
		mayBeDue: map[key]levels{}, lowered: map[key]levels{}, approved: map[key]bool{},
	}
	if !req.DryRun {
		w.lift()
		w.settled = false
	}
	// A step that polls has to go by the records as they are now.
	if a.sight = w.sight; (req.Poll || req.Quick) && !w.sight.blind {
		a.sight = sight{}
	}
	a.start = w.look(a)
	w.current, w.writing, w.polling, w.writes = a, false, req.Poll || req.Quick || req.Resume, 0
	result, err := p.run(ctx, req)
	w.current, p.between, w.watch = nil, nil, nil
	if w.notef("pass ends: %v", err); result != nil {
		r = w.readResult(result)
		r.plain = !req.Poll && !req.Quick && !req.Resume
		if len(result.Missed) > 0 && !w.breaksAssumption() && !w.renumbered {
			w.failf("the audit blames an assumption for %v", result.Missed)
		}
	}
	if req.Yield != nil && r != nil && !r.loading {
		w.sight = a.sight
	}
	w.judge(a, r, err)
	if !refusesDigest(err) {
		w.mayTakeOver(a, r)
	}
	w.reviewReasons()
	// Only a full pass is sure to find a write that commits late.
	late := len(a.inFlight)+len(w.inFlight) > 0
	if w.unseen = w.unseen || late; err != nil || req.DryRun || a.disturbed || late || req.Yield != nil {
		return r, err
	}
	if p == w.syncd {
		w.undoable = undoable{looks: []records{w.records}}
	}
	if w.unseen = w.unseen && (r.poll || p != w.syncd); !r.poll || !w.unseen {
		a.start.checkReport(req.Only, r)
	}
	return r, nil
}

// look brings the model up to date with what a pass may see.
func (w *world) look(a *attempt) expectation {
	w.reviewReasons()
	w.forfeit()
	e := w.expect()
	e.noteRules()
	w.unseen, w.looks = w.pollMayMiss(), append(w.looks, w.records)
	if w.yield != nil {
		w.sight.see(e)
		a.sight.see(e)
	}
	w.review(a, e)
	a.stale = false
	return e
}

// landsLate reports whether a write to a row may be one that was decided on before.
func (w *world) landsLate(a *attempt, k key) bool {
	record, grantee := cmp.Or(w.state.groups[k.record], k.record), cmp.Or(w.state.groups[k.grantee], k.grantee)
	return slices.ContainsFunc(a.inFlight, func(request string) bool {
		id := a.start.before.rows[k].id
		return id != "" && strings.Contains(request, id) || strings.Contains(request, record) && strings.Contains(request, grantee)
	})
}

// cleanPass runs a pass that meets no fault, and checks its every write and its end.
func (w *world) cleanPass(p *process, req reconcile.Request) *report {
	w.clearFaults()
	if p.daemon && w.refused {
		w.wait(24 * time.Hour) // A daemon gives a refused row up to a day's rest.
	}
	w.reviewReasons()
	e := w.expect()
	if w.watch == nil {
		w.watch = e.bounds(req)
	}
	if w.largestWrite > 0 {
		// Smaller writes get around this fault, so it excuses nothing.
		w.inject(mocksf.Fault{Kind: w.tooLarge, On: mocksf.OnWrite, Above: w.largestWrite, Times: -1, Delay: time.Nanosecond})
	}
	r, err := w.pass(p, req)
	if err != nil {
		if req.Approve == "" || !refusesDigest(err) {
			w.failf("a clean pass failed: %v", err)
		}
		return &report{}
	}
	w.conclude(e, req, r)
	return r
}

// conclude checks the end of a clean pass, and notes what syncd surely knows from then on.
func (w *world) conclude(e expectation, req reconcile.Request, r *report) {
	clear(w.inFlight)
	if req.Only.Narrows() {
		return
	}
	e.verify(r)
	if !r.poll && !req.NoRevoke && len(r.held) == 0 {
		e.takeOver()
	}
	w.settled = true
	for _, part := range w.people {
		part.unstamped = part.unstamped && !r.plain
		part.past, part.newID = nil, part.unstamped
	}
	w.noteMissed(r.poll)
}

// converge checks a clean full pass, and that a second one writes nothing.
func (w *world) converge(p *process) {
	w.cleanPass(p, reconcile.Request{})
	w.idlePass(p)
}

func (w *world) idlePass(p *process) {
	if w.has(hides) {
		// A bare row that has gone out of sight is inserted once more, to tell hidden from gone.
		w.cleanPass(p, reconcile.Request{})
	}
	if _, err := w.pass(p, reconcile.Request{}); err != nil || w.writes > 0 {
		w.failf("a second pass wrote %d rows, and its error is %v", w.writes, err)
	}
	w.settled = true
}

// removeAllGrants ends a story. Only people's shares may remain, at their levels.
func (w *world) removeAllGrants() {
	if w.failed() {
		return
	}
	w.stop()
	w.rules = nil
	w.cleanPass(w.running(false), reconcile.Request{})
	now := w.readRecords()
	for id, was := range w.records {
		if was["CreatedById"] != syncdUser && !maps.Equal(was, now[id]) {
			w.failf("syncd changed %v to %v", was, now[id])
		}
	}
}
