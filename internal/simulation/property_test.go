package simulation

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/mapping"
	"github.com/syncd-sharing/syncd/mocksf"
	"github.com/syncd-sharing/syncd/reconcile"
)

// check plays a story in random worlds, and shrinks the first that fails.
func check(t *testing.T, story func(*world)) {
	t.Parallel()
	rapid.Check(t, func(t *rapid.T) {
		d := drawn(t)
		s := randomSetup(d)
		s.related = d.oneIn(2)
		if err := play(d, s, story); err != nil {
			t.Fatal(err)
		}
	})
}

func (w *world) matchModel() {
	w.repeat(2, 4, func() {
		w.repeat(1, 6, w.changeAnything)
		w.converge(w.running(false))
	})
	w.removeAllGrants()
}

func TestPassesMatchTheModel(t *testing.T) { check(t, (*world).matchModel) }

func TestPassesMatchTheModelUnderEveryQuirk(t *testing.T) {
	t.Parallel()
	for i, quirk := range drawnQuirks() {
		t.Run(quirk.Name, func(t *testing.T) {
			t.Parallel()
			for n := range max(*runs/200, 1) {
				d := seeded(*firstSeed + uint64(i+100*n))
				s := randomSetup(d)
				s.related = slices.Contains(relationQuirks, quirk.Name) || n%2 == 1
				if s.quirks = []string{quirk.Name}; strings.Contains(quirk.Name, "bulk") {
					s.write = config.WriteBulk
				}
				if err := play(d, s, (*world).matchModel); err != nil {
					t.Fatal(err)
				}
			}
		})
	}
}

// TestBusyGroupsGiveNobodyTooMuchOrTooLittle moves members and records between groups
// in the same pass, which is when the order of writes matters most.
func TestBusyGroupsGiveNobodyTooMuchOrTooLittle(t *testing.T) { check(t, (*world).shuffleGroups) }

func (w *world) shuffleGroups() {
	for i := range w.rules {
		w.rules[i].ViaGroup = true
	}
	w.repeat(3, 3, func() {
		w.repeat(4, 8, func() {
			w.setField(w.some(pick(w.dice, access, "Account", project)), pick(w.dice, "Account__c", "Project__c", "Role__c"))
			w.setField(w.some("Account"), "ParentId")
		})
		w.records = w.readRecords()
		w.cleanPass(w.running(false), reconcile.Request{})
	})
}

func TestPollsEndWhereAFullPassWould(t *testing.T) { check(t, (*world).followPolls) }

func TestPollsFollowJunctionsAndShareRows(t *testing.T) {
	t.Parallel()
	for n := range uint64(max(*runs/4, 1)) {
		d := seeded(*firstSeed + n)
		s := randomSetup(d)
		s.related, s.inMemory = true, true
		if err := play(d, s, (*world).followRelations); err != nil {
			t.Fatalf("replay with -seed %d -runs 1\n%v", *firstSeed+n, err)
		}
	}
}

// followRelations makes changes to related records until one bears on the rules, and then polls.
func (w *world) followRelations() {
	p := w.running(true)
	w.cleanPass(p, reconcile.Request{})
	w.repeat(5, 8, func() {
		before := w.model().wanted(w.rules).rows
		for tries := 0; tries < 5 && maps.Equal(before, w.model().wanted(w.rules).rows); tries++ {
			w.changeRelation()
		}
		w.repeat(0, 1, w.passTime)
		w.usualPass(true)
	})
}

func (w *world) followPolls() {
	d := w.dice
	w.repeat(0, 4, w.changeShare)
	p := w.running(true)
	w.cleanPass(p, reconcile.Request{})
	w.repeat(3, 8, func() {
		w.repeat(0, 3, pick(d, w.changeRecord, w.changeRecord, w.changeGrant, w.recycle, pick(d, w.changeRecord, w.remakeGroup)))
		w.repeat(0, 1, w.passTime)
		switch {
		case w.pollMayMiss():
			w.cleanPass(p, reconcile.Request{})
		case d.oneIn(4):
			// Only a full pass is sure to find a write that commits late.
			if fault := w.randomFault(); fault.Kind != mocksf.FaultLateCommit {
				fault.After = d(4)
				w.inject(fault)
			}
			_, _ = w.pass(p, poll)
		case !w.cleanPass(p, poll).poll:
			w.failf("the poll became a full pass")
		}
	})
	w.cleanPass(p, poll)
	w.idlePass(p)
}

func TestNarrowedPassKeepsWhatOthersGrant(t *testing.T) { check(t, (*world).narrowPasses) }

func (w *world) narrowPasses() {
	d := w.dice
	w.cleanPass(w.running(false), reconcile.Request{})
	w.repeat(1, 3, func() {
		w.repeat(2, 5, w.changeAnything)
		w.repeat(1, 2, func() {
			var only reconcile.Filter
			k := pick(d, keysOf(w.state.rows, w.model().wanted(w.rules).rows)...)
			w.repeat(1, 2, pick(d,
				func() { only.Rules = append(only.Rules, fmt.Sprint("r", 1+d(w.rulesMade))) },
				func() { only.Users = append(only.Users, idOr(k.grantee, w.some("User"))) },
				func() { only.Records = append(only.Records, idOr(k.record, admin)) },
			))
			w.watch = w.expect().bounds(reconcile.Request{})
			if _, err := w.pass(w.running(false), reconcile.Request{Only: only}); err != nil {
				w.failf("a narrowed pass failed: %v", err)
			}
		})
		w.cleanPass(w.running(false), reconcile.Request{})
	})
	w.removeAllGrants()
}

// idOr parses text or, if that is no Id, other.
func idOr(text, other string) mapping.ID {
	id, err := mapping.ParseID(text)
	if err != nil || id.IsZero() {
		id, err = mapping.ParseID(other)
		must(err)
	}
	return id
}
