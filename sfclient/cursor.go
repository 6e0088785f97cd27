package sfclient

import (
	"context"
	"errors"
	"fmt"
)

const (
	// maxStarts bounds how often one query begins from its first row.
	maxStarts = 3
	// maxEmptyPages bounds a run of empty pages, which need not be the end.
	maxEmptyPages = 100
)

var errEndlessPages = errors.New("the reply's pages do not end")

// emptyRun counts the empty pages since the last row.
type emptyRun int

func (n *emptyRun) add(rows int) error {
	if *n++; rows > 0 {
		*n = 0
	}
	if *n > maxEmptyPages {
		return errEndlessPages
	}
	return nil
}

// incompleteError marks a read that can be made whole only by starting over.
type incompleteError struct{ error }

func incompletef(format string, args ...any) error {
	return incompleteError{fmt.Errorf(format, args...)}
}

// callbackError marks the caller's own error, which ends a read whatever it wraps.
type callbackError struct{ error }

func (e callbackError) Unwrap() error { return e.error }

func fromCallback(err error) bool {
	_, ok := errors.AsType[callbackError](err)
	return ok
}

// incomplete reports a query that lost its place or came out short.
func incomplete(err error) bool {
	_, short := errors.AsType[incompleteError](err)
	return (short || hasCode(err, "INVALID_QUERY_LOCATOR")) && !fromCallback(err)
}

func timedOut(err error) bool { return errors.Is(err, ErrQueryTimeout) && !fromCallback(err) }

// startOver repeats a read that cannot be made in order of Id: while it is
// incomplete, and once after a time-out.
func startOver(read func() error) error {
	err := untilWhole(read)
	if timedOut(err) {
		return untilWhole(read)
	}
	return err
}

func untilWhole(read func() error) error {
	for n := 1; ; n++ {
		err := read()
		if !incomplete(err) {
			return err
		}
		if n == maxStarts {
			return fmt.Errorf("no whole result after %d starts: %w", n, err)
		}
	}
}

// readCursor follows one query's pages to the end, and checks the rows against
// its count.
func (r *reader) readCursor(ctx context.Context) error {
	if err := r.loadFirst(ctx, r.query); err != nil {
		return err
	}
	total := r.page.total
	r.start(total)
	if len(r.query.Fields) == 0 {
		return nil
	}
	var empty emptyRun
	for {
		if err := r.deliver(r.page.values); err != nil {
			return err
		}
		if r.page.done || r.rows > total {
			break
		}
		if err := empty.add(r.page.rows); err != nil {
			return err
		}
		if err := r.load(ctx, r.page.next); err != nil {
			return err
		}
	}
	if r.rows == total {
		return nil
	}
	// Records deleted during the read are left out of its later pages.
	if r.rows < total {
		if now, err := r.client.count(ctx, r.query); err != nil || now == r.rows {
			return err
		}
	}
	return incompletef("got %d of %d rows", r.rows, total)
}
