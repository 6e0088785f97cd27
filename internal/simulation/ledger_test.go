package simulation

import (
	"context"
	"slices"

	"github.com/syncd-sharing/syncd/mapping"
	"github.com/syncd-sharing/syncd/reconcile"
)

// memoryLedger stands in for SQLite, which is slow under the race detector.
type memoryLedger struct {
	notes  reconcile.Notes
	claims map[mapping.Table]map[mapping.Key]reconcile.Claim
	// revision counts the times that the notes were saved.
	revision int
}

func newMemoryLedger() *memoryLedger {
	return &memoryLedger{claims: map[mapping.Table]map[mapping.Key]reconcile.Claim{}}
}

func cloneNotes(n reconcile.Notes) reconcile.Notes {
	n.Tables, n.Tentative, n.Groups = slices.Clone(n.Tables), slices.Clone(n.Tentative), slices.Clone(n.Groups)
	n.Jobs, n.Setbacks = slices.Clone(n.Jobs), slices.Clone(n.Setbacks)
	return n
}

func (l *memoryLedger) Notes(context.Context) (reconcile.Notes, error) {
	return cloneNotes(l.notes), nil
}

func (l *memoryLedger) SaveNotes(_ context.Context, notes reconcile.Notes) error {
	l.notes = cloneNotes(notes)
	l.revision++
	for i, g := range l.notes.Groups {
		if g.ID.IsPending() {
			l.notes.Groups[i].ID = mapping.ID{}
		}
	}
	return nil
}

func (l *memoryLedger) Claims(_ context.Context, table mapping.Table, keys []mapping.Key) (claims []reconcile.Claim, _ error) {
	for k, claim := range l.claims[table] {
		if keys == nil || slices.Contains(keys, k) {
			claims = append(claims, claim)
		}
	}
	slices.SortFunc(claims, func(a, b reconcile.Claim) int { return a.Compare(b.Key) })
	return claims, nil
}

func (l *memoryLedger) Record(_ context.Context, entry reconcile.Entry) error {
	if l.claims[entry.Table] == nil {
		l.claims[entry.Table] = map[mapping.Key]reconcile.Claim{}
	}
	for _, claim := range entry.Put {
		l.claims[entry.Table][claim.Key] = claim
	}
	for _, k := range entry.Drop {
		delete(l.claims[entry.Table], k)
	}
	return nil
}

// tappedLedger makes each ledger call a step of a process.
type tappedLedger struct {
	p      *process
	ledger reconcile.Ledger
}

func (l tappedLedger) Notes(ctx context.Context) (notes reconcile.Notes, err error) {
	err = l.p.step(func() error {
		notes, err = l.ledger.Notes(ctx)
		return err
	})
	return notes, err
}

func (l tappedLedger) SaveNotes(ctx context.Context, notes reconcile.Notes) error {
	if l.p.w.noGate {
		notes.Gate = reconcile.GateState{}
	}
	return l.p.step(func() error {
		l.p.w.writing = true
		return l.ledger.SaveNotes(ctx, notes)
	})
}

func (l tappedLedger) Claims(ctx context.Context, table mapping.Table, keys []mapping.Key) (claims []reconcile.Claim, err error) {
	err = l.p.step(func() error {
		claims, err = l.ledger.Claims(ctx, table, keys)
		return err
	})
	return claims, err
}

func (l tappedLedger) Record(ctx context.Context, entry reconcile.Entry) error {
	w := l.p.w
	if w.noIntents {
		entry.Put = slices.DeleteFunc(slices.Clone(entry.Put), func(c reconcile.Claim) bool { return c.Pending != 0 })
	}
	if w.noParts && w.exclusive {
		entry.Put = slices.Clone(entry.Put)
		for i := range entry.Put {
			entry.Put[i].Kept = mapping.Levels{}
		}
	}
	intended := func(at mapping.Key, open, doubt bool) {
		if k := (key{entry.Table.Object, at.Record.String(), at.Grantee.String(), entry.Table.Reason}); k.object != members {
			w.people.intended(k, w.state.rows[k], open)
			w.people.of(k).doubt = doubt
		}
	}
	return l.p.step(func() error {
		for _, claim := range entry.Put {
			intended(claim.Key, claim.Pending != 0, claim.DoubtUntil != 0)
		}
		for _, at := range entry.Drop {
			intended(at, false, false)
		}
		return l.ledger.Record(ctx, entry)
	})
}
