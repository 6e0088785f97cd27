package ledger

import (
	"context"
	"database/sql"
	"errors"
	"slices"

	"github.com/syncd-sharing/syncd/mapping"
	"github.com/syncd-sharing/syncd/reconcile"
)

const (
	selectClaims = "SELECT record, grantee, row_id, state, doubt_until, source, rules FROM claims"
	ofTable      = " WHERE tbl = (SELECT id FROM share_tables WHERE object = ? AND reason = ?)"
)

// Claims gives a table's claims for keys, or all for nil, sorted by key.
func (l *Ledger) Claims(ctx context.Context, table mapping.Table, keys []mapping.Key) ([]reconcile.Claim, error) {
	var claims []reconcile.Claim
	var c reconcile.Claim
	var state int64
	columns := []any{idColumn{&c.Record}, idColumn{&c.Grantee}, idColumn{&c.Row}, &state, &c.DoubtUntil, idColumn{&c.Source}, &rulesColumn{into: &c.Rules}}
	scan := func(rows *sql.Rows) error {
		err := rows.Scan(columns...)
		c.Seen, c.Kept, c.Intent = unpackLevels(unpack(state, 0)), unpackLevels(unpack(state, 1)), unpackLevels(unpack(state, 2))
		c.Pending, c.Veil = reconcile.Op(unpack(state, 3)), reconcile.Veil(unpack(state, 5))
		c.ByOther, c.Stray = unpack(state, 4)&1 != 0, unpack(state, 4)&2 != 0
		c.Deleted = uint16(unpack(state, 6)) | uint16(unpack(state, 7))<<8
		if c.Pending > reconcile.Delete || c.Veil > reconcile.Dormant {
			return damage("a claim in no known state")
		}
		claims = append(claims, c)
		return err
	}
	if keys == nil {
		var count int
		if err := l.db.QueryRowContext(ctx, "SELECT count(*) FROM claims"+ofTable, table.Object, table.Reason).Scan(&count); err != nil {
			return nil, l.explain(err)
		}
		claims = make([]reconcile.Claim, 0, count)
		err := l.each(ctx, scan, selectClaims+ofTable+" ORDER BY record, grantee", table.Object, table.Reason)
		return claims, err
	}
	stmt, err := l.db.PrepareContext(ctx, selectClaims+ofTable+" AND (record, grantee) >= (?, ?) ORDER BY record, grantee LIMIT ?")
	if err != nil {
		return nil, l.explain(err)
	}
	// Each query reads on from the next key. It takes more claims while most are asked for, so
	// that neighbouring keys cost a scan, and scattered ones a seek each.
	keys = slices.DeleteFunc(slices.SortedFunc(slices.Values(keys), mapping.Key.Compare), func(k mapping.Key) bool { return k.Record.IsPending() || k.Grantee.IsPending() })
	for limit := 1; len(keys) > 0 && err == nil; {
		var rows *sql.Rows
		kept := len(claims)
		if rows, err = stmt.QueryContext(context.WithoutCancel(ctx), table.Object, table.Reason, keys[0].Record.String(), keys[0].Grantee.String(), limit); err == nil {
			err = scanAll(rows, scan)
		}
		read := claims[kept:]
		claims = claims[:kept]
		for _, claim := range read {
			i, found := slices.BinarySearchFunc(keys, claim.Key, mapping.Key.Compare)
			for keys = keys[i:]; len(keys) > 0 && keys[0] == claim.Key; {
				keys = keys[1:]
			}
			if found {
				claims = append(claims, claim)
			}
		}
		switch {
		case len(read) < limit:
			keys = nil
		case 4*(len(claims)-kept) >= limit:
			limit = min(2*limit, 4096)
		default:
			limit = 1
		}
	}
	return claims, l.explain(errors.Join(err, stmt.Close()))
}

// Record stores an entry.
func (l *Ledger) Record(ctx context.Context, entry reconcile.Entry) error {
	return l.write(ctx, func(tx *sql.Tx) error {
		table, err := tableID(ctx, tx, entry.Table)
		if err != nil {
			return err
		}
		err = repeat(ctx, tx, "INSERT OR REPLACE INTO claims VALUES (?, ?, ?, ?, ?, ?, ?, ?)", len(entry.Put), func(args []any, i int) []any {
			c := &entry.Put[i]
			state := pack(packLevels(c.Seen), packLevels(c.Kept), packLevels(c.Intent), uint8(c.Pending),
				bit(c.ByOther)|bit(c.Stray)<<1, uint8(c.Veil), uint8(c.Deleted), uint8(c.Deleted>>8))
			return append(args, table, c.Record.String(), c.Grantee.String(), c.Row.String(), state, c.DoubtUntil, c.Source.String(), c.Rules.String())
		})
		if err != nil {
			return err
		}
		err = repeat(ctx, tx, "DELETE FROM claims WHERE tbl = ? AND record = ? AND grantee = ?", len(entry.Drop), func(args []any, i int) []any {
			return append(args, table, entry.Drop[i].Record.String(), entry.Drop[i].Grantee.String())
		})
		if err != nil {
			return err
		}
		return l.addHistory(ctx, tx, table, entry.Made)
	})
}

func bit(set bool) uint8 {
	if set {
		return 1
	}
	return 0
}
