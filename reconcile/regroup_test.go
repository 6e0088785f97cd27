package reconcile

import (
	"context"
	"slices"
	"testing"
	"time"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/internal/diff/difftest"
	"github.com/syncd-sharing/syncd/mapping"
)

// instant is an Org that takes every write at once, and a Ledger that forgets it.
type instant struct {
	Org
	facts Facts
	rows  map[mapping.Table][]Row
	notes Notes
}

func (o *instant) Survey(context.Context, []mapping.Table) (*Facts, error) { return &o.facts, nil }

func (o *instant) Rows(_ context.Context, queries []RowQuery) (rows [][]Row, _ error) {
	for _, q := range queries {
		rows = append(rows, slices.Clone(o.rows[q.Table]))
	}
	return rows, nil
}

func (*instant) Write(_ context.Context, _ mapping.Table, changes []*Change) ([]Outcome, bool) {
	return make([]Outcome, len(changes)), false
}

func (*instant) WriteGroups(_ context.Context, _ Op, groups []mapping.ManagedGroup) []Outcome {
	return slices.Repeat([]Outcome{{ID: difftest.ID("00G", "new")}}, len(groups))
}

func (o *instant) Notes(context.Context) (Notes, error) { return o.notes, nil }

func (*instant) SaveNotes(context.Context, Notes) error { return nil }

func (*instant) Claims(context.Context, mapping.Table, []mapping.Key) ([]Claim, error) {
	return nil, nil
}

func (*instant) Record(context.Context, Entry) error { return nil }

// inStep gives an org that has the rows that its rule wants.
func inStep(in mapping.Input) *instant {
	for _, g := range mapping.Desired(in).Groups {
		in.Groups = append(in.Groups, mapping.Group{ID: difftest.ID("00G", "old"), DeveloperName: g.DeveloperName, Managed: true})
	}
	desired, tables := mapping.Desired(in), []mapping.Table{{Object: "Account", Reason: "Ours__c"}, mapping.Members()}
	o := &instant{facts: Facts{Input: in, Self: difftest.Self, Tables: tables}, rows: map[mapping.Table][]Row{}, notes: Notes{Tables: tables, Groups: desired.Groups}}
	for table, shares := range desired.Shares {
		for _, s := range shares {
			o.rows[table] = append(o.rows[table], Row{Key: s.Key, ID: difftest.ID("00r", "row"), Levels: s.Levels})
		}
	}
	return o
}

// BenchmarkRegroup is whole passes that move 1,000 users' access from one way to another.
func BenchmarkRegroup(b *testing.B) {
	for _, c := range []struct {
		name           string
		accounts, want int
		direct         bool
		change         func(*mapping.Rule)
	}{
		{"renamed", 10_000, 22_000, false, func(r *mapping.Rule) { r.Name = "renamed" }},
		{"new level", 10_000, 22_000, false, func(r *mapping.Rule) { r.Level.Fixed = config.Edit }},
		{"direct to group", 100, 101_100, true, func(r *mapping.Rule) { r.ViaGroup = true }},
		{"group to direct", 100, 101_100, false, func(r *mapping.Rule) { r.ViaGroup = false }},
	} {
		b.Run(c.name, func(b *testing.B) {
			in := difftest.Tree(1000, c.accounts)
			in.Rules[0].ViaGroup = !c.direct
			org := inStep(in)
			c.change(&in.Rules[0])
			cfg := &config.Config{Timezone: time.UTC, Limits: config.Limits{Concurrency: 4, Write: config.WriteREST}, Safety: config.Safety{MaxRevokePercent: 100, MaxRevokes: -1}}
			for b.Loop() {
				result, err := New(cfg, org, time.Now).Run(b.Context(), org, Request{})
				if err != nil {
					b.Fatal(err)
				}
				done := 0
				for _, table := range result.Tables {
					done += len(slices.DeleteFunc(table.Changes, func(c *Change) bool { return c.Status != Done }))
				}
				if done != c.want {
					b.Fatalf("%d changes were made, want %d", done, c.want)
				}
			}
		})
	}
}
