package ledger

import (
	"cmp"
	"context"
	"crypto/rand"
	"database/sql"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/syncd-sharing/syncd/internal/gate"
	"github.com/syncd-sharing/syncd/mapping"
	"github.com/syncd-sharing/syncd/reconcile"
)

const setMeta = "INSERT OR REPLACE INTO meta VALUES (?, ?)"

func (l *Ledger) meta(ctx context.Context, key string) (value string, err error) {
	err = l.db.QueryRowContext(ctx, "SELECT value FROM meta WHERE key = ?", key).Scan(&value)
	if errors.Is(err, sql.ErrNoRows) {
		return "", nil
	}
	return value, l.explain(err)
}

// Bind refuses an org other than the one that the ledger is about. A new ledger
// belongs to the org once a pass gets as far as saving its notes.
func (l *Ledger) Bind(ctx context.Context, org mapping.ID) error {
	bound, err := l.meta(ctx, "org")
	if err == nil && bound != "" && bound != org.String() {
		return fmt.Errorf("the state in %s belongs to org %s, but the login is to org %s: correct the URL or the login; or, for a refreshed sandbox "+
			"or a move, set state_dir to an empty directory and "+readopt, filepath.Dir(l.path), bound, org)
	}
	l.org = org
	return err
}

// Org gives the org that Bind has accepted.
func (l *Ledger) Org() mapping.ID { return l.org }

// Revision changes whenever notes are saved. It tells a daemon that another
// process has made a pass.
func (l *Ledger) Revision(ctx context.Context) (string, error) { return l.meta(ctx, "revision") }

// reading is a query, and what to do with each of its rows.
type reading struct {
	query string
	scan  func(*sql.Rows) error
}

func (l *Ledger) eachOf(ctx context.Context, readings ...reading) error {
	for _, r := range readings {
		if err := l.each(ctx, r.scan, r.query); err != nil {
			return err
		}
	}
	return nil
}

// Notes reads the ledger's small part, as it was at one moment.
func (l *Ledger) Notes(ctx context.Context) (reconcile.Notes, error) {
	for {
		before, err := l.Revision(ctx)
		if err != nil {
			return reconcile.Notes{}, err
		}
		notes, readErr := l.readNotes(ctx, before)
		// A reader that has no lock may meet a pass that saves in between.
		if after, err := l.Revision(ctx); err != nil || after == before {
			if err = cmp.Or(readErr, err); err == nil {
				l.remember(notes, before)
			}
			return notes, err
		}
	}
}

func (l *Ledger) readNotes(ctx context.Context, revision string) (notes reconcile.Notes, err error) {
	if revision != "" && l.Cache != nil && l.Cache.revision == revision {
		notes.Gate = l.Cache.gate
	} else if notes.Gate, err = l.readGate(ctx); err != nil {
		return notes, err
	}
	number := func(key string, into *int) reading {
		return reading{"SELECT CAST(value AS INTEGER) FROM meta WHERE key = '" + key + "'", func(rows *sql.Rows) error { return rows.Scan(into) }}
	}
	err = l.eachOf(ctx, number("pace_rows", &notes.Pace.Rows), number("pace_patience", &notes.Pace.GrowAfter),
		reading{"SELECT object, reason, watched = 2 FROM share_tables WHERE watched ORDER BY id", func(rows *sql.Rows) error {
			var t mapping.Table
			var tentative bool
			err := rows.Scan(&t.Object, &t.Reason, &tentative)
			if notes.Tables = append(notes.Tables, t); tentative {
				notes.Tentative = append(notes.Tentative, t)
			}
			return err
		}},
		reading{"SELECT developer_name, id, rule, anchor, level FROM managed_groups ORDER BY rowid", func(rows *sql.Rows) error {
			var g mapping.ManagedGroup
			err := rows.Scan(&g.DeveloperName, idColumn{&g.ID}, &g.Rule, idColumn{&g.Anchor}, &g.Level)
			notes.Groups = append(notes.Groups, g)
			return err
		}},
		reading{"SELECT id FROM bulk_jobs ORDER BY rowid", func(rows *sql.Rows) error {
			var job string
			err := rows.Scan(&job)
			notes.Jobs = append(notes.Jobs, job)
			return err
		}},
		reading{`SELECT object, reason, record, grantee, levels, code, message, excused, attempts, next_try
			FROM setbacks JOIN share_tables t ON t.id = tbl ORDER BY setbacks.rowid`, func(rows *sql.Rows) error {
			var s reconcile.Setback
			var levels uint8
			err := rows.Scan(&s.Table.Object, &s.Table.Reason, idColumn{&s.Record}, idColumn{&s.Grantee}, &levels,
				&s.Problem.Code, &s.Problem.Message, &s.Excused, &s.Attempts, timeColumn{&s.Next})
			s.To = unpackLevels(levels)
			notes.Setbacks = append(notes.Setbacks, s)
			return err
		}},
	)
	return notes, err
}

// Cache keeps the gate's state, which can be long, from one opening of a ledger to the next.
type Cache struct {
	revision string
	gate     gate.State
}

func (l *Ledger) remember(notes reconcile.Notes, revision string) {
	if l.Cache != nil {
		*l.Cache = Cache{revision, gate.State{Guards: notes.Gate.Guards}}
	}
	l.saved = &reconcile.Notes{Groups: slices.Clone(notes.Groups), Setbacks: slices.Clone(notes.Setbacks), Gate: notes.Gate}
}

// batch runs the statements of one transaction, and keeps the first error.
type batch struct {
	ctx context.Context
	tx  *sql.Tx
	err error
}

func (b *batch) exec(statement string, args ...any) {
	if b.err == nil {
		_, b.err = b.tx.ExecContext(b.ctx, statement, args...)
	}
}

func (b *batch) tableID(table mapping.Table) (id int64) {
	if b.err == nil {
		id, b.err = tableID(b.ctx, b.tx, table)
	}
	return id
}

// SaveNotes replaces the ledger's small part.
func (l *Ledger) SaveNotes(ctx context.Context, notes reconcile.Notes) error {
	revision := rand.Text()
	err := l.write(ctx, func(tx *sql.Tx) error {
		b := &batch{ctx: context.WithoutCancel(ctx), tx: tx}
		b.exec(setMeta, "org", l.org.String())
		b.exec(setMeta, "revision", revision)
		b.exec(setMeta, "pace_rows", notes.Pace.Rows)
		b.exec(setMeta, "pace_patience", notes.Pace.GrowAfter)
		b.exec("UPDATE share_tables SET watched = false")
		for _, table := range notes.Tables {
			b.exec("UPDATE share_tables SET watched = 1 + ? WHERE id = ?", slices.Contains(notes.Tentative, table), b.tableID(table))
		}
		b.exec("DELETE FROM bulk_jobs")
		for _, job := range notes.Jobs {
			b.exec("INSERT INTO bulk_jobs VALUES (?)", job)
		}
		// These three can be long, and seldom change.
		if l.saved == nil || !slices.Equal(l.saved.Groups, notes.Groups) {
			b.exec("DELETE FROM managed_groups")
			for _, g := range notes.Groups {
				b.exec("INSERT INTO managed_groups VALUES (?, ?, ?, ?, ?)", g.DeveloperName, g.ID.String(), g.Rule, g.Anchor.String(), int64(g.Level))
			}
		}
		if l.saved == nil || !slices.Equal(l.saved.Setbacks, notes.Setbacks) {
			b.exec("DELETE FROM setbacks")
			for _, s := range notes.Setbacks {
				b.exec("INSERT INTO setbacks VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)", b.tableID(s.Table), s.Record.String(), s.Grantee.String(), packLevels(s.To),
					s.Problem.Code, s.Problem.Message, s.Excused, s.Attempts, seconds(s.Next))
			}
		}
		if l.saved == nil {
			b.saveGate(notes.Gate, nil)
		} else if !l.saved.Gate.Equal(notes.Gate) {
			b.saveGate(notes.Gate, setsOf(l.saved.Gate))
		}
		// A pass saves its notes more than once.
		for _, a := range notes.Gate.Approvals {
			b.exec("INSERT OR IGNORE INTO approvals VALUES (?, ?, ?, ?, ?)", seconds(a.At), int64(a.Kind), a.Digest, a.Rows, a.By)
		}
		return b.err
	})
	if err == nil {
		l.remember(notes, revision)
	}
	return err
}
