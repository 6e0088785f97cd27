package order

import (
	"fmt"
	"iter"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/internal/diff"
	"github.com/syncd-sharing/syncd/internal/diff/difftest"
	"github.com/syncd-sharing/syncd/mapping"
)

var (
	accounts = mapping.Table{Object: "Account", Reason: config.Manual}
	reads    = mapping.Table{Object: "Account", Reason: "Read__c"}
)

// org is rows as difftest.Input reads them. Every group but gRole is managed.
type org struct{ accounts, reads, members []string }

func (o org) input() Input {
	wanted := map[mapping.Table][]mapping.Share{}
	in := Input{Groups: diff.Groups{}, Wanted: func(table mapping.Table) iter.Seq[mapping.Share] { return slices.Values(wanted[table]) }}
	rows := map[mapping.Table][]string{accounts: o.accounts, reads: o.reads, mapping.Members(): o.members}
	in.Tables = slices.SortedFunc(maps.Keys(rows), mapping.Table.Compare)
	for _, table := range in.Tables {
		wanted[table], in.Plans = difftest.Input(rows[table]...).Wanted, append(in.Plans, difftest.Plan(table, rows[table]...))
		for _, word := range strings.Fields(strings.Join(rows[table], " ")) {
			if word[0] == 'g' && word != "gRole" {
				in.Groups[difftest.ID("00G", word)] = mapping.ManagedGroup{}
			}
		}
	}
	return in
}

// statuses gives changes by their text.
type statuses map[string]diff.Status

func (s statuses) apply(plans []*diff.Plan) {
	for _, c := range diff.Changes(plans) {
		if status, ok := s[difftest.Text(c)]; ok {
			c.Status = status
		}
	}
}

func TestSteps(t *testing.T) {
	rename := org{accounts: []string{"France gOld R>", "France gNew >R"}, members: []string{"gOld ann R>", "gNew ann >R"}}
	swap := org{accounts: []string{"France gA R>R", "Peru gA >R"}, members: []string{"gA ann R>", "gA bob R>R"}}
	reason := org{accounts: []string{"France ann E>"}, reads: []string{"France ann >R"}}
	for name, c := range map[string]struct {
		org
		// before is set before the first step, and sent in place of Done.
		before, sent statuses
		// steps is "phase: changes", and deferred what the order put off.
		steps, deferred string
	}{
		"revocations go first": {
			org: org{accounts: []string{"Asia ann >R", "France ann E>", "Peru bob E>R"}}, steps: "1: Peru bob E>R, France ann E>; 4: Asia ann >R",
		},
		"a revocation waits only for what replaces it": {
			org:   org{accounts: []string{"France ann E>", "France bob E>", "Asia ann E>"}, reads: []string{"France ann >R", "Peru ann >R"}},
			steps: "1: Asia ann E>, France bob E>; 2: France ann >R; 3: France ann E>; 4: Peru ann >R",
		},
		"a direct row waits for joining a group": {
			org: org{accounts: []string{"World cy R>", "World gNew R>R"}, members: []string{"gNew cy >R"}}, steps: "2: gNew cy >R; 3: World cy R>",
		},
		"a direct row waits for its group's row": {
			org: org{accounts: []string{"World cy R>", "World gA >R"}, members: []string{"gA cy R>R"}}, steps: "2: World gA >R; 3: World cy R>",
		},
		"a member waits for a direct row": {
			org: org{accounts: []string{"Peru gOld R>R", "Peru dee >R"}, members: []string{"gOld dee R>"}}, steps: "2: Peru dee >R; 3: gOld dee R>",
		},
		"a group waits for the group that replaces it": {org: rename, steps: "2: France gNew >R, gNew ann >R; 3: France gOld R>, gOld ann R>"},
		"groups with no member in common do not wait": {
			org:   org{accounts: rename.accounts, members: []string{"gOld ann R>", "gNew bob >R"}},
			steps: "1: France gOld R>, gOld ann R>; 4: France gNew >R, gNew bob >R",
		},
		"anyone may be in a role": {org: org{accounts: []string{"France ann R>", "France gRole >R"}}, steps: "2: France gRole >R; 3: France ann R>"},
		"a leaver goes before the group's new row, by turns": {
			org:   org{accounts: []string{"France gA R>R", "France ann >R", "Peru gA >R", "Peru bob R>"}, members: swap.members},
			steps: "2: France ann >R; 3: gA ann R>; 2: Peru gA >R; 3: Peru bob R>",
		},
		"members break a circle": {
			org:   org{accounts: []string{"France gA R>R", "Peru gA >R", "Peru gB R>R", "France gB >R"}, members: []string{"gA ann R>", "gB ann R>R", "gB bob R>", "gA bob R>R"}},
			steps: "3: gA ann R>, gB bob R>; 4: Peru gA >R, France gB >R",
		},
		"a raise is split from a lowering that waits": {
			org:   org{accounts: []string{"France ann RE>ER"}, reads: []string{"France ann >RE"}},
			steps: "2: France ann RE>EE, France ann >RE; 3: France ann EE>ER",
		},

		"a row is lowered if its grant fails": {
			org: reason, sent: statuses{"France ann >R": diff.Failed}, steps: "2: France ann >R; 3: France ann E>R", deferred: "France ann E> waiting",
		},
		"a skipped grant is not waited for": {org: reason, sent: statuses{"France ann >R": diff.Skipped}, steps: "2: France ann >R; 3: France ann E>"},
		"a group goes if its replacement fails": {
			org: rename, sent: statuses{"France gNew >R": diff.Failed}, steps: "2: France gNew >R, gNew ann >R; 3: France gOld R>, gOld ann R>",
		},
		"a held leaver blocks the group's new row": {org: swap, before: statuses{"gA ann R>": diff.Held}, deferred: "Peru gA >R blocked"},

		"a row is lowered for a queued grant": {
			org: reason, before: statuses{"France ann >R": diff.Queued}, steps: "3: France ann E>R", deferred: "France ann E> waiting",
		},
		"a group waits for a queued grant": {
			org: rename, before: statuses{"France gNew >R": diff.Queued}, steps: "2: gNew ann >R", deferred: "France gOld R> waiting, gOld ann R> waiting",
		},
		"a group's new row waits for a queued leaver": {org: swap, before: statuses{"gA ann R>": diff.Queued}, deferred: "Peru gA >R waiting"},
		"a queued revocation hides no other from a role's grants": {
			org:    org{accounts: []string{"France ann R>", "France bob R>", "France cy >R", "France gRole >R"}},
			before: statuses{"France ann R>": diff.Queued}, steps: "2: France cy >R, France gRole >R; 3: France bob R>",
		},
	} {
		t.Run(name, func(t *testing.T) {
			in := c.input()
			c.before.apply(in.Plans)
			var steps, deferred []string
			for step := range New(in).Steps(func() bool { return false }) {
				var texts []string
				for _, batch := range step.Batches {
					for _, change := range batch.Changes {
						texts, change.Status = append(texts, difftest.Text(change)), diff.Done
						if status, ok := c.sent[difftest.Text(change)]; ok {
							change.Status = status
						}
					}
				}
				if texts != nil {
					steps = append(steps, fmt.Sprint(step.Phase, ": ", strings.Join(texts, ", ")))
				}
			}
			for _, change := range diff.Changes(in.Plans) {
				if status, ok := c.before[difftest.Text(change)]; (ok && change.Status != status) || change.Status == diff.Planned {
					t.Errorf("%s is %s", difftest.Text(change), difftest.State(change))
				}
				if change.Status == diff.Deferred {
					deferred = append(deferred, difftest.Text(change)+" "+change.Problem.Code)
				}
			}
			if got := strings.Join(steps, "; "); got != c.steps {
				t.Errorf("steps: got %q, want %q", got, c.steps)
			}
			if got := strings.Join(deferred, ", "); got != c.deferred {
				t.Errorf("deferred: got %q, want %q", got, c.deferred)
			}
		})
	}
}

func TestPhasesTakeQueuedChangesAsPlanned(t *testing.T) {
	in := org{accounts: []string{"Asia ann E>", "France ann E>", "Peru ann E>"}, reads: []string{"France ann >R", "Peru ann >R", "World ann >R"}}.input()
	statuses{"France ann E>": diff.Queued, "Peru ann E>": diff.Held}.apply(in.Plans)
	phaseOf := New(in).Phases()
	var got []Phase
	for _, c := range diff.Changes(in.Plans) {
		got = append(got, phaseOf(c))
	}
	if want := []Phase{1, 3, 3, 4, 4, 2}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestWantedRowsAreConsultedOnlyWhereTheyMatter(t *testing.T) {
	for name, c := range map[string]struct {
		org
		want []mapping.Table
	}{
		"only grants":      {org: org{accounts: []string{"France gA >R"}, members: []string{"gA ann >R"}}},
		"only direct rows": {org: org{accounts: []string{"France gA R>R", "France ann R>", "Peru ann >R"}, members: []string{"gA ann R>R"}}},
		"a group's rows":   {org{accounts: []string{"France gA R>", "Peru gA >R"}}, []mapping.Table{mapping.Members()}},
		"its members":      {org{members: []string{"gA ann R>", "gA bob >R"}}, []mapping.Table{accounts, reads}},
	} {
		in := c.input()
		var asked []mapping.Table
		wanted := in.Wanted
		in.Wanted = func(table mapping.Table) iter.Seq[mapping.Share] {
			asked = append(asked, table)
			return wanted(table)
		}
		if New(in); !slices.Equal(asked, c.want) {
			t.Errorf("%s: asked for %v, want %v", name, asked, c.want)
		}
	}
}
