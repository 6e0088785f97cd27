package sfclient

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/syncd-sharing/syncd/mocksf"
)

func TestMockReadsUnderEveryFault(t *testing.T) {
	for _, kind := range mocksf.FaultKinds() {
		t.Run(string(kind), func(t *testing.T) {
			t.Parallel()
			org, url := serveMock(t, 7, mocksf.Options{PageSize: 3})
			q := Query{Object: "Job__c", Fields: []string{"Id", "Name", "Owner.Name", "IsDeleted"}}
			want := stored(t, org, q)
			c := newClient(t, url)
			bulk := q
			bulk.BulkAbove = 1
			byID, bulkByID := q, bulk
			byID.ByID, bulkByID.ByID = true, true
			reads := map[string]func(*gathered) error{
				"Read":            func(g *gathered) error { return c.Read(t.Context(), g.from(q)) },
				"Bulk":            func(g *gathered) error { return c.Read(t.Context(), g.from(bulk)) },
				"ReadBatch":       func(g *gathered) error { return c.ReadBatch(t.Context(), ourShares, g.from(q)) },
				"ByID":            func(g *gathered) error { return c.Read(t.Context(), g.from(byID)) },
				"Bulk, ByID":      func(g *gathered) error { return c.Read(t.Context(), g.from(bulkByID)) },
				"ReadBatch, ByID": func(g *gathered) error { return c.ReadBatch(t.Context(), ourShares, g.from(byID)) },
				"Lookup": func(g *gathered) error {
					rows, err := c.Lookup(t.Context(), q.SOQL(), q.Fields...)
					for _, row := range rows {
						g.rows = append(g.rows, strings.Join(row, "|"))
					}
					return err
				},
			}
			for name, read := range reads {
				for after := range 4 {
					org.ClearFaults()
					must(t, org.Inject(fault(kind, after, testUser)))
					var got gathered
					err := read(&got)
					if kind == mocksf.FaultDailyLimit && errors.Is(err, ErrDailyLimit) {
						continue // The same query would fail again.
					}
					must(t, err)
					slices.Sort(got.rows)
					equal(t, fmt.Sprint(name, " with a fault after call ", after), got.rows, want)
				}
			}
		})
	}
}

func fault(kind mocksf.FaultKind, after int, record string) mocksf.Fault {
	f := mocksf.Fault{Kind: kind, After: after}
	if kind == mocksf.FaultRowError {
		f.Record = record
	}
	// The mock then drops the connection, so that no test waits for a deadline.
	if kind == mocksf.FaultStall || kind == mocksf.FaultLateCommit {
		f.Delay = time.Millisecond
	}
	return f
}

// wantTruthful holds the results of inserts against what the org has.
func wantTruthful(t *testing.T, org *mocksf.Org, b Batch, results []Result) (written, unknown int) {
	t.Helper()
	equal(t, "results", len(results), len(b.Rows))
	ids := map[string]string{}
	for _, row := range stored(t, org, ourShares) {
		values := strings.Split(row, "|")
		ids[values[1]] = values[0]
	}
	for i, r := range results {
		if r.Unknown {
			unknown++
			continue
		}
		if r.Err == nil {
			written++
		}
		if id := ids[b.Rows[i][0]]; r.ID != id || (r.Err == nil) != (id != "") {
			t.Fatalf("row %d: got %+v, and the org has %q", i, r, id)
		}
	}
	return written, unknown
}

func TestMockWritesUnderEveryFault(t *testing.T) {
	const rows = 201
	type counts struct{ Written, Unknown, Calls int }
	lost, resent := counts{0, rows, 1}, counts{rows, 0, 2}
	want := map[mocksf.FaultKind]counts{
		mocksf.FaultUnavailable:     lost,
		mocksf.FaultServerError:     lost,
		mocksf.FaultBadGateway:      lost,
		mocksf.FaultReset:           lost,
		mocksf.FaultStall:           lost,
		mocksf.FaultTruncate:        lost,
		mocksf.FaultLostReply:       lost,
		mocksf.FaultLateCommit:      lost,
		mocksf.FaultExpireToken:     resent,
		mocksf.FaultConcurrentLimit: resent,
		mocksf.FaultRowLock:         resent,
		mocksf.FaultDailyLimit:      {0, 0, 1},
		mocksf.FaultQueryTimeout:    {0, 0, 1},
		mocksf.FaultExpireLocator:   {rows, 0, 1},
		mocksf.FaultShortComposite:  {rows - 1, 1, 1},
		mocksf.FaultRowError:        {rows - 1, 0, 1},
	}
	for _, kind := range mocksf.FaultKinds() {
		t.Run(string(kind), func(t *testing.T) {
			t.Parallel()
			org, url := serveMock(t, rows, mocksf.Options{})
			b := shareEveryJob(t, org)
			must(t, org.Inject(fault(kind, 0, b.Rows[5][0])))
			results, _ := newClient(t, url).Write(t.Context(), b)
			org.ClearFaults()
			written, unknown := wantTruthful(t, org, b, results)
			equal(t, "outcome", counts{written, unknown, org.Calls()}, want[kind])
		})
	}
}

func TestMockBulkWritesUnderEveryFault(t *testing.T) {
	for _, kind := range mocksf.FaultKinds() {
		t.Run(string(kind), func(t *testing.T) {
			t.Parallel()
			// A job takes calls to create, upload, close, poll and fetch two files.
			for after := range 6 {
				org, url := serveMock(t, 4, mocksf.Options{})
				b := shareEveryJob(t, org)
				b.Rows[2][2] = "All"
				must(t, org.Inject(fault(kind, after, b.Rows[0][0])))
				results, err := newClient(t, url).WriteBulk(t.Context(), b, nil)
				if kind == mocksf.FaultDailyLimit && errors.Is(err, ErrDailyLimit) {
					continue
				}
				must(t, err)
				org.ClearFaults()
				_, unknown := wantTruthful(t, org, b, results)
				equal(t, fmt.Sprint("unknown rows with a fault after call ", after), unknown, 0)
			}
		})
	}
}
