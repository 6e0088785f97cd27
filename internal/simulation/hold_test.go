package simulation

import (
	"maps"
	"slices"
)

// These start the reports of a revocation that should have waited, and of one that should not.
const (
	unapproved   = "revoked without approval"
	needlessHold = "needless hold"
)

// guard is what the model knows of holds. It learns of them from reports, as a person
// does, and then holds syncd to what it has said.
type guard struct {
	limits limits
	// held is the rows that are surely in a hold, and wasHeld those that may still be.
	held    map[key]heldRow
	wasHeld map[key]bool
	// cleared is the revocations that were surely let through and are still due, and
	// mayPass those that may have been.
	cleared map[key]levels
	mayPass map[key]bool
	// digests is those that were shown, oldest first, and shown says what each is for.
	digests []string
	shown   map[string]*shownDigest
	// mayHold is set unless no hold stands, and unshown if one may have begun that no
	// report has shown whole.
	mayHold, unshown bool
	tallies          []tally
	// lastLimits is those of the last pass.
	lastLimits limits
	// sources is the source records that have ever given each row.
	sources map[key]map[string]bool
}

func newGuard() guard {
	return guard{
		limits: unlimited, held: map[key]heldRow{}, wasHeld: map[key]bool{}, cleared: map[key]levels{}, mayPass: map[key]bool{},
		shown: map[string]*shownDigest{}, sources: map[key]map[string]bool{},
	}
}

type heldRow struct {
	to levels
	// holds is the digests of the holds that it may be in.
	holds []string
	// size, ours and limits are the hold's when it began, or zero if no report showed that.
	size   counts
	ours   span
	limits limits
}

// review forgets what may have stopped being so. It runs whenever syncd may look at the org.
func (w *world) review(a *attempt, e expectation) {
	lapsed := func(k key, to levels) bool { return !e.stillDue(k, to, false) }
	maps.DeleteFunc(w.held, func(k key, h heldRow) bool { return !e.stillDue(k, h.to, true) })
	maps.DeleteFunc(w.cleared, lapsed)
	for _, d := range w.shown {
		maps.DeleteFunc(d.due, lapsed)
	}
	for k := range e.before.rows {
		if a.disturbed || e.mayBeDue(k) {
			a.mayBeDue[k] = levels{}
		}
	}
	for k, sources := range e.wanted.sources {
		if w.sources[k] == nil {
			w.sources[k] = map[string]bool{}
		}
		for _, source := range sources {
			w.sources[k][source] = true
		}
	}
	a.ours.widen(e.ours())
	a.holdStands = false
	for k, h := range w.held {
		a.holdStands = a.holdStands || !lapsed(k, h.to)
	}
}

// lift lets go of the holds that the limits may have been raised above.
func (w *world) lift() {
	if w.limits == w.lastLimits {
		return
	}
	w.lastLimits = w.limits
	for k := range w.wasHeld {
		h, sure := w.held[k]
		if _, fits := w.limits.allow(h.size, h.ours, 1); !sure || h.size == nil || fits && w.limits.raisedFrom(h.limits) {
			w.release(k, "")
		}
	}
}

// release notes that a row may have left its hold, by the digest if there is one.
func (w *world) release(k key, digest string) {
	delete(w.held, k)
	w.mayPass[k] = true
	for name, d := range w.shown {
		if name != digest {
			delete(d.due, k)
		}
	}
}

// checkLowered looks at a write that took access away.
func (w *world) checkLowered(k key, to levels) {
	a := w.current
	if a == nil || w.landsLate(a, k) {
		return
	}
	if _, held := w.held[k]; held && !w.approves(a, k) {
		w.failf("%s, though it is held: %v", unapproved, k)
	}
	if !a.disturbed && a.start.stillDue(k, levels{}, false) {
		a.lowered[k] = to
	}
}

// judge checks a pass against the holds and the limits, and takes note of what it
// has decided. r is nil if the pass gave no report.
func (w *world) judge(a *attempt, r *report, err error) {
	if a.Approve != "" && !w.checkApproval(a, r, err) {
		return
	}
	if a.DryRun {
		w.noteShown(a, r)
		return
	}
	if a.Yield != nil {
		w.judgeSlice(a, r, err)
		return
	}
	isNew := func(rows map[key]levels, old map[key]bool) map[key]levels {
		rows = maps.Clone(rows)
		maps.DeleteFunc(rows, func(k key, _ levels) bool { return old[k] || w.held[k].holds != nil })
		return rows
	}
	least, most := maps.Clone(a.lowered), maps.Clone(a.mayBeDue)
	if r != nil {
		maps.Copy(least, r.passed)
		maps.Copy(most, r.passed)
		maps.DeleteFunc(most, func(k key, _ levels) bool { return r.holding(k) })
	}
	least, most = isNew(least, w.mayPass), isNew(most, nil)
	maps.DeleteFunc(most, func(k key, _ levels) bool { return a.approved[k] })
	w.checkPassed(a, least)
	if r != nil && !a.NoRevoke {
		w.checkHolds(r)
		if !w.unshown {
			w.checkHeld(a, isNew(r.held, w.wasHeld), isNew(r.held, nil), most)
		}
	}
	if len(most) > 0 && !a.NoRevoke {
		w.tallies = append(w.tallies, tally{span: span{countRows(least), countRows(most)}, at: a.at, ours: a.ours, duringHold: a.holdStands})
	}
	switch {
	case a.NoRevoke:
		w.noteShown(a, r)
	case r != nil && err == nil:
		w.noteHolds(a, r)
		w.noteShown(a, r)
	default:
		for k := range isNew(a.mayBeDue, nil) {
			w.mayPass[k], w.wasHeld[k], w.mayHold, w.unshown = true, true, true, true
		}
	}
}

// judgeSlice is judge for a step of long work. That goes by what earlier steps have seen, and lets
// revocations through that later ones make, so the model cannot tell what it has counted.
func (w *world) judgeSlice(a *attempt, r *report, err error) {
	w.tallies = append(w.tallies, tally{span: span{counts{}, countRows(a.start.before.rows).plus(countRows(w.state.rows))}, at: a.at, ours: a.ours})
	if r != nil && err == nil && !r.loading {
		clear(w.cleared)
		w.checkHolds(r)
		// A restart takes up a stored replica, to which an unstamped change is news until the audit.
		for k := range w.held {
			if w.breaksAssumption() && !r.holding(k) {
				w.release(k, "")
			}
		}
		w.unshown = true
		w.noteHolds(a, r)
		w.noteShown(a, r)
		clear(w.cleared)
		if !r.unfinished && !w.pollMayMiss() && !a.Resume {
			return
		}
	}
	for k := range w.state.rows {
		if _, held := w.held[k]; !held {
			w.mayPass[k], w.wasHeld[k], w.mayHold, w.unshown = true, true, true, true
		}
	}
}

func (r *report) holding(k key) bool {
	_, held := r.held[k]
	return held
}

// checkHolds makes sure that no revocation has changed sides.
func (w *world) checkHolds(r *report) {
	for k := range w.held {
		if _, passed := r.passed[k]; passed {
			w.failf("%s, though it is held: %v is let through", unapproved, k)
		}
	}
	for k := range w.cleared {
		if r.holding(k) {
			w.failf("%s: %v was let through before, and counts again", needlessHold, k)
		}
	}
}

// noteHolds takes in the report of a pass that has stored what it decided.
func (w *world) noteHolds(a *attempt, r *report) {
	fresh := maps.Clone(r.held)
	maps.DeleteFunc(fresh, func(k key, _ levels) bool { return w.wasHeld[k] })
	for k, to := range r.held {
		h := heldRow{to: to, holds: r.holds}
		if _, isFresh := fresh[k]; isFresh && !w.unshown {
			h = heldRow{to, r.holds[len(r.holds)-1:], countRows(fresh), a.ours, w.limits}
		}
		if _, known := w.held[k]; !known {
			w.held[k] = h
		}
		delete(w.mayPass, k)
	}
	paused := slices.ContainsFunc(w.rules, isPaused)
	if !a.Only.Narrows() {
		clear(w.mayPass)
		// A pause or a record's deletion hides a hold's rows, and does not end it.
		if w.mayHold, w.unshown = false, w.unshown && paused; !paused {
			maps.DeleteFunc(w.wasHeld, func(k key, _ bool) bool { return w.held[k].holds == nil && w.binned[k] == nil })
		}
	}
	for k := range r.held {
		w.wasHeld[k] = true
	}
	w.mayHold = w.mayHold || w.unshown || len(w.wasHeld) > 0
	for k := range r.passed {
		delete(w.cleared, k)
		for _, d := range w.shown {
			if _, open := r.open[k]; !open {
				delete(d.due, k)
			}
		}
	}
	for k, to := range r.open {
		w.mayPass[k], w.cleared[k] = true, to
	}
}
