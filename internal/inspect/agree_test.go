package inspect

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/internal/org/view"
	"github.com/syncd-sharing/syncd/mapping"
)

// TestAnswersAgreeWithAPass asks about every user and every shared record, after a
// real pass. The pass says which rows there are, and the mock who has what.
func TestAnswersAgreeWithAPass(t *testing.T) {
	configs := must(filepath.Glob("../../examples/*/syncd.yaml"))
	if len(configs) == 0 {
		t.Fatal("the examples are not where they were")
	}
	for _, path := range append(configs, shapes+"/syncd.yaml", "testdata/steps/syncd.yaml") {
		t.Run(filepath.Base(filepath.Dir(path)), func(t *testing.T) {
			t.Parallel()
			agree(t, filepath.Dir(path))
		})
	}
}

// byRule keeps the highest level that the rules give each user through each row.
type byRule map[string]config.Level

func (b byRule) add(accesses []Access, record string) {
	for _, a := range accesses {
		if a.Kind == ByRule && !a.User.ID.IsZero() && (record == "" || a.Record.ID.String() == record) {
			key := fmt.Sprint(a.User.ID, " on ", a.Record.ID, " by ", a.Row)
			b[key] = max(b[key], a.Level.Shared())
		}
	}
}

func agree(t *testing.T, dir string) {
	w := newWorld(t, dir)
	written := map[rowKey]config.Level{}
	var records []string
	for _, table := range w.pass().Tables {
		if table.Table == mapping.Members() {
			continue
		}
		records = append(records, w.ids("SELECT Id FROM "+table.Object)...)
		for _, c := range table.Changes {
			written[rowKey{table.Table, c.Key}] = c.To.Record
		}
	}
	records = slices.Compact(slices.Sorted(slices.Values(records)))
	var file struct{ Permissions map[string][]string }
	w.check(json.Unmarshal(must(os.ReadFile(filepath.Join(dir, "org.json"))), &file))

	explained, ofUsers, ofRecords, rows := byRule{}, byRule{}, byRule{}, map[rowKey]config.Level{}
	// One question serves for all, since fitting the rules to the org is most of the cost.
	w.check(w.ask(t.Context(), "", "", func(q *question) error {
		subjects := map[string]view.Record{}
		for _, record := range records {
			subjects[record] = must(q.view.Record(t.Context(), must(mapping.ParseID(record))))
			ofRecords.add(must(w.OfRecord(t.Context(), record)).Access, record)
		}
		for _, user := range w.ids("SELECT Id FROM User") {
			ofUsers.add(must(w.OfUser(t.Context(), user)).Access, "")
			q.person = must(q.view.Person(t.Context(), must(mapping.ParseID(user))))
			for _, record := range records {
				q.record = subjects[record]
				e := must(q.evidence(t.Context())).explain(func(id mapping.ID) Named { return Named{ID: id} })
				checkSettled(t, e, len(file.Permissions[user[:15]]) > 0)
				explained.add(e.Grants, record)
				for _, a := range e.Grants {
					if key := (rowKey{mapping.Table{Object: a.Object, Reason: a.Reason}, mapping.Key{Record: a.Record.ID, Grantee: cmp.Or(a.Group.ID, a.User.ID)}}); a.Record == e.Record {
						rows[key] = max(rows[key], a.Level.Shared())
					}
				}
			}
		}
		return nil
	}))
	if len(written) == 0 || !maps.Equal(rows, written) {
		t.Errorf("explain accounts for other rows than the pass wrote:\n got %v\nwant %v", rows, written)
	}
	if !maps.Equal(ofUsers, explained) || !maps.Equal(ofRecords, explained) {
		t.Errorf("who differs from explain:\n explain %v\n by user %v\n by record %v", explained, ofUsers, ofRecords)
	}
	if v := must(w.Verify(t.Context(), 0)); v.Checked == 0 || len(v.Shortfalls) > 0 {
		t.Errorf("verify: got %+v, want some pairs and no shortfall", v)
	}
}

// checkSettled checks what holds of any explanation straight after a pass.
func checkSettled(t *testing.T, e *Explanation, isAdmin bool) {
	t.Helper()
	all := slices.Concat(e.Grants, e.Elsewhere)
	for _, a := range all {
		if a.mark() != "+" || (a.Kind == ByOther && a.Row.IsZero() && !isAdmin) {
			t.Errorf("%s %s %s", e.Summary, a.Text, a.Status)
		}
	}
	if highest(all).rank() != e.Level.rank() {
		t.Errorf("%s But it accounts for: %s", e.Summary, brief(all))
	}
	if e.Level == None && len(e.WhyNot) == 0 {
		t.Errorf("%s It does not say why not.", e.Summary)
	}
}
