package simulation

import (
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/syncd-sharing/syncd/reconcile"
)

var (
	poll   = reconcile.Request{Poll: true}
	quick  = reconcile.Request{Quick: true}
	resume = reconcile.Request{Resume: true}
)

// interleave is the story of a daemon whose long work comes in slices, between which anything
// may happen.
func (w *world) interleave() {
	d := w.dice
	w.yield = randomYield(d)
	if d.oneIn(2) {
		w.limits.rows = pick(d, 1, 2, 3, 5, 0, 10)
	}
	favourite := w.favouriteChanges()
	change := func() {
		pick(d, w.changeAnything, w.changeAnything, w.changeGrant, w.endGrant, pick(d, favourite...))()
	}
	step := func() { w.slice(pick(d, resume, resume, resume, poll, poll, quick)) }
	troubled := func() { w.trouble(w.running(true), w.sliced(pick(d, resume, resume, poll, quick))) }
	approve := func() {
		if len(w.held) > 0 {
			_, _ = w.pass(w.command(), reconcile.Request{Approve: w.someDigest()})
		}
	}
	w.repeat(0, 4, w.changeShare)
	w.repeat(1, 2, func() {
		w.repeat(6, 24, func() {
			pick(d, step, step, step, step, change, change, change, troubled, pick(d, w.stop, w.passTime, w.passTime, approve, w.revokeMidway))()
		})
		if w.settle(); d.oneIn(3) {
			w.revokeMany()
		}
	})
	w.approveTheEnd()
}

// randomYield has dice of its own, since it is asked from any goroutine.
func randomYield(d dice) func() bool {
	var mu sync.Mutex
	own, odds := seeded(uint64(d(256))), pick(d, 1, 2, 2, 5)
	return func() bool {
		mu.Lock()
		defer mu.Unlock()
		return own.oneIn(odds)
	}
}

func (w *world) sliced(req reconcile.Request) reconcile.Request {
	req.Yield = w.yield
	return req
}

// slice makes one step of the daemon. It gives nil if that failed, which only a fault or
// an outdated describe excuses.
func (w *world) slice(req reconcile.Request) *report {
	faulty := w.faults != nil
	r, err := w.pass(w.running(true), w.sliced(req))
	if err == nil {
		return r
	}
	if !faulty && !w.has(staleDescribes) {
		w.failf("a clean step failed: %v", err)
	}
	return nil
}

// finish makes a step, and then resumes for as long as there is work. It gives the last report.
func (w *world) finish(req reconcile.Request) *report {
	const mostSteps, mostIdle = 600, 3
	for steps, idle := 0, 0; !w.failed(); steps, req = steps+1, resume {
		calls := w.org.Calls()
		r := w.slice(req)
		if idle++; w.org.Calls() > calls {
			idle = 0
		}
		switch {
		case r == nil && w.faults == nil:
			return &report{}
		case r == nil:
		case !r.unfinished && (r.next.IsZero() || r.next.After(w.now())):
			return r
		case steps == mostSteps || idle == mostIdle:
			w.failf("long work does not end: %d steps, the last %d with no call", steps, idle)
		}
	}
	return &report{}
}

// settle checks that one Quick and its Resumes leave nothing for a full pass to do.
func (w *world) settle() {
	if w.clearFaults(); w.breaksAssumption() {
		w.awaitAudit()
	}
	if w.refused {
		w.wait(24 * time.Hour)
	}
	if w.has(hides) {
		w.finish(quick) // A bare row that has gone out of sight is inserted once more.
	}
	w.reviewReasons()
	e := w.expect()
	r := w.finish(quick)
	if w.failed() {
		return
	}
	r.poll = false
	w.conclude(e, quick, r)
	w.unseen, w.sight.blind, w.undoable = false, false, undoable{looks: []records{w.records}}
	plan, err := w.pass(w.command(), reconcile.Request{DryRun: true})
	if err != nil {
		w.failf("the plan failed: %v", err)
		return
	}
	for _, k := range plan.planned {
		if !r.failed[k] && !r.skipped[k] && !w.has(hides) {
			w.failf("a plan finds a change to %v", k)
		}
	}
	if !maps.Equal(plan.held, r.held) {
		w.failf("a plan holds %v, and the daemon %v", plan.held, r.held)
	}
}

// awaitAudit runs the daemon for as long as the audit may take.
func (w *world) awaitAudit() {
	const checks = 3
	w.finish(quick)
	for range checks {
		w.wait(w.audit / checks)
		w.finish(quick)
	}
}

// revokeMidway ends a source while long work may be under way. Once a poll has seen that, its
// rows go before the work goes on.
func (w *world) revokeMidway() {
	const mostDetours = 2
	w.clearFaults()
	if r := w.slice(poll); r == nil || r.loading || w.pollMayMiss() || w.breaksAssumption() || len(w.inFlight) > 0 {
		return
	}
	before := w.expect()
	w.endGrant()
	e := w.expect()
	ended := slices.DeleteFunc(keysOf(before.wanted.rows, before.wanted.rows), func(k key) bool {
		return !e.stillDue(k, levels{}, false) || e.wanted.rows[k] != levels{} || !slices.Equal(e.allowed(k), []levels{{}})
	})
	for req, detours := poll, 0; !w.failed(); req = resume {
		rows := w.state.rows
		r := w.slice(req)
		if r == nil {
			return
		}
		if ended = slices.DeleteFunc(ended, func(k key) bool {
			return w.state.rows[k].id == "" || w.state.rows[k].hidden || r.holding(k) || r.failed[k] || r.skipped[k]
		}); len(ended) == 0 {
			return
		}
		if len(r.passed) == 0 && !e.replaced(rows) {
			detours++
		}
		if detours > mostDetours {
			w.failf("other work goes before the revocation of %v", ended)
		}
	}
}

// replaced reports whether a row has been written that a revocation may wait for.
func (e expectation) replaced(before map[key]row) bool {
	return slices.ContainsFunc(keysOf(before, e.w.state.rows), func(k key) bool {
		return before[k] != e.w.state.rows[k] && slices.ContainsFunc(keysOf(before, before), func(old key) bool {
			return e.mayBeDue(old) && (old.record == k.record || old.object == members || k.object == members)
		})
	})
}

// revokeMany makes more revocations due at once than the limits allow, in a settled org. However
// they are sliced, none may be made.
func (w *world) revokeMany() {
	d := w.dice
	if w.failed() || w.limits != unlimited || w.breaksAssumption() {
		return
	}
	// What is due already has been let through.
	before := w.expect()
	cleared := slices.DeleteFunc(keysOf(before.before.rows, w.state.rows), func(k key) bool { return !before.mayBeDue(k) })
	w.stop()
	w.limits.rows = pick(d, 1, 2, 3, 5)
	if d.oneIn(2) {
		w.finish(quick)
	}
	if d.oneIn(3) && len(w.rules) > 0 {
		w.stop()
		w.rules = w.rules[1:]
	} else {
		w.repeat(3, 6, w.endGrant)
	}
	e, due := w.expect(), map[key]levels{}
	for k, r := range e.before.rows {
		stays := slices.ContainsFunc(e.allowed(k), func(l levels) bool { return l.covers(r.levels) })
		if e.stillDue(k, levels{}, false) && !stays && !slices.Contains(cleared, k) {
			due[k] = r.levels
		}
	}
	if len(due) > w.limits.rows && !w.pollMayMiss() {
		w.repeat(1, 6, func() {
			if w.slice(pick(d, poll, quick, resume)); d.oneIn(4) {
				w.stop()
			}
		})
		w.finish(quick)
		for k, was := range due {
			if !w.state.rows[k].levels.covers(was) {
				w.failf("%s: %v is one of %d, and the limit is %d", unapproved, k, len(due), w.limits.rows)
			}
		}
	}
	w.settle()
}
