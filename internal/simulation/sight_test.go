package simulation

import (
	"maps"
	"slices"

	"github.com/syncd-sharing/syncd/mocksf"
)

// These start the reports of writes that nothing which syncd can have seen calls for.
const (
	staleGrant        = "granted though not due"
	groundlessRevoked = "revoked though due"
)

// sight bounds what a daemon may take the rules to want: the least and the most that they have
// wanted of each row since its last poll.
type sight struct {
	least, most map[key]levels
	// views is the states of the records that it may have read since.
	views []records
	// blind is set after a change to what is wanted that a poll need not see.
	blind bool
}

// see widens the bounds by what is wanted now.
func (s *sight) see(e expectation) {
	now := e.wanted.rows
	if s.most == nil {
		s.least, s.most = maps.Clone(now), map[key]levels{}
	}
	for k, l := range s.least {
		s.least[k] = l.min(now[k])
	}
	for k, l := range now {
		s.most[k] = s.most[k].max(l)
	}
	if !slices.ContainsFunc(s.views, func(r records) bool { return maps.EqualFunc(r, e.w.records, maps.Equal) }) {
		s.views = append(s.views, e.w.records)
	}
}

// checkSeen makes sure that a slice's write follows from what the daemon can have seen.
func (w *world) checkSeen(k key, old, now row) {
	a := w.current
	if a == nil || a.Yield == nil || w.breaksAssumption() || w.landsLate(a, k) || slices.Contains(w.faults, mocksf.FaultLateCommit) {
		return
	}
	s := a.sight
	// Records that were read at different times may give what no state of the org did.
	if len(s.views) > 2 && (a.disturbed || w.audit == 0) {
		return
	}
	_, theirs := bounded(w.people.of(k).maybe)
	floor := w.model().floor(k).max(w.orgFloor(k))
	if most := s.most[k].max(old.levels).max(theirs).max(floor); !most.covers(now.levels) {
		w.failf("%s: %v went from %v to %v, and the rules have given at most %v", staleGrant, k, old.levels, now.levels, s.most[k])
	}
	refused := slices.Contains(w.faults, mocksf.FaultRowError) || w.refused || k.object != members && !w.accepts(k, s.least[k])
	if !now.levels.max(floor).covers(s.least[k].min(old.levels)) && !refused && !a.disturbed {
		w.failf("%s: %v went from %v to %v, and the rules have given at least %v", groundlessRevoked, k, old.levels, now.levels, s.least[k])
	}
}
