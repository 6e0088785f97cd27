package write

import (
	"context"
	"errors"
	"slices"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/internal/diff"
	"github.com/syncd-sharing/syncd/mapping"
)

// doubtUntil gives the time until which a write that is sent now may commit.
func (w *writer) doubtUntil() int64 { return w.Now().Add(diff.DoubtPeriod).Unix() }

func (w *writer) storeIntents(ctx context.Context, t *table, changes []*diff.Change) error {
	entry, until := diff.Entry{Table: t.Table, Put: make([]diff.Claim, 0, len(changes))}, w.doubtUntil()
	for _, c := range changes {
		diff.NoteIntent(&entry, c, until)
	}
	return w.record(ctx, entry)
}

// withheld is the changes of a wave that must not be sent after all.
type withheld map[*diff.Change]Outcome

// sift parts a job into what is to be sent and what is not.
func (h withheld) sift(t *table, job []*diff.Change) (send []*diff.Change, back sent) {
	if back.table = t; len(h) == 0 {
		return job, back
	}
	for _, c := range job {
		if o, ok := h[c]; ok {
			back.changes, back.outcomes = append(back.changes, c), append(back.outcomes, o)
		} else {
			send = append(send, c)
		}
	}
	return send, back
}

// look finds the rows of a wave that people have changed since they were read: a write
// would overwrite those without a trace. If it cannot, the pass stops.
func (w *writer) look(ctx context.Context, t *table, wave []*diff.Change) withheld {
	// If the whole pass is one call, rows read for it are no older than a look would make them.
	if _, total := w.progress.count(); !t.Preserves() || (t.Fresh && total <= w.pace.size()) {
		return nil
	}
	changed, err := w.Org.ChangedByOthers(ctx, t.Table, wave[0].Record, wave[len(wave)-1].Record)
	held := withheld{}
	if err != nil {
		problem := &diff.Problem{Code: "read_failed", Message: "could not check for people's new shares: " + err.Error()}
		if cause, ok := errors.AsType[*diff.Problem](err); ok {
			problem = cause
		}
		if !w.breaker.halted(ctx) {
			w.breaker.stop(problem)
		}
		for _, c := range wave {
			held[c] = Outcome{Verdict: Halted, Problem: w.breaker.halt.Load()}
		}
		return held
	}
	changed = diff.SortRows(changed)
	for _, c := range wave {
		for len(changed) > 0 && changed[0].Compare(c.Key) < 0 {
			changed = changed[1:]
		}
		if len(changed) > 0 && changed[0].Key == c.Key && (changed[0].ID != c.Row || changed[0].Levels != c.Seen || !c.ByOther) {
			held[c] = Outcome{Verdict: overtaken, Problem: &diff.Problem{Code: diff.CauseChanging, Message: "a person changed the row during the pass"}}
		}
	}
	return held
}

// markHidden looks for implicit shares in the place of the rows just written that give no
// more than those. Without that mark, each pass would insert such a row again.
func (w *writer) markHidden(ctx context.Context) error {
	accounts := mapping.Table{Object: "Account", Reason: config.Manual}
	var keys []mapping.Key
	for plan, c := range diff.Changes(w.Plans) {
		if plan.Table == accounts && c.Status == diff.Done && c.Op != diff.Delete && plan.Policy.Implicit().Covers(c.To) {
			keys = append(keys, c.Key)
		}
	}
	if len(keys) == 0 || w.breaker.halted(ctx) {
		return nil
	}
	system, err := w.Org.SystemRows(ctx, accounts, keys)
	if err != nil {
		w.warn("could not check for rows that Salesforce shows as implicit: %v", err)
		return nil
	}
	keys = slices.DeleteFunc(keys, func(key mapping.Key) bool { return system[key].ID.IsZero() })
	if len(keys) == 0 {
		return nil
	}
	claims, err := w.Ledger.Claims(context.WithoutCancel(ctx), accounts, keys)
	for i := range claims {
		claims[i].Veil = diff.Hidden
	}
	return errors.Join(err, w.record(ctx, diff.Entry{Table: accounts, Put: claims}))
}
