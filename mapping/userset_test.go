package mapping

import (
	"fmt"
	"maps"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/syncd-sharing/syncd/config"
)

func numbered(letter string, i int) ID { return id(fmt.Sprintf("%s%06d", letter, i+1)) }

// portal gives cases that each name one account's users, of whom all but five
// are high-volume. Each user is managed by the one before.
func portal(users, cases int) Input {
	in := world()
	r := &in.Rules[0]
	r.Grantees[0].Kind, r.Anchor = config.PortalUsers, config.Anchor{Expand: config.ExpandNone}
	in.Users, r.Tree, r.Targets[0] = nil, nil, nil
	for i := range users {
		user := User{ID: numbered("u", i), Account: id("Asia"), Manager: numbered("u", i-1), Type: "CspLitePortal", Active: true}
		if i < 5 {
			user.Type = "PowerPartner"
		}
		in.Users = append(in.Users, user)
	}
	for i := range cases {
		record := numbered("c", i)
		r.Sources = append(r.Sources, Source{ID: record, Anchor: record, Grantees: []string{id("Asia").String()}, Level: "member"})
		r.Targets[0] = append(r.Targets[0], Record{ID: record, Match: record})
	}
	return in
}

func allPartners(in *Input) {
	for i := range in.Users {
		in.Users[i].Type = "PowerPartner"
	}
}

func oneAnchor(in *Input) {
	for i := range in.Rules[0].Sources {
		in.Rules[0].Sources[i].Anchor = numbered("c", 0)
	}
}

func viaGroup(in *Input) { in.Rules[0].ViaGroup = true }

func noTargets(in *Input) { in.Rules[0].Targets[0] = nil }

func publicRead(in *Input) {
	read := Default{Levels: Levels{Record: config.Read}}
	in.Defaults = map[string]Defaults{"Account": {read, read}}
}

// managersOf makes each case name the managers of a user, counted from the last.
func managersOf(user func(source int) int) func(*Input) {
	return func(in *Input) {
		in.Rules[0].Grantees[0].Kind = config.Managers
		for i := range in.Rules[0].Sources {
			in.Rules[0].Sources[i].Grantees[0] = in.Users[len(in.Users)-1-user(i)%len(in.Users)].ID.String()
		}
	}
}

var (
	oneChain   = managersOf(func(int) int { return 0 })
	everyChain = managersOf(func(i int) int { return i })
)

// portals gives changes to portal, and the rows and skips of 100 users and 400 cases.
var portals = map[string]struct {
	changes     []func(*Input)
	rows, skips int
}{
	"high-volume":            {nil, 2000, 95},
	"high-volume, via group": {[]func(*Input){viaGroup}, 2400, 95},
	"one anchor":             {[]func(*Input){allPartners, oneAnchor}, 100, 0},
	"one anchor, via group":  {[]func(*Input){allPartners, oneAnchor, viaGroup}, 101, 0},
	"org default":            {[]func(*Input){allPartners, publicRead}, 0, 100},
	"no targets":             {[]func(*Input){allPartners, noTargets}, 0, 0},
	"one chain":              {[]func(*Input){oneChain}, 2000, 94},
	"one chain, org default": {[]func(*Input){allPartners, oneChain, publicRead}, 0, 99},
	// Four cases name the top user, who has no manager.
	"every chain, one anchor": {[]func(*Input){allPartners, everyChain, oneAnchor}, 99, 4},
}

func changed(in Input, changes []func(*Input)) Input {
	for _, change := range changes {
		change(&in)
	}
	return in
}

func TestUsersOfOneValueAreSkippedOnce(t *testing.T) {
	for name, c := range portals {
		got, rows := Desired(changed(portal(100, 400), c.changes)), 0
		for _, shares := range got.Shares {
			rows += len(shares)
		}
		if rows != c.rows || len(got.Skipped) != c.skips {
			t.Errorf("%s: got %d rows and %d skips, want %d and %d", name, rows, len(got.Skipped), c.rows, c.skips)
		}
		for _, skip := range got.Skipped {
			if !skip.Grantee.IsZero() && skip.Source != numbered("c", 0) {
				t.Fatalf("%s: %+v is not under the lowest source", name, skip)
			}
		}
	}
}

func TestALoneUserIsSkippedForEachSource(t *testing.T) {
	in := portal(6, 3)
	in.Users = in.Users[5:]
	if got, want := lines(Desired(in)), slices.Repeat([]string{"! high_volume_user"}, 3); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

// randomSets gives a small rule whose values stand for several users. Its
// managers and its records may form loops.
func randomSets(t *rapid.T) Input {
	pick := func(letter string, n int) ID { return numbered(letter, rapid.IntRange(0, n).Draw(t, letter)) }
	in := world()
	r := &in.Rules[0]
	r.Grantees = []config.Grantee{{Kind: config.PortalUsers}, {Kind: config.Managers}, {Kind: config.User}}
	r.ViaGroup = rapid.Bool().Draw(t, "via group")
	r.Anchor.Expand = rapid.SampledFrom([]config.Expand{config.ExpandNone, config.ExpandDescendants, config.ExpandAncestors}).Draw(t, "expand")
	r.Anchor.Depth = rapid.IntRange(-1, 2).Draw(t, "depth")
	in.Defaults = map[string]Defaults{"Account": {Internal: Default{Levels: Levels{Record: config.Read}}}}
	in.Users, r.Tree, r.Targets[0] = nil, nil, nil
	for i := range 6 {
		kind := rapid.SampledFrom([]string{"Standard", "PowerPartner", "Guest"}).Draw(t, "type")
		in.Users = append(in.Users, User{ID: numbered("u", i), Account: pick("p", 1), Manager: pick("u", 8), Type: kind, Active: true})
		r.Tree = append(r.Tree, Node{numbered("a", i), pick("a", 8)})
		r.Targets[0] = append(r.Targets[0], Record{ID: numbered("a", i), Match: pick("a", 8), Owner: pick("u", 8)})
		r.Sources = append(r.Sources, Source{
			ID: numbered("s", i), Anchor: pick("a", 5), Level: rapid.SampledFrom([]string{"member", "admin"}).Draw(t, "level"),
			Grantees: []string{pick("p", 1).String(), pick("u", 5).String(), pick("u", 20).String()},
		})
	}
	return in
}

// oneByOne gives the same rule with a copy of each source for each of its users.
func oneByOne(in Input) Input {
	rule, people := in.Rules[0], newDirectory(in)
	rule.Grantees, rule.Sources = []config.Grantee{{Kind: config.User}}, nil
	for _, source := range in.Rules[0].Sources {
		for i, value := range source.Grantees {
			people.resolve(in.Rules[0].Grantees[i].Kind, value, func(user ID, _ Cause) {
				source.Grantees = []string{user.String()}
				rule.Sources = append(rule.Sources, source)
			})
		}
	}
	in.Rules = []Rule{rule}
	return in
}

func TestSetsGiveWhatTheirUsersWouldGetOneByOne(t *testing.T) {
	skipped := func(r *Result) map[Skip]bool {
		skips := map[Skip]bool{}
		for _, s := range r.Skipped {
			if s.Record.IsZero() {
				s.Source = ID{}
			}
			if !s.Grantee.IsZero() || !s.Record.IsZero() {
				skips[s] = true
			}
		}
		return skips
	}
	rapid.Check(t, func(t *rapid.T) {
		in := randomSets(t)
		before := fmt.Sprint(in)
		got, want := Desired(in), Desired(oneByOne(in))
		if fmt.Sprint(in) != before {
			t.Fatal("the input was changed")
		}
		if diff := cmp.Diff(fmt.Sprint(want.Shares, want.Groups), fmt.Sprint(got.Shares, got.Groups)); diff != "" {
			t.Fatalf("rows (-want +got):\n%s", diff)
		}
		if !maps.Equal(skipped(got), skipped(want)) {
			t.Fatalf("got the skips %v, want %v", skipped(got), skipped(want))
		}
		in.Users = rapid.Permutation(in.Users).Draw(t, "users")
		in.Rules[0].Sources = rapid.Permutation(in.Rules[0].Sources).Draw(t, "sources")
		if again := Desired(in); !slices.Equal(again.Skipped, got.Skipped) {
			t.Fatalf("in another order the skips are %v, not %v", again.Skipped, got.Skipped)
		}
	})
}

func BenchmarkManyUsersOfOneValue(b *testing.B) {
	for _, name := range slices.Sorted(maps.Keys(portals)) {
		in := changed(portal(1000, 4000), portals[name].changes)
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				Desired(in)
			}
		})
	}
}
