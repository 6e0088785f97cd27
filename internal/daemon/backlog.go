package daemon

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/syncd-sharing/syncd/internal/daemon/status"
	"github.com/syncd-sharing/syncd/internal/engine"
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
)

func (d *daemon) backlog(pass *engine.Pass, counts report.Summary, old status.Backlog) status.Backlog {
	b := status.Backlog{
		Held:     firstRows(pass, reconcile.Held, counts.Held),
		Failed:   firstRows(pass, reconcile.Failed, counts.Failed),
		Deferred: firstRows(pass, reconcile.Deferred, counts.Deferred),
		Warnings: slices.Clone(pass.Warnings[:min(len(pass.Warnings), mostKept)]),
		Holds:    report.HoldsOf(pass, d.ApproveCommand),
		Strays:   counts.Strays,
		Queued:   pass.Queued,
		Names:    old.Names,
	}
	if counts.Deferred > 0 {
		b.Stuck = report.Stuck(pass)
	}
	for _, strays := range pass.Strays {
		b.StrayAdvice = append(b.StrayAdvice, engine.StrayFinding(strays).String())
	}
	if pass.Hold != nil {
		b.Hold = new(report.HoldOf(pass, *pass.Hold, d.ApproveCommand))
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
