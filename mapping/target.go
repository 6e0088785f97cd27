package mapping

import (
	"slices"

	"github.com/syncd-sharing/syncd/config"
)

// targetRun gathers the rows of one entry of a rule's share list.
type targetRun struct {
	rule   *ruleRun
	target *config.Target
	// records is sorted, and matches lists them by the node that they match or, with steps, by
	// the end of those.
	records []Record
	matches buckets
	steps   *graph
	// external is set if any of the records is.
	external bool
	// reached is the buckets of matches that the last call of reach found.
	reached []int32
	// hits is by reason.
	hits map[string][]hit
}

// hit is a row in small form.
type hit struct {
	record int32
	levels Levels
	grant  *grant
}

func newTargetRun(rule *ruleRun, target *config.Target, records []Record, steps Steps) *targetRun {
	if byID := func(a, b Record) int { return a.ID.Compare(b.ID) }; !slices.IsSortedFunc(records, byID) {
		records = slices.Clone(records)
		slices.SortFunc(records, byID)
	}
	t, ends := &targetRun{rule: rule, target: target, records: records, hits: map[string][]hit{}}, rule.tree.nodes
	if steps != nil {
		ends = map[ID]vertex{}
		for _, record := range records {
			if _, known := ends[record.Match]; !known && !record.Match.IsZero() {
				ends[record.Match] = vertex(len(ends))
			}
		}
		t.steps = newGraph(len(ends))
		t.steps.add(steps, func(value string) vertex { return vertexOf(ends, ValueID(value)) })
	}
	t.external = slices.ContainsFunc(records, func(r Record) bool { return r.External })
	t.matches = newBuckets(len(ends), len(records), func(i int) node { return vertexOf(ends, records[i].Match) })
	return t
}

// begin begins a walk, in which reach finds each record once.
func (t *targetRun) begin() {
	if t.steps != nil {
		t.steps.begin()
	}
}

// reach sets reached for a node of a walk, and reports whether that leads to any record.
func (t *targetRun) reach(n node) bool {
	if t.reached = t.reached[:0]; t.steps != nil {
		t.reached = t.steps.follow(vertexOf(t.steps.start, t.rule.tree.ids[n]), t.reached)
	} else if len(t.matches.at(n)) > 0 {
		t.reached = append(t.reached, n)
	}
	return len(t.reached) > 0
}

// levels gives the row for a grant, or the zero Levels if the org default covers it.
func (t *targetRun) levels(level config.Level, internal bool) Levels {
	return t.rule.defaults[t.target.Object].of(internal).Fit(LevelsOf(*t.target, level))
}

// share adds the rows for a walk of one grantee at one level.
func (t *targetRun) share(steps []step) {
	r, object, first := t.rule, t.target.Object, steps[0].grant
	internal := r.people.isInternal(first.grantee)
	usual, onExternal := t.levels(first.level, internal), t.levels(first.level, internal && !t.external)
	if usual.IsZero() {
		if t.skipCovered(steps); onExternal.IsZero() {
			return
		}
	}
	reason := t.target.Reason.At(LevelsOf(*t.target, first.level).Record)
	hits := t.hits[reason]
	t.begin()
	for _, s := range steps {
		t.reach(s.node)
		for _, match := range t.reached {
			for _, i := range t.matches.at(match) {
				record, levels, cause := &t.records[i], usual, privateRecord
				if record.External {
					levels = onExternal
				}
				switch {
				case levels.IsZero():
					continue
				case record.Owner == first.grantee:
					cause = owner
				case !record.Private:
					hits = append(hits, hit{i, levels, s.grant})
					continue
				}
				r.skip(Skip{Cause: cause, Source: s.grant.source, Object: object, Record: record.ID, Grantee: first.grantee})
			}
		}
	}
	t.hits[reason] = hits
}

// skipCovered records a walk that adds nothing to the org default: one skip for
// each source, not for each of what may be millions of rows. Of the sources that
// name the grantee among others, only the first gets one.
func (t *targetRun) skipCovered(steps []step) {
	toSet := false
	for _, s := range steps {
		if s.depth == 0 && (!toSet || !s.grant.toSet) {
			toSet = toSet || s.grant.toSet
			t.rule.skip(Skip{Cause: orgDefault, Source: s.grant.source, Object: t.target.Object, Grantee: s.grant.grantee})
		}
	}
}

// flush adds the rows to their tables. Grantees came in order, so putting the
// hits in buckets by record sorts them, and leaves merge little to do.
func (t *targetRun) flush() {
	for reason, hits := range t.hits {
		table := Table{t.target.Object, reason}
		shares := slices.Grow(t.rule.shares[table], len(hits))
		for _, i := range newBuckets(len(t.records), len(hits), func(i int) node { return hits[i].record }).items {
			h := hits[i]
			shares = append(shares, Share{Key{t.records[h.record].ID, h.grant.grantee}, h.levels, h.grant.source, t.rule.set})
		}
		t.rule.shares[table] = shares
	}
}
