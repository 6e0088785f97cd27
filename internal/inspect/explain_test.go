package inspect

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/mocksf"
	"github.com/syncd-sharing/syncd/reconcile"
)

func TestExplainGivesThePath(t *testing.T) {
	t.Parallel()
	w := newWorld(t, shapes)
	for _, c := range []struct{ user, record, rule, want string }{
		{agent, france, "down", "Europe France"},
		{agent, frenchCase, "down", "Europe France case"},
		{lead, global, "up", "France Europe Global"},
		{partner, secret, "climb", "Paris France Europe Secret"},
		{chief, europe, "root", "Paris France Europe Global Europe"},
		{lawyer, "001000000000007", "down", "Loop A Loop B"},
	} {
		var steps []string
		for _, a := range w.explain(c.user, c.record).Grants {
			for _, step := range a.Path {
				if step.ID.String()[:15] == frenchCase {
					step.Name = "case"
				}
				if a.Rules[0] == c.rule {
					steps = append(steps, step.Name)
				}
			}
		}
		wantText(t, "the path of rule "+c.rule, strings.Join(steps, " "), c.want)
	}
}

func TestExplainSaysWhyNot(t *testing.T) {
	t.Parallel()
	w := newWorld(t, shapes)
	sound := fields{"Active__c": true, "Role__c": "Admin", "Start__c": nil, "End__c": nil, "Account__c": europe, "User__c": agent}
	for _, c := range []struct {
		cause, record, text string
		change              fields
	}{
		{"filtered_out", france, "Active__c = true", fields{"Active__c": false}},
		{"expired", france, "until 2001-01-31", fields{"End__c": "2001-01-31"}},
		{"not_started", france, "until 3001-01-31", fields{"Start__c": "3001-01-31"}},
		{"unmapped_level", france, `Role__c = "Boss"`, fields{"Role__c": "Boss"}},
		{"level_none", france, `"Alumnus"`, fields{"Role__c": "Alumnus"}},
		{"empty_anchor", france, "G-1", fields{"Account__c": nil}},
		{"not_named", loopA, "no Grant__c record", fields{"User__c": lead}},
		{"outside_anchor", paris, "to a depth of 1, which leaves out Paris", nil},
		{"record_filtered_out", secret, "Name != 'Secret'", nil},
		{"children_not_shared", "003000000000021", "Loop A", fields{"Account__c": loopA}},
	} {
		w.update(agentsGrant, sound)
		w.update(agentsGrant, c.change)
		e := w.explain(agent, c.record)
		ofRule := slices.DeleteFunc(e.WhyNot, func(o Obstacle) bool {
			return o.Rule != "down" || (o.Source.Name != "G-1" && !o.Source.ID.IsZero())
		})
		if len(e.Grants) > 0 || len(ofRule) != 1 || ofRule[0].Cause != c.cause || !strings.Contains(ofRule[0].Text, c.text) {
			t.Errorf("got %s and %+v, want only %s with %q", brief(e.Grants), ofRule, c.cause, c.text)
		}
	}
	w.update(lawyer, fields{"IsActive": false})
	w.update(europe, fields{"Type": nil})
	for _, c := range [][3]string{{lawyer, draft, "inactive_user"}, {partner, paris, "no_matching_ancestor"}, {agent, agentsGrant, "no_rule"}} {
		e := w.explain(c[0], c[1])
		if len(e.Grants) > 0 || !slices.ContainsFunc(e.WhyNot, func(o Obstacle) bool { return o.Cause == c[2] }) {
			t.Errorf("got %s and %+v, want %s", brief(e.Grants), e.WhyNot, c[2])
		}
	}
}

func TestExplainTellsWhatAPausedRuleWouldGive(t *testing.T) {
	t.Parallel()
	w := newWorld(t, shapes)
	rule := &w.engine.Config.Rules[0]
	rule.Paused = true
	for where, want := range map[string]string{rule.Where: "would give Edit, but the rule is paused", "Gone__c = true": "its records cannot be read"} {
		rule.Where = where
		e := w.explain(agent, france)
		if len(e.Grants) > 0 || e.WhyNot[0].Cause != "paused" || !strings.Contains(e.WhyNot[0].Text, want) {
			t.Errorf("got %s and %+v, want %q", brief(e.Grants), e.WhyNot, want)
		}
	}
}

func TestExplainFollowsARowThroughItsLife(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		user, grant, rule string
	}{"direct": {agent, agentsGrant, "down"}, "via group": {partner, partnersGrant, "climb"}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			w := newWorld(t, shapes)
			rule := &w.engine.Config.Rules[slices.IndexFunc(w.engine.Config.Rules, func(r config.Rule) bool { return r.Name == c.rule })]
			step := func(what, want string) {
				t.Helper()
				e := w.explain(c.user, france)
				all := slices.DeleteFunc(slices.Concat(e.Grants, e.Elsewhere), func(a Access) bool { return a.Kind == Implicit })
				wantText(t, what, brief(all), want)
			}
			refuse := func() { w.check(w.mock.Inject(mocksf.Fault{Kind: mocksf.FaultRowError, Record: c.user})) }

			step("before a pass", "rule Edit pending")
			refuse()
			w.pass()
			step("after a refusal", "rule Edit write_failed")
			w.mock.ClearFaults()
			w.pass()
			step("after a pass", "rule Edit in_place")
			rule.Paused = true
			step("paused", "leftover Edit paused")
			rule.Paused = false

			w.check(w.mock.Delete(admin, c.grant))
			step("once the source has gone", "leftover Edit pending")
			must(w.engine.Run(t.Context(), reconcile.Request{NoRevoke: true}))
			step("held", "leftover Edit held")
			refuse()
			w.check(w.mock.Inject(mocksf.Fault{Kind: mocksf.FaultRowError, Record: france}))
			w.pass()
			step("after a refused revocation", "leftover Edit write_failed")
			w.mock.ClearFaults()
			w.pass()
			step("in the end", "")
		})
	}
}

func TestExplainNamesAccessFromElsewhere(t *testing.T) {
	t.Parallel()
	w := newWorld(t, shapes)
	w.pass()
	step := func(user, record, want string) {
		t.Helper()
		wantText(t, user+" on "+record, brief(w.explain(user, record).Elsewhere), want)
	}
	step(admin, draft, "owner All")
	step("005000000000001", draft, "other All")
	step(chief, signed, "role_hierarchy Edit")

	w.insert("Doc__Share", fields{"ParentId": draft, "UserOrGroupId": "00G000000000003", "AccessLevel": "Read"})
	step(lead, draft, "person Read")
	w.insert("CaseShare", fields{"CaseId": w.insert("Case", fields{"AccountId": paris}), "UserOrGroupId": lead, "CaseAccessLevel": "Read"})
	step(lead, paris, "implicit Read")

	// A person raises one of syncd's rows, and no pass has seen that yet.
	row := w.ids("SELECT Id FROM AccountShare WHERE AccountId = '" + global + "' AND UserOrGroupId = '" + lawyer + "'")[0]
	w.update(row, fields{"AccountAccessLevel": "Edit"})
	step(lawyer, global, "person Edit")
	w.engine.Config.Exclusive = true
	step(lawyer, global, "leftover Edit pending")

	w.check(w.mock.SetSharing("Grant__c", "Read", "Private"))
	step(lawyer, agentsGrant, "org_default Read")
	step(partner, agentsGrant, "")
}

func TestExplainReadsNoMoreOfALargerOrg(t *testing.T) {
	t.Parallel()
	w := newWorld(t, shapes)
	grow := func(from, to int) {
		for i := from; i < to; i++ {
			account := w.insert("Account", fields{"Name": fmt.Sprint("Other ", i)})
			child := w.insert("Account", fields{"Name": fmt.Sprint("Other child ", i), "ParentId": account, "Type": "Partner"})
			user := w.insert("User", fields{"LastName": "Other", "Username": fmt.Sprint("other", i, "@example.com")})
			w.insert("Group", fields{"Name": fmt.Sprint("Other ", i)})
			w.insert("Doc__c", fields{"Group__c": "Legal"})
			for _, kind := range []string{"down", "up", "climb", "root"} {
				w.insert("Grant__c", fields{"Kind__c": kind, "Active__c": true, "Role__c": "Admin", "User__c": user, "Account__c": child})
			}
			// The user's own grants on other records must not be read either.
			w.insert("Grant__c", fields{"Kind__c": "down", "Active__c": true, "Role__c": "Admin", "User__c": lawyer, "Account__c": child})
		}
		w.pass()
	}
	cost := func() string {
		calls, rows := w.mock.Calls(), w.rowsRead.Load()
		for _, question := range [][2]string{{lawyer, france}, {partner, frenchCase}, {lawyer, signed}} {
			if e := w.explain(question[0], question[1]); len(e.Grants) == 0 {
				t.Errorf("no grant: %s", e.Summary)
			}
		}
		return fmt.Sprint(w.mock.Calls()-calls, " calls, ", w.rowsRead.Load()-rows, " rows")
	}
	grow(0, 5)
	small := cost()
	grow(5, 60)
	wantText(t, "the cost in the larger org", cost(), small)
}

func TestExplainRefusesWhatItCannotFind(t *testing.T) {
	t.Parallel()
	w := newWorld(t, shapes)
	for _, c := range [][3]string{
		{"", france, "needs both"},
		{"nobody@example.com", france, "no user has"},
		{agent, "Atlantis", `no Account or Case or Doc__c has "Atlantis" in its name`},
		{agent, "001000000000099", "no Account has the Id"},
		{agent, "zzz000000000001", "start with zzz"},
		{agent, lead, "is a User"},
	} {
		if _, err := w.Explain(t.Context(), c[0], c[1]); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%q on %q: got %v, want %q", c[0], c[1], err, c[2])
		}
	}
}
