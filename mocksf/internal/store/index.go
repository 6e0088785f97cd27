package store

import (
	"iter"
	"slices"
	"sort"
	"strings"

	"github.com/syncd-sharing/syncd/mocksf/internal/schema"
	"github.com/syncd-sharing/syncd/mocksf/internal/sfid"
)

// refIndex chains together the rows that point at the same target. Links are
// positions plus one, so that zero ends a chain. A doubly linked chain drops
// one of 100,000 siblings in constant time.
type refIndex struct {
	chains [][]chain // by the target's table and position
	links  []link
}

type chain struct{ first, last, length int32 }

type link struct{ previous, next int32 }

func (x *refIndex) chain(target Ref) chain {
	if target != 0 && target.Row() < len(x.chains[target.table()]) {
		return x.chains[target.table()][target.Row()]
	}
	return chain{}
}

func (x *refIndex) link(row int, target Ref) {
	if target == 0 {
		return
	}
	x.links = reach(x.links, row)
	x.chains[target.table()] = reach(x.chains[target.table()], target.Row())
	c, self := &x.chains[target.table()][target.Row()], int32(row+1)
	x.links[row] = link{previous: c.last}
	if c.last == 0 {
		c.first = self
	} else {
		x.links[c.last-1].next = self
	}
	c.last = self
	c.length++
}

func (x *refIndex) unlink(row int, target Ref) {
	if target == 0 {
		return
	}
	c, l := &x.chains[target.table()][target.Row()], x.links[row]
	if l.previous == 0 {
		c.first = l.next
	} else {
		x.links[l.previous-1].next = l.next
	}
	if l.next == 0 {
		c.last = l.previous
	} else {
		x.links[l.next-1].previous = l.previous
	}
	c.length--
}

func (s *Store) refIndex(f *schema.Field) *refIndex {
	c := s.column(f)
	if c.refs == nil {
		c.refs = &refIndex{chains: make([][]chain, len(s.tables))}
		for row, target := range c.cells {
			c.refs.link(row, Ref(target))
		}
	}
	return c.refs
}

// CountPointing returns how many rows Pointing yields.
func (s *Store) CountPointing(f *schema.Field, target Ref) int {
	return int(s.refIndex(f).chain(target).length)
}

// Pointing yields the rows, in any state, whose field f points at target. The
// field may not be written meanwhile.
func (s *Store) Pointing(f *schema.Field, target Ref) iter.Seq[Ref] {
	return func(yield func(Ref) bool) {
		x := s.refIndex(f)
		for at := x.chain(target).first; at != 0; at = x.links[at-1].next {
			if !yield(makeRef(f.Object.Index, int(at-1))) {
				return
			}
		}
	}
}

// Children returns the live rows whose field f points at target.
func (s *Store) Children(f *schema.Field, target Ref) []Ref {
	var rows []Ref
	for r := range s.Pointing(f, target) {
		if s.Alive(r) {
			rows = append(rows, r)
		}
	}
	return rows
}

// Pair yields the live rows that point at both targets, walking the shorter chain.
func (s *Store) Pair(f *schema.Field, a Ref, g *schema.Field, b Ref) iter.Seq[Ref] {
	return func(yield func(Ref) bool) {
		walk, from, check, want := f, a, g, b
		if s.CountPointing(g, b) < s.CountPointing(f, a) {
			walk, from, check, want = g, b, f, a
		}
		for r := range s.Pointing(walk, from) {
			if s.Ref(r, check) == want && s.Alive(r) && !yield(r) {
				return
			}
		}
	}
}

// indexText leaves a row listed under its old texts too; WithText skips those.
func (c *column) indexText(row int, text string) {
	if key := strings.ToLower(text); key != "" {
		c.texts[key] = append(c.texts[key], int32(row))
	}
}

// WithText returns the rows, in any state, whose field equals text but for case.
func (s *Store) WithText(f *schema.Field, text string) []Ref {
	c := s.column(f)
	if c.texts == nil {
		c.texts = map[string][]int32{}
		for row, value := range c.cells {
			c.indexText(row, s.texts[value])
		}
	}
	var rows []Ref
	for _, row := range c.texts[strings.ToLower(text)] {
		if r := makeRef(f.Object.Index, int(row)); strings.EqualFold(s.Text(r, f), text) {
			rows = append(rows, r)
		}
	}
	slices.Sort(rows)
	return slices.Compact(rows)
}

// blockSize is how many rows share one entry of column.newest. Unlike a log of
// changes, the newest time per block stays right when the clock goes back.
const blockSize = 256

func (c *column) indexTime(row int, value Cell) {
	c.newest = reach(c.newest, row/blockSize)
	c.newest[row/blockSize] = max(c.newest[row/blockSize], value)
}

// Since returns an upper bound on the number of rows whose time field is at
// least from, and those rows, in any state.
func (s *Store) Since(f *schema.Field, from Cell) (int, iter.Seq[Ref]) {
	c := s.column(f)
	if c.newest == nil {
		for row, value := range c.cells {
			c.indexTime(row, value)
		}
	}
	var starts []int
	for block, newest := range c.newest {
		if newest >= from {
			starts = append(starts, block*blockSize)
		}
	}
	return len(starts) * blockSize, func(yield func(Ref) bool) {
		for _, start := range starts {
			for row := start; row < min(start+blockSize, len(c.cells)); row++ {
				if c.cells[row] >= from && !yield(makeRef(f.Object.Index, row)) {
					return
				}
			}
		}
	}
}

// LastID sorts after every Id.
var LastID = sfid.ID{0xff}

// Between returns the number of rows with from <= Id <= to, and those rows in
// Id order, in any state.
func (s *Store) Between(o *schema.Object, from, to sfid.ID) (int, iter.Seq[Ref]) {
	t := &s.tables[o.Index]
	t.sortIDs()
	first := sort.Search(len(t.ids), func(i int) bool { return sfid.Compare(t.ids[t.nth(i)], from) >= 0 })
	end := sort.Search(len(t.ids), func(i int) bool { return sfid.Compare(t.ids[t.nth(i)], to) > 0 })
	return max(end-first, 0), func(yield func(Ref) bool) {
		for i := first; i < end; i++ {
			if !yield(makeRef(o.Index, t.nth(i))) {
				return
			}
		}
	}
}

// All yields the live rows of an object, oldest first. Rows may be written meanwhile.
func (s *Store) All(o *schema.Object) iter.Seq[Ref] {
	return func(yield func(Ref) bool) {
		for row := range s.Len(o) {
			if r := makeRef(o.Index, row); s.Alive(r) && !yield(r) {
				return
			}
		}
	}
}

func (t *table) sortIDs() {
	if !t.shuffled || len(t.order) == len(t.ids) {
		return
	}
	compare := func(a, b int32) int { return sfid.Compare(t.ids[a], t.ids[b]) }
	var added []int32
	for row := len(t.order); row < len(t.ids); row++ {
		added = append(added, int32(row))
	}
	slices.SortFunc(added, compare)
	// Merge from the end, so that a few new rows do not cost a sort of all.
	end := len(t.order)
	t.order = append(t.order, added...)
	for i, row := range slices.Backward(added) {
		at, _ := slices.BinarySearchFunc(t.order[:end], row, compare)
		copy(t.order[at+i+1:], t.order[at:end])
		t.order[at+i], end = row, at
	}
}

// nth returns the position of the row with the i-th lowest Id.
func (t *table) nth(i int) int {
	if t.shuffled {
		return int(t.order[i])
	}
	return i
}
