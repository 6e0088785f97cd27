package daemon

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/syncd-sharing/syncd/internal/daemon/status"
	"github.com/syncd-sharing/syncd/internal/engine"
	"github.com/syncd-sharing/syncd/mapping"
)

// namesTimeout is how long the next pass may wait for the log's sake.
const namesTimeout = 3 * time.Second

// namesForLog names the Ids of the failed rows that are logged. It asks the org only for those
// that are new, so a failure that lasts adds no call to a poll.
func namesForLog(ctx context.Context, e *engine.Engine, b status.Backlog) map[mapping.ID]string {
	found := map[mapping.ID]string{}
	var unknown []mapping.ID
	for _, entry := range slices.Concat(b.Failed.First, b.Deferred.First) {
		if entry.Waits() {
			continue
		}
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
