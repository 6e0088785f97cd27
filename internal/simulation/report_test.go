package simulation

import (
	"cmp"
	"strings"
	"time"

	"github.com/syncd-sharing/syncd/mapping"
	"github.com/syncd-sharing/syncd/reconcile"
)

// report is what a pass says of itself, in the model's terms.
type report struct {
	// plain is set if it has read everything.
	poll, plain bool
	// held and passed are the revocations that wait for approval and those that do not,
	// with the levels that they lead to. open is those of passed that were not made.
	held, passed, open map[key]levels
	// failed is the rows with a change that failed or was deferred.
	failed map[key]bool
	// failedGroups names the groups with such a change.
	failedGroups []string
	// skipped is those refused for a reason that is no fault, and planned those of a dry run.
	skipped map[key]bool
	planned []key
	// unfinished, loading and next are as in the Result.
	unfinished, loading bool
	next                time.Time
	// halted is set if the pass stopped early, and success if it names no trouble but holds.
	halted, success bool
	// digest is the pass's, and holds is each hold's, oldest first.
	digest string
	holds  []string
	// heldGrants and grantHolds are the same for grants. changes is all, with their keys.
	heldGrants map[key]levels
	grantHolds []string
	changes    []reconcile.PlanChange
	keys       []key
}

func levelsOf(l mapping.Levels) levels { return levels{l.Record, l.Contact, l.Case, l.Opportunity} }

func (w *world) readResult(result *reconcile.Result) *report {
	r := &report{
		poll: result.Poll, held: map[key]levels{}, passed: map[key]levels{}, open: map[key]levels{}, failed: map[key]bool{},
		halted: result.Halt != nil, success: result.Halt == nil && len(result.Strays) == 0, digest: result.Digest,
		skipped: map[key]bool{}, heldGrants: map[key]levels{}, unfinished: result.Unfinished, loading: result.Loading, next: result.Next,
	}
	fails := func(s reconcile.Status) bool { return s == reconcile.Failed || s == reconcile.Deferred }
	unborn := map[mapping.ID]string{}
	for _, g := range result.Groups {
		unborn[g.ID], r.success = g.DeveloperName, r.success && !fails(g.Status)
		if fails(g.Status) {
			r.failedGroups = append(r.failedGroups, g.DeveloperName)
		}
	}
	name := func(id mapping.ID) string {
		return cmp.Or(unborn[id], result.Members[id].DeveloperName, w.groupNames[id.String()], id.String())
	}
	for _, h := range result.Holds {
		if h.Grants == 0 {
			r.holds = append(r.holds, h.Digest)
			continue
		}
		r.grantHolds, r.success = append(r.grantHolds, h.Digest), false
		for _, table := range h.Tables {
			for _, c := range table.Changes {
				r.heldGrants[key{table.Object, name(c.Record), name(c.Grantee), table.Reason}] = levelsOf(c.To)
			}
		}
	}
	for _, table := range result.Tables {
		for _, c := range table.Changes {
			k, to := key{table.Object, name(c.Record), name(c.Grantee), table.Reason}, levelsOf(c.To)
			if c.Status != reconcile.Done {
				w.notef("  not made: %v %v to %v, status %d: %v", c.Op, k, to, c.Status, c.Problem)
			}
			if fails(c.Status) {
				r.failed[k], r.success = true, false
			}
			if r.skipped[k] = r.skipped[k] || c.Status == reconcile.Skipped; c.Status == reconcile.Planned {
				r.planned = append(r.planned, k)
			}
			r.changes, r.keys = append(r.changes, reconcile.PlanChange{Table: table.Table, Key: c.Key, From: c.Seen, To: c.To}), append(r.keys, k)
			w.refused = w.refused || c.Status == reconcile.Failed || c.Status == reconcile.Skipped
			// A row's later changes stand in for its first.
			switch _, seen := r.passed[k]; {
			case seen || to.covers(levelsOf(c.Seen)):
			case c.Status == reconcile.Held && r.holds == nil:
				r.failed[k] = true // Only its raise is held.
			case c.Status == reconcile.Held:
				r.held[k] = to
			case c.Status == reconcile.Done:
				r.passed[k] = to
			default:
				r.passed[k], r.open[k] = to, to
			}
		}
	}
	w.notef("  poll=%v success=%v digest=%s holds=%v loading=%v unfinished=%v queued=%d", r.poll, r.success, r.digest, r.holds, r.loading, r.unfinished, result.Queued)
	return r
}

func refusesDigest(err error) bool {
	return err != nil && strings.Contains(err.Error(), "nothing was written")
}
