package write

import (
	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/internal/diff"
)

// bulkJobCalls is what one Bulk job costs: create, upload, close, a few polls
// and its results.
const bulkJobCalls = 10

// Estimate gives about the number of calls that the planned writes take.
func Estimate(plans []*diff.Plan, groups int, limits config.Limits, pace Pace) int {
	size := CallRows(limits, pace)
	calls := parts(groups, size)
	for _, plan := range plans {
		var byOp [diff.Delete + 1]int
		for _, c := range plan.Changes {
			if c.Status == diff.Planned {
				byOp[c.Op]++
			}
		}
		for _, n := range byOp {
			rechecks := parts(n, waveCalls*size)
			if usesBulk(limits.Write, plan, n) {
				rechecks = parts(n, BulkRows)
				calls += bulkJobCalls * rechecks
			} else {
				calls += parts(n, size)
			}
			if plan.Preserves() {
				calls += rechecks
			}
		}
	}
	return calls
}

func parts(n, size int) int { return (n + size - 1) / size }
