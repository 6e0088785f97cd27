package mapping

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/syncd-sharing/syncd/config"
)

// id makes an Id that spells a name, so that cases can be read without a key.
func id(name string) ID {
	if name == "" {
		return ID{}
	}
	prefix := "001"
	if strings.HasPrefix(name, "g") {
		prefix = "00G"
	}
	parsed, err := ParseID(prefix + strings.Repeat("0", 12-len(name)) + name)
	if err != nil {
		panic(err)
	}
	return parsed
}

func nameOf(id ID) string {
	if id.IsPending() {
		return "pending"
	}
	if id.IsZero() {
		return "-"
	}
	return strings.TrimLeft(id.String()[3:15], "0")
}

// role is a source row: who has which role on which account.
func role(who, level, account string) Source {
	return Source{ID: id("s" + who + level[:min(1, len(level))] + account[:min(3, len(account))]), Anchor: id(account), Grantees: []string{id(who).String()}, Level: level}
}

// world is World → Europe → France, and World → Asia, which ann's boss owns.
func world(sources ...Source) Input {
	rule := Rule{Sources: sources, Targets: make([][]Record, 1), Rule: config.Rule{
		Name: "roles", Grantees: []config.Grantee{{Kind: config.User, Field: "User__c"}},
		Level:  config.LevelSource{Field: "Role__c", Map: map[string]config.Level{"admin": config.Edit, "member": config.Read, "former": config.None}},
		Anchor: config.Anchor{Expand: config.ExpandDescendants, Depth: -1},
		Share:  []config.Target{{Object: "Account", MaxLevel: config.Edit, Reason: config.ByLevel[string]{Read: "Manual", Edit: "Manual"}}},
	}}
	for _, pair := range [][2]string{{"World", ""}, {"Europe", "World"}, {"France", "Europe"}, {"Asia", "World"}} {
		rule.Tree = append(rule.Tree, Node{id(pair[0]), id(pair[1])})
		rule.Targets[0] = append(rule.Targets[0], Record{ID: id(pair[0]), Match: id(pair[0])})
	}
	rule.Targets[0][3].Owner = id("boss")
	return Input{
		Now: time.Date(2026, 3, 10, 0, 30, 0, 0, time.FixedZone("east", 2*3600)), Rules: []Rule{rule},
		Users: []User{
			{ID: id("ann"), Username: "ann@example.com", Manager: id("boss"), Type: "Standard", Active: true},
			{ID: id("boss"), Manager: id("top"), Type: "Standard", Active: true},
			{ID: id("top"), Type: "Standard", Active: true},
			{ID: id("pat"), Contact: id("cpat"), Account: id("Asia"), Type: "PowerPartner", Active: true},
			{ID: id("old"), Contact: id("cpat"), Account: id("Asia"), Type: "PowerPartner"},
			{ID: id("lite"), Type: "CspLitePortal", Active: true},
			{ID: id("visitor"), Type: "Guest", Active: true},
		},
		Groups: []Group{
			{ID: id("gLegal"), Type: "Regular", Name: "Legal team", DeveloperName: "Legal"},
			{ID: id("gQueue"), Type: "Queue", Name: "Legal", DeveloperName: "Legal"},
			{ID: id("gA"), Type: "Regular", Name: "Twin", DeveloperName: "A"},
			{ID: id("gB"), Type: "Regular", Name: "Twin", DeveloperName: "B"},
			{ID: id("gCFO"), Type: "Role", Related: id("CFO")},
			{ID: id("gBelow"), Type: "RoleAndSubordinatesInternal", Related: id("CFO")},
		},
		Roles: []Role{{ID: id("CFO"), Name: "Finance chief", DeveloperName: "CFO"}},
	}
}

// lines gives "France ann Edit" for each row, then "! cause" for each skip.
func lines(r *Result) (out []string) {
	for _, table := range slices.SortedFunc(maps.Keys(r.Shares), Table.Compare) {
		for _, s := range r.Shares[table] {
			line := fmt.Sprint(nameOf(s.Record), " ", nameOf(s.Grantee), " ", s.Levels.Record)
			if l := s.Levels; l != (Levels{Record: l.Record}) {
				line += fmt.Sprintf(" %s/%s/%s", l.Contact, l.Case, l.Opportunity)
			}
			out = append(out, strings.TrimSuffix(line+" "+table.Reason, " Manual"))
		}
	}
	for _, s := range r.Skipped {
		out = append(out, "! "+string(s.Cause))
	}
	return out
}

func grantee(kind config.GranteeKind, value string) func(*Input, *Rule) {
	return func(_ *Input, r *Rule) { r.Grantees[0].Kind, r.Sources[0].Grantees[0] = kind, value }
}

func valid(from, until string) func(*Input, *Rule) {
	return func(_ *Input, r *Rule) { r.Sources[0].From, r.Sources[0].Until = from, until }
}

func defaults(internal Levels, noContact bool) func(*Input, *Rule) {
	return func(in *Input, r *Rule) {
		in.Defaults = map[string]Defaults{"Account": {Default{internal, noContact}, Default{NoContact: noContact}}}
		r.Share[0].Children.Contact = config.ByLevel[config.Level]{Edit: config.Edit}
	}
}

func TestDesired(t *testing.T) {
	annOnFrance, annHasFrance := []Source{role("ann", "Member", "France")}, []string{"France ann Read"}
	for name, c := range map[string]struct {
		sources []Source
		change  func(*Input, *Rule)
		want    []string
	}{
		"a role reaches down": {sources: []Source{role("ann", "Admin", "Europe")}, want: []string{"Europe ann Edit", "France ann Edit"}},
		"the highest level wins": {
			sources: []Source{role("ann", "Admin", "Europe"), role("ann", "Member", "World")},
			want:    []string{"Asia ann Read", "World ann Read", "Europe ann Edit", "France ann Edit"},
		},
		"each of the four levels is the highest": {
			sources: []Source{role("ann", "Admin", "France"), role("ann", "Member", "France")},
			change: func(_ *Input, r *Rule) {
				r.Share[0].Children = config.Children{Case: config.ByLevel[config.Level]{Read: config.Edit}, Contact: config.ByLevel[config.Level]{Edit: config.Read}}
			},
			want: []string{"France ann Edit Read/Edit/None"},
		},
		"reasons are separate rows": {
			sources: []Source{role("ann", "Admin", "France"), role("ann", "Member", "France")},
			change:  func(_ *Input, r *Rule) { r.Share[0].Reason = config.ByLevel[string]{Read: "R__c", Edit: "E__c"} },
			want:    []string{"France ann Edit E__c", "France ann Read R__c"},
		},
		"max_level caps the level and picks the reason": {
			sources: []Source{role("ann", "Admin", "France")},
			change: func(_ *Input, r *Rule) {
				r.Share[0].MaxLevel, r.Share[0].Reason = config.Read, config.ByLevel[string]{Read: "R__c", Edit: "E__c"}
			},
			want: []string{"France ann Read R__c"},
		},
		"a multi-select gives its highest": {sources: []Source{role("ann", "member; ADMIN ;Other", "France")}, want: []string{"France ann Edit", "! unmapped_level"}},
		"a value mapped to None is quiet":  {sources: []Source{role("ann", "Former", "France")}},
		"empty fields are reported": {
			sources: []Source{role("", "Admin", "France"), role("ann", "", "France"), role("ann", "Admin", "")},
			want:    []string{"! empty_anchor", "! empty_grantee", "! unmapped_level"},
		},
		"owners and users who take no rows": {
			sources: []Source{role("boss", "Admin", "Asia"), role("old", "Admin", "Asia"), role("lite", "Admin", "Asia"), role("visitor", "Admin", "Asia")},
			want:    []string{"! guest_user", "! high_volume_user", "! inactive_user", "! owner"},
		},
		"a private record takes no row, and the walk goes on below it": {
			[]Source{role("ann", "Admin", "Europe")}, func(_ *Input, r *Rule) { r.Targets[0][1].Private = true },
			[]string{"France ann Edit", "! private_record"},
		},
		"depth": {
			[]Source{role("ann", "Member", "World")}, func(_ *Input, r *Rule) { r.Anchor.Depth = 1 },
			[]string{"Asia ann Read", "World ann Read", "Europe ann Read"},
		},
		"depth counts from the nearest anchor": {
			[]Source{role("ann", "Member", "World"), role("ann", "Member", "Europe")}, func(_ *Input, r *Rule) { r.Anchor.Depth = 1 },
			[]string{"Asia ann Read", "World ann Read", "Europe ann Read", "France ann Read"},
		},
		"ancestors": {annOnFrance, func(_ *Input, r *Rule) { r.Anchor.Expand = config.ExpandAncestors }, []string{"World ann Read", "Europe ann Read", "France ann Read"}},
		"climb to the root": {
			annOnFrance, func(_ *Input, r *Rule) { r.Anchor.Climb = true },
			[]string{"Asia ann Read", "World ann Read", "Europe ann Read", "France ann Read"},
		},
		"climb to the nearest stop": {annOnFrance, func(_ *Input, r *Rule) {
			r.Anchor.Climb, r.Anchor.ClimbUntil, r.Stops = true, "x", []ID{id("World"), id("Europe")}
		}, []string{"Europe ann Read", "France ann Read"}},
		"climb with no stop above": {annOnFrance, func(_ *Input, r *Rule) {
			r.Anchor.Climb, r.Anchor.ClimbUntil, r.Stops = true, "x", []ID{id("Asia")}
		}, []string{"! no_matching_ancestor"}},
		"a loop ends the walk": {
			annOnFrance, func(_ *Input, r *Rule) { r.Tree[1].Parent = id("France") },
			[]string{"Europe ann Read", "France ann Read", "! hierarchy_loop"},
		},
		"a paused rule wants nothing": {annOnFrance, func(_ *Input, r *Rule) { r.Paused = true }, nil},

		"both days are included":         {annOnFrance, valid("2026-03-10", "2026-03-10"), annHasFrance},
		"the day is the time zone's":     {annOnFrance, valid("", "2026-03-09"), nil},
		"a later start":                  {annOnFrance, valid("2026-03-11", ""), nil},
		"an instant that has come":       {annOnFrance, valid("2026-03-09T22:30:00Z", "2026-03-09T22:30:00Z"), annHasFrance},
		"an instant that has passed":     {annOnFrance, valid("", "2026-03-09T22:29:59Z"), nil},
		"a contact is its active users":  {annOnFrance, grantee(config.Contact, id("cpat").String()), []string{"France pat Read", "! inactive_user"}},
		"a contact with no user":         {annOnFrance, grantee(config.Contact, id("cnone").String()), []string{"! no_user"}},
		"an account's portal users":      {annOnFrance, grantee(config.PortalUsers, id("Asia").String()), []string{"France pat Read", "! inactive_user"}},
		"a username":                     {annOnFrance, grantee(config.User, " ANN@example.com"), annHasFrance},
		"a 15-character Id in text":      {annOnFrance, grantee(config.User, id("ann").String()[:15]), annHasFrance},
		"a manager":                      {annOnFrance, grantee(config.Manager, id("ann").String()), []string{"France boss Read"}},
		"a chain of managers":            {annOnFrance, grantee(config.Managers, id("ann").String()), []string{"France top Read", "France boss Read"}},
		"a group by developer name":      {annOnFrance, grantee(config.Group, "legal"), []string{"France gLegal Read"}},
		"a queue of the same name":       {annOnFrance, grantee(config.Queue, "Legal"), []string{"France gQueue Read"}},
		"a label that two groups have":   {annOnFrance, grantee(config.Group, "Twin"), []string{"! ambiguous_grantee"}},
		"a group where a user is wanted": {annOnFrance, grantee(config.User, id("gLegal").String()), []string{"! unknown_grantee"}},
		"a role by label":                {annOnFrance, grantee(config.Role, "Finance chief"), []string{"France gCFO Read"}},
		"a role and those below":         {annOnFrance, grantee(config.RoleAndInternalSubordinates, id("CFO").String()), []string{"France gBelow Read"}},

		"the default that applies is the grantee's": {
			[]Source{role("ann", "Member", "France"), role("pat", "Member", "France")}, defaults(Levels{Record: config.Read}, false),
			[]string{"France pat Read", "! org_default"},
		},
		"cases public inside stay private outside": {
			[]Source{role("ann", "Member", "France"), role("pat", "Member", "France")}, defaults(Levels{Case: config.Edit}, false),
			[]string{"France ann Read None/Edit/None", "France pat Read"},
		},
		"no contact level under Controlled by Parent": {[]Source{role("ann", "Admin", "France")}, defaults(Levels{}, true), []string{"France ann Edit"}},
	} {
		t.Run(name, func(t *testing.T) {
			in := world(slices.Clone(c.sources)...)
			for i := range in.Rules[0].Sources {
				in.Rules[0].Sources[i].Grantees = slices.Clone(c.sources[i].Grantees)
			}
			if c.change != nil {
				c.change(&in, &in.Rules[0])
			}
			got := Desired(in)
			if diff := cmp.Diff(c.want, lines(got)); diff != "" {
				t.Errorf("(-want +got)\n%s", diff)
			}
			slices.Reverse(in.Rules[0].Sources)
			slices.Reverse(in.Rules[0].Tree)
			if !maps.EqualFunc(got.Shares, Desired(in).Shares, slices.Equal) {
				t.Error("the result depends on the order of the records")
			}
		})
	}
}

func TestARowNamesEveryRuleThatWantsIt(t *testing.T) {
	in, other := world(role("ann", "Member", "France")), world(role("ann", "Admin", "France")).Rules[0]
	other.Name = "more"
	in.Rules = append(in.Rules, other)
	got := Desired(in).Shares[Table{"Account", "Manual"}]
	if len(got) != 1 || got[0].Rules.String() != "more,roles" || got[0].Source != other.Sources[0].ID || got[0].Rules.Has("role") {
		t.Errorf("got %v", got)
	}
}

func TestViaGroup(t *testing.T) {
	in := world(role("ann", "Member", "Europe"), role("pat", "Member", "Europe"))
	in.Rules[0].ViaGroup = true
	first := Desired(in)
	want := []string{"Europe pending Read", "France pending Read", "pending ann Read ", "pending pat Read "}
	if diff := cmp.Diff(want, lines(first)); diff != "" || len(first.Groups) != 1 {
		t.Fatalf("%d groups; (-want +got)\n%s", len(first.Groups), diff)
	}
	name := first.Groups[0].DeveloperName
	if want := "syncd_roles_" + id("Europe").String() + "_Read"; name != want {
		t.Errorf("the group is named %s, want %s", name, want)
	}
	in.Groups = append(in.Groups, Group{ID: id("gTheirs"), DeveloperName: name})
	if got := Desired(in).Groups[0].ID; !got.IsPending() || !got.IsGroup() {
		t.Errorf("someone else's group was taken: %s", got)
	}
	in.Groups = append(in.Groups, Group{ID: id("gOurs"), DeveloperName: name, Managed: true})
	if got := lines(Desired(in))[0]; got != "Europe gOurs Read" {
		t.Errorf("got %q", got)
	}
}

func TestGroupNamesAreValidAndDistinct(t *testing.T) {
	valid, seen := regexp.MustCompile(`^[A-Za-z](_?[A-Za-z0-9])*$`), map[string]bool{}
	for _, rule := range []string{"a-b", "a_b", "a.b", "a--b", "-a", "_", "9", strings.Repeat("a", 90), strings.Repeat("a", 91), strings.Repeat("a", 39) + "-b"} {
		name := groupStem(rule) + "_" + id("Europe").String() + "_Read"
		if !valid.MatchString(name) || len(name) > 80 || seen[name] {
			t.Errorf("rule %s gives %s", rule, name)
		}
		seen[name] = true
	}
}

func TestCameDue(t *testing.T) {
	in := world(role("ann", "Member", "France"))
	in.Rules[0].Valid.Until, in.Rules[0].Sources[0].Until = "End__c", "2026-03-09"
	if in.CameDue(in.Now.Add(-29*time.Minute)) || !in.CameDue(in.Now.Add(-31*time.Minute)) {
		t.Error("the grant should end at midnight in the time zone, and only then")
	}
}

// shaped gives n accounts whose parents follow from their number, with ann a
// member of every one. Walking from each in turn would take quadratic time.
func shaped(n int, parent func(n, i int) int) Input {
	in := world()
	r := &in.Rules[0]
	r.Tree, r.Targets[0] = nil, nil
	account := func(i int) ID { return id(fmt.Sprint("a", i+1)) }
	for i := range n {
		r.Tree = append(r.Tree, Node{account(i), account(parent(n, i))})
		r.Targets[0] = append(r.Targets[0], Record{ID: account(i), Match: account(i)})
		r.Sources = append(r.Sources, Source{ID: account(i), Anchor: account(i), Grantees: []string{"ann@example.com"}, Level: "member"})
	}
	return in
}

var shapes = map[string]struct {
	size   int
	parent func(n, i int) int
}{
	"deep": {10_000, func(_, i int) int { return i - 1 }},
	"loop": {10_000, func(n, i int) int { return (i + 1) % n }},
	"wide": {100_000, func(_, i int) int { return min(i-1, 0) }},
}

func TestExtremeHierarchies(t *testing.T) {
	for name, shape := range shapes {
		in := shaped(shape.size, shape.parent)
		in.Rules[0].Anchor.Climb = name == "deep"
		got := Desired(in)
		if rows := len(got.Shares[Table{"Account", "Manual"}]); rows != shape.size || (len(got.Skipped) > 0) != (name == "loop") {
			t.Errorf("%s: %d rows and %d skips", name, rows, len(got.Skipped))
		}
	}
}

// BenchmarkHierarchies shows the time for each account, which stays level if the
// walk is linear.
func BenchmarkHierarchies(b *testing.B) {
	for _, name := range slices.Sorted(maps.Keys(shapes)) {
		for _, n := range []int{10_000, 100_000} {
			in := shaped(n, shapes[name].parent)
			rand.Shuffle(n, func(i, j int) { in.Rules[0].Tree[i], in.Rules[0].Tree[j] = in.Rules[0].Tree[j], in.Rules[0].Tree[i] })
			b.Run(fmt.Sprint(name, "/", n), func(b *testing.B) {
				for b.Loop() {
					Desired(in)
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*n), "ns/account")
			})
		}
	}
}
