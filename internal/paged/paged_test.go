package paged

import (
	"cmp"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestListAgreesWithASet(t *testing.T) {
	dice := rand.New(rand.NewPCG(1, 2))
	want := map[int]bool{}
	var first []int
	for range 1500 {
		n := dice.IntN(3000)
		want[n], first = true, append(first, n)
	}
	l := Sort(cmp.Compare[int], first)
	// The list grows until pages split, and shrinks until they go.
	for _, deletes := range []int{0, 50, 100, 20} {
		for range 30_000 {
			if n := dice.IntN(3000); dice.IntN(100) < deletes {
				l.Delete(n)
				delete(want, n)
			} else {
				l.Set(n)
				want[n] = true
			}
		}
		sorted := slices.Sorted(maps.Keys(want))
		if !slices.Equal(l.Slice(), sorted) || l.Len() != len(sorted) {
			t.Fatalf("with %d%% deletes, the list has %d items, want %d", deletes, l.Len(), len(sorted))
		}
		for n := -1; n <= 3000; n += 7 {
			reached := func(item int) bool { return item >= n }
			i, _ := slices.BinarySearch(sorted, n)
			if _, found := l.Get(n); found != want[n] || l.Index(reached) != i || (i < len(sorted) && l.At(i) != sorted[i]) {
				t.Fatalf("%d: found is %v and its index %d, want %v and %d", n, found, l.Index(reached), want[n], i)
			}
			if got := slices.Collect(l.From(reached)); !slices.Equal(got, sorted[i:]) {
				t.Fatalf("from %d: got %d items, want %d", n, len(got), len(sorted)-i)
			}
		}
	}
}

func TestAChangeUnmarksOnlyItsPage(t *testing.T) {
	items := make([]int, 3*pageSize)
	for i := range items {
		items[i] = 2 * i
	}
	l := New(cmp.Compare[int], items)
	for i := range l.Pages() {
		l.Pages()[i].Stored = 1
	}
	l.Set(1)
	l.Delete(2 * 2 * pageSize)
	l.Delete(2*pageSize + 1)
	if p := l.Pages(); p[0].Stored != 0 || p[1].Stored != 1 || p[2].Stored != 0 || p[1].Items[0] != 2*pageSize {
		t.Errorf("the pages are marked %d, %d and %d, and the second starts with %d", p[0].Stored, p[1].Stored, p[2].Stored, p[1].Items[0])
	}
}

func TestAChangeLeavesAClone(t *testing.T) {
	items := make([]int, 3*pageSize)
	for i := range items {
		items[i] = 2 * i
	}
	// Items compare by their half, so that Set can replace one.
	l := New(func(a, b int) int { return cmp.Compare(a/2, b/2) }, slices.Clone(items))
	clone := l.Clone()
	l.Set(1)
	l.Delete(2 * pageSize)
	l.Set(2 * pageSize)
	l.Delete(4 * pageSize)
	if !slices.Equal(clone.Slice(), items) || l.At(0) != 1 || l.Len() != len(items)-1 {
		t.Errorf("the clone starts with %d and has %d items; the list starts with %d and has %d", clone.At(0), clone.Len(), l.At(0), l.Len())
	}
}
