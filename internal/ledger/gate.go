package ledger

import (
	"cmp"
	"context"
	"database/sql"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/syncd-sharing/syncd/internal/gate"
	"github.com/syncd-sharing/syncd/mapping"
)

const (
	idLength     = 12
	changeLength = 2*idLength + 1
	// changesPerValue keeps a value far below SQLite's limit on its size.
	changesPerValue = 100_000
)

// setID is a set's place in a gate.State.
type setID int

func newSetID(kind gate.Kind, position int, held bool) setID {
	return setID(4*position + 2*int(kind) + int(bit(held)))
}

func (id setID) kind() gate.Kind { return gate.Kind(id >> 1 & 1) }

func (id setID) held() bool { return id&1 == 1 }

// setsOf gives the held and the cleared sets.
func setsOf(s gate.State) map[setID]gate.Hold {
	sets := map[setID]gate.Hold{}
	for _, kind := range gate.Kinds {
		for i, h := range s.Guards[kind].Holds {
			sets[newSetID(kind, i, true)] = h
		}
		for i, set := range s.Guards[kind].Cleared {
			sets[newSetID(kind, i, false)] = gate.Hold{Set: set}
		}
	}
	return sets
}

// readGate reads the gate's state.
func (l *Ledger) readGate(ctx context.Context) (s gate.State, err error) {
	sets := map[setID]*gate.Hold{}
	err = l.eachOf(ctx,
		reading{"SELECT id, digest, since, causes, max_percent, max_rows FROM change_sets", func(rows *sql.Rows) error {
			var h gate.Hold
			var id setID
			var causes string
			err := rows.Scan(&id, &h.Digest, timeColumn{&h.Since}, &causes, &h.Limits.Percent, &h.Limits.Rows)
			sets[id], h.Causes = &h, strings.Split(causes, "\n")
			return err
		}},
		reading{"SELECT change_set, object, reason, changes FROM set_changes JOIN share_tables t ON t.id = tbl ORDER BY set_changes.rowid", func(rows *sql.Rows) error {
			var id setID
			var table mapping.Table
			var packed []byte
			err := rows.Scan(&id, &table.Object, &table.Reason, &packed)
			if err != nil || sets[id] == nil {
				return cmp.Or[error](err, damage("changes that belong to no set"))
			}
			sets[id].Changes, err = unpackChanges(sets[id].Changes, table, packed)
			return err
		}},
		reading{"SELECT kind & 1, change_set, object, changes, ours FROM hold_counts ORDER BY rowid", func(rows *sql.Rows) error {
			var kind gate.Kind
			var id *setID
			var c gate.Count
			switch err := rows.Scan(&kind, &id, &c.Object, &c.Rows, &c.Of); {
			case err != nil:
				return err
			case id == nil:
				s.Guards[kind].Unjudged = append(s.Guards[kind].Unjudged, c)
			case sets[*id] == nil:
				return damage("counts that belong to no set")
			default:
				sets[*id].Counts = append(sets[*id].Counts, c)
			}
			return nil
		}},
		reading{"SELECT kind & 1, at, during_hold, object, changes, ours FROM recent_counts ORDER BY rowid", func(rows *sql.Rows) error {
			var kind gate.Kind
			var t gate.Tally
			err := rows.Scan(&kind, timeColumn{&t.At}, &t.DuringHold, &t.Object, &t.Rows, &t.Of)
			s.Guards[kind].Recent = append(s.Guards[kind].Recent, t)
			return err
		}},
		reading{"SELECT CAST(value AS INTEGER) FROM meta WHERE key = 'no_revoke_since'", func(rows *sql.Rows) error {
			return rows.Scan(timeColumn{&s.Guards[gate.Revocations].NoRevokeSince})
		}},
	)
	for _, id := range slices.Sorted(maps.Keys(sets)) {
		guard, h := &s.Guards[id.kind()], *sets[id]
		if slices.SortFunc(h.Changes, gate.Change.Compare); id.held() {
			guard.Holds = append(guard.Holds, h)
		} else {
			guard.Cleared = append(guard.Cleared, h.Set)
		}
	}
	return s, err
}

func unpackChanges(into []gate.Change, table mapping.Table, packed []byte) ([]gate.Change, error) {
	if len(packed)%changeLength != 0 {
		return nil, damage("changes that are cut short")
	}
	into = slices.Grow(into, len(packed)/changeLength)
	for one := range slices.Chunk(packed, changeLength) {
		c := gate.Change{Table: table, To: unpackLevels(one[2*idLength])}
		if err := cmp.Or(c.Record.UnmarshalBinary(one[:idLength]), c.Grantee.UnmarshalBinary(one[idLength:2*idLength])); err != nil {
			return nil, damage(err.Error())
		}
		into = append(into, c)
	}
	return into, nil
}

// saveGate replaces the gate's state. It leaves the changes of a set that is as it was stored.
func (b *batch) saveGate(s gate.State, stored map[setID]gate.Hold) {
	for _, table := range []string{"change_sets", "hold_counts", "recent_counts"} {
		b.exec("DELETE FROM " + table)
	}
	b.exec(setMeta, "no_revoke_since", seconds(s.Guards[gate.Revocations].NoRevokeSince))
	sets := setsOf(s)
	for _, id := range slices.Sorted(maps.Keys(sets)) {
		h := sets[id]
		b.exec("INSERT INTO change_sets VALUES (?, ?, ?, ?, ?, ?)", int64(id), h.Digest, seconds(h.Since), strings.Join(h.Causes, "\n"), h.Limits.Percent, h.Limits.Rows)
		for _, c := range h.Counts {
			b.exec("INSERT INTO hold_counts VALUES (?, ?, ?, ?, ?)", int64(id.kind()), int64(id), c.Object, c.Rows, c.Of)
		}
		if old, ok := stored[id]; !ok || !old.Equal(h.Set) {
			b.saveChanges(id, h.Changes)
		}
	}
	b.exec("DELETE FROM set_changes WHERE change_set NOT IN (SELECT id FROM change_sets)")
	for _, kind := range gate.Kinds {
		for _, c := range s.Guards[kind].Unjudged {
			b.exec("INSERT INTO hold_counts VALUES (?, NULL, ?, ?, ?)", int64(kind), c.Object, c.Rows, c.Of)
		}
		for _, t := range s.Guards[kind].Recent {
			b.exec("INSERT INTO recent_counts VALUES (?, ?, ?, ?, ?, ?)", int64(kind), seconds(t.At), t.DuringHold, t.Object, t.Rows, t.Of)
		}
	}
}

func (b *batch) saveChanges(id setID, changes []gate.Change) {
	b.exec("DELETE FROM set_changes WHERE change_set = ?", int64(id))
	for len(changes) > 0 {
		table, n := changes[0].Table, 0
		packed := make([]byte, 0, min(len(changes), changesPerValue)*changeLength)
		for ; n < min(len(changes), changesPerValue) && changes[n].Table == table; n++ {
			packed, _ = changes[n].Record.AppendBinary(packed) // It cannot fail.
			packed, _ = changes[n].Grantee.AppendBinary(packed)
			packed = append(packed, packLevels(changes[n].To))
		}
		b.exec("INSERT INTO set_changes VALUES (?, ?, ?)", int64(id), b.tableID(table), packed)
		changes = changes[n:]
	}
}

// seconds gives 0 for the zero time, as timeColumn reads it.
func seconds(t time.Time) int64 {
	if t.IsZero() {
		return 0
	}
	return t.Unix()
}

// timeColumn scans a time.
type timeColumn struct{ into *time.Time }

func (c timeColumn) Scan(value any) error {
	n, ok := value.(int64)
	if !ok {
		return damage("a time that is no number")
	}
	if *c.into = (time.Time{}); n != 0 {
		*c.into = time.Unix(n, 0)
	}
	return nil
}
