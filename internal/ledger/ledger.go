// Package ledger keeps what passes remember in a SQLite file: which rows are
// ours, what was about to be written, and what has been changed.
package ledger

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"

	"github.com/syncd-sharing/syncd/internal/statedir"
	"github.com/syncd-sharing/syncd/mapping"
	"github.com/syncd-sharing/syncd/reconcile"
)

const (
	fileName = "ledger.db"
	// readopt is the way back from an empty ledger.
	readopt = `run "syncd adopt --modified-by USER", naming syncd's own user`
)

// Ledger implements reconcile.Ledger. Claims and Record are safe for concurrent
// use.
type Ledger struct {
	// Cache is for the caller to set, and may be nil.
	Cache *Cache
	// Pass marks the changes that are recorded. It is for the caller to set to a NextPass.
	Pass Pass

	db   *sql.DB
	path string
	now  func() time.Time
	org  mapping.ID
	// saved is the long notes as the file has them, once known.
	saved    *reconcile.Notes
	verified func() error
}

// Open opens the ledger of a state directory, and makes it if there is none. The
// caller holds the directory's Lock. now stamps the history.
func Open(ctx context.Context, dir string, now func() time.Time) (*Ledger, error) {
	path := filepath.Join(dir, fileName)
	// SQLite would make the file readable by all.
	if err := statedir.Touch(path); err != nil {
		return nil, fmt.Errorf("opening the ledger: %w", err)
	}
	// An intent must survive a power cut, so every commit is synced.
	l, version, err := open(ctx, path, fileURI(path, "_txlock=immediate&_pragma=journal_mode(WAL)&_pragma=synchronous(FULL)"))
	if err != nil {
		return nil, err
	}
	l.now = now
	return l.migrate(ctx, version)
}

// OpenToRead opens a ledger without the lock, beside a pass that may be running.
// Where there is none it gives an empty one. It makes no file, and leaves one of an
// earlier format as it is.
func OpenToRead(ctx context.Context, dir string) (*Ledger, error) {
	path := filepath.Join(dir, fileName)
	if _, err := os.Stat(path); err == nil {
		l, version, err := open(ctx, path, fileURI(path, "mode=ro&_pragma=temp_store(MEMORY)"))
		if err != nil {
			return nil, err
		}
		if version > 0 {
			return l.overlay(ctx, version)
		}
		_ = l.Close() // Nothing was written.
	} else if !errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("opening the ledger: %w", statedir.Explain(dir, err))
	}
	l, _, err := open(ctx, path, ":memory:")
	if err != nil {
		return nil, err
	}
	return l.migrate(ctx, 0)
}

func fileURI(path, query string) string {
	uri := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/"), RawQuery: "_pragma=busy_timeout(10000)&" + query}
	return uri.String()
}

func open(ctx context.Context, path, uri string) (l *Ledger, version int, err error) {
	l = &Ledger{path: path}
	if l.db, err = sql.Open("sqlite", uri); err != nil {
		return nil, 0, l.explain(err)
	}
	l.db.SetMaxOpenConns(1)
	err = l.explain(l.db.QueryRowContext(ctx, "PRAGMA user_version").Scan(&version))
	if version > format {
		err = fmt.Errorf("ledger %s has format %d, from a later syncd; this one reads up to format %d: run the later one", path, version, format)
	}
	if err != nil {
		return nil, 0, errors.Join(err, l.db.Close())
	}
	return l, version, nil
}

// Close releases the file.
func (l *Ledger) Close() error {
	_ = l.Verified() // Whoever cares has asked.
	return l.explain(l.db.Close())
}

// Verify reads the whole file to find damage.
func (l *Ledger) Verify(ctx context.Context) error {
	var verdict string
	if err := l.db.QueryRowContext(ctx, "PRAGMA quick_check(1)").Scan(&verdict); err != nil || verdict == "ok" {
		return l.explain(err)
	}
	return l.explain(damage(strings.Join(strings.Fields(verdict), " ")))
}

// BeginVerify runs Verify beside whatever reads the ledger. Nothing is written until it is over.
func (l *Ledger) BeginVerify(ctx context.Context) {
	verdict := make(chan error, 1)
	l.verified = sync.OnceValue(func() error { return <-verdict })
	go func() {
		other, _, err := open(ctx, l.path, fileURI(l.path, "mode=ro"))
		if err == nil {
			err = errors.Join(other.Verify(ctx), other.Close())
		}
		verdict <- err
	}()
}

// Verified waits for what BeginVerify has begun, if anything.
func (l *Ledger) Verified() error {
	if l.verified == nil {
		return nil
	}
	return l.verified()
}

// damage is content that no release wrote.
type damage string

func (d damage) Error() string { return string(d) }

// explain adds the file's name to an error, and the way out where there is one.
func (l *Ledger) explain(err error) error {
	if err == nil {
		return nil
	}
	code := 0
	if sqlErr, ok := errors.AsType[*sqlite.Error](err); ok {
		code = sqlErr.Code() & 0xff
	}
	switch _, damaged := errors.AsType[damage](err); {
	case damaged || code == sqlite3.SQLITE_CORRUPT || code == sqlite3.SQLITE_NOTADB:
		return fmt.Errorf("ledger %s is damaged (%w): restore it from a backup, or move it away and "+readopt, l.path, err)
	case code == sqlite3.SQLITE_CANTOPEN || code == sqlite3.SQLITE_READONLY:
		return fmt.Errorf("ledger %s: %w", l.path, statedir.Explain(filepath.Dir(l.path), err))
	case code == sqlite3.SQLITE_FULL || code == sqlite3.SQLITE_IOERR:
		return fmt.Errorf("ledger %s cannot be written (%w): check that its disk is not full", l.path, err)
	}
	return fmt.Errorf("ledger %s: %w", l.path, err)
}

// write runs one transaction.
func (l *Ledger) write(ctx context.Context, work func(*sql.Tx) error) error {
	if err := l.Verified(); err != nil {
		return err
	}
	tx, err := l.db.BeginTx(ctx, nil)
	if err != nil {
		return l.explain(err)
	}
	if err := work(tx); err != nil {
		_ = tx.Rollback() // The first error is the cause.
		return l.explain(err)
	}
	return l.explain(tx.Commit())
}

// each runs a query and calls scan for every row.
func (l *Ledger) each(ctx context.Context, scan func(*sql.Rows) error, query string, args ...any) error {
	rows, err := l.db.QueryContext(ctx, query, args...)
	if err != nil {
		return l.explain(err)
	}
	return l.explain(scanAll(rows, scan))
}

func scanAll(rows *sql.Rows, scan func(*sql.Rows) error) (err error) {
	for err == nil && rows.Next() {
		err = scan(rows)
	}
	return errors.Join(err, rows.Err(), rows.Close())
}

// tableID gives a table's number, and adds the table if it is new.
func tableID(ctx context.Context, tx *sql.Tx, table mapping.Table) (id int64, err error) {
	err = tx.QueryRowContext(ctx, "SELECT id FROM share_tables WHERE object = ? AND reason = ?", table.Object, table.Reason).Scan(&id)
	if errors.Is(err, sql.ErrNoRows) {
		err = tx.QueryRowContext(ctx, "INSERT INTO share_tables (object, reason) VALUES (?, ?) RETURNING id", table.Object, table.Reason).Scan(&id)
	}
	return id, err
}
