package store

import (
	"github.com/syncd-sharing/syncd/mocksf/internal/schema"
	"github.com/syncd-sharing/syncd/mocksf/internal/sfid"
)

// An Id made here is the key prefix, a fixed tag, the table and the position.
const (
	idTag      = "Mk0"
	idTableAt  = 6
	idPosition = 9
)

// Add appends an empty row under a new Id.
func (s *Store) Add(o *schema.Object) Ref {
	t := &s.tables[o.Index]
	id := sfid.Make(t.stem, len(t.ids)-t.apart)
	// An org file exported from a mock may hold the very Id that is next.
	for n := 0; s.given[id] != 0; n++ {
		if other := sfid.Make(o.Prefix+"Mk1", len(s.given)+n); s.given[other] == 0 {
			return s.AddAs(o, other)
		}
	}
	return s.push(t, id)
}

// AddApart is Add for a row that leaves the Ids of later rows as they would be
// without it. No Add may come between two such rows of an object.
func (s *Store) AddApart(o *schema.Object) Ref {
	s.tables[o.Index].apart++
	for n := 0; ; n++ {
		if id := sfid.Make(o.Prefix+"Mk2", n); s.given[id] == 0 {
			return s.AddAs(o, id)
		}
	}
}

// AddAs appends an empty row under an Id that no row has.
func (s *Store) AddAs(o *schema.Object, id sfid.ID) Ref {
	r := s.push(&s.tables[o.Index], id)
	s.given[id] = r
	return r
}

func (s *Store) push(t *table, id sfid.ID) Ref {
	row := len(t.ids)
	if row > 0 && sfid.Compare(id, t.ids[row-1]) < 0 {
		t.shuffled = true
	}
	t.ids, t.states = append(t.ids, id), append(t.states, Gone)
	r := makeRef(t.object.Index, row)
	s.SetState(r, Live)
	return r
}

// Find returns the row that has or had the Id, or zero.
func (s *Store) Find(id sfid.ID) Ref {
	if i, row := id.Number(idTableAt, idPosition), id.Number(idPosition, len(id)); i >= 0 && i < len(s.tables) {
		t := &s.tables[i]
		for _, row := range [...]int{row, row + t.apart} {
			if row >= 0 && row < len(t.ids) && t.ids[row] == id {
				return makeRef(i, row)
			}
		}
	}
	return s.given[id]
}
