package simulation

import (
	"slices"
	"strings"
)

// people follows which part of each Manual row a person gave.
type people map[key]*part

// part is a person's part of one row.
type part struct {
	// maybe has one value, except where syncd cannot know which of several is true.
	maybe []levels
	// past is the states of the row that syncd may be the last to have seen.
	past []state
	// exposed holds the part as it was, from a person's write until syncd next looks.
	exposed []levels
	// intent is set while the ledger has a write to the row whose outcome is open.
	intent bool
	// doubt is set while an earlier write may yet commit.
	doubt bool
	// newID is set if an undelete has given the row an Id that syncd may not have seen.
	newID bool
	// unstamped is set if no pass ran between the deletion and that undelete. Then no stamp or
	// count need show the Id, and only a pass that reads everything, or the audit, finds it.
	unstamped bool
}

type state struct {
	row   row
	maybe []levels
}

func (p people) of(k key) *part {
	if p[k] == nil {
		p[k] = &part{maybe: []levels{{}}}
	}
	return p[k]
}

func (p *part) allow(more ...levels) {
	for _, l := range more {
		if !slices.Contains(p.maybe, l) {
			p.maybe = append(slices.Clip(p.maybe), l)
		}
	}
}

// saved applies a person's write. A new row is theirs, and so are all the levels
// of a row on which they raise one. Lowering a row lowers their part with it.
//
// Syncd sees only the row as it was left, so a person who writes twice between two
// looks may be taken to have written once. If the row mayHide behind an implicit one,
// nothing shows that it is new.
func (p people) saved(k key, old, saved row, inFlight map[string]string, mayHide bool) {
	part := p.of(k)
	part.exposed = append(part.exposed, part.maybe...)
	part.past, part.maybe = append(part.past, state{old, part.maybe}), nil
	if old.id != saved.id || part.newID {
		part.allow(saved.levels)
	}
	for _, s := range part.past {
		for _, theirs := range s.maybe {
			switch {
			case s.row.id != saved.id && !mayHide:
			case s.row.levels.covers(saved.levels):
				part.allow(theirs.min(saved.levels))
			default:
				part.allow(saved.levels)
			}
		}
	}
	p.intended(k, saved, part.intent)
	for _, request := range inFlight {
		p.sent(request, map[key]row{k: saved})
	}
}

// intended notes an intent stored or settled. When a person has written over a row
// whose intent is open, nothing shows whether syncd's write came first, so the row
// may be taken as theirs.
func (p people) intended(k key, now row, open bool) {
	part := p.of(k)
	if part.intent = open; open && len(part.past) > 0 && now.by == admin {
		part.allow(now.levels)
	}
}

// overwritten notes a write of syncd's to a row that a person was the last to save.
// If its outcome is lost and they put their levels back, nothing seems to have happened.
func (p people) overwritten(k key, old row) {
	if part := p.of(k); old.by == admin {
		part.past = append(part.past, state{old, part.maybe})
	}
}

// gone notes a row that a person deleted or the platform dropped.
func (p people) gone(k key, old row) {
	part := p.of(k)
	part.past, part.maybe = append(part.past, state{old, part.maybe}), []levels{{}}
}

// sent excuses the people's writes that came after syncd's last look at a row, and
// before a request of its own for that row was carried out.
func (p people) sent(request string, rows map[key]row) {
	for k, r := range rows {
		part := p[k]
		if part != nil && part.exposed != nil && (strings.Contains(request, r.id) || strings.Contains(request, k.record) && strings.Contains(request, k.grantee)) {
			for _, theirs := range slices.Concat(part.exposed, []levels{{}}) {
				part.allow(theirs)
			}
		}
	}
}

// looked ends the window for the rows that were read.
func (p people) looked(at func(key) bool) {
	for k, part := range p {
		if at(k) {
			part.exposed = nil
		}
	}
}

// recalculate follows a change of org default, which the platform applies to the
// rows but cannot apply to a part that only the ledger remembers. A raise that the
// new default covers looks like the platform's doing, if syncd has not yet seen it.
func (p people) recalculate(rows map[key]row, fit func(key, levels) levels) {
	for k, part := range p {
		for _, s := range part.past {
			for _, theirs := range s.maybe {
				if now := rows[k]; s.row.id == now.id && fit(k, s.row.levels).covers(now.levels) {
					part.allow(theirs.min(now.levels))
				}
			}
		}
		for _, theirs := range part.maybe {
			if theirs != (levels{}) {
				part.allow(fit(k, theirs))
			}
		}
	}
}

// lifted notes what a change of org default has done to a row. If a person saved it
// last, the platform's raise looks like theirs once it is above the grantee's default:
// under two quirks, or when the default narrows again before syncd has looked.
func (p people) lifted(k key, old, now row, floor levels) {
	part := p.of(k)
	if old.levels != now.levels {
		part.past = append(part.past, state{old, part.maybe})
	}
	for _, s := range part.past {
		if now.by == admin && s.row.id == now.id && !s.row.levels.max(floor).covers(now.levels) {
			part.allow(now.levels)
		}
	}
}
