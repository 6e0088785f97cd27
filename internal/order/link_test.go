package order

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/syncd-sharing/syncd/internal/diff"
	"github.com/syncd-sharing/syncd/internal/diff/difftest"
	"github.com/syncd-sharing/syncd/mapping"
)

// links gives the levels that each grant keeps for each revocation.
type links map[[2]*diff.Change]mapping.Levels

func (l links) add(loss, gain *diff.Change, keeps mapping.Levels) {
	if pair := [2]*diff.Change{loss, gain}; loss != gain {
		l[pair] = l[pair].Max(keeps)
	}
}

// pairByPair adds the links of one user or group on one record.
func (l links) pairByPair(in Input, who, record mapping.ID) {
	before, after := map[mapping.ID]bool{who: true}, map[mapping.ID]bool{who: true}
	wanted, deleted := map[mapping.ID]mapping.Levels{}, map[mapping.ID]bool{}
	for _, table := range in.Tables {
		for s := range in.Wanted(table) {
			if table == mapping.Members() && s.Grantee == who {
				before[s.Record], after[s.Record] = true, true
			} else if s.Record == record {
				wanted[s.Grantee] = wanted[s.Grantee].Max(s.Levels)
			}
		}
	}
	for plan, c := range diff.Changes(in.Plans) {
		if plan.Table == mapping.Members() && c.Grantee == who {
			before[c.Record] = c.Op == diff.Delete
		} else if c.Record == record && c.Op == diff.Delete {
			deleted[c.Grantee] = true
		}
	}
	var losses []*diff.Change
	gains := map[*diff.Change]mapping.Levels{}
	for plan, c := range diff.Changes(in.Plans) {
		member := plan.Table == mapping.Members() && c.Grantee == who
		if c.Revokes() && ((c.Record == record && before[c.Grantee]) || (member && (deleted[c.Record] || !wanted[c.Record].IsZero()))) {
			losses = append(losses, c)
		}
		if diff.Grants(c) && c.Record == record && after[c.Grantee] {
			gains[c] = c.To
		} else if diff.Grants(c) && member && !wanted[c.Record].IsZero() {
			gains[c] = wanted[c.Record]
		}
	}
	for _, loss := range losses {
		for gain, keeps := range gains {
			l.add(loss, gain, keeps)
		}
	}
}

func TestLinksAreThoseOfEachUserAndRecord(t *testing.T) {
	records, grantees := []string{"A", "B", "C"}, []string{"ann", "bob", "cy", "g1", "g2", "g3", "g4", "g5", "g6"}
	for seed := range uint64(500) {
		r := rand.New(rand.NewPCG(seed, 0))
		some := func(records, grantees []string, levels ...string) (rows []string) {
			odds := r.Float64()
			for _, record := range records {
				for _, grantee := range grantees {
					if record != grantee && r.Float64() < odds {
						rows = append(rows, fmt.Sprint(record, " ", grantee, " ", levels[r.IntN(len(levels))], ">", levels[r.IntN(len(levels))]))
					}
				}
			}
			return rows
		}
		in := org{some(records, grantees, "", "R", "E", "RE"), some(records, grantees, "", "R"), some(grantees[3:], grantees[:4], "", "R")}.input()
		got, want := links{}, links{}
		for loss, dependencies := range New(in).waits {
			for _, d := range dependencies {
				for _, gain := range d.on.grants {
					got.add(loss, gain, d.keeps)
				}
			}
		}
		for _, record := range records {
			for _, grantee := range grantees {
				key := difftest.Key(record, grantee)
				want.pairByPair(in, key.Grantee, key.Record)
			}
		}
		if !maps.Equal(got, want) {
			t.Fatalf("seed %d: %d links, and %d pair by pair", seed, len(got), len(want))
		}
	}
}

// BenchmarkRenamedGroups replaces groups of several shapes with others like them.
func BenchmarkRenamedGroups(b *testing.B) {
	renamed := func(groups, users, records int, user, record func(group, n int) int) (o org) {
		for g := range groups {
			for n := range users {
				o.members = append(o.members, fmt.Sprintf("gOld%d u%d R>", g, user(g, n)), fmt.Sprintf("gNew%d u%d >R", g, user(g, n)))
			}
			for n := range records {
				o.accounts = append(o.accounts, fmt.Sprintf("A%d gOld%d R>", record(g, n), g), fmt.Sprintf("A%d gNew%d >R", record(g, n), g))
			}
		}
		return o
	}
	same, own := func(_, n int) int { return n }, func(g, _ int) int { return g }
	shapes := map[string]org{
		"one large group":          renamed(1, 1000, 10_000, same, same),
		"users in many groups":     renamed(1000, 10, 1, same, own),
		"records with many groups": renamed(1000, 1, 10, own, same),
	}
	for _, name := range slices.Sorted(maps.Keys(shapes)) {
		in := shapes[name].input()
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if n := len(New(in).waits); n != 11_000 {
					b.Fatalf("%d revocations wait", n)
				}
			}
		})
	}
}
