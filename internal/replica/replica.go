// Package replica stores what has been read from an org: the records of the rules, and the
// share rows. It is a cache, so whatever is wrong with it, it can be thrown away.
//
// A stored replica is an index, and pages that the index names by the hash of their bytes.
// So a save writes only the pages that are new, and a load notices any damage.
package replica

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"slices"

	"github.com/syncd-sharing/syncd/internal/paged"
)

// ErrDamaged means that a store holds something that no save wrote.
var ErrDamaged = errors.New("part of it is missing or garbled")

// Store keeps one replica.
type Store interface {
	// Index gives nil if nothing is stored.
	Index(ctx context.Context) ([]byte, error)
	Pages(ctx context.Context) (Pages, error)
	// Save replaces the replica, all at once, with the pages that fill names and the index
	// that it gives. With anew, it trusts nothing that is there.
	Save(ctx context.Context, anew bool, fill func(Writer) ([]byte, error)) error
}

// Writer takes the pages of a save.
type Writer interface {
	// Keep keeps a page, and reports whether the store has it.
	Keep(hash int64) bool
	Add(hash int64, page []byte)
}

// Pages is stored pages by their hash.
type Pages map[int64][]byte

// Hash names a page. It is never zero.
func Hash(page []byte) int64 {
	sum := sha256.Sum256(page)
	return int64(binary.LittleEndian.Uint64(sum[:]) | 1)
}

// Get gives a page.
func (p Pages) Get(hash int64) ([]byte, error) {
	if page, ok := p[hash]; ok && Hash(page) == hash {
		return page, nil
	}
	return nil, ErrDamaged
}

// Put saves a page, and gives its hash.
func Put(w Writer, page []byte) int64 {
	hash := Hash(page)
	if !w.Keep(hash) {
		w.Add(hash, page)
	}
	return hash
}

// Codec is how the items of a list are ordered and stored.
type Codec[T any] struct {
	Compare func(a, b T) int
	encode  func(page []byte, items []T) []byte
	decode  func(r *reader, into []T) []T
}

// Save saves a list, and gives the hashes of its pages.
func (c Codec[T]) Save(w Writer, list *paged.List[T]) (hashes []int64) {
	var buffer []byte
	for i := range list.Pages() {
		page := &list.Pages()[i]
		if page.Stored == 0 || !w.Keep(page.Stored) {
			buffer = c.encode(buffer[:0], page.Items)
			page.Stored = Put(w, buffer)
		}
		hashes = append(hashes, page.Stored)
	}
	return hashes
}

// Load gives the list that Save gave the hashes of.
func (c Codec[T]) Load(from Pages, hashes []int64) (*paged.List[T], error) {
	pages := make([]paged.Page[T], len(hashes))
	var items []T
	for i, hash := range hashes {
		data, err := from.Get(hash)
		if err != nil {
			return nil, err
		}
		r := &reader{rest: string(data)}
		if items = c.decode(r, items[:0]); r.failed || len(items) == 0 {
			return nil, ErrDamaged
		}
		pages[i] = paged.Page[T]{Items: slices.Clone(items), Stored: hash}
	}
	return paged.FromPages(c.Compare, pages), nil
}
