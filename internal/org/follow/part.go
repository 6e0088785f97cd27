package follow

import (
	"context"
	"iter"
	"slices"
	"sort"
	"time"

	"github.com/syncd-sharing/syncd/internal/paged"
	"github.com/syncd-sharing/syncd/internal/replica"
	"github.com/syncd-sharing/syncd/internal/soql"
	"github.com/syncd-sharing/syncd/mapping"
	"github.com/syncd-sharing/syncd/reconcile"
	"github.com/syncd-sharing/syncd/sfclient"
)

// part is a feed or a table: rows that can be counted and read by ranges of record Ids.
type part interface {
	ranges
	state() *progress
	object() string
	// counts gives the queries whose counts show whether a range has changed.
	counts(s span) []count
	// read reads a range, or as much of it as it gets to before stop says so.
	read(ctx context.Context, s span, stop func() bool) (piece, error)
	// differences gives the keys at which a piece differs from the replica.
	differences(p piece) []mapping.Key
	// take puts pieces in the replica.
	take(ctx context.Context, pieces []piece) error
}

func parts[T part](list []T) []part {
	all := make([]part, len(list))
	for i, p := range list {
		all[i] = p
	}
	return all
}

// progress is the work that is left on a part.
type progress struct {
	// First is set until the part has been read whole.
	First  bool
	Unread []span
	// AuditBegan is when the audit's round began, and Audited the last Id that it has reached.
	AuditBegan time.Time
	Audited    mapping.ID

	uncounted []span
	// later is the ranges to read again once the check that has read them has reported.
	later []span
	// doubted is the keys at which the audit's last read differed, while a check has its turn.
	doubted map[mapping.Key]bool
}

func (p *progress) state() *progress { return p }

func (p *progress) busy() bool { return len(p.Unread)+len(p.uncounted) > 0 }

// done gives the ranges that are not among Unread, in pieces of at most so many rows.
func done(p part, rows int) (spans []span) {
	var after mapping.ID
	for _, s := range slices.SortedFunc(slices.Values(p.state().Unread), func(a, b span) int { return a.After.Compare(b.After) }) {
		if s.After.Compare(after) > 0 {
			spans = append(spans, cut(p, span{after, s.After}, rows)...)
		}
		if s.Through.IsZero() {
			return spans
		}
		if s.Through.Compare(after) > 0 {
			after = s.Through
		}
	}
	return append(spans, cut(p, span{After: after}, rows)...)
}

// readAgain has all of a part read. If a read is under way, what it has done is read again after it.
func (f *Follower) readAgain(p part) {
	if s := p.state(); len(s.Unread) == 0 {
		*s = progress{First: s.First, Unread: done(p, f.PageRows), AuditBegan: f.Now()}
	} else {
		s.later = done(p, f.PageRows)
	}
}

// readLater makes the ranges that were left for later unread.
func (f *Follower) readLater() {
	for _, p := range f.parts() {
		s := p.state()
		s.Unread, s.later = append(s.Unread, s.later...), nil
	}
}

// piece is what a read has given.
type piece struct {
	// span is the range that was read, if whole is set.
	span
	whole   bool
	records []replica.Record
	rows    []reconcile.Row
	// rest is what is left of the range that was asked for.
	rest []span
}

// count is a COUNT() query, and the answer that the replica gives.
type count struct {
	query    sfclient.Query
	expected func() int
}

// span is the Ids above After, up to and including Through. A zero Id is no bound.
type span struct{ After, Through mapping.ID }

func (s span) condition(field string) string {
	bound := func(operator string, id mapping.ID) string {
		if id.IsZero() {
			return ""
		}
		return field + operator + sfclient.Quote(id.String())
	}
	return soql.And(bound(" > ", s.After), bound(" <= ", s.Through))
}

func (s span) has(id mapping.ID) bool {
	return id.Compare(s.After) > 0 && (s.Through.IsZero() || id.Compare(s.Through) <= 0)
}

// ranges finds rows by their position.
type ranges interface {
	// bounds gives the positions of a span's first row, and of the one after its last.
	bounds(s span) (from, to int)
	idAt(position int) mapping.ID
}

func size(r ranges, s span) int {
	from, to := r.bounds(s)
	return to - from
}

// head gives the start of a span that has at most so many rows, or else one record's.
func head(r ranges, s span, rows int) span {
	from, to := r.bounds(s)
	if to-from <= rows {
		return s
	}
	next := r.idAt(from + rows)
	if before := sort.Search(rows, func(i int) bool { return r.idAt(from+i) == next }); before > 0 {
		return span{s.After, r.idAt(from + before - 1)}
	}
	if r.idAt(to-1) == next {
		return s
	}
	return span{s.After, next}
}

// cut divides a span into such heads.
func cut(r ranges, s span, rows int) (spans []span) {
	for {
		first := head(r, s, rows)
		if spans = append(spans, first); first == s {
			return spans
		}
		s.After = first.Through
	}
}

// sorted is a list whose items are in order of some Id.
type sorted[T any] struct {
	*paged.List[T]
	id func(T) mapping.ID
}

func (l sorted[T]) bounds(s span) (from, to int) {
	if from, to = l.Index(l.above(s.After)), l.Len(); !s.Through.IsZero() {
		to = l.Index(l.above(s.Through))
	}
	return from, to
}

func (l sorted[T]) above(id mapping.ID) func(T) bool {
	return func(item T) bool { return l.id(item).Compare(id) > 0 }
}

func (l sorted[T]) idAt(position int) mapping.ID { return l.id(l.At(position)) }

func (l sorted[T]) in(s span) iter.Seq[T] {
	return func(yield func(T) bool) {
		for item := range l.From(l.above(s.After)) {
			if !s.has(l.id(item)) || !yield(item) {
				return
			}
		}
	}
}

// compare calls differs for each item that two sorted lists do not have alike. One of its
// arguments may be nil.
func compare[T comparable](old iter.Seq[T], fresh []T, order func(a, b T) int, differs func(old, fresh *T)) {
	for item := range old {
		for ; len(fresh) > 0 && order(fresh[0], item) < 0; fresh = fresh[1:] {
			differs(nil, &fresh[0])
		}
		switch {
		case len(fresh) == 0 || order(fresh[0], item) > 0:
			differs(new(item), nil)
			continue
		case fresh[0] != item:
			differs(new(item), &fresh[0])
		}
		fresh = fresh[1:]
	}
	for i := range fresh {
		differs(nil, &fresh[i])
	}
}
