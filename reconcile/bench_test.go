package reconcile

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/internal/diff"
	"github.com/syncd-sharing/syncd/internal/diff/difftest"
	"github.com/syncd-sharing/syncd/mapping"
)

// usualOrg has the shape of the mock's generated org: 1,000 customers, each a
// binary tree of 100 accounts with a role on each, held by 20 users.
func usualOrg() mapping.Input {
	rule := mapping.Rule{Targets: make([][]mapping.Record, 2), Rule: config.Rule{
		Name: "roles", Grantees: []config.Grantee{{Kind: config.Contact, Field: "Contact__c"}},
		Level:  config.LevelSource{Field: "Role__c", Map: map[string]config.Level{"administrator": config.Edit, "member": config.Read}},
		Anchor: config.Anchor{Expand: config.ExpandDescendants, Depth: -1},
		Share: []config.Target{
			{Object: "Account", MaxLevel: config.Edit, Reason: config.ByLevel[string]{Read: config.Manual, Edit: config.Manual}},
			{Object: "Role__c", MaxLevel: config.Edit, Reason: config.ByLevel[string]{Read: "Read__c", Edit: "Edit__c"}},
		},
	}}
	id := func(prefix string, n int) mapping.ID { return difftest.ID(prefix, fmt.Sprint(n)) }
	var in mapping.Input
	for n := range 20_000 {
		in.Users = append(in.Users, mapping.User{ID: id("005", n), Contact: id("003", n), Type: "PowerPartner", Active: true})
	}
	for n := range 100_000 {
		customer, i, account := n/100, n%100, id("001", n)
		node, role := mapping.Node{ID: account}, "Member"
		if i > 0 {
			node.Parent = id("001", 100*customer+(i-1)/2)
		}
		if i%7 == 3 {
			role = "Administrator"
		}
		rule.Tree = append(rule.Tree, node)
		rule.Targets[0] = append(rule.Targets[0], mapping.Record{ID: account, Match: account})
		rule.Targets[1] = append(rule.Targets[1], mapping.Record{ID: id("a01", n), Match: account})
		if i%12 != 4 {
			contact := id("003", 20*customer+i%20).String()
			rule.Sources = append(rule.Sources, mapping.Source{ID: id("a01", n), Anchor: account, Grantees: []string{contact}, Level: role})
		}
	}
	in.Rules = []mapping.Rule{rule}
	return in
}

// BenchmarkDesiredAndDiff includes sorting the org's rows, which come in the worst
// order: none.
func BenchmarkDesiredAndDiff(b *testing.B) {
	in, us := usualOrg(), difftest.ID("005", "us")
	setting := diff.Setting{Self: us, DefaultFor: func(string, mapping.ID) mapping.Default { return mapping.Default{} }}
	inStep, total := map[mapping.Table]diff.Input{}, 0
	for table, shares := range mapping.Desired(in).Shares {
		var s diff.Input
		for _, share := range shares {
			total++
			row := Row{Key: share.Key, ID: difftest.ID("00r", fmt.Sprint(total)), ModifiedBy: us, Levels: share.Levels}
			s.Rows = append(s.Rows, row)
			s.Claims = append(s.Claims, Claim{Key: row.Key, Row: row.ID, Seen: row.Levels, Source: share.Source, Rules: share.Rules})
		}
		rand.Shuffle(len(s.Rows), func(i, j int) { s.Rows[i], s.Rows[j] = s.Rows[j], s.Rows[i] })
		inStep[table] = s
	}
	if total < 1_000_000 {
		b.Fatalf("the org has only %d rows", total)
	}
	run := func(states map[mapping.Table]diff.Input, wantChanges int) func(*testing.B) {
		return func(b *testing.B) {
			for b.Loop() {
				changes := 0
				for table, shares := range mapping.Desired(in).Shares {
					s := diff.Input{Wanted: shares, Rows: diff.SortRows(slices.Clone(states[table].Rows)), Claims: states[table].Claims}
					changes += len(diff.Table(setting.Policy(table), s).Changes)
				}
				if changes != wantChanges {
					b.Fatalf("%d changes, want %d", changes, wantChanges)
				}
			}
		}
	}
	b.Run("cold", run(nil, total))
	b.Run("steady", run(inStep, 0))
}
