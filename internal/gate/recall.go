package gate

import "slices"

// recall finds the changes that were judged before, and gives the others.
func (g *gate) recall(before Guard) (fresh []int) {
	judged := make([]bool, len(g.Due))
	// find gives a change's index if its row is due, and whether it is still that change.
	next := 0
	find := func(c Change) (i int, due, same bool) {
		// In a large set, most changes follow the last.
		if i, due = next, next < len(g.Due) && g.Due[next].Compare(c) == 0; !due {
			i, due = slices.BinarySearchFunc(g.Due, c, func(r Candidate, c Change) int { return r.Compare(c) })
		}
		next = i + 1
		if same = due && !judged[i] && g.Kind.within(g.Due[i].To, c.To); same {
			judged[i] = true
		}
		return i, due, same
	}
	for _, stored := range before.Holds {
		h, deeper := &hold{Hold: stored, due: make([]int, 0, len(stored.Changes))}, false
		if stored.Digest == "" {
			// If the limits do not account for it, nothing says how far they must be raised.
			counts, _ := g.excess(g.count(g.all()), nil, 1)
			h = g.newHold(g.all(), stored.Causes, counts)
			h.Since, h.isNew, judged = stored.Since, false, slices.Repeat([]bool{true}, len(g.Due))
		}
		for _, c := range stored.Changes {
			_, suspended := slices.BinarySearchFunc(g.Suspended, c, Change.Compare)
			switch i, due, same := find(c); {
			case same:
				h.due = append(h.due, i)
			case due:
				deeper = true
			case suspended:
				h.suspended = append(h.suspended, c)
			}
		}
		// A pass lets go only the rows that it would make. The limits may be put back.
		if g.lifts(stored) && !g.NoRevoke {
			g.noteApproval(&cleared{digest: h.Digest, due: g.inPass(h.due)}, "raised limits")
			h.due = slices.DeleteFunc(h.due, func(i int) bool { return !g.Due[i].LeftOut })
		} else if deeper || len(h.due) > 0 {
			g.duringHold = true // A hold is not escaped by going still further.
		}
		g.holds = append(g.holds, h)
	}
	for _, set := range before.Cleared {
		c, changes := &cleared{digest: set.Digest}, set.Changes
		if g.Partial {
			// A first load's set is far larger than a slice, whose cost must not follow it.
			c.whole, changes = set.Changes, g.among(set.Changes)
		}
		for _, change := range changes {
			if i, _, same := find(change); same {
				c.due = append(c.due, i)
			}
		}
		g.cleared = append(g.cleared, c)
	}
	return slices.DeleteFunc(g.all(), func(i int) bool { return judged[i] || g.Due[i].Refused })
}

// among gives those of some sorted changes whose rows are due.
func (g *gate) among(changes []Change) (due []Change) {
	for _, c := range g.Due {
		if i, found := slices.BinarySearchFunc(changes, c.Change, Change.Compare); found {
			due = append(due, changes[i])
		}
	}
	return due
}

// state gives what is to be remembered.
func (g *gate) state() Guard {
	s := Guard{Recent: g.tallies}
	for _, h := range g.holds {
		kept := h.Hold
		if len(h.due)+len(h.suspended) < len(h.Changes) {
			// The stored changes stay as they were reviewed, even where less is now due.
			due, suspended := h.due, h.suspended
			kept.Changes = make([]Change, 0, len(due)+len(suspended))
			for _, c := range h.Changes {
				switch {
				case len(due) > 0 && g.Due[due[0]].Compare(c) == 0:
					kept.Changes, due = append(kept.Changes, c), due[1:]
				case len(suspended) > 0 && suspended[0] == c:
					kept.Changes, suspended = append(kept.Changes, c), suspended[1:]
				}
			}
		}
		if len(kept.Changes) > 0 {
			s.Holds = append(s.Holds, kept)
		}
	}
	unnamed := slices.Clone(g.passed)
	for _, c := range g.cleared {
		switch {
		case c.whole != nil:
			s.Cleared = append(s.Cleared, Set{c.digest, c.whole})
		case c.digest == "":
			unnamed = append(unnamed, c.due...)
		case len(c.due) > 0:
			s.Cleared = append(s.Cleared, Set{c.digest, g.changes(c.due)})
		}
	}
	if slices.Sort(unnamed); len(unnamed) > 0 {
		s.Cleared = append(s.Cleared, Set{Changes: g.changes(unnamed)})
	}
	for _, count := range g.measure(g.count(g.passed), nil) {
		s.Recent = append(s.Recent, Tally{count, g.Now, g.duringHold})
	}
	s.Unjudged = slices.DeleteFunc(g.measure(g.count(g.unjudged), nil), func(c Count) bool { return !g.abovePercent(c, 1) })
	return s
}
