package follow

import (
	"time"

	"github.com/syncd-sharing/syncd/internal/org/fit"
	"github.com/syncd-sharing/syncd/internal/paged"
	"github.com/syncd-sharing/syncd/internal/replica"
	"github.com/syncd-sharing/syncd/mapping"
	"github.com/syncd-sharing/syncd/reconcile"
)

// Snapshot is the replica at one moment. It never changes, so any goroutine may read it while
// passes go on. It shares its pages with the replica until a pass changes them.
type Snapshot struct {
	// At is the org's time as of which changes have been taken in.
	At time.Time
	// Model must be copied to be used.
	Model *fit.Model
	// Feeds lacks those of paused rules, and Tables those that have yet to be read.
	Feeds  map[*fit.Feed]*paged.List[replica.Record]
	Tables map[mapping.Table]*paged.List[reconcile.Row]
}

// Snapshot gives what was last published, or nil while the rules' records are not known whole.
func (f *Follower) Snapshot() *Snapshot { return f.published.Load() }

// Publish takes a Snapshot, if the options ask for those. It copies no record.
func (f *Follower) Publish() {
	if !f.Snapshots || f.model == nil || !f.reported || f.loading() {
		f.published.Store(nil)
		return
	}
	f.writing.Lock()
	defer f.writing.Unlock()
	s := &Snapshot{
		At: f.polledAt, Model: f.model.Copy(f.client),
		Feeds: map[*fit.Feed]*paged.List[replica.Record]{}, Tables: map[mapping.Table]*paged.List[reconcile.Row]{},
	}
	for _, fd := range f.feeds {
		s.Feeds[fd.Feed] = fd.Clone()
	}
	for _, t := range f.tables {
		if t.List != nil && !t.First {
			s.Tables[t.Table] = t.Clone()
		}
	}
	f.published.Store(s)
}
