// Package mapping works out the share rows that should exist, from rules and
// the records they read. It is pure: no I/O, no clock, no logger.
//
// Each rule goes through three steps:
//
//	source rows → grants (grantee, level, anchor)   grant.go, directory.go, userset.go, junction.go
//	anchor      → the records it expands to         tree.go
//	records     → a row on each record that matches target.go, through.go
//
// Rows with one key merge at their highest levels, so no result depends on the
// order of rules or records.
package mapping

import (
	"cmp"
	"slices"
	"time"

	"github.com/syncd-sharing/syncd/config"
)

// Result is what should exist, all of it sorted.
type Result struct {
	// Shares has an entry for every table of every rule, even an empty one.
	Shares  map[Table][]Share
	Groups  []ManagedGroup
	Skipped []Skip

	people   *directory
	defaults map[string]Defaults
}

// DefaultFor gives the org default that applies to a grantee on an object.
func (r *Result) DefaultFor(object string, grantee ID) Default {
	var user User
	if known := r.people.users[grantee]; known != nil {
		user = *known
	}
	return r.defaults[object].For(object, user)
}

// Desired gives the rows that the rules want. A paused rule wants none.
func Desired(in Input) *Result {
	all := &run{
		now:      in.Now,
		people:   newDirectory(in),
		defaults: in.Defaults,
		managed:  map[string]ID{},
		shares:   map[Table][]Share{},
	}
	for _, g := range in.Groups {
		if g.Managed {
			all.managed[g.DeveloperName] = g.ID
		}
	}
	for i := range in.Rules {
		rule := &in.Rules[i]
		for _, table := range Tables(rule.Rule) {
			if _, ok := all.shares[table]; !ok {
				all.shares[table] = nil
			}
		}
		if !rule.Paused {
			(&ruleRun{run: all, Rule: rule, set: ParseRuleSet(rule.Name), tree: newTree(rule)}).apply()
		}
	}
	for table, shares := range all.shares {
		all.shares[table] = merge(shares)
	}
	slices.SortFunc(all.groups, func(a, b ManagedGroup) int { return cmp.Compare(a.DeveloperName, b.DeveloperName) })
	return &Result{all.shares, all.groups, sortSkips(all.skips), all.people, in.Defaults}
}

// Tables gives the tables that a rule can write to.
func Tables(rule config.Rule) (tables []Table) {
	for _, target := range rule.Share {
		for _, reason := range []string{target.Reason.Read, target.Reason.Edit} {
			if reason != "" {
				tables = append(tables, Table{target.Object, reason})
			}
		}
	}
	if rule.ViaGroup {
		tables = append(tables, Members())
	}
	slices.SortFunc(tables, Table.Compare)
	return slices.Compact(tables)
}

// LevelsOf gives what a grant of one level asks of a target, org defaults apart.
func LevelsOf(target config.Target, level config.Level) Levels {
	children := target.Children
	return Levels{min(level, target.MaxLevel), children.Contact.At(level), children.Case.At(level), children.Opportunity.At(level)}
}

// run gathers the results of all rules.
type run struct {
	now      time.Time
	people   *directory
	defaults map[string]Defaults
	managed  map[string]ID

	shares map[Table][]Share
	groups []ManagedGroup
	skips  []Skip
}

// ruleRun applies one rule.
type ruleRun struct {
	*run
	*Rule
	set     RuleSet
	tree    *tree
	targets []*targetRun
}

func (r *ruleRun) skip(s Skip) {
	s.Rule = r.Name
	r.skips = append(r.skips, s)
}

func (r *ruleRun) apply() {
	for i, records := range r.Targets {
		r.targets = append(r.targets, newTargetRun(r, &r.Share[i], records, stepsAt(r.TargetSteps, i)))
	}
	grants := r.grants()
	if r.ViaGroup {
		grants = r.viaGroups(grants)
	}
	slices.SortFunc(grants, grant.compare)
	for same := range runs(grants) {
		steps := r.tree.walk(same, r.Anchor)
		if i := r.firstLoop(steps); i >= 0 {
			r.skip(Skip{Cause: loop, Source: steps[i].grant.source, Record: r.tree.ids[steps[i].node]})
		}
		for _, target := range r.targets {
			target.share(steps)
		}
	}
	for _, target := range r.targets {
		target.flush()
	}
}

// firstLoop gives the position of the step at which a walk met a loop, or -1.
func (r *ruleRun) firstLoop(steps []step) int {
	if r.Anchor.Expand == config.ExpandNone {
		return -1
	}
	return slices.IndexFunc(steps, func(s step) bool { return r.tree.looped[s.node] })
}
