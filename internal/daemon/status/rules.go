package status

import (
	"cmp"
	"slices"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/internal/engine"
	"github.com/syncd-sharing/syncd/internal/report"
	"github.com/syncd-sharing/syncd/mapping"
	"github.com/syncd-sharing/syncd/reconcile"
)

// skipExamples is how many skips of one rule and cause are kept.
const skipExamples = 3

// Rule is what a rule comes to.
type Rule struct {
	Name   string `json:"name"`
	Paused bool   `json:"paused,omitempty"`
	// Rows counts the share rows and group members that it calls for, written or not.
	Rows int `json:"rows"`
	// Skips has the commonest cause first.
	Skips []Skips `json:"skips,omitempty"`
}

// Skips is what a rule asked for and got no row, for one cause.
type Skips struct {
	Cause mapping.Cause  `json:"cause"`
	Count int            `json:"count"`
	First []mapping.Skip `json:"-"`
}

// Meaning gives the cause in words.
func (s Skips) Meaning() string { return report.Meaning(string(s.Cause)) }

func rulesOf(pass *engine.Pass, configured []config.Rule) []Rule {
	rules, byName := make([]Rule, len(configured)), map[string]*Rule{}
	for i, r := range configured {
		rules[i], byName[r.Name] = Rule{Name: r.Name, Paused: r.Paused, Rows: pass.RuleRows[r.Name]}, &rules[i]
	}
	for _, skip := range pass.Skipped {
		byName[skip.Rule].add(skip)
	}
	for e := range report.Entries(pass, reconcile.Skipped) {
		for _, name := range e.Rules {
			byName[name].add(mapping.Skip{Cause: mapping.Cause(e.Cause), Source: e.Source, Record: e.Record, Grantee: e.Grantee})
		}
	}
	for _, r := range rules {
		slices.SortStableFunc(r.Skips, func(a, b Skips) int { return cmp.Compare(b.Count, a.Count) })
	}
	return rules
}

// add leaves out the skips of a rule that the config no longer has, for which r is nil.
func (r *Rule) add(skip mapping.Skip) {
	if r == nil {
		return
	}
	i := slices.IndexFunc(r.Skips, func(s Skips) bool { return s.Cause == skip.Cause })
	if i < 0 {
		i, r.Skips = len(r.Skips), append(r.Skips, Skips{Cause: skip.Cause})
	}
	s := &r.Skips[i]
	if s.Count++; s.Count <= skipExamples {
		s.First = append(s.First, skip)
	}
}
