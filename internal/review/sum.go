package review

import (
	"cmp"
	"slices"

	"github.com/syncd-sharing/syncd/internal/diff"
	"github.com/syncd-sharing/syncd/mapping"
	"github.com/syncd-sharing/syncd/reconcile"
)

// The sides of a Total.
const (
	gain = iota
	lose
)

func (t *Total) side(side int) *Count { return [...]*Count{&t.Gain, &t.Lose}[side] }

// members has the users whom a managed group's row reaches.
type members map[mapping.ID][]mapping.ID

// of gives the users that a grantee stands for, or else the grantee.
func (m members) of(grantee mapping.ID) []mapping.ID {
	if users, managed := m[grantee]; managed {
		return users
	}
	return []mapping.ID{grantee}
}

// members gives, by side, those who are to be in each group, and those who are in it now.
func (c Changes) members() (bySide [2]members) {
	bySide = [2]members{{}, {}}
	joining := map[mapping.Key]bool{}
	for table, change := range c.All() {
		if table == mapping.Members() && change.Revokes() {
			bySide[lose][change.Record] = append(bySide[lose][change.Record], change.Grantee)
		} else if table == mapping.Members() {
			joining[change.Key] = true
		}
	}
	for id, g := range c.Members {
		staying := slices.DeleteFunc(slices.Clone(g.Users), func(user mapping.ID) bool { return joining[mapping.Key{Record: id, Grantee: user}] })
		bySide[gain][id], bySide[lose][id] = g.Users, append(bySide[lose][id], staying...)
	}
	return bySide
}

// sum gives a total for each rule or Id that under adds a change to. One that it adds to none
// counts for the zero values.
func (c Changes) sum(under func(change *reconcile.Change, add func(rule string, id mapping.ID))) []Total {
	type row struct {
		total, side int
		grantee     mapping.ID
	}
	var totals []Total
	var change *reconcile.Change
	positions, rows := map[Total]int{}, make([]row, 0, c.Len())
	added := false
	add := func(rule string, id mapping.ID) {
		key := Total{Rule: rule, ID: id}
		i, ok := positions[key]
		if added = true; !ok {
			i, positions[key], totals = len(totals), len(totals), append(totals, key)
		}
		for side, counts := range []bool{c.Grants && diff.Grants(change), c.Revocations && change.Revokes()} {
			if counts {
				totals[i].side(side).Rows++
				rows = append(rows, row{i, side, change.Grantee})
			}
		}
	}
	for _, each := range c.All() {
		change, added = each, false
		if under(change, add); !added {
			add("", mapping.ID{})
		}
	}
	slices.SortFunc(rows, func(a, b row) int { return cmp.Or(a.total-b.total, a.side-b.side, a.grantee.Compare(b.grantee)) })
	members := c.members()
	for rows = slices.Compact(rows); len(rows) > 0; {
		var reached []mapping.ID
		first := rows[0]
		for ; len(rows) > 0 && rows[0].total == first.total && rows[0].side == first.side; rows = rows[1:] {
			reached = append(reached, members[first.side].of(rows[0].grantee)...)
		}
		slices.SortFunc(reached, mapping.ID.Compare)
		count := totals[first.total].side(first.side)
		*count = countOf(slices.Compact(reached), count.Rows)
	}
	return sorted(totals)
}

func countOf(grantees []mapping.ID, rows int) Count {
	count := Count{Rows: rows}
	for _, id := range grantees {
		if id.IsGroup() {
			count.Groups++
		} else {
			count.People++
		}
	}
	return count
}

func sorted(totals []Total) []Total {
	slices.SortFunc(totals, func(a, b Total) int {
		return cmp.Or(b.Gain.Rows+b.Lose.Rows-a.Gain.Rows-a.Lose.Rows, cmp.Compare(a.Rule, b.Rule), a.ID.Compare(b.ID))
	})
	return totals
}
