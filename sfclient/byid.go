package sfclient

import (
	"cmp"
	"context"
	"fmt"
)

// pageLimits holds the LIMIT of a page by Id, from none to the smallest.
var pageLimits = [...]int{0, 2000, 500, 100, 20}

// growAfter is how many pages must come in time before a larger one is tried.
const growAfter = 50

// pageLimit is a place in pageLimits.
type pageLimit struct{ step, inTime int }

func (l *pageLimit) rows() int { return pageLimits[l.step] }

// passed records a page that came in time. Only a first page has no limit.
func (l *pageLimit) passed() {
	if l.inTime++; l.inTime == growAfter {
		*l = pageLimit{step: l.step - 1}
	}
	l.step = max(l.step, 1)
}

// shrink answers a time-out with a smaller limit, and reports whether there is one.
func (r *reader) shrink(l *pageLimit, cause error) bool {
	if l.step == len(pageLimits)-1 {
		return false
	}
	*l = pageLimit{step: l.step + 1}
	r.client.warn(fmt.Sprintf("reading %s in pages of %d rows, as a larger query timed out: %v", r.query.Object, l.rows(), cause))
	return true
}

// readByID asks for each page with a query of its own, which begins after the
// last Id of the page before. What happens to other rows meanwhile cannot make
// it miss one.
func (r *reader) readByID(ctx context.Context, limit pageLimit) error {
	for {
		q := r.query
		q.ByID, q.After, q.Limit = true, cmp.Or(r.last, q.After), limit.rows()
		err := untilWhole(func() error { return r.loadByID(ctx, q) })
		switch {
		case timedOut(err) && r.shrink(&limit, err):
			continue
		case timedOut(err):
			return fmt.Errorf("even a page of %d rows timed out: %w", q.Limit, err)
		case err != nil:
			return err
		}
		last, err := r.page.lastID(q.After, len(q.Fields))
		if err != nil {
			return err
		}
		r.start(r.page.total)
		if err := r.deliver(r.page.values); err != nil {
			return err
		}
		if r.page.done && (q.Limit == 0 || r.page.total < q.Limit) {
			return nil
		}
		r.last = last
		if q.Page != nil {
			if err := q.Page(last); err != nil {
				return callbackError{err}
			}
		}
		limit.passed()
	}
}

// loadByID gets the first page of q that has rows or is the last. Unless it is
// the last, the rest of the cursor is left: the next query covers those rows.
func (r *reader) loadByID(ctx context.Context, q Query) error {
	var empty emptyRun
	err := r.loadFirst(ctx, q)
	for err == nil && r.page.rows == 0 && !r.page.done {
		if err = empty.add(0); err == nil {
			err = r.load(ctx, r.page.next)
		}
	}
	if p := &r.page; err == nil && (p.rows > p.total || p.done && p.rows < p.total) {
		return incompletef("got %d of %d rows", p.rows, p.total)
	}
	return err
}

// lastID checks that the page's Ids ascend from after, and returns the last.
func (p *page) lastID(after string, width int) (string, error) {
	// The suffix of an 18-character Id plays no part in the order.
	short := func(id string) string { return id[:min(len(id), 15)] }
	for i := 0; i < len(p.values); i += width {
		if short(p.values[i]) <= short(after) {
			return "", fmt.Errorf("the reply is not in order of Id: %q comes after %q", p.values[i], after)
		}
		after = p.values[i]
	}
	return after, nil
}
