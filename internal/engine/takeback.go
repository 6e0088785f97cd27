package engine

import (
	"context"
	"slices"
	"time"

	"github.com/syncd-sharing/syncd/internal/ledger"
	"github.com/syncd-sharing/syncd/mapping"
	"github.com/syncd-sharing/syncd/reconcile"
)

// recently is how long before a hold a grant counts as just made. It spans a long weekend.
const recently = 4 * 24 * time.Hour

// TakeBack says that most of a hold undoes most of the grants of one recent pass. That is never
// the first: any mass revocation undoes that, so it is no sign that the grants were the mistake.
type TakeBack struct {
	// Rows would be as they were before that pass, which made so many Grants in all.
	Rows   int `json:"rows"`
	Grants int `json:"grants"`
	// At is when the pass made the first.
	At time.Time `json:"at"`
}

// holdSize tells whether a hold is still the one that was looked up.
type holdSize struct {
	digest string
	rows   int
}

// takeBacks looks up each hold of revocations in the history, once.
func (e *Engine) takeBacks(ctx context.Context, l *ledger.Ledger, holds []reconcile.Hold) map[string]*TakeBack {
	byDigest, known := map[string]*TakeBack{}, map[holdSize]*TakeBack{}
	if slices.ContainsFunc(holds, func(h reconcile.Hold) bool { return h.Grants > 0 }) {
		return nil // The access may be on its way to other rows, and then nothing is undone.
	}
	for _, h := range holds {
		size := holdSize{h.Digest, h.Rows}
		t, ok := e.takenBack[size]
		if !ok {
			since := h.Since
			if since.IsZero() {
				since = e.Now()
			}
			undone := newUndoing(h)
			if l.History(ctx, ledger.HistoryFilter{Since: since.Add(-recently)}, undone.add) != nil {
				continue // The hold can do without the remark.
			}
			t = undone.most(h.Rows)
		}
		byDigest[h.Digest], known[size] = t, t
	}
	e.takenBack = known
	return byDigest
}

// undoing counts, by pass, the grants that a hold undoes.
type undoing struct {
	// to has the levels that the rows are to have, until their last event has been seen.
	to     map[mapping.Table]map[mapping.Key]mapping.Levels
	passes map[ledger.Pass]TakeBack
}

func newUndoing(h reconcile.Hold) undoing {
	u := undoing{map[mapping.Table]map[mapping.Key]mapping.Levels{}, map[ledger.Pass]TakeBack{}}
	for _, table := range h.Tables {
		to := make(map[mapping.Key]mapping.Levels, len(table.Changes))
		for _, c := range table.Changes {
			to[c.Key] = c.To
		}
		u.to[table.Table] = to
	}
	return u
}

// add takes events newest first.
func (u undoing) add(e ledger.Event) error {
	to, held := u.to[e.Table][e.Key]
	delete(u.to[e.Table], e.Key)
	if e.Pass <= ledger.FirstPass || e.From.Covers(e.To) || e.Object == "Group" {
		return nil
	}
	t := u.passes[e.Pass]
	if t.Grants, t.At = t.Grants+1, e.At.UTC(); held && to.Covers(e.From.Min(e.To)) {
		t.Rows++
	}
	u.passes[e.Pass] = t
	return nil
}

// most gives the pass that a hold of so many rows takes back, or nil.
func (u undoing) most(rows int) *TakeBack {
	for _, t := range u.passes {
		if 2*t.Rows > max(rows, t.Grants) {
			return &t
		}
	}
	return nil
}
