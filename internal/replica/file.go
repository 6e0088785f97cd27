package replica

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

	_ "modernc.org/sqlite" // The driver.

	"github.com/syncd-sharing/syncd/internal/statedir"
)

// indexRow is where the index stands among the pages. No page has an even hash.
const indexRow = 0

// File is the Store of a state directory: a SQLite file beside the ledger. Whoever saves
// holds the directory's lock.
type File string

// In gives the File of a state directory.
func In(dir string) File { return File(filepath.Join(dir, "replica.db")) }

// open has a rollback journal, which leaves no second file behind, and large pages.
func (f File) open(query string) (*sql.DB, error) {
	uri := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(string(f)), "/"), RawQuery: "_pragma=busy_timeout(10000)&" + query}
	return sql.Open("sqlite", uri.String())
}

// Index implements Store.
func (f File) Index(ctx context.Context) ([]byte, error) {
	pages, err := f.read(ctx, fmt.Sprint("hash = ", indexRow))
	return pages[indexRow], err
}

// Pages implements Store.
func (f File) Pages(ctx context.Context) (Pages, error) { return f.read(ctx, "true") }

func (f File) read(ctx context.Context, where string) (pages Pages, err error) {
	if _, err := os.Stat(string(f)); errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	// Only a connection that may write can roll back a save that a crash cut short.
	db, err := f.open("mode=rw")
	if err != nil {
		return nil, err
	}
	defer db.Close()
	rows, err := db.QueryContext(ctx, "SELECT hash, data FROM pages WHERE "+where)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	for pages = (Pages{}); rows.Next(); {
		var hash int64
		var data []byte
		if err := rows.Scan(&hash, &data); err != nil {
			return nil, err
		}
		pages[hash] = data
	}
	return pages, rows.Err()
}

// Save implements Store. If the file cannot be written, it is made anew.
func (f File) Save(ctx context.Context, anew bool, fill func(Writer) ([]byte, error)) error {
	if !anew && f.save(ctx, fill) == nil {
		return nil
	}
	for _, path := range []string{string(f), string(f) + "-journal"} {
		if err := os.Remove(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	if err := f.save(ctx, fill); err != nil {
		// Half a file is of no use, and may take the space that the ledger needs.
		return errors.Join(fmt.Errorf("%s: %w", f, err), os.RemoveAll(string(f)))
	}
	return nil
}

func (f File) save(ctx context.Context, fill func(Writer) ([]byte, error)) error {
	if err := statedir.Touch(string(f)); err != nil {
		return err
	}
	// A power cut may damage the file, which the hashes show.
	db, err := f.open("_txlock=immediate&_pragma=page_size(8192)&_pragma=synchronous(OFF)")
	if err != nil {
		return err
	}
	defer db.Close()
	tx, err := db.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }() // It does nothing after a commit.
	w := &fileWriter{ctx: ctx, tx: tx, kept: map[int64]bool{}}
	// As the primary key, the hashes could not be listed without reading the whole file.
	w.exec("CREATE TABLE IF NOT EXISTS pages (hash INTEGER NOT NULL UNIQUE, data BLOB NOT NULL) STRICT")
	w.list()
	index, err := fill(w)
	if err != nil {
		return err
	}
	w.Add(indexRow, index)
	for hash, kept := range w.kept {
		if !kept {
			w.exec("DELETE FROM pages WHERE hash = ?", hash)
		}
	}
	if w.err != nil {
		return w.err
	}
	return tx.Commit()
}

// fileWriter keeps the first error.
type fileWriter struct {
	ctx context.Context
	tx  *sql.Tx
	// kept has an entry for each page in the file.
	kept map[int64]bool
	err  error
}

func (w *fileWriter) exec(statement string, args ...any) {
	if w.err == nil {
		_, w.err = w.tx.ExecContext(w.ctx, statement, args...)
	}
}

func (w *fileWriter) list() {
	rows, err := w.tx.QueryContext(w.ctx, "SELECT hash FROM pages")
	if err == nil {
		for err == nil && rows.Next() {
			var hash int64
			err = rows.Scan(&hash)
			w.kept[hash] = false
		}
		err = errors.Join(err, rows.Err(), rows.Close())
	}
	w.err = errors.Join(w.err, err)
}

func (w *fileWriter) Keep(hash int64) bool {
	_, has := w.kept[hash]
	if has {
		w.kept[hash] = true
	}
	return has
}

func (w *fileWriter) Add(hash int64, page []byte) {
	w.kept[hash] = true
	w.exec("INSERT OR REPLACE INTO pages VALUES (?, coalesce(?, x''))", hash, page)
}
