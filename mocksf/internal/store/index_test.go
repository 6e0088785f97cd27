package store

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/syncd-sharing/syncd/mocksf/internal/sfid"
)

func TestIDsStayInOrderAsRowsAreAdded(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		tab := table{shuffled: true}
		for _, n := range rapid.SliceOfDistinct(rapid.IntRange(0, 99), rapid.ID).Draw(t, "ids") {
			if tab.ids = append(tab.ids, sfid.Make("001", n)); rapid.Bool().Draw(t, "sort") {
				tab.sortIDs()
			}
		}
		tab.sortIDs()
		for i, want := range slices.SortedFunc(slices.Values(tab.ids), sfid.Compare) {
			if got := tab.ids[tab.nth(i)]; got != want {
				t.Fatalf("place %d: got %s, want %s", i, got, want)
			}
		}
	})
}
