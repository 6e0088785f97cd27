package simulation

import "slices"

// undoable follows the changes for which Salesforce has dropped rows. A poll compares a record
// with what it was at the last look, so it does not see such a change once that is undone.
type undoable struct {
	// looks is the records as the daemon may have seen them last.
	looks []records
	// drops has, for each such change, the fields that it changed.
	drops [][]recordField
}

// recordField with no field stands for the record's existence.
type recordField struct{ id, field string }

// noteDrop takes note of a change, if rows went with it.
func (w *world) noteDrop(rows snapshot, before records) {
	if !slices.ContainsFunc(keysOf(rows.rows, rows.rows), func(k key) bool { return w.state.rows[k].id != rows.rows[k].id }) {
		return
	}
	var changed []recordField
	for id, fields := range before {
		if w.records[id] == nil {
			changed = append(changed, recordField{id, ""})
			continue
		}
		for _, field := range []string{"OwnerId", "IsActive", "IsPrivate", "AccountId"} {
			if fields[field] != w.records[id][field] {
				changed = append(changed, recordField{id, field})
			}
		}
	}
	w.drops = append(w.drops, changed)
}

// undone reports whether a field, for whose change rows went, is back at its value of the last look.
func (w *world) undone() bool {
	return slices.ContainsFunc(slices.Concat(w.drops...), func(f recordField) bool {
		return slices.ContainsFunc(w.looks, func(was records) bool { return was[f.id][f.field] == w.records[f.id][f.field] })
	})
}

// pollMayMiss reports whether there is a change that a poll need not see.
func (w *world) pollMayMiss() bool { return w.unseen || w.undone() }
