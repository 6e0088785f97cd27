package simulation

import (
	"slices"
	"strings"

	"github.com/syncd-sharing/syncd/config"
)

// recycleBin is the records that people have deleted, and the rows that went with them.
type recycleBin struct {
	deleted []deletedRecord
	binned  map[key]*binnedRow
	// renumbered is set once a row has been unstamped.
	renumbered bool
}

type deletedRecord struct{ id, object string }

type binnedRow struct {
	row    row
	part   part
	origin origin
	// missed is set once a pass has surely found the row gone.
	missed bool
}

// followRows runs a change that may take rows along with their record, bring them back
// or move them. Such a row is still whose it was.
func (w *world) followRows(change func()) {
	before, was := w.state, map[key]*binnedRow{}
	for k, r := range before.rows {
		was[k] = &binnedRow{row: r, part: *w.people.of(k), origin: w.origins[k]}
	}
	w.edit(change)
	moved := map[string]*binnedRow{}
	for k, b := range was {
		if k.object != members && w.records[k.record] == nil {
			w.binned[k], moved[b.row.id] = b, b
		}
	}
	for k, now := range w.state.rows {
		switch b := moved[now.id]; {
		case before.rows[k].id == now.id:
		case b != nil:
			// A poll looks only where what is wanted has changed.
			w.unseen = w.unseen || b.origin.rules == nil || b.origin.id != now.id || !w.settled
			w.restore(k, b)
		default:
			w.restore(k, w.binned[k])
		}
	}
}

func (w *world) restore(k key, b *binnedRow) {
	part, now := w.people.of(k), w.state.rows[k]
	*part = b.part
	part.past, part.newID = slices.Clone(part.past), part.newID || now.id != b.row.id
	if now.id != b.row.id && !b.missed {
		part.unstamped, w.renumbered = true, true
	}
	from := origin{id: now.id, rules: slices.Concat(b.origin.rules, b.origin.since)}
	from.unclaimed = b.origin.unclaimed || b.origin.since != nil || b.origin.id != b.row.id
	known := b.missed && len(part.past) == 0 && !part.intent && now.levels == b.row.levels
	// With a new Id, or one that a lost reply kept from syncd, nothing tells the row from one
	// that a person has made, unless it is in its old place and still in syncd's name.
	if (now.id != b.row.id || part.intent) && (now.by != syncdUser || w.binned[k] != b) && !known {
		part.allow(now.levels)
		from.unclaimed = true
	}
	// Nor does anything tell it from a late insert of syncd's, which holds no part of theirs.
	if now.id != b.row.id && part.doubt && !known {
		part.allow(levels{})
	}
	// A row that comes during a pass is as exposed as one that a person makes then.
	if w.current != nil {
		part.exposed = append(slices.Clone(part.exposed), levels{})
	}
	w.origins[k] = from
}

// remade notes a person's new row where one went with its record. Until a pass has looked,
// nothing tells it from that row come back in the name of whoever undeleted it.
func (w *world) remade(k key) {
	if b := w.binned[k]; b != nil && (b.row.levels == w.state.rows[k].levels || b.part.intent) {
		w.people.of(k).allow(b.part.maybe...)
	}
}

// noteMissed notes what a clean pass has learnt of the rows that went with their records.
func (w *world) noteMissed(poll bool) {
	for k, b := range w.binned {
		if b.missed = b.missed || !poll || b.origin.rules != nil; !poll && w.records[k.record] != nil {
			delete(w.binned, k)
		}
	}
}

func (w *world) deleteRecord(id string) {
	object := w.records[id][""]
	w.followRows(func() {
		err := w.org.Delete(admin, id)
		if w.notef("delete %s: %v", id, err); err == nil {
			w.deleted = append(w.deleted, deletedRecord{id, object})
		}
	})
}

func (w *world) undelete(r deletedRecord) {
	w.deleted = slices.DeleteFunc(w.deleted, func(other deletedRecord) bool { return other == r })
	w.clock.Add(1) // Within one second, a record could go and come back under the same stamp.
	w.followRows(func() { w.notef("undelete %s: %v", r.id, w.org.Undelete(admin, r.id)) })
	if !slices.ContainsFunc(w.rules, func(rule config.Rule) bool { return !rule.Paused && readsObject(rule, r.object) }) {
		w.unseen, w.sight.blind = true, true
	}
}

// readsObject reports whether a rule surely reads an object's records.
func readsObject(rule config.Rule, object string) bool {
	return rule.From == object || slices.ContainsFunc(rule.Share, func(t config.Target) bool { return t.Object == object }) ||
		object == project && strings.Contains(ruleText(rule), "Project__r.") || slices.Contains(stepObjects(rule), object)
}

func (w *world) merge(winner, loser string) {
	w.followRows(func() { w.notef("merge %s into %s: %v", loser, winner, w.org.Merge(admin, winner, loser)) })
}

// recycle deletes, undeletes or merges records, most often ones that have rows.
func (w *world) recycle() {
	d := w.dice
	id := pick(d, keysOf(w.state.rows, w.state.rows)...).record
	if !slices.Contains(shareable, w.records[id][""]) || d.oneIn(3) {
		id = w.some(pick(d, "Account", "Account", "Contact", project))
	}
	switch object := w.records[id][""]; {
	case len(w.deleted) > 0 && !d.oneIn(3):
		w.undelete(pick(d, w.deleted...))
	case id == "":
	case slices.Contains([]string{"Account", "Contact", "Lead"}, object) && d.oneIn(2):
		w.merge(pick(d, slices.DeleteFunc(w.records.of(object), func(other string) bool { return other == id })...), id)
	default:
		if w.deleteRecord(id); len(w.deleted) > 0 && d.oneIn(4) {
			w.undelete(w.deleted[len(w.deleted)-1])
		}
	}
}
