package report

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/internal/engine"
	"github.com/syncd-sharing/syncd/mapping"
	"github.com/syncd-sharing/syncd/reconcile"
)

// longPlan creates 99 rows, and deletes the last one.
func longPlan(t *testing.T) *engine.Pass {
	table := &reconcile.TablePlan{Table: mapping.Table{Object: "Job__c", Reason: "Manual"}}
	for i := range 100 {
		record, err := mapping.ParseID(fmt.Sprintf("a02%012d", i))
		if err != nil {
			t.Fatal(err)
		}
		c := &reconcile.Change{Op: reconcile.Create, To: mapping.Levels{Record: config.Edit}}
		if c.Record = record; i == 99 {
			c.Op, c.Seen, c.To = reconcile.Delete, c.To, c.Seen
		}
		table.Changes = append(table.Changes, c)
	}
	return &engine.Pass{DryRun: true, Result: &reconcile.Result{Tables: []*reconcile.TablePlan{table}, Warnings: []string{"a \"quote\"\x1b"}}}
}

func TestALongPlanIsCutShortWithRevocationsFirst(t *testing.T) {
	var asked int
	style := Style{Names: func(ids []mapping.ID) map[mapping.ID]string {
		asked = len(ids)
		last, _ := mapping.ParseID("a02000000000099")
		return map[mapping.ID]string{last: "Cook\x1b[2J\nPlan: forged"}
	}}
	var short, whole strings.Builder
	if err := Text(&short, longPlan(t), nil, style); err != nil || asked > 5*mostShown {
		t.Fatalf("%v, after asking for %d names", err, asked)
	}
	_, rows, _ := strings.Cut(short.String(), "1 to delete\n")
	lines := strings.Split(rows, "\n")
	if !strings.HasPrefix(lines[1], `  - Cook\x1b[2J\nPlan: forged (a02000000000099AAA)`) || !strings.Contains(lines[21], "80 more") || strings.Contains(short.String(), "\x1b") {
		t.Errorf("got\n%s", &short)
	}
	if err := Text(&whole, longPlan(t), nil, Style{All: true}); err != nil || strings.Count(whole.String(), "\n  + ") != 99 {
		t.Errorf("%v\n%s", err, &whole)
	}
}

func TestJSONIsOneObjectWithEveryList(t *testing.T) {
	var out strings.Builder
	if err := JSON(&out, longPlan(t), nil); err != nil {
		t.Fatal(err)
	}
	var got struct {
		Format           int
		Summary          Summary
		Changes, Skipped []struct{ Op, Record, Level string }
		Warnings         []string
	}
	if err := json.Unmarshal([]byte(out.String()), &got); err != nil {
		t.Fatal(err)
	}
	if got.Format != 1 || got.Summary.Create != 99 || len(got.Changes) != 100 || got.Skipped == nil || len(got.Warnings) != 1 ||
		fmt.Sprint(got.Changes[99]) != "{delete a02000000000099AAA Edit}" {
		t.Errorf("got %+v", got)
	}
}
