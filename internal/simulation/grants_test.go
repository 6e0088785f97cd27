package simulation

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/syncd-sharing/syncd/reconcile"
)

const unapprovedGrant = "granted without approval"

// grantGuard is what the model knows of the holds of grants.
type grantGuard struct {
	maxGrants *int
	// waiting is the rows that must not be raised: they are surely held, or are surely too many.
	waiting map[key]bool
}

func (w *world) checkRaised(k key, old, now row) {
	floor := w.model().floor(k).max(w.orgFloor(k))
	if w.waiting[k] && !old.levels.max(floor).covers(now.levels) && !w.has(hides) {
		w.failf("%s: %v went from %v to %v", unapprovedGrant, k, old.levels, now.levels)
	}
}

// reviewGrants is the story of someone who has max_grants set, and approves what it holds: by
// command, in the daemon, or with a saved plan.
func (w *world) reviewGrants() {
	d := w.dice
	w.yield, w.maxGrants = randomYield(d), new(pick(d, 0, 1, 2, 5))
	w.repeat(0, 4, w.changeShare)
	if d.oneIn(2) {
		w.groupRules()
	}
	w.repeat(1, 3, func() {
		w.expectHold()
		w.repeat(3, 12, func() { pick(d, w.stepWithHolds, w.stepWithHolds, w.stepWithHolds, w.changeWithHolds, w.stop)() })
		w.approveGrants()
		w.repeat(1, 3, func() { pick(d, w.changeRules, w.changeGrant, w.changeGrant, w.changeAnything)() })
	})
	w.maxGrants = nil
	w.removeAllGrants()
}

// expectHold notes the grants that are due in a settled org, if they are surely too many.
func (w *world) expectHold() {
	if w.waiting = map[key]bool{}; w.refused {
		return
	}
	w.stop()
	plan, err := w.pass(w.command(), reconcile.Request{DryRun: true})
	if err != nil {
		return
	}
	for k := range w.model().wanted(w.rules).rows {
		if w.state.rows[k].id == "" && !w.state.implicit[k] {
			w.waiting[k] = true
		}
	}
	if len(w.waiting) <= *w.maxGrants {
		clear(w.waiting)
	}
	for k := range w.waiting {
		if _, held := plan.heldGrants[k]; !held {
			w.failf("%s: a plan lets %v through as one of %d", unapprovedGrant, k, len(w.waiting))
		}
	}
	// The hold has to be stored before the org changes again.
	w.finish(quick)
}

// stepWithHolds makes a step, which may crash, and notes what it says is held.
func (w *world) stepWithHolds() {
	p, req := w.running(true), w.sliced(pick(w.dice, resume, resume, poll, quick))
	if w.dice.oneIn(4) {
		p.between = w.after(w.dice(12), true, p.crash)
	}
	if r, err := w.pass(p, req); err == nil {
		for k := range r.heldGrants {
			w.waiting[k] = w.waiting[k] || (!req.Resume && !w.pollMayMiss() && !r.unfinished)
		}
	}
}

// changeWithHolds changes the org or the rules. A grant that is touched may be judged anew.
func (w *world) changeWithHolds() {
	rows, wanted, groups := w.state.rows, w.model().wanted(w.rules).rows, w.state.groups
	defaults := maps.Clone(w.defaults)
	pick(w.dice, w.changeAnything, w.changeGrant, w.endGrant, w.passMinutes)()
	now := w.model().wanted(w.rules).rows
	maps.DeleteFunc(w.waiting, func(k key, _ bool) bool {
		return rows[k] != w.state.rows[k] || wanted[k] != now[k] || !maps.Equal(defaults, w.defaults) || !maps.Equal(groups, w.state.groups)
	})
}

// approveGrants approves all that is held. Nothing may be held again, whatever interrupts the writes.
func (w *world) approveGrants() {
	d := w.dice
	r := w.finish(quick)
	plan, err := w.pass(w.command(), reconcile.Request{DryRun: true})
	if err != nil || w.failed() {
		return
	}
	if !w.has(hides) && !maps.Equal(plan.heldGrants, r.heldGrants) {
		w.failf("a plan holds the grants %v, and the daemon %v", plan.heldGrants, r.heldGrants)
	}
	req := reconcile.Request{Approve: strings.Join(r.grantHolds, "")}
	switch clear(w.waiting); {
	case r.grantHolds == nil:
	case d.oneIn(4):
		w.makePlan(plan)
	case d.oneIn(3):
		_, err = w.approvingPass(w.command(), req)
	default:
		req.Poll = true
		_, err = w.approvingPass(w.running(true), w.sliced(req))
	}
	if err != nil {
		w.failf("the approval failed: %v", err)
	}
	w.repeat(0, 6, func() { pick(d, w.stepWithHolds, w.stepWithHolds, w.stop)() })
	if again := w.finish(quick).heldGrants; slices.ContainsFunc(keysOf(again, again), func(k key) bool { return r.heldGrants[k] == again[k] }) && !w.has(hides) {
		w.failf("%s: %v were approved, and count again", needlessHold, again)
	}
	// A row that is refused and removed can leave a grant that is new.
	limit := w.maxGrants
	w.maxGrants, w.waiting = nil, nil
	w.stop()
	w.settle()
	w.maxGrants = limit
	w.stop()
}

// approvingPass keeps the digest from the model of revocations, which knows only its own.
func (w *world) approvingPass(p *process, req reconcile.Request) (*report, error) {
	run, approve, plan := p.run, req.Approve, req.Plan
	defer func() { p.run = run }()
	p.run = func(ctx context.Context, req reconcile.Request) (*reconcile.Result, error) {
		req.Approve, req.Plan = approve, plan
		return run(ctx, req)
	}
	req.Approve, req.Plan = "", nil
	return w.pass(p, req)
}

// makePlan makes a part of a plan, which must leave the other rows alone, and then all of it.
func (w *world) makePlan(plan *report) {
	part, before := plan.changes[:w.dice(len(plan.changes)+1)], w.state.rows
	r, err := w.approvingPass(w.command(), reconcile.Request{Plan: &reconcile.Plan{Changes: part}})
	if err != nil {
		w.failf("a part of the plan failed: %v", err)
		return
	}
	for _, k := range plan.keys[len(part):] {
		if !slices.Contains(plan.keys[:len(part)], k) && (before[k] != w.state.rows[k] || (!r.failed[k] && !r.skipped[k] && !plan.skipped[k])) && !w.has(hides) {
			w.failf("%v is not in the plan, and was made or not reported", k)
		}
	}
	if _, err := w.approvingPass(w.command(), reconcile.Request{Plan: &reconcile.Plan{Changes: plan.changes}}); err != nil {
		w.failf("the plan failed: %v", err)
	}
}
