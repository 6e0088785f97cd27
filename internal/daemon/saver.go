package daemon

import (
	"time"

	"github.com/syncd-sharing/syncd/internal/daemon/status"
)

// startSaver keeps the stored status up to date, on a goroutine of its own so that no pass waits
// for it. stop saves once more, to say that the daemon has ended.
func (d *daemon) startSaver() (stop func()) {
	stopping, done := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(done)
		for stopped, failing := false, false; !stopped; {
			select {
			case <-stopping:
				stopped = true
			case <-d.changed:
			case <-time.After(status.Heartbeat):
			}
			s := d.Status()
			s.Recent = nil
			err := d.store.Save(status.Daemon, status.Saved{At: time.Now(), Stopped: stopped, Status: s})
			if err != nil && !failing {
				d.Log.WithField("error", oneLine(err.Error())).Warn("status not saved, so \"syncd status\" will be out of date")
			}
			failing = err != nil
		}
	}()
	return func() {
		close(stopping)
		<-done
	}
}
