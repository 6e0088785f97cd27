package simulation

import (
	"maps"
	"slices"

	"github.com/syncd-sharing/syncd/config"
)

// systemRows is the condition of a rule from AccountShare, where a person's part of a row is often in doubt.
const systemRows = "RowCause IN ('Owner', 'Team', 'Territory2AssociationManual')"

// passesOnPeoplesRows reports whether a rule may read Manual rows. What the rules want then depends
// on whose each row is, so such a world has nothing that puts that in doubt.
func (s setup) passesOnPeoplesRows() bool { return s.passedOn == "Lead" }

// blursSource reports whether a person's write could leave syncd unsure of their part of a source row.
func (w *world) blursSource(k key) bool {
	if !w.passesOnPeoplesRows() || k.object != w.passedOn || k.reason == foreignReason {
		return false
	}
	part := w.people.of(k)
	return k.reason != config.Manual || w.state.rows[k].id != "" || part.intent || part.doubt || w.current != nil || len(w.inFlight) > 0
}

// addSourceRows adds the share rows that a rule may read, without what syncd has made of them.
func (w *world) addSourceRows(to records) {
	if w.passedOn == "" {
		return
	}
	name, parent, levelFields := w.shareFields(w.passedOn)
	found, err := w.org.Query("SELECT Id, UserOrGroupId, RowCause, " + parent + ", " + levelFields[0] + " FROM " + name)
	must(err)
	for _, r := range found {
		switch cause := r["RowCause"]; {
		case slices.Contains(reasons, cause), !w.passesOnPeoplesRows() && !relationConditions[systemRows](func(string) string { return cause }):
			continue
		case cause == config.Manual:
			_, theirs := bounded(w.people.of(key{w.passedOn, r[parent], r["UserOrGroupId"], cause}).maybe)
			if theirs == (levels{}) {
				continue
			}
			r[levelFields[0]] = theirs[0].String()
		}
		r[""], to[r["Id"]] = name, r
	}
}

func (w *world) rereadSourceRows() {
	if w.passedOn != "" {
		w.records = maps.Clone(w.records)
		maps.DeleteFunc(w.records, func(_ string, r map[string]string) bool { return r[""] == w.passedOn+"Share" })
		w.addSourceRows(w.records)
	}
}

// changeSourceRow has a person share a lead, or change or delete such a row.
func (w *world) changeSourceRow() {
	d, unseen := w.dice, w.unseen
	k := key{w.passedOn, w.some(w.passedOn), w.some(pick(d, "User", "User", "Group")), pick(d, config.Manual, config.Manual, foreignReason)}
	if r := w.records[w.some("LeadShare")]; r != nil && r["RowCause"] != "Owner" {
		k = key{w.passedOn, r["LeadId"], r["UserOrGroupId"], r["RowCause"]}
	}
	if old := w.state.rows[k]; old.id != "" && (k.reason == config.Manual || d.oneIn(2)) {
		w.editRows(func() { w.notef("a person deletes %v: %v", k, w.org.Delete(admin, old.id)) })
	} else {
		w.share(k, levels{pick(d, config.Read, config.Edit)})
	}
	// A poll sees the rows that a rule reads, but need not repair one that the rules also give.
	w.unseen = unseen || w.model().wanted(w.rules).rows[k] != levels{} || w.origins[k].rules != nil
}
