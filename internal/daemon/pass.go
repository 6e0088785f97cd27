package daemon

import (
	"context"
	"maps"
	"runtime/debug"
	runtimemetrics "runtime/metrics"
	"slices"
	"time"

	"github.com/syncd-sharing/syncd/internal/daemon/status"
	"github.com/syncd-sharing/syncd/internal/engine"
	"github.com/syncd-sharing/syncd/internal/org/shares"
	"github.com/syncd-sharing/syncd/internal/progress"
	"github.com/syncd-sharing/syncd/internal/report"
	"github.com/syncd-sharing/syncd/mapping"
	"github.com/syncd-sharing/syncd/reconcile"
)

const (
	// mostKept is how many rows of each status, and how many warnings, outlive
	// their pass.
	mostKept = 20
	// namesTimeout is how long the next pass may wait for the status page's sake.
	namesTimeout = 3 * time.Second
	// largePass is the allocation after which memory is handed back at once.
	largePass = 64 << 20
)

// outcome is what is kept of an engine.Pass.
type outcome struct {
	status.Pass
	left status.Backlog
	// interrupted is set if the pass was cut short by the daemon's own end.
	interrupted bool
}

// pass makes one pass and tells everyone of it.
func (d *daemon) pass(ctx context.Context, kind status.Kind) status.Pass {
	if kind == status.Full {
		select {
		case <-d.asked: // This pass answers it.
		default:
		}
	}
	d.update(func(s *status.Status) { s.RunningSince = time.Now() })
	s, before, allocated := d.setup.Load(), d.Status(), allocatedBytes()
	o := d.attempt(ctx, s.Engine, kind, before.Backlog)
	if o.interrupted {
		d.journal.interrupted(o.Pass)
		return o.Pass
	}
	d.metrics.count(o.Pass)
	var idle bool
	d.update(func(now *status.Status) { idle, now.Usage = now.Add(o.Pass, o.left), s.Client.Usage() })
	after := d.Status()
	d.journal.passed(after, idle)
	for _, p := range events(before, after, d.NoRevoke) {
		d.webhook.post(s.Config.WebhookURL, p)
	}
	if allocatedBytes()-allocated > largePass {
		debug.FreeOSMemory()
	}
	return o.Pass
}

// attempt runs the engine. The whole result, which can hold millions of changes,
// is garbage once it returns.
func (d *daemon) attempt(ctx context.Context, e *engine.Engine, kind status.Kind, old status.Backlog) outcome {
	o := outcome{Pass: status.Pass{Kind: kind, Started: time.Now()}, left: old}
	calls := e.Client.Usage().Calls
	pass, err := e.Run(ctx, reconcile.Request{
		Poll: kind == status.Poll, NoRevoke: d.NoRevoke, Progress: progress.Log(time.Now, d.journal.progress),
	})
	if pass != nil {
		if o.Summary = report.Summarize(pass); !pass.Poll {
			o.Kind = status.Full
		}
		o.left = d.backlog(pass, o.Summary, old)
	}
	switch {
	case err != nil:
		// An error that comes with a result is the ledger's, and is news at any time.
		o.Error, o.Fix, o.interrupted = err.Error(), fixFor(err), pass == nil && ctx.Err() != nil
	case pass.Halt != nil:
		o.Error, o.Fix, o.interrupted = "stopped early: "+pass.Halt.Message, report.Fix(pass.Halt.Code), ctx.Err() != nil
		o.NoProgress = pass.Halt.Code == "no_progress"
	default:
		o.left.Names = names(ctx, e, o.left)
	}
	o.Duration, o.APICalls = time.Since(o.Started), e.Client.Usage().Calls-calls
	return o
}

func fixFor(err error) string {
	if problem := shares.OutOfCalls(err); problem != nil {
		return report.Fix(problem.Code)
	}
	return ""
}

func (d *daemon) backlog(pass *engine.Pass, counts report.Summary, old status.Backlog) status.Backlog {
	b := status.Backlog{
		Held:     firstRows(pass, reconcile.Held, counts.Held),
		Failed:   firstRows(pass, reconcile.Failed, counts.Failed),
		Deferred: firstRows(pass, reconcile.Deferred, counts.Deferred),
		Warnings: slices.Clone(pass.Warnings[:min(len(pass.Warnings), mostKept)]),
		Holds:    report.HoldsOf(pass, d.ApproveCommand),
		Strays:   counts.Strays,
		Names:    old.Names,
	}
	if counts.Deferred > 0 {
		b.Stuck = report.Stuck(pass)
	}
	for _, strays := range pass.Strays {
		b.StrayAdvice = append(b.StrayAdvice, engine.StrayFinding(strays).String())
	}
	if pass.Hold != nil {
		b.Hold = new(report.HoldOf(*pass.Hold, d.ApproveCommand))
	}
	return b
}

func firstRows(pass *engine.Pass, with reconcile.Status, count int) status.Rows {
	rows := status.Rows{Count: count}
	if count == 0 {
		return rows
	}
	for entry := range report.Entries(pass, with) {
		if rows.First = append(rows.First, entry); len(rows.First) == mostKept {
			break
		}
	}
	return rows
}

// names names the Ids of a backlog. It asks the org only for those that are new,
// so a backlog that lasts adds no call to a poll.
func names(ctx context.Context, e *engine.Engine, b status.Backlog) map[mapping.ID]string {
	found := map[mapping.ID]string{}
	var unknown []mapping.ID
	for _, entry := range slices.Concat(b.Held.First, b.Failed.First, b.Deferred.First) {
		for _, id := range []mapping.ID{entry.Record, entry.Grantee} {
			name, known := b.Names[id]
			if found[id] = name; !known {
				unknown = append(unknown, id)
			}
		}
	}
	if unknown != nil {
		ctx, cancel := context.WithTimeout(ctx, namesTimeout)
		defer cancel()
		maps.Copy(found, e.Org.Names(ctx, unknown))
	}
	return found
}

func allocatedBytes() uint64 {
	samples := []runtimemetrics.Sample{{Name: "/gc/heap/allocs:bytes"}}
	runtimemetrics.Read(samples)
	return samples[0].Value.Uint64()
}
