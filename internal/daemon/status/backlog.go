package status

import (
	"cmp"
	"crypto/rand"
	"slices"
	"sync"
	"time"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/internal/engine"
	"github.com/syncd-sharing/syncd/internal/report"
	"github.com/syncd-sharing/syncd/internal/review"
	"github.com/syncd-sharing/syncd/mapping"
	"github.com/syncd-sharing/syncd/reconcile"
)

// mostKept is how many rows of each status or cause, and how many warnings, outlive their pass.
const mostKept = 20

// Backlog is what is still to be written. A pass that could not run leaves it as it was.
type Backlog struct {
	// AsOf is the end of the pass that left it.
	AsOf                   time.Time
	Held, Failed, Deferred Rows
	// Failures is the failed rows and then the deferred ones, by cause, most rows first.
	Failures []Failure
	// Stuck counts the deferred rows that do not merely wait for another.
	Stuck int
	// Queued counts the changes that an unfinished pass has yet to send.
	Queued int
	// Holds is oldest first. Hold is all of them as one, and nil if there are none.
	Holds []report.Hold
	Hold  *report.Hold
	// Reviews has each hold's changes, by its digest.
	Reviews map[string]*Review `json:"-"`
	// Strays counts the rows that the ledger does not know, and StrayAdvice has a sentence
	// for each object.
	Strays      int
	StrayAdvice []string
	Warnings    []string
	Rules       []Rule
	// SpareCalls is what the org has left today above the reserve.
	SpareCalls int
	// Names is for the log. It has a key for each Id of the first failed and deferred rows.
	Names map[mapping.ID]string `json:"-"`
}

// Rows is a number of changes, and the first few of them.
type Rows struct {
	Count int
	First []report.Entry `json:"-"`
}

// Failure is the changes that were not made for one cause.
type Failure struct {
	// Status is "failed" or "deferred".
	Status string `json:"status"`
	Cause  string `json:"cause"`
	Rows   int    `json:"rows"`
	// Message is that of the first row.
	Message string         `json:"message"`
	Fix     string         `json:"fix,omitempty"`
	First   []report.Entry `json:"-"`
}

// Outcome says in words what became of the rows.
func (f Failure) Outcome() string {
	if f.Status == "deferred" {
		return "put off"
	}
	return "refused"
}

// Review is a hold's changes. They are summed up when someone first asks, and not in a pass.
type Review struct {
	review.Changes
	// Edition stays the same for as long as the hold only shrinks. Its digest also outlasts rows that
	// come back, such as those of a rule that was paused, so it does not say what a page showed.
	Edition               string
	Sum                   func() review.Total
	Rules, Users, Sources func() []review.Total
}

// NewReview sums up nothing yet.
func NewReview(c review.Changes) *Review {
	return &Review{c, rand.Text(), sync.OnceValue(c.Total), sync.OnceValue(c.ByRule), sync.OnceValue(c.ByUser), sync.OnceValue(c.BySource)}
}

// After gives what a pass has left, where b was left before it.
func (b Backlog) After(pass *engine.Pass, counts report.Summary, rules []config.Rule, approve report.ApproveCommand) Backlog {
	next := Backlog{
		AsOf: pass.Started.Add(pass.Duration), Held: Rows{Count: counts.Held},
		Holds: report.HoldsOf(pass, approve), Reviews: map[string]*Review{},
		Warnings: slices.Clone(pass.Warnings[:min(len(pass.Warnings), mostKept)]),
		Strays:   counts.Strays, Queued: pass.Queued, Rules: rulesOf(pass, rules), SpareCalls: pass.Spare, Names: b.Names,
	}
	if counts.Failed > 0 {
		next.Failed = next.addFailures(pass, reconcile.Failed, "failed")
	}
	if counts.Deferred > 0 {
		next.Deferred, next.Stuck = next.addFailures(pass, reconcile.Deferred, "deferred"), report.Stuck(pass)
	}
	for _, strays := range pass.Strays {
		next.StrayAdvice = append(next.StrayAdvice, engine.StrayFinding(strays).String())
	}
	for _, h := range pass.Holds {
		r := b.Reviews[h.Digest]
		if r == nil || !slices.Equal(r.Tables, h.Tables) {
			before := r
			if r = NewReview(review.OfHold(pass.Result, h)); before != nil && r.Within(before.Changes) {
				r.Edition = before.Edition
			}
		}
		next.Reviews[h.Digest] = r
	}
	if pass.Hold != nil {
		next.Hold = new(report.HoldOf(pass, *pass.Hold, approve))
	}
	return next
}

func (b *Backlog) addFailures(pass *engine.Pass, with reconcile.Status, name string) (rows Rows) {
	var failures []Failure
	for e := range report.Entries(pass, with) {
		i := slices.IndexFunc(failures, func(f Failure) bool { return f.Cause == e.Cause })
		if i < 0 {
			i, failures = len(failures), append(failures, Failure{Status: name, Cause: e.Cause, Message: e.Message, Fix: e.Fix})
		}
		f := &failures[i]
		if f.Rows++; f.Rows <= mostKept {
			f.First = append(f.First, e)
		}
		if rows.Count++; rows.Count <= mostKept {
			rows.First = append(rows.First, e)
		}
	}
	slices.SortStableFunc(failures, func(a, b Failure) int { return cmp.Compare(b.Rows, a.Rows) })
	b.Failures = append(b.Failures, failures...)
	return rows
}

// HoldWith gives the hold that has a digest.
func (b Backlog) HoldWith(digest string) (report.Hold, bool) {
	for _, h := range b.Holds {
		if h.Digest == digest {
			return h, true
		}
	}
	return report.Hold{}, false
}
