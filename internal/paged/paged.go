// Package paged keeps a sorted list in pages, so that a change to a list of millions moves,
// and has to store again, only one page.
package paged

import (
	"iter"
	"slices"
	"sort"
)

// pageSize is the size of a new page. One that grows to twice that is split.
const pageSize = 512

// List is a sorted list in which no two items compare equal.
type List[T any] struct {
	compare func(a, b T) int
	pages   []Page[T]
	size    int
}

// Page is some neighbouring items. It is never empty.
type Page[T any] struct {
	Items []T
	// Stored is for whoever stores the page. A change to the page sets it to zero.
	Stored int64
	// shared is set if another list has the same Items.
	shared bool
}

// own makes the page's items safe to change.
func (p *Page[T]) own() {
	if p.Stored = 0; p.shared {
		p.Items, p.shared = slices.Clone(p.Items), false
	}
}

// New makes a list of items that are sorted already. The list takes the slice over.
func New[T any](compare func(a, b T) int, sorted []T) *List[T] {
	l := &List[T]{compare: compare, size: len(sorted)}
	for items := range slices.Chunk(sorted, pageSize) {
		l.pages = append(l.pages, Page[T]{Items: items})
	}
	return l
}

// Sort is New for items in any order. Of those that compare equal, it keeps one.
func Sort[T any](compare func(a, b T) int, items []T) *List[T] {
	slices.SortFunc(items, compare)
	return New(compare, slices.CompactFunc(items, func(a, b T) bool { return compare(a, b) == 0 }))
}

// FromPages makes a list of the Pages of another.
func FromPages[T any](compare func(a, b T) int, pages []Page[T]) *List[T] {
	l := &List[T]{compare: compare, pages: pages}
	for _, page := range pages {
		l.size += len(page.Items)
	}
	return l
}

// Clone gives a list of the same items, which another goroutine may use. The two share each page
// until one of them changes it.
func (l *List[T]) Clone() *List[T] {
	for i := range l.pages {
		l.pages[i].shared = true
	}
	return &List[T]{l.compare, slices.Clone(l.pages), l.size}
}

// Pages gives the list's own pages. Only their Stored may be changed.
func (l *List[T]) Pages() []Page[T] { return l.pages }

// Len gives the number of items.
func (l *List[T]) Len() int { return l.size }

// seek finds the first item for which reached is true, or else the end of the last page.
func (l *List[T]) seek(reached func(T) bool) (page, i int) {
	if len(l.pages) == 0 {
		return 0, 0
	}
	page = sort.Search(len(l.pages)-1, func(p int) bool { return reached(l.pages[p].Items[len(l.pages[p].Items)-1]) })
	items := l.pages[page].Items
	return page, sort.Search(len(items), func(i int) bool { return reached(items[i]) })
}

func (l *List[T]) find(item T) (page, i int, found bool) {
	page, i = l.seek(func(other T) bool { return l.compare(other, item) >= 0 })
	return page, i, l.size > 0 && i < len(l.pages[page].Items) && l.compare(l.pages[page].Items[i], item) == 0
}

// Get gives the item that compares equal to the one given.
func (l *List[T]) Get(like T) (item T, found bool) {
	page, i, found := l.find(like)
	if found {
		item = l.pages[page].Items[i]
	}
	return item, found
}

// Set adds an item, or replaces the one that compares equal.
func (l *List[T]) Set(item T) {
	if l.size == 0 {
		l.pages, l.size = []Page[T]{{Items: []T{item}}}, 1
		return
	}
	page, i, found := l.find(item)
	p := &l.pages[page]
	if p.own(); found {
		p.Items[i] = item
		return
	}
	l.size++
	if p.Items = slices.Insert(p.Items, i, item); len(p.Items) >= 2*pageSize {
		first, rest := slices.Clone(p.Items[:pageSize]), slices.Clone(p.Items[pageSize:])
		p.Items = first
		l.pages = slices.Insert(l.pages, page+1, Page[T]{Items: rest})
	}
}

// Delete removes the item that compares equal to the one given, if there is one.
func (l *List[T]) Delete(like T) {
	page, i, found := l.find(like)
	if !found {
		return
	}
	l.size--
	l.pages[page].own()
	if l.pages[page] = (Page[T]{Items: slices.Delete(l.pages[page].Items, i, i+1)}); len(l.pages[page].Items) == 0 {
		l.pages = slices.Delete(l.pages, page, page+1)
	}
}

// All yields every item. The list must not change meanwhile, here or in From.
func (l *List[T]) All() iter.Seq[T] { return l.From(func(T) bool { return true }) }

// From yields the items from the first for which reached is true. reached must be
// false up to some item, and true from there on.
func (l *List[T]) From(reached func(T) bool) iter.Seq[T] {
	return func(yield func(T) bool) {
		for page, i := l.seek(reached); page < len(l.pages); page, i = page+1, 0 {
			for _, item := range l.pages[page].Items[i:] {
				if !yield(item) {
					return
				}
			}
		}
	}
}

// Slice gives a copy of the items.
func (l *List[T]) Slice() []T { return slices.AppendSeq(make([]T, 0, l.size), l.All()) }

// Join gives the items with no second copy of them, by moving the pages into one slice. It must
// not be changed, and is valid until the list is.
func (l *List[T]) Join() []T {
	all := make([]T, 0, l.size)
	for i := range l.pages {
		page := &l.pages[i]
		all = append(all, page.Items...)
		page.Items = slices.Clip(all[len(all)-len(page.Items):])
	}
	return all
}

// Index counts the items before those that From would yield.
func (l *List[T]) Index(reached func(T) bool) int {
	page, n := l.seek(reached)
	for _, p := range l.pages[:page] {
		n += len(p.Items)
	}
	return n
}

// At gives the item that has so many before it.
func (l *List[T]) At(index int) T {
	page := 0
	for ; index >= len(l.pages[page].Items); page++ {
		index -= len(l.pages[page].Items)
	}
	return l.pages[page].Items[index]
}
