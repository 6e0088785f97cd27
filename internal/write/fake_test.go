package write

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/internal/diff"
	"github.com/syncd-sharing/syncd/internal/diff/difftest"
	"github.com/syncd-sharing/syncd/internal/order"
	"github.com/syncd-sharing/syncd/mapping"
)

var (
	accounts = mapping.Table{Object: "Account", Reason: config.Manual}
	newGroup = difftest.ID("00G", "gNew")
)

type rowKey struct {
	table mapping.Table
	mapping.Key
}

// fake is an Org and a Ledger. It fails the test if a write has no intent, or has a call
// beside it that it must not have.
type fake struct {
	*testing.T
	// verdicts gives the verdicts on a change's writes in turn, by its text. After those it
	// is Written, unless its table is silent.
	verdicts map[string][]Verdict
	silent   func(mapping.Table) bool
	// changed is the rows that people have changed, and reread the rows that a read finds.
	changed []diff.Row
	reread  []string
	latency time.Duration

	mu       sync.Mutex
	calls    []string
	claims   map[rowKey]diff.Claim
	inFlight map[*diff.Change]mapping.Table
	job      string
}

func newFake(t *testing.T) *fake {
	return &fake{T: t, claims: map[rowKey]diff.Claim{}, inFlight: map[*diff.Change]mapping.Table{}}
}

func (f *fake) input(concurrency, batch int, plans ...*diff.Plan) Input {
	return Input{
		Plans: plans, Schedule: order.New(order.Input{Plans: plans}), Org: f, Ledger: f, Now: time.Now,
		Limits: config.Limits{Concurrency: concurrency, Batch: batch, Write: config.WriteREST},
		Reread: func(_ context.Context, table mapping.Table, _ []mapping.Key, wanted []mapping.Share) (*diff.Plan, error) {
			f.log("read")
			in := difftest.Input(f.reread...)
			in.Wanted = wanted
			return diff.Table(difftest.Policy(table), in), nil
		},
	}
}

func (f *fake) run(in Input) Result {
	result, err := Run(f.Context(), in)
	if err != nil {
		f.Fatal(err)
	}
	return result
}

func (f *fake) want(what, got, want string) {
	f.Helper()
	if got != want {
		f.Errorf("%s:\ngot  %s\nwant %s", what, got, want)
	}
}

func (f *fake) wantCalls(want string) {
	f.Helper()
	f.want("calls", strings.Join(f.calls, ", "), want)
}

func (f *fake) intents() (n int) {
	for _, claim := range f.claims {
		if claim.Pending != 0 {
			n++
		}
	}
	return n
}

func (f *fake) log(call ...any) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.calls = append(f.calls, fmt.Sprint(call...))
}

func (f *fake) Write(_ context.Context, table mapping.Table, changes []*diff.Change) (outcomes []Outcome, strained bool) {
	f.log(changes[0].Op, " ", len(changes))
	f.mu.Lock()
	defer f.mu.Unlock()
	for other, at := range f.inFlight {
		sameRecord := at.Object == table.Object && slices.ContainsFunc(changes, func(c *diff.Change) bool { return c.Record == other.Record })
		if sameRecord || at == mapping.Members() || table == mapping.Members() {
			f.Errorf("a call on %v is beside %s on %v", table, difftest.Text(other), at)
		}
	}
	for _, c := range changes {
		text, o := difftest.Text(c), Outcome{ID: difftest.ID("00r", "new"), Problem: &diff.Problem{Code: "NO"}}
		if claim := f.claims[rowKey{table, c.Key}]; claim.Pending != c.Op || claim.Intent != c.To {
			f.Errorf("%s is sent with no intent", text)
		}
		if verdicts := f.verdicts[text]; len(verdicts) > 0 {
			o.Verdict, f.verdicts[text] = verdicts[0], verdicts[1:]
		} else if f.silent != nil && f.silent(table) {
			o.Verdict = Unknown
		}
		outcomes, f.inFlight[c] = append(outcomes, o), table
	}
	f.mu.Unlock()
	time.Sleep(f.latency)
	f.mu.Lock()
	maps.DeleteFunc(f.inFlight, func(c *diff.Change, _ mapping.Table) bool { return slices.Contains(changes, c) })
	return outcomes, false
}

func (f *fake) WriteBulk(ctx context.Context, table mapping.Table, changes []*diff.Change, started func(string) error) []Outcome {
	if err := started("job"); err != nil {
		f.Error(err)
	}
	f.log("bulk ", f.job)
	outcomes, _ := f.Write(ctx, table, changes)
	return outcomes
}

func (f *fake) FinishJob(_ context.Context, job string) error {
	f.log("finish ", job)
	return nil
}

func (f *fake) WriteGroups(_ context.Context, op diff.Op, groups []mapping.ManagedGroup) []Outcome {
	f.log(op, " ", len(groups), " groups")
	return slices.Repeat([]Outcome{{ID: newGroup}}, len(groups))
}

func (f *fake) ChangedByOthers(context.Context, mapping.Table, mapping.ID, mapping.ID) ([]diff.Row, error) {
	f.log("look")
	time.Sleep(f.latency / 2)
	changed := f.changed
	f.changed = nil
	return changed, nil
}

func (f *fake) SystemRows(context.Context, mapping.Table, []mapping.Key) (map[mapping.Key]diff.Row, error) {
	f.log("system rows")
	return nil, nil
}

func (f *fake) Claims(_ context.Context, table mapping.Table, keys []mapping.Key) (claims []diff.Claim, _ error) {
	for _, key := range keys {
		claims = append(claims, f.claims[rowKey{table, key}])
	}
	return claims, nil
}

func (f *fake) Record(_ context.Context, entry diff.Entry) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, claim := range entry.Put {
		f.claims[rowKey{entry.Table, claim.Key}] = claim
	}
	for _, key := range entry.Drop {
		delete(f.claims, rowKey{entry.Table, key})
	}
	return nil
}

func (f *fake) JobStarted(_ context.Context, job string) error {
	f.job = job
	return nil
}

func (f *fake) JobEnded() { f.job = "" }

func (f *fake) GroupsCreated(_ context.Context, ids map[mapping.ID]mapping.ID) error {
	f.log("note ", len(ids), " groups")
	return nil
}
