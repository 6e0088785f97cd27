package gate

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/syncd-sharing/syncd/internal/plain"
	"github.com/syncd-sharing/syncd/mapping"
)

// judge clears or holds new changes.
func (g *gate) judge(fresh []int) {
	suspects, usual := map[string][]int{}, []int(nil)
	for _, i := range fresh {
		if cause := g.Due[i].Suspect; cause != "" {
			suspects[cause] = append(suspects[cause], i)
		} else {
			usual = append(usual, i)
		}
	}
	for _, cause := range slices.Sorted(maps.Keys(suspects)) {
		g.holds, g.duringHold = append(g.holds, g.newHold(suspects[cause], []string{cause}, nil)), true
	}
	switch {
	case len(usual) == 0:
	case g.duringHold:
		g.judgeDuringHold(usual)
	default:
		g.judgeTogether(usual)
	}
}

func (g *gate) judgeTogether(fresh []int) {
	var earlier counter
	if g.Daemon {
		earlier = g.recent(false)
	}
	if counts, span := g.excess(g.count(fresh), earlier, 1); counts == nil {
		g.passed = fresh
	} else {
		g.holds = append(g.holds, g.newHold(fresh, g.causes(counts, span), counts))
	}
}

// judgeDuringHold lets everyday changes by, a source record at a time and the
// smallest first, and keeps the rest of a mass change from following them.
func (g *gate) judgeDuringHold(fresh []int) {
	bySource := map[mapping.ID][]int{}
	for _, i := range fresh {
		source := cmp.Or(g.Due[i].Source, g.Due[i].Record)
		bySource[source] = append(bySource[source], i)
	}
	var rest []int
	earlier, own := g.recent(true), counter{}
	for _, rows := range slices.SortedFunc(maps.Values(bySource), func(a, b []int) int { return cmp.Or(cmp.Compare(len(a), len(b)), cmp.Compare(a[0], b[0])) }) {
		divisor := holdDivisor
		if len(earlier)+len(own) == 0 {
			divisor = 1
		}
		with := own.plus(g.count(rows))
		if counts, _ := g.excess(with, earlier, divisor); counts == nil {
			own, g.passed = with, append(g.passed, rows...)
		} else {
			rest = append(rest, rows...)
		}
	}
	if slices.Sort(g.passed); rest == nil {
		return
	}
	slices.Sort(rest)
	counted := earlier.plus(own).plus(g.count(rest))
	for _, h := range g.holds {
		counted = counted.plus(g.count(h.due))
	}
	cause := fmt.Sprintf("%s %s during an earlier hold, when only a tenth of the limits may go", plain.Count(len(rest), "more row"), g.Kind.words().effect)
	g.holds = append(g.holds, g.newHold(rest, []string{cause}, g.measure(counted, nil)))
}

func (g *gate) newHold(due []int, causes []string, counts []Count) *hold {
	return &hold{due: due, isNew: true, Hold: Hold{Set: Set{g.digest(due), g.changes(due)}, Since: g.Now, Causes: causes, Counts: counts, Limits: g.limits}}
}
