package query

import (
	"iter"
	"slices"

	"github.com/syncd-sharing/syncd/mocksf/internal/schema"
	"github.com/syncd-sharing/syncd/mocksf/internal/sfid"
	"github.com/syncd-sharing/syncd/mocksf/internal/store"
)

// source is a way to list, once each, at least the rows that a filter matches.
type source struct {
	size    int
	rows    iter.Seq[store.Ref]
	ordered bool // by Id
}

func listing(rows []store.Ref) *source { return &source{size: len(rows), rows: slices.Values(rows)} }

// choose returns the smallest source: an index, or else the whole table.
func (c *compiler) choose(obj *schema.Object, where *filter) *source {
	if best := c.indexed(where); best != nil && best.size < c.Len(obj) {
		return best
	}
	size, rows := c.Between(obj, sfid.ID{}, store.LastID)
	return &source{size, rows, true}
}

// chooseByID is choose for the first n rows in order of Id. It prefers a walk
// in that order, which stops at the n-th match, if that should look at fewer rows.
func (c *compiler) chooseByID(id *path, where *filter, n int) *source {
	best, walk := c.choose(id.field.Object, where), c.idRange(id, where.conjuncts())
	if float64(n)*float64(walk.size) < float64(best.size)*float64(best.size) {
		return walk
	}
	return best
}

// indexed returns the smallest source that an index gives, or nil.
func (c *compiler) indexed(where *filter) *source {
	var best *source
	parts := where.conjuncts()
	for i, part := range parts {
		if part.bounds(part.path) && slices.ContainsFunc(parts[:i], func(f *filter) bool { return f.bounds(part.path) }) {
			continue // the earlier bound's range took this one in
		}
		if s := c.indexedPart(part, parts[i:]); s != nil && (best == nil || s.size < best.size) {
			best = s
		}
	}
	return best
}

func (c *compiler) indexedPart(f *filter, siblings []*filter) *source {
	if f.any != nil {
		return c.union(f.any)
	}
	if f.path == nil || f.path.polymorphic || f.path.compute != nil || f.path.field.Formula != nil {
		return nil
	}
	s := c.lookup(f, siblings)
	for _, hop := range slices.Backward(f.path.hops) {
		if s != nil {
			s = c.pointingAt(hop, s.rows)
		}
	}
	return s
}

// lookup lists the records at the end of the filter's path.
func (c *compiler) lookup(f *filter, siblings []*filter) *source {
	switch field := f.path.field; {
	case f.listed && field.Kind == schema.ID:
		return listing(slices.DeleteFunc(slices.Clone(f.refs), func(r store.Ref) bool { return c.Object(r) != field.Object }))
	case f.listed && field.Kind == schema.Reference:
		return c.pointingAt(field, slices.Values(f.refs))
	case f.listed && field.Has(schema.Indexed):
		var rows []store.Ref
		for _, text := range f.texts {
			rows = append(rows, c.WithText(field, text)...)
		}
		return listing(rows)
	case f.since != 0:
		size, rows := c.Since(field, f.since)
		return &source{size: size, rows: rows}
	case f.bounds(f.path):
		return c.idRange(f.path, siblings)
	}
	return nil
}

// bounds reports whether the filter limits the Ids that a path may hold.
func (f *filter) bounds(p *path) bool { return (f.from != nil || f.to != nil) && f.path.name == p.name }

// idRange joins the bounds that the filters put on one path.
func (c *compiler) idRange(p *path, filters []*filter) *source {
	from, to := sfid.ID{}, store.LastID
	for _, f := range filters {
		switch {
		case !f.bounds(p):
		case f.from != nil && sfid.Compare(*f.from, from) > 0:
			from = *f.from
		case f.to != nil && sfid.Compare(*f.to, to) < 0:
			to = *f.to
		}
	}
	if p.field.Kind == schema.ID {
		size, rows := c.Between(p.field.Object, from, to)
		return &source{size, rows, len(p.hops) == 0}
	}
	return c.pointingAt(p.field, func(yield func(store.Ref) bool) {
		for _, target := range p.field.To {
			_, rows := c.Between(target, from, to)
			for r := range rows {
				if !yield(r) {
					return
				}
			}
		}
	})
}

func (c *compiler) pointingAt(f *schema.Field, targets iter.Seq[store.Ref]) *source {
	s := &source{rows: func(yield func(store.Ref) bool) {
		for target := range targets {
			for r := range c.Pointing(f, target) {
				if !yield(r) {
					return
				}
			}
		}
	}}
	for target := range targets {
		s.size += c.CountPointing(f, target)
	}
	return s
}

// union returns a source for alternatives that each have an index, or nil.
func (c *compiler) union(alternatives []*filter) *source {
	sources, size := make([]*source, len(alternatives)), 0
	for i, f := range alternatives {
		if sources[i] = c.indexed(f); sources[i] == nil {
			return nil
		}
		size += sources[i].size
	}
	return &source{size: size, rows: func(yield func(store.Ref) bool) {
		var rows []store.Ref
		for _, s := range sources {
			rows = slices.AppendSeq(rows, s.rows)
		}
		slices.Sort(rows)
		slices.Values(slices.Compact(rows))(yield)
	}}
}
