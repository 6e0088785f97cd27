package sfclient

import (
	"fmt"
	"slices"
	"testing"

	"github.com/syncd-sharing/syncd/mocksf"
)

func TestMockReadOfABusyOrg(t *testing.T) {
	for _, byID := range []bool{false, true} {
		var org *mocksf.Org
		var lasting []string
		calls := 0
		// After each call, a record that is yet to be read goes. Another comes
		// after each of the first ten.
		org, url := serveMock(t, 60, mocksf.Options{PageSize: 10, Observe: func(mocksf.Call) {
			must(t, org.Delete(testUser, lasting[len(lasting)-1]))
			lasting = lasting[:len(lasting)-1]
			if calls++; calls <= 10 {
				_, err := org.Insert(testUser, "Job__c", nil)
				must(t, err)
			}
		}})
		lasting = stored(t, org, jobIDs)
		q := jobIDs
		q.ByID = byID
		var got gathered
		must(t, newClient(t, url).Read(t.Context(), got.from(q)))
		equal(t, "records that were there throughout", got.rows[:len(lasting)], lasting)
		equal(t, "rows given twice", len(got.rows)-len(slices.Compact(slices.Clone(got.rows))), 0)
		equal(t, "one start", len(got.totals) == 1, byID)
	}
}

func TestMockReadByIDCostsWhatACursorDoes(t *testing.T) {
	for _, tt := range []struct {
		jobs, calls int
		quirks      []string
	}{{2000, 1, nil}, {4000, 3, nil}, {4001, 3, []string{"reverse-order"}}, {4001, 5, []string{"short-pages"}}} {
		org, url := serveMock(t, tt.jobs, mocksf.Options{Quirks: tt.quirks})
		q := jobIDs
		q.ByID = true
		var got gathered
		must(t, newClient(t, url).Read(t.Context(), got.from(q)))
		equal(t, "rows", slices.Equal(got.rows, stored(t, org, jobIDs)), true)
		equal(t, fmt.Sprint("calls and totals for ", tt), append(got.totals, org.Calls()), []int{tt.jobs, tt.calls})
	}
}

func TestMockReadByIDKeepsTheCondition(t *testing.T) {
	org, url := serveMock(t, 7, mocksf.Options{PageSize: 2})
	ids := stored(t, org, jobIDs)
	const semiJoin = "Id IN (SELECT ParentId FROM Job__Share)"
	for _, where := range []string{
		"Name != null OR Id = " + Quote(ids[0]),
		"NOT Id = " + Quote(ids[4]),
		"Name != null AND " + semiJoin,
		"(Name != null AND " + semiJoin + ")",
	} {
		q := jobIDs
		q.Where = where
		want := stored(t, org, q)[1:]
		q.ByID, q.After = true, ids[0]
		var got gathered
		must(t, newClient(t, url).ReadBatch(t.Context(), ourShares, got.from(q)))
		equal(t, where, got.rows, want)
	}
}

func TestMockReadWhenLargeQueriesTimeOut(t *testing.T) {
	for _, tt := range []struct{ above, bulkAbove, calls int }{
		{100, 0, 3 + 2},       // three time-outs, and two pages of 100
		{10, 1000, 5 + 1 + 2}, // five time-outs, and a job with its status and results
	} {
		for _, byID := range []bool{false, true} {
			org, url := serveMock(t, 150, mocksf.Options{})
			must(t, org.Inject(mocksf.Fault{Kind: mocksf.FaultQueryTimeout, On: mocksf.OnQuery, Above: tt.above, Times: -1}))
			q := jobIDs
			q.ByID, q.BulkAbove = byID, tt.bulkAbove
			var got gathered
			must(t, newClient(t, url).Read(t.Context(), got.from(q)))
			equal(t, "rows", got.rows, stored(t, org, jobIDs))
			equal(t, "starts and calls", []int{len(got.totals), org.Calls()}, []int{1, tt.calls})
		}
	}
}
