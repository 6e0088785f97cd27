package report

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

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

func TestRowsFitTheWidthAndLoseNoWord(t *testing.T) {
	const name = "Société Générale des Très Longues Dénominations"
	for _, width := range []int{60, 80, 120} {
		var out strings.Builder
		style := Style{Width: width, Names: func(ids []mapping.ID) map[mapping.ID]string {
			names := map[mapping.ID]string{}
			for _, id := range slices.DeleteFunc(ids, mapping.ID.IsZero) {
				names[id] = name
			}
			return names
		}}
		if err := Text(&out, longPlan(t), nil, style); err != nil {
			t.Fatal(err)
		}
		_, rows, _ := strings.Cut(out.String(), "1 to delete\n")
		rows, _, _ = strings.Cut(rows, "…")
		for line := range strings.Lines(rows) {
			if utf8.RuneCountInString(line) > width+1 {
				t.Errorf("wider than %d: %s", width, line)
			}
		}
		if !strings.HasPrefix(rows, "    RECORD") || strings.Count(rows, "Dénominations") != mostShown || strings.Contains(rows, "a0200") != (width == 120) {
			t.Errorf("at %d:\n%s", width, rows)
		}
	}
}
