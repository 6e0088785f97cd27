package simulation

import (
	"fmt"
	"slices"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/mapping"
	"github.com/syncd-sharing/syncd/reconcile"
)

// operate is the story of someone who runs syncd with the guard on, and uses its flags.
func (w *world) operate() {
	d := w.dice
	daemon := d.oneIn(2)
	w.limits.rows = pick(d, 1, 2, 3, 5, 0, 10, 20)
	favourite := w.favouriteChanges()
	w.repeat(0, 4, w.changeShare)
	w.repeat(0, 1, func() { w.trial(daemon) })
	w.usualPass(daemon)
	w.repeat(3, 7, func() {
		w.repeat(0, 3, func() {
			pick(d, pick(d, favourite...), pick(d, w.endGrant, w.changeGrant, w.changeAnything, pick(d, w.passMinutes, w.changeLimits)))()
		})
		pick(d, w.usualPass, w.usualPass, w.usualPass, w.approve, w.approve, w.narrowedPass, w.anyTroubledPass, pick(d, w.trial, w.approvePlan))(daemon)
	})
	w.approveTheEnd()
}

// approveTheEnd removes the rules, and approves whatever that holds.
func (w *world) approveTheEnd() {
	if w.dice.oneIn(2) && !w.failed() {
		w.stop()
		w.rules = nil
		if r := w.cleanPass(w.running(false), reconcile.Request{}); len(r.held) > 0 {
			w.cleanPass(w.running(false), reconcile.Request{Approve: r.digest})
		}
	}
	w.limits = unlimited
	w.removeAllGrants()
}

// usualPass is a clean poll or full pass.
func (w *world) usualPass(daemon bool) {
	req := reconcile.Request{Poll: daemon && !w.dice.oneIn(4)}
	if req.Poll && w.pollMayMiss() && w.dice.oneIn(2) {
		_, _ = w.pass(w.running(daemon), req)
		return
	}
	req.Poll = req.Poll && !w.pollMayMiss()
	w.cleanPass(w.running(daemon), req)
}

// command gives a process for one pass. A daemon goes on running beside it.
func (w *world) command() *process { return w.start(false) }

// someDigest is most often one of the last that were shown.
func (w *world) someDigest() string {
	if d := w.dice; len(w.digests) > 0 && !d.oneIn(10) {
		return w.digests[len(w.digests)-1-d(min(len(w.digests), pick(d, 1, 3, 8, 100)))]
	}
	return "0123456789abcdef"
}

// approve gives a digest that may be right, stale or wrong.
func (w *world) approve(daemon bool) {
	if !w.mayHold && !w.dice.oneIn(4) {
		w.usualPass(daemon)
		return
	}
	req := reconcile.Request{Approve: w.someDigest()}
	if w.dice.oneIn(6) {
		req.Only = w.randomFilter()
	}
	if w.dice.oneIn(3) {
		if w.trouble(w.command(), req); w.dice.oneIn(2) {
			return
		}
		req.Only = reconcile.Filter{}
	}
	w.cleanPass(w.command(), req)
}

// approvePlan approves a plan's digest, or that of a pass under --no-revoke, at once.
func (w *world) approvePlan(bool) {
	w.clearFaults()
	look, _ := w.pass(w.command(), pick(w.dice, reconcile.Request{DryRun: true}, reconcile.Request{NoRevoke: true}))
	if look == nil || len(look.held)+len(look.passed) == 0 || len(w.inFlight) > 0 {
		return
	}
	if r := w.cleanPass(w.command(), reconcile.Request{Approve: look.digest}); r.digest == "" || len(r.held) > 0 {
		w.failf("the digest %s of a plan does not work", look.digest)
	}
}

func (w *world) narrowedPass(bool) {
	w.cleanPass(w.command(), reconcile.Request{Only: w.randomFilter()})
}

// randomFilter most often names a user and a record between which access is to change.
func (w *world) randomFilter() (only reconcile.Filter) {
	d := w.dice
	now, due := w.reach(w.state.levels()), w.reach(w.model().wanted(w.rules).rows)
	all := keysOf(now, due)
	k := pick(d, slices.DeleteFunc(slices.Clone(all), func(k key) bool { return now[k] == due[k] })...)
	if k == (key{}) || d.oneIn(4) {
		k = pick(d, all...)
	}
	n := pick(d, 1, 2, 3, 3, 3, 4, 5, 6)
	if n&1 != 0 {
		only.Users = []mapping.ID{idOr(k.grantee, w.some("User"))}
	}
	if n&2 != 0 {
		only.Records = []mapping.ID{idOr(k.record, admin)}
	}
	if n&4 != 0 {
		only.Rules = []string{fmt.Sprint("r", 1+d(w.rulesMade))}
	}
	return only
}

func (w *world) anyTroubledPass(daemon bool) {
	switch w.dice(6) {
	case 0:
		w.trouble(w.command(), reconcile.Request{NoRevoke: true})
	case 1:
		w.trouble(w.command(), reconcile.Request{Only: w.randomFilter()})
	default:
		w.troubledPass(w.running(daemon))
	}
}

// trial tries a config that overrules people, most often with a pass that only looks,
// and then goes back to the config as it was.
func (w *world) trial(daemon bool) {
	d := w.dice
	if len(w.rules) == 0 || w.passesOnPeoplesRows() {
		return
	}
	rule := w.rules[d(len(w.rules))]
	target := &rule.Share[d(len(rule.Share))]
	exclusive, reason := w.exclusive, target.Reason
	if d.oneIn(2) {
		w.repeat(0, 2, w.changeShare)
		w.exclusive = true
	} else {
		w.repeat(1, 2, func() { w.shareAsAnotherWriter(target.Object) })
		setReason(target, both(foreignReason))
	}
	w.stop()
	w.repeat(1, 2, func() {
		switch req := pick(d, reconcile.Request{NoRevoke: true}, reconcile.Request{NoRevoke: true}, reconcile.Request{}, reconcile.Request{Only: w.randomFilter()}); d(6) {
		case 0:
			w.trouble(w.command(), req)
		case 1:
			_, _ = w.pass(w.command(), reconcile.Request{DryRun: true})
		default:
			w.cleanPass(w.running(daemon && !req.Only.Narrows()), req)
		}
	})
	w.stop()
	w.exclusive, target.Reason = exclusive, reason
}

// shareAsAnotherWriter saves a row under the other writer's reason, often where a rule has one.
func (w *world) shareAsAnotherWriter(object string) {
	k := pick(w.dice, slices.DeleteFunc(keysOf(w.state.rows, w.model().wanted(w.rules).rows), func(k key) bool {
		return k.object != object || isManaged(k.grantee)
	})...)
	if k == (key{}) || w.dice.oneIn(2) {
		k = key{object: object, record: w.some(object), grantee: w.some("User")}
	}
	if k.reason = foreignReason; !w.named[k.table()] {
		w.share(k, levels{pick(w.dice, config.Read, config.Edit)}.max(w.orgFloor(k)))
	}
}
