package report

import (
	"cmp"
	"encoding/csv"
	"io"
	"iter"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/syncd-sharing/syncd/internal/engine"
	"github.com/syncd-sharing/syncd/internal/plain"
	"github.com/syncd-sharing/syncd/internal/review"
	"github.com/syncd-sharing/syncd/mapping"
	"github.com/syncd-sharing/syncd/reconcile"
)

// Namer looks up the names of Ids.
type Namer func([]mapping.ID) map[mapping.ID]string

// NamesOf looks up all the Ids of some entries.
func (n Namer) NamesOf(entries iter.Seq[Entry]) map[mapping.ID]string {
	ids := map[mapping.ID]bool{}
	for e := range entries {
		ids[e.Record], ids[e.Grantee], ids[e.Source] = true, true, true
	}
	return n(slices.Collect(maps.Keys(ids)))
}

// Action says what an entry does, in an admin's words.
func (e Entry) Action() string {
	switch {
	case e.Object == "Group" && e.Op == "create":
		return "Create group"
	case e.Object == "Group":
		return "Delete group"
	case e.Op == "delete":
		return "Remove access"
	case e.From == nil:
		return "Give access"
	case e.Levels().Covers(e.From.Levels()):
		return "Raise access"
	case e.From.Levels().Covers(e.Levels()):
		return "Lower access"
	}
	return "Change access"
}

// Levels is the reverse of AccessOf.
func (a Access) Levels() mapping.Levels {
	children := cmp.Or(a.Children, &Children{})
	return mapping.Levels{Record: a.Level, Contact: children.Contact, Case: children.Case, Opportunity: children.Opportunity}
}

// RowsCSV writes every change of a pass.
func RowsCSV(out io.Writer, pass *engine.Pass, namer Namer) error {
	rows := func(yield func(string, Entry) bool) {
		for i, status := range []reconcile.Status{reconcile.Done, reconcile.Held, reconcile.Failed, reconcile.Deferred} {
			for e := range Entries(pass, status) {
				if !yield([...]string{"planned", "held", "failed", "deferred"}[i], e) {
					return
				}
			}
		}
	}
	return EntriesCSV(out, rows, namer.NamesOf(func(yield func(Entry) bool) { rows(func(_ string, e Entry) bool { return yield(e) }) }))
}

// EntriesCSV writes entries, each with its status, so that a spreadsheet can safely open them.
func EntriesCSV(out io.Writer, rows iter.Seq2[string, Entry], names map[mapping.ID]string) error {
	w := newCSV(out, "status", "change", "object", "record_id", "record", "grantee_id", "grantee", "from", "to", "reason", "rules", "source_id", "source", "cause", "message")
	name := func(id mapping.ID, e Entry) string {
		if id.IsPending() {
			return e.Group
		}
		return names[id]
	}
	for status, e := range rows {
		from, to := "None", e.String()
		if e.Op == "delete" {
			from, to = to, from
		} else if e.From != nil {
			from = e.From.String()
		}
		if e.Source.IsValue() {
			e.Source = mapping.ID{}
		}
		w.line(status, e.Action(), e.Object, e.Record.String(), name(e.Record, e), e.Grantee.String(), name(e.Grantee, e), from, to,
			e.Reason, strings.Join(e.Rules, " "), e.Source.String(), names[e.Source], e.Cause, e.Message)
	}
	return w.close()
}

// NamedTotal is a total as it appears in JSON and CSV.
type NamedTotal struct {
	review.Total
	Name string `json:"name,omitempty"`
}

// NamedTotals gives a plan's totals of one kind.
func NamedTotals(pass *engine.Pass, by By, namer Namer) []NamedTotal {
	totals := by.Totals(review.OfPlan(pass.Result))
	ids, named := make([]mapping.ID, len(totals)), make([]NamedTotal, len(totals))
	for i, t := range totals {
		ids[i] = t.ID
	}
	names := namer(ids)
	for i, t := range totals {
		named[i] = NamedTotal{t, names[t.ID]}
	}
	return named
}

// TotalsCSV writes totals of one kind.
func TotalsCSV(out io.Writer, by By, totals []NamedTotal) error {
	w := newCSV(out, string(by), "id", "people_gaining", "groups_gaining", "rows_granted", "people_losing", "groups_losing", "rows_revoked")
	for _, t := range totals {
		cells := []string{t.Rule + t.Name, t.ID.String()}
		for _, c := range []review.Count{t.Gain, t.Lose} {
			cells = append(cells, strconv.Itoa(c.People), strconv.Itoa(c.Groups), strconv.Itoa(c.Rows))
		}
		w.line(cells...)
	}
	return w.close()
}

type csvWriter struct{ *csv.Writer }

func newCSV(out io.Writer, header ...string) csvWriter {
	w := csvWriter{csv.NewWriter(out)}
	w.line(header...)
	return w
}

// line leaves any error to close.
func (w csvWriter) line(cells ...string) {
	for i, text := range cells {
		cells[i] = plain.Cell(text)
	}
	_ = w.Write(cells)
}

func (w csvWriter) close() error {
	w.Flush()
	return w.Error()
}
