package review

import (
	"fmt"
	"strings"
	"testing"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/internal/diff/difftest"
	"github.com/syncd-sharing/syncd/mapping"
	"github.com/syncd-sharing/syncd/reconcile"
)

// table gives changes as difftest reads them, of one source record and some rules.
func table(of mapping.Table, rules, source string, rows ...string) *reconcile.TablePlan {
	changes := difftest.Plan(mapping.Table{Object: "Account", Reason: config.Manual}, rows...).Changes
	for _, c := range changes {
		c.Rules, c.Source = mapping.ParseRuleSet(rules), difftest.ID("a01", source)
	}
	return &reconcile.TablePlan{Table: of, Changes: changes}
}

func show(totals []Total) string {
	var parts []string
	for _, t := range totals {
		if !t.ID.IsZero() {
			t.Rule = difftest.Name(t.ID)
		}
		parts = append(parts, fmt.Sprintf("%s +%v -%v", t.Rule, t.Gain, t.Lose))
	}
	return strings.Join(parts, ", ")
}

func TestTotals(t *testing.T) {
	accounts := mapping.Table{Object: "Account", Reason: config.Manual}
	user := func(name string) mapping.ID { return difftest.ID("005", name) }
	// Ann stays in the managed group, Bob joins it and Cy leaves it.
	result := &reconcile.Result{
		Members: map[mapping.ID]reconcile.Members{difftest.ID("00G", "gours"): {Users: []mapping.ID{user("ann"), user("bob")}}},
		Tables: []*reconcile.TablePlan{
			table(accounts, "one,two", "x", "Asia ann >R", "France ann RE>ER", "Asia glegal >R"),
			table(accounts, "two", "y", "Asia gours >R", "World gours R>"),
			table(mapping.Members(), "two", "z", "gours bob >R", "gours cy R>"),
		},
	}
	plan := OfPlan(result)
	for got, want := range map[string]string{
		plan.Total().Sentence(): "2 people and 1 group gain access (5 rows), and 2 people lose access (3 rows)",
		show(plan.ByRule()):     "two +{2 1 5} -{2 0 3}, one +{1 1 3} -{1 0 1}",
		show(plan.BySource()):   "x +{1 1 3} -{1 0 1}, y +{2 0 1} -{2 0 1}, z +{1 0 1} -{1 0 1}",
		show(plan.ByUser()):     "ann +{1 0 3} -{1 0 2}, cy +{0 0 0} -{1 0 2}, bob +{1 0 2} -{0 0 0}, glegal +{0 1 1} -{0 0 0}",

		OfHold(result, reconcile.Hold{Tables: result.Tables[:1]}).Total().Sentence(): "1 person loses access (1 row)",
		OfPlan(&reconcile.Result{}).Total().Sentence():                               "nobody gains or loses access",
	} {
		if got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}
