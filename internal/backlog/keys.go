package backlog

import (
	"slices"

	"github.com/syncd-sharing/syncd/mapping"
)

// Keys is sorted keys, by table.
type Keys map[mapping.Table][]mapping.Key

// Add adds keys, in any order.
func (k Keys) Add(table mapping.Table, keys ...mapping.Key) {
	if len(keys) > 0 {
		all := append(slices.Clip(k[table]), keys...)
		slices.SortFunc(all, mapping.Key.Compare)
		k[table] = slices.Compact(all)
	}
}

// AddAll adds those of every table.
func (k Keys) AddAll(more map[mapping.Table][]mapping.Key) {
	for table, keys := range more {
		k.Add(table, keys...)
	}
}

// Has reports whether a key is among them. The nil Keys stands for all.
func (k Keys) Has(table mapping.Table, key mapping.Key) bool {
	_, found := slices.BinarySearchFunc(k[table], key, mapping.Key.Compare)
	return found || k == nil
}

// Len counts them.
func (k Keys) Len() (n int) {
	for _, keys := range k {
		n += len(keys)
	}
	return n
}
