package diff

import (
	"slices"
	"time"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/mapping"
)

// Setting is what decides whose rows are, in every table.
type Setting struct {
	// Self is the user that syncd is logged in as.
	Self  mapping.ID
	Now   time.Time
	Rules []config.Rule
	// Exclusive makes all Manual rows on the rules' objects ours to change.
	Exclusive bool
	// Noted is the tables that the ledger knows, and Tentative those of them that only
	// holding passes have written.
	Noted, Tentative []mapping.Table
	Groups           Groups
	Defaults         map[string]mapping.Defaults
	// DefaultFor gives the org default that applies to a grantee. Plans keep it until
	// they are written, so it should hold no wanted rows.
	DefaultFor func(object string, grantee mapping.ID) mapping.Default
}

// Policy says whose a table's rows are.
//
//	the table                              a row is
//	members of managed groups              ours
//	a reason that is ours for good         ours
//	a reason that a rule names             ours to change
//	Manual, exclusive, on a rule's object  ours to change
//	a tentative reason that no rule names  ours if the ledger says so, or our user made it
//	other Manual rows                      ours if the ledger says so
//
// Where rows are only ours to change, the ledger keeps others' parts, for when that ends.
type Policy struct {
	table mapping.Table
	self  mapping.ID
	now   int64
	// owned is set while every row is ours to change, and forGood if that stays so
	// whatever the config says.
	owned, forGood bool
	// manual is set for a table of Manual rows, and reason for one under a custom reason.
	manual, reason bool
	// active is set if a rule that is not paused writes to the table.
	active bool
	// paused is the rules whose rows stay as they are, and pausedHere those of them that
	// write to the table.
	paused     []string
	pausedHere mapping.RuleSet
	groups     Groups
	internal   mapping.Levels
	defaultFor func(object string, grantee mapping.ID) mapping.Default
}

// Policy gives the policy of one table.
func (s Setting) Policy(table mapping.Table) *Policy {
	p := &Policy{
		table: table, self: s.Self, now: s.Now.Unix(), groups: s.Groups,
		manual: table.Reason == config.Manual, reason: table != mapping.Members() && table.Reason != config.Manual,
		internal: s.Defaults[table.Object].Internal.Levels, defaultFor: s.DefaultFor,
	}
	p.forGood = table == mapping.Members() || (p.reason && slices.Contains(s.Noted, table) && !slices.Contains(s.Tentative, table))
	p.owned = p.forGood
	for _, rule := range s.Rules {
		writes := slices.Contains(mapping.Tables(rule), table)
		shares := slices.ContainsFunc(rule.Share, func(t config.Target) bool { return t.Object == table.Object })
		p.owned = p.owned || (p.reason && writes) || (!p.reason && shares && s.Exclusive)
		p.active = p.active || (writes && !rule.Paused)
		if rule.Paused {
			if p.paused = append(p.paused, rule.Name); writes {
				p.pausedHere = p.pausedHere.Union(mapping.ParseRuleSet(rule.Name))
			}
		}
	}
	return p
}

// CustomReason reports whether the table is under a custom reason.
func (p *Policy) CustomReason() bool { return p.reason }

// Active reports whether a rule that is not paused writes to the table.
func (p *Policy) Active() bool { return p.active }

// Default gives the org default that applies to a grantee.
func (p *Policy) Default(grantee mapping.ID) mapping.Default {
	return p.defaultFor(p.table.Object, grantee)
}

// Internal gives the org default for internal users.
func (p *Policy) Internal() mapping.Levels { return p.internal }

// NotOurs gives the part of a row that a pass leaves alone. stray is set if our own user
// modified the row last, and nobody has said whose that part is. stored is nil if the
// ledger has no claim.
func (p *Policy) NotOurs(row *Row, stored *Claim) (part mapping.Levels, stray bool) {
	if p.owned {
		return mapping.Levels{}, false
	}
	return p.othersPart(row, stored)
}

func (p *Policy) byOther(row *Row) bool { return row.ModifiedBy != p.self && !row.ModifiedBy.IsZero() }

// othersPart is NotOurs, whatever the config lets a pass overrule.
func (p *Policy) othersPart(row *Row, stored *Claim) (part mapping.Levels, stray bool) {
	// Group members do not say who made them.
	anonymous := row.ModifiedBy.IsZero() && !row.hidden && (p.owned || p.reason)
	if p.forGood || anonymous || (p.reason && stored == nil && row.ModifiedBy == p.self) {
		return mapping.Levels{}, false
	}
	switch part = personsPart(row, stored, p.self, p.Default(row.Grantee)); {
	case part.IsZero():
		return part, false
	case stored != nil:
		return part, stored.Stray && part == stored.Kept
	}
	return part, !p.byOther(row) && !row.hidden
}

// pausedFor gives the paused rules that may have given a row of which the ledger knows
// no rule.
func (p *Policy) pausedFor(c *Claim) mapping.RuleSet {
	// Under a reason that is ours for good, the ledger has every row that a rule gave.
	known := p.reason && p.forGood && p.active
	switch g, ofGroup := p.groups.Of(p.table, c.Key); {
	case ofGroup && p.pausedHere.Has(g.Rule):
		return mapping.ParseRuleSet(g.Rule)
	case (ofGroup && p.table == mapping.Members()) || (known && c.ByOther):
		return mapping.RuleSet{}
	}
	return p.pausedHere
}

// target gives the levels that a row should have.
func (p *Policy) target(c *Change) mapping.Levels {
	if c.Seen.IsZero() {
		return c.want
	}
	floor := c.Kept
	for _, rule := range p.paused {
		if c.Rules.Has(rule) {
			floor, c.wantedBy = c.Seen, c.wantedBy.Union(mapping.ParseRuleSet(rule))
		}
	}
	if p.paused != nil && c.Rules == (mapping.RuleSet{}) && c.ours() {
		if rules := p.pausedFor(&c.Claim); rules != (mapping.RuleSet{}) {
			floor, c.wantedBy = c.Seen, rules.Union(c.wantedBy)
		}
	}
	if floor.IsZero() {
		return c.want
	}
	def := p.Default(c.Grantee)
	// A write of ours that commits late can leave a row below the person's part.
	if floor == c.Seen && c.Seen.Max(def.Levels).Covers(c.want) {
		return c.Seen
	}
	return def.Fit(floor.Max(c.want))
}
