package inspect

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/internal/diff"
	"github.com/syncd-sharing/syncd/internal/org/view"
	"github.com/syncd-sharing/syncd/internal/report"
	"github.com/syncd-sharing/syncd/mapping"
	"github.com/syncd-sharing/syncd/reconcile"
)

type rowKey struct {
	table mapping.Table
	key   mapping.Key
}

// seatKey is the row that puts a user in a group.
func seatKey(group, user mapping.ID) rowKey {
	return rowKey{mapping.Members(), mapping.Key{Record: group, Grantee: user}}
}

// benefit is a share row, and one user who gains by it.
type benefit struct {
	rowKey
	user mapping.ID
}

// comparison is what the rules want in one place, beside what is there. It is pure.
type comparison struct {
	place
	rules     []*view.Rule
	tables    []mapping.Table
	self      mapping.ID
	exclusive bool
	zone      *time.Location
	defaults  *mapping.Result

	wants   []want
	wanted  map[benefit]mapping.Levels
	rows    []view.ShareRow
	byKey   map[mapping.Key][]view.ShareRow
	members func(group mapping.ID) []mapping.ID

	claims   map[rowKey]*reconcile.Claim
	backoffs map[rowKey]reconcile.Setback
	managed  diff.Groups
	notes    reconcile.Notes
}

func newComparison(q *question, p place, wanted []want, rows []view.ShareRow, members func(mapping.ID) []mapping.ID) *comparison {
	s := &comparison{
		place: p, rules: q.view.Rules, tables: q.view.Tables, self: q.view.Self, exclusive: q.cfg.Exclusive, zone: q.cfg.Timezone,
		notes: q.notes, defaults: q.defaults(), wants: wanted, rows: rows, members: members,
		wanted: map[benefit]mapping.Levels{}, byKey: map[mapping.Key][]view.ShareRow{},
		claims: map[rowKey]*reconcile.Claim{}, backoffs: map[rowKey]reconcile.Setback{}, managed: diff.Groups{},
	}
	for _, w := range wanted {
		// The zero user stands for a group with no members yet.
		for _, user := range []mapping.ID{w.user, {}} {
			b := benefit{rowKey{w.table, w.Key}, user}
			s.wanted[b] = s.wanted[b].Max(w.Levels)
		}
	}
	for _, row := range rows {
		s.byKey[row.Key] = append(s.byKey[row.Key], row)
	}
	for _, backoff := range q.notes.Setbacks {
		s.backoffs[rowKey{backoff.Table, backoff.Key}] = backoff
	}
	for _, g := range q.notes.Groups {
		if !g.ID.IsZero() {
			s.managed[g.ID] = g
		}
	}
	return s
}

// defaults knows which org default applies to the person.
func (q *question) defaults() *mapping.Result {
	in := mapping.Input{Defaults: q.view.Defaults()}
	if q.person != nil {
		in.Users = []mapping.User{q.person.User}
	}
	return mapping.Desired(in)
}

// claimKeys gives, by table, the rows whose claims the other methods look at.
func (s *comparison) claimKeys() map[mapping.Table][]mapping.Key {
	keys := map[mapping.Table][]mapping.Key{}
	for _, w := range s.wants {
		keys[w.table] = append(keys[w.table], w.Key)
	}
	seated := map[mapping.ID]bool{}
	for _, row := range s.rows {
		keys[row.Table] = append(keys[row.Table], row.Key)
		if s.managed.Has(row.Grantee) && !seated[row.Grantee] {
			seated[row.Grantee] = true
			for _, user := range s.members(row.Grantee) {
				keys[mapping.Members()] = append(keys[mapping.Members()], seatKey(row.Grantee, user).key)
			}
		}
	}
	return keys
}

func (s *comparison) access(kind Kind, at rowKey, user mapping.ID, levels mapping.Levels, name namer) Access {
	a := Access{
		Kind: kind, User: name(user), Object: s.object, Record: name(at.key.Record), Reason: at.table.Reason,
		Level: levelOf(s.gives(levels).Record),
	}
	if s.child == nil {
		a.Children = report.AccessOf(s.object, levels).Children
	}
	if at.key.Grantee.IsGroup() {
		a.Group = name(at.key.Grantee)
	}
	return a
}

// grant says how far the org has caught up with a want.
func (s *comparison) grant(w want, name namer) Access {
	at := rowKey{w.table, w.Key}
	a := s.access(ByRule, at, w.user, w.Levels, name)
	a.Rules, a.Source, a.Group.Name = report.RuleNames(w.Rules), name(w.Source), cmp.Or(a.Group.Name, w.managed)
	a.Text = s.ruleText(a)
	row, found := s.rowFor(w)
	a.Row = row.ID
	floor := s.defaults.DefaultFor(s.object, w.Grantee).Levels
	switch {
	case !found:
		a.State, a.Status = s.waiting(at, "The share row is not there")
	case !s.gives(row.Levels.Max(floor)).Covers(s.gives(w.Levels)) && row.Table == w.table:
		a.State, a.Status = s.waiting(at, fmt.Sprintf("Share row %s gives less than that: %s", row.ID, report.AccessOf(s.object, row.Levels)))
	case w.managed != "" && !slices.Contains(s.members(w.Grantee), w.user):
		a.State, a.Status = s.waiting(seatKey(w.Grantee, w.user), "The user is not in the group")
	case row.Table != w.table:
		a.State, a.Status = InPlace, fmt.Sprintf("The share row was written, and Salesforce shows %s row %s in its place.", row.Reason, row.ID)
	default:
		a.State, a.Status = InPlace, fmt.Sprintf("Share row %s (%s) is in place.", row.ID, row.Reason)
	}
	return a
}

// rowFor gives a want's row, or the system row that Salesforce merged it with.
func (s *comparison) rowFor(w want) (view.ShareRow, bool) {
	rows, claim := s.byKey[w.Key], s.claims[rowKey{w.table, w.Key}]
	i := slices.IndexFunc(rows, func(r view.ShareRow) bool { return r.Table == w.table })
	if i < 0 && w.table.Reason == config.Manual && claim != nil && claim.Seen.Covers(w.Levels) {
		i = slices.IndexFunc(rows, func(r view.ShareRow) bool { return r.Reason == "ImplicitParent" && r.Levels.Covers(w.Levels) })
	}
	if i < 0 {
		return view.ShareRow{}, false
	}
	return rows[i], true
}

// waiting gives the state of a row that is not as the rules want it.
func (s *comparison) waiting(at rowKey, fact string) (State, string) {
	if since := s.notes.Gate.GrantHeldSince(at.table, at.key, s.managed); !since.IsZero() {
		return Held, fmt.Sprintf("%s. Its grant has been held since %s. \"syncd plan\" shows how to approve it.", fact, timeText(since, s.zone))
	}
	if backoff, ok := s.backoffs[at]; ok {
		return Failed, fmt.Sprintf("%s. The write failed %s", fact, backoffText(backoff))
	}
	return Pending, fact + ". The next pass sees to it."
}

// others gives all access in the place that no rule calls for.
func (s *comparison) others(name namer) (all []Access) {
	for _, row := range s.rows {
		at := rowKey{row.Table, row.Key}
		def := s.defaults.DefaultFor(s.object, row.Grantee)
		theirs := s.notOurs(row, def)
		for _, user := range usersOf(row.Grantee, s.members) {
			if !s.gives(theirs).IsZero() {
				a := s.access(kindOf(row.Reason), at, user, theirs, name)
				if a.Row = row.ID; row.Owner && s.child == nil {
					a.Level, a.Children = All, nil
				}
				a.Text = s.rowText(a, row, theirs, name)
				all = append(all, a)
			}
			if due := theirs.Max(s.wanted[benefit{at, user}]).Max(def.Levels); !s.gives(due).Covers(s.gives(row.Levels)) {
				all = append(all, s.leftover(row, user, name))
			}
		}
	}
	return all
}

// notOurs gives the part of a row that a pass would leave alone.
func (s *comparison) notOurs(row view.ShareRow, def mapping.Default) mapping.Levels {
	if !slices.Contains(s.tables, row.Table) {
		return row.Levels
	}
	setting := diff.Setting{
		Self: s.self, Exclusive: s.exclusive, Noted: s.notes.Tables, Tentative: s.notes.Tentative,
		DefaultFor: func(string, mapping.ID) mapping.Default { return def },
	}
	for _, r := range s.rules {
		setting.Rules = append(setting.Rules, r.Rule)
	}
	part, _ := setting.Policy(row.Table).NotOurs(&row.Row, s.claims[rowKey{row.Table, row.Key}])
	return part
}

// leftover says why a row of ours still gives a user more than the rules do.
func (s *comparison) leftover(row view.ShareRow, user mapping.ID, name namer) Access {
	at, seat := rowKey{row.Table, row.Key}, seatKey(row.Grantee, user)
	a := s.access(Leftover, at, user, row.Levels, name)
	a.Row = row.ID
	if claim := cmp.Or(s.claims[seat], s.claims[at]); claim != nil {
		a.Rules, a.Source = report.RuleNames(claim.Rules), name(claim.Source)
	}
	a.Text = s.leftoverText(a)
	paused := slices.IndexFunc(s.rules, func(r *view.Rule) bool {
		return r.Paused && (slices.Contains(a.Rules, r.Name) || (len(a.Rules) == 0 && slices.Contains(mapping.Tables(r.Rule), row.Table)))
	})
	backoff, failed := s.backoffs[seat]
	if !failed {
		backoff, failed = s.backoffs[at]
	}
	heldSince := cmp.Or(s.notes.Gate.HeldSince(seat.table, seat.key), s.notes.Gate.HeldSince(at.table, at.key))
	switch {
	case paused >= 0:
		a.State, a.Status = Paused, fmt.Sprintf("Rule %s is paused, so its rows stay as they are.", s.rules[paused].Name)
	case !heldSince.IsZero():
		a.State, a.Status = Held, fmt.Sprintf("Revocations have been held since %s. \"syncd plan\" shows them, and how to approve them.", timeText(heldSince, s.zone))
	case failed:
		a.State, a.Status = Failed, "Revoking it failed "+backoffText(backoff)
	default:
		a.State, a.Status = Pending, "The next pass revokes it."
	}
	return a
}

func kindOf(reason string) Kind {
	switch {
	case reason == "Owner":
		return ByOwner
	case reason == config.Manual:
		return ByPerson
	case reason == "Rule" || reason == "GuestRule":
		return BySharingRule
	case reason == "Team":
		return ByTeam
	case strings.Contains(reason, "Implicit") && !strings.HasSuffix(reason, "__c"):
		return Implicit
	}
	return ByOther
}
