package gate_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/internal/diff"
	"github.com/syncd-sharing/syncd/internal/diff/difftest"
	"github.com/syncd-sharing/syncd/internal/gate"
	"github.com/syncd-sharing/syncd/mapping"
)

var (
	manual = mapping.Table{Object: "Account", Reason: config.Manual}
	noon   = time.Date(2026, 1, 1, 12, 0, 0, 0, time.UTC)
)

func check(t *testing.T, before gate.State, maxRevokes int, plan *diff.Plan) gate.Checked {
	t.Helper()
	checked, err := gate.Check(before, gate.Input{Now: noon, Limits: config.Safety{MaxRevokes: maxRevokes}}, gate.Changes{Plans: []*diff.Plan{plan}})
	if err != nil {
		t.Fatal(err)
	}
	return checked
}

func wantStates(t *testing.T, plan *diff.Plan, want string) {
	t.Helper()
	if got := difftest.States(plan); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestAHoldStillRaises(t *testing.T) {
	plan := difftest.Plan(manual, "Asia ann E>", "France ann RE>ER", "World ann >R")
	check(t, gate.State{}, 0, plan)
	wantStates(t, plan, "Asia ann E> held, World ann >R planned, France ann RE>ER held, France ann RE>EE planned")
}

func TestQueuedRevocationsAreJudgedWithTheRest(t *testing.T) {
	plan := difftest.Plan(manual, "Asia ann E>", "France ann RE>ER")
	plan.Changes[1].Status = diff.Queued
	checked := check(t, gate.State{}, 2, plan)
	wantStates(t, plan, "Asia ann E> planned, France ann RE>ER queued")
	plan.Changes[0].Status = diff.Done
	if cleared := checked.AfterWrites().Guards[gate.Revocations].Cleared; len(cleared) != 1 || len(cleared[0].Changes) != 1 || cleared[0].Changes[0].Key != plan.Changes[1].Key {
		t.Errorf("still cleared: %v", cleared)
	}
	plan.Changes[0].Status = diff.Planned
	check(t, gate.State{}, 1, plan)
	wantStates(t, plan, "Asia ann E> held, France ann RE>ER held, France ann RE>EE queued")
}

func TestCarriedChangesAreJudgedAndLeftAsTheyAre(t *testing.T) {
	plan := difftest.Plan(manual, "Asia ann E>", "France ann RE>ER")
	held := check(t, gate.State{}, 0, plan).State
	diff.Refuse(plan.Changes[0], diff.Fresh, false, &diff.Problem{Code: "NO"})
	plan.Changes = []*diff.Change{diff.Carry(plan.Changes[0]), diff.Carry(plan.Changes[1])}
	const unchanged = "Asia ann E> failed NO, France ann RE>ER held"
	if checked := check(t, held, 0, plan); !checked.State.Equal(held) || checked.Released != nil {
		t.Errorf("the state is %+v, and %d are released", checked.State, len(checked.Released))
	}
	wantStates(t, plan, unchanged)
	if checked := check(t, held, 2, plan); !slices.Equal(checked.Released, plan.Changes[1:]) {
		t.Errorf("with the limit raised, %d are released", len(checked.Released))
	}
	wantStates(t, plan, unchanged)
}

func TestBackOff(t *testing.T) {
	key := difftest.Key("France", "ann")
	touched := map[mapping.ID]bool{key.Record: true}
	for name, c := range map[string]struct {
		row, code string
		retry     gate.Retry
		late      time.Duration
		want      string
	}{
		"a daemon waits":                     {"E>", "NO", gate.Retry{Daemon: true}, 0, "failed NO"},
		"until the time has come":            {"E>", "NO", gate.Retry{Daemon: true}, time.Minute, "planned"},
		"another pass does not":              {"E>", "NO", gate.Retry{}, 0, "planned"},
		"but for a trivial grant":            {">R", diff.CauseTrivial, gate.Retry{}, 0, "skipped refused_as_trivial"},
		"a touched revocation is tried":      {"E>", "NO", gate.Retry{Daemon: true, Touched: touched}, 0, "planned"},
		"a touched grant is not":             {">R", "NO", gate.Retry{Daemon: true, Touched: touched}, 0, "failed NO"},
		"a full pass saw the record":         {">R", diff.CauseDeleted, gate.Retry{Daemon: true, Full: true}, 0, "planned"},
		"a user is active again":             {">R", diff.CauseInactive, gate.Retry{Daemon: true, Users: []mapping.User{{ID: key.Grantee, Active: true}}}, 0, "planned"},
		"a dry run foresees an earlier skip": {"E>", diff.CauseNeeded, gate.Retry{DryRun: true}, time.Hour, "skipped needed_for_child_access"},
	} {
		plan := difftest.Plan(manual, "France ann "+c.row)
		b := gate.Backoff{Table: manual, Key: key, To: plan.Changes[0].To, Problem: diff.Problem{Code: c.code}, Excused: c.code != "NO", Next: noon.Add(time.Minute)}
		c.retry.Now = noon.Add(c.late)
		gate.BackOff([]*diff.Plan{plan}, gate.Index([]gate.Backoff{b}), c.retry)
		if got := difftest.State(plan.Changes[0]); got != c.want {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}

func TestNextBackoffs(t *testing.T) {
	no := &diff.Problem{Code: "NO"}
	before := gate.Backoff{Table: manual, Key: difftest.Key("France", "ann"), Problem: *no, Attempts: 2, Next: noon.Add(time.Second)}
	grown := before
	grown.Attempts, grown.Next = 3, noon.Add(4*time.Minute)
	for name, c := range map[string]struct {
		status        diff.Status
		refusal       diff.Refusal
		carried       bool
		notDue, skips bool
		want          []gate.Backoff
	}{
		"refused again": {status: diff.Failed, want: []gate.Backoff{grown}},
		"backing off":   {status: diff.Failed, refusal: diff.BackingOff, want: []gate.Backoff{before}},
		"carried":       {status: diff.Failed, carried: true, want: []gate.Backoff{before}},
		"queued":        {status: diff.Queued, want: []gate.Backoff{before}},
		"done":          {status: diff.Done},
		"no longer due": {notDue: true},
		"not looked at": {notDue: true, skips: true, want: []gate.Backoff{before}},
	} {
		plans := []*diff.Plan{difftest.Plan(manual, "France ann E>")}
		changes := plans[0].Changes
		if changes[0].Status = c.status; c.status == diff.Failed {
			diff.Refuse(changes[0], c.refusal, false, no)
		}
		if c.carried {
			changes[0] = diff.Carry(changes[0])
		}
		if c.notDue {
			plans = nil
		}
		gate.BackOff(plans, gate.Index([]gate.Backoff{before}), gate.Retry{Now: noon, Daemon: true})
		if got := gate.NextBackoffs([]gate.Backoff{before}, plans, noon, func(mapping.Table, mapping.Key) bool { return !c.skips }); !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestEachKindIsHeldAndApprovedApart(t *testing.T) {
	rows := []string{"Asia ann E>", "France ann RE>ER", "World ann >R"}
	run := func(before gate.State, approve string) (gate.Checked, *diff.Plan, error) {
		plan := difftest.Plan(manual, rows...)
		in := gate.Input{Now: noon, Limits: config.Safety{MaxGrants: new(0)}, Approve: approve, Approver: "ann"}
		checked, err := gate.Check(before, in, gate.Changes{Plans: []*diff.Plan{plan}})
		return checked, plan, err
	}
	held, plan, _ := run(gate.State{}, "")
	wantStates(t, plan, "Asia ann E> held, World ann >R held, France ann RE>ER held")
	revocations, grants := held.Holds[0].Digest, held.Holds[1].Digest
	if held.Digest != revocations+grants || gate.OnlyGrants(held.Digest) || !gate.OnlyGrants(grants) {
		t.Errorf("the digests are %s, %s and %s", revocations, grants, held.Digest)
	}
	for digest, want := range map[string]string{
		revocations: "Asia ann E> planned, World ann >R held, France ann RE>ER held, France ann RE>RR planned",
		grants:      "Asia ann E> held, World ann >R planned, France ann RE>ER held, France ann RE>EE planned",
		held.Digest: "Asia ann E> planned, World ann >R planned, France ann RE>ER planned",
	} {
		checked, plan, err := run(held.State, digest)
		if wantStates(t, plan, want); err != nil || len(checked.State.Approvals) != len(digest)/len(grants) || checked.State.Approvals[0].By != "ann" {
			t.Errorf("%s: %v, with the approvals %v", digest, err, checked.State.Approvals)
		}
	}
	if _, _, err := run(held.State, "g000000000000000"); err == nil || !strings.Contains(err.Error(), grants) {
		t.Errorf("a wrong digest gives %v", err)
	}
}
