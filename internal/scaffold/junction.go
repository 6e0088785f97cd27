package scaffold

import (
	"slices"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/internal/org/schema"
)

// junction is a standard object that links people to records.
type junction struct {
	grantees       []config.Grantee
	anchor, target string
	// level holds an access level, and role a business role that says nothing of access.
	level, role string
	levels      []value
	// team is set if Salesforce shares the anchor with the members itself.
	team bool
	// inUse picks the records that someone has made on purpose.
	inUse   string
	warning string
}

var teamLevels = []value{{"All", config.Edit}, {"Edit", config.Edit}, {"Read", config.Read}}

var junctions = map[string]junction{
	"AccountContactRelation": {
		grantees: []config.Grantee{{Kind: config.Contact, Field: "ContactId"}}, anchor: "AccountId", target: "Account", role: "Roles",
		// Salesforce makes a direct relation for every contact.
		inUse: "IsDirect = false",
		warning: "Every contact is related to its own account too: add IsDirect = false to leave those out. " +
			"When a contact moves, its old relation stays by default, and so does its access until that is made inactive.",
	},
	"OpportunityContactRole": {
		grantees: []config.Grantee{{Kind: config.Contact, Field: "ContactId"}}, anchor: "OpportunityId", target: "Opportunity", role: "Role",
	},
	"AccountTeamMember": {
		grantees: []config.Grantee{{Kind: config.User, Field: "UserId"}}, anchor: "AccountId", target: "Account",
		level: "AccountAccessLevel", levels: teamLevels, team: true,
	},
	"OpportunityTeamMember": {
		grantees: []config.Grantee{{Kind: config.User, Field: "UserId"}}, anchor: "OpportunityId", target: "Opportunity",
		level: "OpportunityAccessLevel", levels: teamLevels, team: true,
	},
	"CaseTeamMember": {
		grantees: []config.Grantee{{Kind: config.User, Field: "MemberId"}, {Kind: config.Contact, Field: "MemberId"}}, anchor: "ParentId", target: "Case",
		level: "TeamRole.AccessLevel", levels: []value{{"Edit", config.Edit}, {"Read", config.Read}, {"None", config.None}}, team: true,
	},
}

// standardFields are the junctions' checkboxes and picklists that are known to end nothing.
var standardFields = []string{
	"IsDirect", "IsPrimary", "Role", "Roles", "TeamMemberRole", "AccountAccessLevel", "ContactAccessLevel", "CaseAccessLevel", "OpportunityAccessLevel", "Title",
}

func (j junction) guess(c *candidate, known describes) *guess {
	if known[j.target] == nil || schema.Field(c.Object, j.anchor) == nil || schema.Field(c.Object, j.grantees[0].Field) == nil {
		return nil
	}
	g := &guess{From: c.Name, Grantees: j.grantees, Anchor: j.anchor, Target: j.target}
	g.because("grantee", j.grantees[0].Field, "the person of a standard junction")
	g.because("anchor", j.anchor, "its %s", j.target)
	j.setShares(g, known)
	if g.Shares == nil {
		return nil
	}
	var s signs
	s.add(true, 3, "a standard junction")
	s.add(j.team && g.Shares[0].Match == "", -4, "Salesforce shares with this team already")
	s.add(c.count == 0, -4, "it is not in use")
	g.signs = slices.Concat(s, c.countSign(true))
	j.setLevel(g, c)

	// An org may have added a status or dates of its own.
	own := *c.Object
	own.Fields = nil
	for _, f := range c.Fields {
		if !slices.Contains(standardFields, f.Name) {
			own.Fields = append(own.Fields, f)
		}
	}
	rest := &candidate{&own, c.count, c.sample}
	if g.setEnding(rest, rest.ending()); j.warning != "" {
		g.warn("%s", j.warning)
	}
	return g
}

// setShares gives a team one of the custom objects below its record, which Salesforce does
// not share with it.
func (j junction) setShares(g *guess, known describes) {
	var below []share
	for _, child := range customChildren(known[j.target]) {
		if j.team && known.takesShares(child.ChildSObject) {
			below = append(below, share{Object: child.ChildSObject, Match: child.Field})
		}
	}
	if below == nil {
		if known.takesShares(j.target) {
			g.Shares = []share{{Object: j.target}}
		}
		if j.team {
			g.warn("Salesforce shares each %s with its team already, and no custom object below it takes share rows. Name under \"share\" what else the team needs.", j.target)
		}
		return
	}
	g.Shares = below[:1]
	g.because("share", below[0].Object, "it looks up to %s, and Salesforce shares only the %[1]s with its team", j.target)
	var others []string
	for _, s := range below[1:] {
		others = append(others, s.Object+"."+s.Match)
	}
	if others != nil {
		g.warn("%s is only the first object below %s. Share those that the team needs; the others are %s.", below[0].Object, j.target, some(others))
	}
}

func (j junction) setLevel(g *guess, c *candidate) {
	if j.level != "" {
		g.Role, g.Values = j.level, j.levels
		g.because("level", j.level, "each member's access to the %s", j.target)
		return
	}
	g.because("level", "Read", "%s holds business roles, not levels", j.role)
	if f := schema.Field(c.Object, j.role); f != nil {
		g.Role, g.Values, g.FixedLevel = f.Name, c.levels(f), true
	}
}
