package mapping

import (
	"slices"

	"github.com/syncd-sharing/syncd/config"
)

// targetRun gathers the rows of one entry of a rule's share list.
type targetRun struct {
	rule   *ruleRun
	target *config.Target
	// records is sorted, and matches lists them by the node that they match.
	records []Record
	matches buckets
	// hits is by reason.
	hits map[string][]hit
}

// hit is a row in small form.
type hit struct {
	record int32
	levels Levels
	grant  *grant
}

func newTargetRun(rule *ruleRun, target *config.Target, records []Record) *targetRun {
	if byID := func(a, b Record) int { return a.ID.Compare(b.ID) }; !slices.IsSortedFunc(records, byID) {
		records = slices.Clone(records)
		slices.SortFunc(records, byID)
	}
	matches := newBuckets(len(rule.tree.ids), len(records), func(i int) node { return rule.tree.find(records[i].Match) })
	return &targetRun{rule: rule, target: target, records: records, matches: matches, hits: map[string][]hit{}}
}

// levels gives the row for a grant, or the zero Levels if the org default covers it.
func (t *targetRun) levels(level config.Level, internal bool) Levels {
	return t.rule.defaults[t.target.Object].of(internal).Fit(LevelsOf(*t.target, level))
}

// share adds the rows for a walk of one grantee at one level.
func (t *targetRun) share(steps []step) {
	r, object, first := t.rule, t.target.Object, steps[0].grant
	levels := t.levels(first.level, r.people.isInternal(first.grantee))
	if levels.IsZero() {
		t.skipCovered(steps)
		return
	}
	reason := t.target.Reason.At(LevelsOf(*t.target, first.level).Record)
	hits := t.hits[reason]
	for _, s := range steps {
		for _, i := range t.matches.at(s.node) {
			record, cause := &t.records[i], privateRecord
			if record.Owner == first.grantee {
				cause = owner
			} else if !record.Private {
				hits = append(hits, hit{i, levels, s.grant})
				continue
			}
			r.skip(Skip{Cause: cause, Source: s.grant.source, Object: object, Record: record.ID, Grantee: first.grantee})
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
