package report

import (
	"fmt"
	"strings"

	"github.com/syncd-sharing/syncd/internal/engine"
	"github.com/syncd-sharing/syncd/internal/plain"
	"github.com/syncd-sharing/syncd/reconcile"
)

// Summary counts a pass's rows. For a dry run, the first three are what would be
// written; otherwise they are what was.
type Summary struct {
	Create    int `json:"create"`
	Update    int `json:"update"`
	Delete    int `json:"delete"`
	Unchanged int `json:"unchanged"`
	Skipped   int `json:"skipped"`
	Held      int `json:"held"`
	Failed    int `json:"failed"`
	Deferred  int `json:"deferred"`
	// Strays is the Manual rows of syncd's own user that the ledger does not know.
	Strays   int `json:"strays,omitempty"`
	APICalls int `json:"api_calls"`
	// EstimatedAPICalls is, for a dry run, about what the real pass would cost.
	EstimatedAPICalls int `json:"estimated_api_calls,omitempty"`
}

// Summarize counts a pass.
func Summarize(pass *engine.Pass) Summary {
	s := Summary{Skipped: len(pass.Skipped), APICalls: pass.Usage.Calls}
	if pass.DryRun {
		s.EstimatedAPICalls = pass.Usage.Calls + pass.WriteCalls
	}
	for _, strays := range pass.Strays {
		s.Strays += strays.Rows
	}
	for _, g := range pass.Groups {
		s.add(g.Op, g.Status)
	}
	for _, table := range pass.Tables {
		s.Unchanged += table.Unchanged
		for _, c := range table.Changes {
			s.add(c.Op, c.Status)
		}
	}
	return s
}

func (s *Summary) add(op reconcile.Op, status reconcile.Status) {
	switch {
	case status == reconcile.Held:
		s.Held++
	case status == reconcile.Failed:
		s.Failed++
	case status == reconcile.Deferred:
		s.Deferred++
	case status == reconcile.Skipped:
		s.Skipped++
	case op == reconcile.Create:
		s.Create++
	case op == reconcile.Update:
		s.Update++
	default:
		s.Delete++
	}
}

// Incomplete reports whether access may be wrong after the pass, holds apart.
func (s Summary) Incomplete() bool { return s.Failed+s.Deferred+s.Strays > 0 }

// InStep reports whether the pass found nothing to do.
func (s Summary) InStep() bool { return s.Create+s.Update+s.Delete+s.Held == 0 && !s.Incomplete() }

// Stuck counts the changes that were put off, and not merely for the sake of another.
func Stuck(pass *engine.Pass) (n int) {
	for c := range changesWith(pass, reconcile.Deferred) {
		if c.Problem == nil || !c.Problem.Waits() {
			n++
		}
	}
	return n
}

// Warnings gives a pass's warnings, with those of stray rows first.
func Warnings(pass *engine.Pass) (warnings []string) {
	for _, strays := range pass.Strays {
		warnings = append(warnings, engine.StrayFinding(strays).String())
	}
	return append(warnings, pass.Warnings...)
}

// writes gives "3 to create, 1 to delete", or the same in the past tense.
func (s Summary) writes(future, zeros bool) string {
	words := []string{"created", "updated", "deleted"}
	if future {
		words = []string{"to create", "to update", "to delete"}
	}
	return counted([]int{s.Create, s.Update, s.Delete}, words, zeros)
}

func counted(counts []int, words []string, zeros bool) string {
	var parts []string
	for i, n := range counts {
		if n > 0 || zeros {
			parts = append(parts, plain.Number(n)+" "+words[i])
		}
	}
	return strings.Join(parts, ", ")
}

// Line gives the summary of a pass as one sentence.
func (s Summary) Line(dryRun bool) string {
	line := s.writes(dryRun, true)
	if rest := counted([]int{s.Held, s.Failed, s.Deferred, s.Strays, s.Unchanged, s.Skipped},
		[]string{"held", "failed", "put off", "not in the ledger", "unchanged", "skipped"}, false); rest != "" {
		line += "; " + rest
	}
	if dryRun {
		return fmt.Sprintf("Plan: %s. The pass would take about %s.", line, plain.Count(s.EstimatedAPICalls, "API call"))
	}
	return fmt.Sprintf("Done: %s. It took %s.", line, plain.Count(s.APICalls, "API call"))
}
