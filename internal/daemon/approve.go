package daemon

import (
	"context"
	"errors"
	"time"

	"github.com/sirupsen/logrus"

	"github.com/syncd-sharing/syncd/internal/daemon/status"
	"github.com/syncd-sharing/syncd/internal/gate"
	"github.com/syncd-sharing/syncd/internal/web"
	"github.com/syncd-sharing/syncd/reconcile"
)

const (
	// mostApprovals is how many may wait for the present step to end.
	mostApprovals = 8
	// ledgerWatch is how often the daemon looks, while it shows a hold, for another process's pass.
	ledgerWatch = 5 * time.Second
)

// approval is a person's request, and where its outcome goes.
type approval struct {
	web.Approval
	outcome chan<- error
}

// Approve queues an approval. The channel gets nil once it is in the ledger, and a *gate.Refusal
// if it approves nothing.
func (d *daemon) Approve(a web.Approval) <-chan error {
	outcome := make(chan error, 1)
	if err := d.Status().Approvable(a.Digest, a.Edition); err != nil {
		outcome <- err
		return outcome
	}
	select {
	case d.approvals <- approval{a, outcome}:
	default:
		outcome <- errors.New("too many approvals are waiting; try again shortly")
	}
	return outcome
}

// approve makes the step that acts on an approval. Its rows are written in the slices that follow.
func (d *daemon) approve(ctx context.Context, a approval, times *timetable) {
	// The hold may have changed while the approval waited.
	err := d.Status().Approvable(a.Digest, a.Edition)
	if err == nil {
		err = d.lookAgain(ctx, a, times)
	}
	if err == nil {
		s := d.step(ctx, status.Poll, reconcile.Request{Yield: d.yield(times), Approve: a.Digest, Approver: a.By})
		times.afterApproval(s)
		switch {
		case s.refusal != nil:
			// What is shown is out of date, and what the step has found is still to be written.
			err = s.refusal
			d.Sync()
		case s.Approved > 0:
		case s.Error != "":
			err = errors.New(s.Error)
		default:
			err = gate.Refuse("those changes have been approved already, or are no longer held")
		}
	}
	if err != nil {
		d.Log.WithFields(logrus.Fields{"digest": oneLine(a.Digest), "by": oneLine(a.By), "error": oneLine(err.Error())}).Warn("hold not approved")
	}
	a.outcome <- err
}

// lookAgain polls before an approval is acted on. Held rows may have come back since the last
// pass, as those of an undeleted record do, and the digest would approve them unseen.
func (d *daemon) lookAgain(ctx context.Context, a approval, times *timetable) error {
	s := d.step(ctx, status.Poll, reconcile.Request{Yield: d.yield(times)})
	if times.afterApproval(s); !s.ran {
		return errors.New(s.Error)
	}
	return d.Status().Approvable(a.Digest, a.Edition)
}

// watchLedger asks for a pass if another process has made one, which may have ended a hold. It asks
// once for each such pass, so that the waits after failures still hold.
func (d *daemon) watchLedger(ctx context.Context) {
	if revision := d.setup.Load().ForeignRevision(ctx); revision != "" && revision != d.foreignRevision {
		d.foreignRevision = revision
		d.Sync()
	}
}
