// Package review sums up changes as a person decides on them: who gains access, and who
// loses it. It is pure.
package review

import (
	"cmp"
	"iter"
	"slices"
	"strings"

	"github.com/syncd-sharing/syncd/internal/diff"
	"github.com/syncd-sharing/syncd/internal/plain"
	"github.com/syncd-sharing/syncd/mapping"
	"github.com/syncd-sharing/syncd/reconcile"
)

// Changes is the changes to sum up.
type Changes struct {
	Tables []*reconcile.TablePlan
	// Members has the managed groups, which count as their members.
	Members map[mapping.ID]reconcile.Members
	// A change that raises one level and lowers another is a grant and a revocation.
	Grants, Revocations bool
}

// OfHold gives the changes that a hold's approval would make.
func OfHold(result *reconcile.Result, h reconcile.Hold) Changes {
	return Changes{h.Tables, result.Members, h.Grants > 0, h.Grants == 0}
}

// OfPlan gives all that a dry run has found due, held or not.
func OfPlan(result *reconcile.Result) Changes {
	c := Changes{Members: result.Members, Grants: true, Revocations: true}
	for _, table := range result.Tables {
		due := slices.DeleteFunc(slices.Clone(table.Changes), func(c *reconcile.Change) bool {
			return diff.IsSubstitute(c) || (c.Status != reconcile.Planned && c.Status != reconcile.Held)
		})
		c.Tables = append(c.Tables, &reconcile.TablePlan{Table: table.Table, Changes: due})
	}
	return c
}

// All yields the changes with their tables.
func (c Changes) All() iter.Seq2[mapping.Table, *reconcile.Change] {
	return func(yield func(mapping.Table, *reconcile.Change) bool) {
		for _, table := range c.Tables {
			for _, change := range table.Changes {
				if !yield(table.Table, change) {
					return
				}
			}
		}
	}
}

// Len counts the changes.
func (c Changes) Len() (n int) {
	for _, table := range c.Tables {
		n += len(table.Changes)
	}
	return n
}

// Within reports whether every change is also one of other's, and in the same order.
func (c Changes) Within(other Changes) bool {
	tables, next := other.Tables, 0
	for table, change := range c.All() {
		for found := false; !found; {
			switch {
			case len(tables) == 0:
				return false
			case tables[0].Table != table || next == len(tables[0].Changes):
				tables, next = tables[1:], 0
			default:
				o := tables[0].Changes[next]
				found, next = o.Key == change.Key && o.Seen == change.Seen && o.To == change.To, next+1
			}
		}
	}
	return true
}

// Total is the changes of one Rule, of one user, group or source record, or of all.
type Total struct {
	Rule string     `json:"rule,omitempty"`
	ID   mapping.ID `json:"id,omitzero"`
	Gain Count      `json:"gain"`
	Lose Count      `json:"lose"`
}

// Count is so many Rows, and whom they are for. Groups is the public groups, queues, roles and
// territories, whose members are not among People.
type Count struct {
	People int `json:"people"`
	Groups int `json:"groups"`
	Rows   int `json:"rows"`
}

// Who gives, for example, "2 people and 1 group".
func (c Count) Who() string {
	people := plain.Number(c.People) + " people"
	switch {
	case c.People == 0 && c.Groups > 0:
		return plain.Count(c.Groups, "group")
	case c.People == 1:
		people = "1 person"
	}
	if c.Groups > 0 {
		people += " and " + plain.Count(c.Groups, "group")
	}
	return people
}

// Sentence gives, for example, "2 people gain access (10 rows), and 1 person loses access (1 row)".
func (t Total) Sentence() string {
	var parts []string
	for i, c := range []Count{t.Gain, t.Lose} {
		verb := [...]string{"gain", "lose"}[i]
		if c.People+c.Groups == 1 {
			verb += "s"
		}
		if c.Rows > 0 {
			parts = append(parts, c.Who()+" "+verb+" access ("+plain.Count(c.Rows, "row")+")")
		}
	}
	return cmp.Or(strings.Join(parts, ", and "), "nobody gains or loses access")
}

// Total sums up all the changes.
func (c Changes) Total() (all Total) {
	for _, t := range c.sum(func(*reconcile.Change, func(string, mapping.ID)) {}) {
		all = t
	}
	return all
}

// ByRule gives a total for each rule, most rows first. A row counts for every rule that gives
// or gave it, and for the rule "" if none is known.
func (c Changes) ByRule() []Total {
	names := map[mapping.RuleSet][]string{}
	return c.sum(func(change *reconcile.Change, add func(string, mapping.ID)) {
		if names[change.Rules] == nil {
			names[change.Rules] = strings.Split(change.Rules.String(), ",")
		}
		for _, name := range names[change.Rules] {
			add(name, mapping.ID{})
		}
	})
}

// BySource gives a total for each source record, most rows first. The rows of a managed group
// count for its anchor, and those of no known record for the zero Id.
func (c Changes) BySource() []Total {
	return c.sum(func(change *reconcile.Change, add func(string, mapping.ID)) {
		if !change.Source.IsValue() {
			add("", change.Source)
		}
	})
}

// ByUser gives a total for each user and each group, most rows first. The rows of a managed group
// count for each of its members.
func (c Changes) ByUser() []Total {
	members, byID := c.members(), map[mapping.ID]Total{}
	for _, t := range c.sum(func(change *reconcile.Change, add func(string, mapping.ID)) { add("", change.Grantee) }) {
		for side, rows := range []int{t.Gain.Rows, t.Lose.Rows} {
			for i, ids := 0, members[side].of(t.ID); rows > 0 && i < len(ids); i++ {
				total := byID[ids[i]]
				total.ID = ids[i]
				*total.side(side) = countOf(ids[i:i+1], total.side(side).Rows+rows)
				byID[ids[i]] = total
			}
		}
	}
	totals := make([]Total, 0, len(byID))
	for _, t := range byID {
		totals = append(totals, t)
	}
	return sorted(totals)
}
