package simulation

import (
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/syncd-sharing/syncd/mocksf"
	"github.com/syncd-sharing/syncd/reconcile"
)

// TestSimulation checks the promise: after any fault, one clean pass gives exactly
// the right rows, no row of ours is forgotten, and no person's share is lost. Holds last
// until they are approved, and no pass keeps quiet about wrong access.
func TestSimulation(t *testing.T) {
	t.Parallel()
	const workers = 4
	var next atomic.Uint64
	for worker := range workers {
		t.Run(fmt.Sprint(worker), func(t *testing.T) {
			t.Parallel()
			for n := next.Add(1) - 1; n < uint64(*runs); n = next.Add(1) - 1 {
				if err := simulation(*firstSeed + n); err != nil {
					t.Errorf("replay with -seed %d -runs 1\n%v", *firstSeed+n, err)
				}
			}
		})
	}
}

func simulation(seed uint64) error {
	d := seeded(seed)
	s := randomSetup(d)
	large := d.oneIn(25)
	s.related = seed%2 == 0 && !large
	switch {
	case large:
		return playLarge(d, s, (*world).operateLarge)
	case seed%10 == 8 || seed%10 == 9:
		return play(d, s, (*world).reviewGrants)
	case d.oneIn(3):
		if d.oneIn(5) {
			s.quirks = append(s.quirks, pick(d, auditOnlyQuirks...))
		}
		return play(d, s, (*world).interleave)
	case d.oneIn(2):
		return play(d, s, (*world).operate)
	}
	return play(d, s, (*world).simulate)
}

// catches makes sure that a story fails with some words if syncd is broken, and only then.
// The first seed is one that is known to do so, which saves time.
func catches(t *testing.T, story func(*world), first uint64, words string, breakIt func(*setup)) {
	t.Parallel()
	for seed := first; seed < first+200; seed++ {
		run := func(adjust func(*setup)) error {
			d := seeded(seed)
			s := randomSetup(d)
			s.concurrency = 1
			adjust(&s)
			return play(d, s, story)
		}
		if err := run(breakIt); err != nil && strings.Contains(err.Error(), "FAILED: "+words) {
			if err := run(func(*setup) {}); err != nil {
				t.Fatalf("seed %d fails even if syncd is whole:\n%v", seed, err)
			}
			t.Logf("caught with seed %d", seed)
			return
		}
	}
	t.Fatalf("no simulation failed with %q", words)
}

func TestSimulationCatchesOrphansWithoutIntents(t *testing.T) {
	catches(t, (*world).simulate, 4, orphan, func(s *setup) { s.noIntents = true })
}

func TestSimulationCatchesAGuardWithoutMemory(t *testing.T) {
	catches(t, (*world).operate, 34, unapproved, func(s *setup) { s.noGate = true })
}

func TestSimulationCatchesAGrantGuardWithoutMemory(t *testing.T) {
	catches(t, (*world).reviewGrants, 2, unapprovedGrant, func(s *setup) { s.noGate = true })
}

func TestSimulationCatchesRowsClaimedByLooking(t *testing.T) {
	catches(t, (*world).operate, 62, lostShare, func(s *setup) { s.noParts = true })
}

func (w *world) simulate() {
	daemon, change := w.dice.oneIn(3), w.changeAnything
	if w.dice.oneIn(4) {
		change = func() { pick(w.dice, w.changeAnything, w.recycle)() }
	}
	w.repeat(0, 4, w.changeShare)
	w.repeat(1, pick(w.dice, 1, 1, 2), func() {
		w.repeat(1, 3, func() {
			w.troubledPass(w.running(daemon))
			w.repeat(0, 3, change)
		})
		w.cleanPass(w.running(daemon && w.dice.oneIn(2)), reconcile.Request{})
		w.repeat(1, 5, change)
	})
	if w.dice.oneIn(2) {
		w.stop()
		w.rules = nil
	}
	w.troubledPass(w.running(daemon))
	w.removeAllGrants()
}

// troubledPass runs a pass that meets some of: faults, changes, a crash and a stop.
// Faults that do not strike it are left for the next.
func (w *world) troubledPass(p *process) {
	w.trouble(p, reconcile.Request{Poll: p.daemon && !w.dice.oneIn(3)})
}

func (w *world) trouble(p *process, req reconcile.Request) {
	d := w.dice
	var events []func()
	at := func(event func()) { events = append(events, w.after(d(pick(d, 8, 24, 60)), !d.oneIn(5), event)) }
	w.repeat(0, 2, func() {
		fault := w.randomFault()
		at(func() { w.inject(fault) })
	})
	if d.oneIn(2) {
		at(p.crash)
	} else if d.oneIn(8) {
		at(func() { p.cancel() })
	}
	if d.oneIn(3) {
		w.repeat(1, 4, func() {
			at(pick(d, w.changeShare, w.changeShare, w.changeShare, w.changeRecord, w.changeGrant, pick(d, w.changeShare, w.recycle)))
		})
	} else if !req.Poll && req.Yield == nil { // A poll does not see what people have done to share rows.
		w.reviewReasons()
		w.watch = w.expect().bounds(req)
	}
	p.between = func() {
		for _, event := range events {
			event()
		}
	}
	_, _ = w.pass(p, req)
}

// after gives a function that fires the event when it has been called n times, not
// counting, with writing, the calls before a pass's first write to the ledger.
func (w *world) after(n int, writing bool, event func()) func() {
	return func() {
		if w.writing || !writing {
			if n--; n == -1 {
				event()
			}
		}
	}
}

func (w *world) randomFault() mocksf.Fault {
	d := w.dice
	f := mocksf.Fault{
		Kind: pick(d, pick(d, mocksf.FaultKinds()...), pick(d, mocksf.FaultKinds()...), mocksf.FaultLostReply, mocksf.FaultLateCommit),
		On:   pick(d, mocksf.OnAny, mocksf.OnWrite), Times: pick(d, 1, 1, 2, 7, -1),
	}
	switch f.Kind {
	case mocksf.FaultStall:
		f.Delay, f.Above = time.Nanosecond, pick(d, 0, 0, 1, 3)
	case mocksf.FaultQueryTimeout:
		f.Above = pick(d, 0, 0, 1, 3)
	case mocksf.FaultLateCommit:
		f.Delay, f.Lag = time.Nanosecond, pick(d, 1, 2, 5, 30, 200)
	case mocksf.FaultExpireLocator:
		f.On = mocksf.OnAny
	case mocksf.FaultRowError:
		f.Record = w.some(pick(d, "User", "User", "Group"))
	}
	return f
}
