package excerpt

import (
	"cmp"
	"hash/maphash"
	"iter"
	"slices"
	"strings"

	"github.com/syncd-sharing/syncd/internal/paged"
	"github.com/syncd-sharing/syncd/mapping"
)

func userID(u mapping.User) mapping.ID     { return u.ID }
func groupID(g mapping.Group) mapping.ID   { return g.ID }
func roleID(r mapping.Role) mapping.ID     { return r.ID }
func sourceID(s mapping.Source) mapping.ID { return s.ID }
func nodeID(n mapping.Node) mapping.ID     { return n.ID }
func recordID(r mapping.Record) mapping.ID { return r.ID }
func itself(id mapping.ID) mapping.ID      { return id }

// byID gives a list of a copy of some records.
func byID[T any](records []T, id func(T) mapping.ID) *paged.List[T] {
	return paged.Sort(func(a, b T) int { return id(a).Compare(id(b)) }, slices.Clone(records))
}

// entry files a record under a key.
type entry[K any] struct {
	key K
	id  mapping.ID
}

// index finds records of type T by keys that they have.
type index[T, K any] struct {
	*paged.List[entry[K]]
	compare func(a, b K) int
	// file calls add for each entry of a record.
	file func(record T, add func(entry[K]))
}

func newIndex[T, K any](records []T, compare func(a, b K) int, file func(T, func(entry[K]))) index[T, K] {
	var entries []entry[K]
	add := func(e entry[K]) { entries = append(entries, e) }
	for _, record := range records {
		file(record, add)
	}
	order := func(a, b entry[K]) int {
		if c := compare(a.key, b.key); c != 0 {
			return c
		}
		return a.id.Compare(b.id)
	}
	return index[T, K]{paged.Sort(order, slices.Clone(entries)), compare, file}
}

// byLookup indexes records by an Id that they hold.
func byLookup[T any](records []T, id, lookup func(T) mapping.ID) index[T, mapping.ID] {
	return newIndex(records, mapping.ID.Compare, func(record T, add func(entry[mapping.ID])) {
		if to := lookup(record); !to.IsZero() {
			add(entry[mapping.ID]{to, id(record)})
		}
	})
}

// byValue indexes records by the values that they hold, as those are matched.
func byValue[T any](records []T, id func(T) mapping.ID, values func(T) []string) index[T, mapping.ID] {
	return newIndex(records, mapping.ID.Compare, func(record T, add func(entry[mapping.ID])) {
		for _, value := range values(record) {
			add(entry[mapping.ID]{mapping.ValueID(value), id(record)})
		}
	})
}

// byText indexes records by some texts, so that it finds at least those that a grantee's
// value can mean.
func byText[T any](records []T, id func(T) mapping.ID, texts func(T) []string) index[T, uint32] {
	return newIndex(records, cmp.Compare[uint32], func(record T, add func(entry[uint32])) {
		for _, text := range texts(record) {
			if text != "" {
				add(entry[uint32]{textKey(text), id(record)})
			}
		}
	})
}

var textSeed = maphash.MakeSeed()

// textKey is the same for both forms of an Id, and for a name in any letter case.
func textKey(text string) uint32 {
	if text = strings.ToLower(strings.TrimSpace(text)); len(text) == 18 {
		text = text[:15]
	}
	return uint32(maphash.String(textSeed, text))
}

// between yields the records with a key from first to last.
func (x index[T, K]) between(first, last K) iter.Seq[mapping.ID] {
	return func(yield func(mapping.ID) bool) {
		for e := range x.From(func(e entry[K]) bool { return x.compare(e.key, first) >= 0 }) {
			if x.compare(e.key, last) > 0 || !yield(e.id) {
				return
			}
		}
	}
}

func (x index[T, K]) at(key K) iter.Seq[mapping.ID] { return x.between(key, key) }

// refile follows a change to a record.
func (x index[T, K]) refile(c change[T]) {
	if c.old != nil {
		x.file(*c.old, x.Delete)
	}
	if c.next != nil {
		x.file(*c.next, x.Set)
	}
}

// change is a record as it was and as it is to be. nil stands for no record.
type change[T any] struct{ old, next *T }

// each yields the record's one or two states.
func (c change[T]) each(yield func(T) bool) {
	_ = (c.old == nil || yield(*c.old)) && (c.next == nil || yield(*c.next))
}

// changes gives those of the puts and removals that make a difference to a list.
func changes[T any](list *paged.List[T], put, removed []T, equal func(a, b T) bool) (all []change[T]) {
	for _, record := range removed {
		if old, ok := list.Get(record); ok {
			all = append(all, change[T]{old: &old})
		}
	}
	for i := range put {
		if old, ok := list.Get(put[i]); !ok {
			all = append(all, change[T]{next: &put[i]})
		} else if !equal(old, put[i]) {
			all = append(all, change[T]{&old, &put[i]})
		}
	}
	return all
}

func identical[T comparable](a, b T) bool { return a == b }

// apply makes changes to a list and to its indexes.
func apply[T any](list *paged.List[T], all []change[T], indexes ...func(change[T])) {
	for _, c := range all {
		if c.next == nil {
			list.Delete(*c.old)
		} else {
			list.Set(*c.next)
		}
		for _, refile := range indexes {
			refile(c)
		}
	}
}
