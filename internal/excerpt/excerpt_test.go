package excerpt

import (
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/mapping"
)

var seeds = flag.Int("seeds", 100, "how many random orgs to change")

func testID(prefix string, n int) mapping.ID {
	id, err := mapping.ParseID(fmt.Sprintf("%s%012d", prefix, n))
	if err != nil {
		panic(err)
	}
	return id
}

// world is a small random org. Its records are by number, so that each can come, change and go.
type world struct {
	*rand.Rand
	in mapping.Input
}

const worldSize = 9

func pick[T any](w *world, choices ...T) T { return choices[w.IntN(len(choices))] }

func (w *world) some(prefix string) mapping.ID {
	if w.IntN(6) == 0 {
		return mapping.ID{}
	}
	return testID(prefix, w.IntN(worldSize))
}

// edit replaces or removes the record with some Id.
func edit[T any](w *world, list *[]T, id func(T) mapping.ID, record T) {
	if *list = slices.DeleteFunc(slices.Clone(*list), func(other T) bool { return id(other) == id(record) }); w.IntN(5) > 0 {
		*list = append(*list, record)
	}
}

func newWorld(seed uint64) *world {
	w := &world{Rand: rand.New(rand.NewPCG(seed, 0))}
	w.in.Now = time.Date(2027, 1, 1, 0, 0, 0, 0, time.FixedZone("", 3600*pick(w, 0, -8, 13)))
	w.in.Defaults = map[string]mapping.Defaults{"Case": {Internal: mapping.Default{Levels: mapping.Levels{Record: pick(w, config.None, config.Read)}}}}
	kinds := []config.GranteeKind{config.User, config.Contact, config.PortalUsers, config.Manager, config.Managers, config.Group, config.Role, config.UserOrGroup, config.Territory}
	for i := range 1 + w.IntN(3) {
		rule := config.Rule{
			Name: fmt.Sprint("r", i), ViaGroup: w.IntN(3) == 0, Grantees: []config.Grantee{{Kind: pick(w, kinds...)}, {Kind: pick(w, kinds...)}}[:1+w.IntN(2)],
			Level:  config.LevelSource{Field: "Role", Map: map[string]config.Level{"a": config.Edit, "m": config.Read}},
			Anchor: config.Anchor{Expand: pick(w, config.ExpandNone, config.ExpandDescendants, config.ExpandAncestors), Depth: pick(w, -1, -1, 1), Climb: w.IntN(3) == 0},
		}
		if rule.Anchor.Climb {
			rule.Anchor.ClimbUntil = pick(w, "", "Top = true")
		}
		for _, object := range []string{"Account", "Case"} {
			rule.Share = append(rule.Share, config.Target{Object: object, MaxLevel: config.Edit, Reason: config.ByLevel[string]{Read: config.Manual, Edit: pick(w, config.Manual, "Edit__c")}})
		}
		r := mapping.Rule{Rule: rule, Targets: make([][]mapping.Record, 2), TargetSteps: []mapping.Steps{w.steps(), w.steps()}}
		for j := range rule.Grantees {
			if r.GranteeSteps = append(r.GranteeSteps, w.steps()); r.GranteeSteps[j] != nil {
				rule.Grantees[j].Through = &config.Through{}
			}
		}
		w.in.Rules = append(w.in.Rules, r)
	}
	for range 600 {
		w.change()
	}
	return w
}

func (w *world) steps() mapping.Steps {
	if n := w.IntN(5) - 2; n > 0 {
		return make(mapping.Steps, n)
	}
	return nil
}

// texts gives the values of a field between two steps: accounts in either form, or words.
func (w *world) texts() (values []string) {
	for range pick(w, 0, 1, 1, 1, 2) {
		account := testID("001", w.IntN(worldSize)).String()
		values = append(values, pick(w, account, account, account[:15], "red", "RED ", "blue"))
	}
	return values
}

// editLink changes a record of one step of some throughs. last gives the Field of a last step.
func (w *world) editLink(all *[]mapping.Steps, last func(i int) []string) {
	i := w.IntN(len(*all))
	if (*all)[i] == nil {
		return
	}
	*all = slices.Clone(*all)
	steps := slices.Clone((*all)[i])
	j, link := w.IntN(len(steps)), mapping.Link{ID: testID("a02", w.IntN(2*worldSize)), Match: w.texts(), Field: w.texts()}
	if j == len(steps)-1 {
		link.Field = last(i)
	}
	edit(w, &steps[j], linkID, link)
	(*all)[i] = steps
}

// list gives a grantee's value, or several in one text.
func (w *world) list(kind config.GranteeKind) string {
	if w.IntN(5) == 0 {
		return w.value(kind) + pick(w, ",", "; ") + w.list(kind)
	}
	return w.value(kind)
}

func (w *world) value(kind config.GranteeKind) string {
	n := w.IntN(worldSize)
	choices := map[config.GranteeKind][]string{
		config.Contact: {testID("003", n).String()}, config.PortalUsers: {testID("001", n).String()[:15]},
		config.Group: {testID("00G", n).String(), fmt.Sprint("NAME", n%3)}, config.Role: {testID("00E", n).String(), fmt.Sprint(" name", n%3)},
		config.Territory: {testID("00E", n).String(), fmt.Sprint("name", n%3)}, config.UserOrGroup: {testID("005", n).String(), testID("00G", n).String(), "name0"},
	}[kind]
	if choices == nil {
		choices = []string{testID("005", n).String(), fmt.Sprint("User", n, "@example.com")}
	}
	return pick(w, choices...)
}

func (w *world) change() {
	w.in.Rules = slices.Clone(w.in.Rules)
	r, n, name := &w.in.Rules[w.IntN(len(w.in.Rules))], w.IntN(worldSize), fmt.Sprint("name", w.IntN(3))
	r.Targets = slices.Clone(r.Targets)
	switch w.IntN(14) {
	case 0:
		edit(w, &w.in.Users, userID, mapping.User{
			ID: testID("005", n), Contact: w.some("003"), Account: w.some("001"), Manager: w.some("005"), Username: fmt.Sprint("user", w.IntN(worldSize), "@example.com"),
			Type: pick(w, "Standard", "PowerPartner", "PowerPartner", "Guest"), Active: w.IntN(8) > 0,
		})
	case 1:
		edit(w, &w.in.Groups, groupID, mapping.Group{ID: testID("00G", n), Related: testID("00E", n), Type: pick(w, "Regular", "Role", "Territory"), Name: pick(w, name, name, "name0,name1")})
	case 2:
		if groups := mapping.Desired(w.in).Groups; groups != nil {
			g := pick(w, groups...)
			w.in.Groups = slices.DeleteFunc(slices.Clone(w.in.Groups), func(other mapping.Group) bool { return other.DeveloperName == g.DeveloperName })
			edit(w, &w.in.Groups, groupID, mapping.Group{ID: testID("00G", 100+w.IntN(1e6)), Type: "Regular", DeveloperName: g.DeveloperName, Managed: w.IntN(8) > 0})
		}
	case 3:
		edit(w, &w.in.Roles, roleID, mapping.Role{ID: testID("00E", n), Name: name, Territory: w.IntN(2) == 0})
	case 4:
		w.in.Now = w.in.Now.Add(time.Duration(w.IntN(30)-8) * time.Hour)
	case 5:
		if r.Anchor.Walks() {
			// Salesforce empties the lookups to a deleted record, so every parent is in the tree.
			node := mapping.Node{ID: testID("001", n), Parent: w.some("001")}
			r.Tree = slices.DeleteFunc(slices.Clone(r.Tree), func(other mapping.Node) bool { return other.ID == node.ID })
			if r.Tree = append(r.Tree, node); !node.Parent.IsZero() && !slices.ContainsFunc(r.Tree, func(other mapping.Node) bool { return other.ID == node.Parent }) {
				r.Tree = append(r.Tree, mapping.Node{ID: node.Parent})
			}
		}
		if r.Anchor.ClimbUntil != "" {
			edit(w, &r.Stops, itself, testID("001", w.IntN(3)))
		}
	case 6:
		edit(w, &r.Targets[0], recordID, mapping.Record{ID: testID("001", n), Match: testID("001", n), Owner: w.some("005")})
	case 7:
		edit(w, &r.Targets[1], recordID, mapping.Record{ID: testID("500", n), Match: w.some("001"), Owner: w.some("005"), Private: w.IntN(9) == 0, External: w.IntN(4) == 0})
	case 8, 9:
		w.editLink(&r.TargetSteps, func(int) []string { return w.texts() })
	case 10, 11:
		w.editLink(&r.GranteeSteps, func(i int) []string { return []string{w.list(r.Grantees[i].Kind)} })
	default:
		at := w.in.Now.Add(time.Duration(w.IntN(60)-10) * time.Hour)
		source := mapping.Source{ID: testID("a01", n), Anchor: w.some("001"), Level: pick(w, "a", "m", "m", "x")}
		*pick(w, &source.From, &source.Until) = pick(w, "", "", at.Format(time.DateOnly), at.UTC().Format(time.RFC3339))
		if values := w.texts(); !r.Anchor.Walks() && values != nil && w.IntN(2) == 0 {
			source.Anchor, source.Values = mapping.ValueID(values[0]), values
		}
		for _, g := range r.Grantees {
			value := w.list(g.Kind)
			if g.Through != nil {
				value = append(w.texts(), "")[0]
			}
			source.Grantees = append(source.Grantees, value)
		}
		edit(w, &r.Sources, sourceID, source)
	}
}

// differing gives the keys at which two results differ.
func differing(a, b *mapping.Result) Keys {
	keys := keySets{}
	for table := range a.Shares {
		for _, pair := range [][2][]mapping.Share{{a.Shares[table], b.Shares[table]}, {b.Shares[table], a.Shares[table]}} {
			for _, share := range pair[0] {
				if !slices.Contains(pair[1], share) {
					keys.add(table, share.Key)
				}
			}
		}
	}
	return keys.sorted()
}

func TestUpdatesEndWhereAWholeDerivationDoes(t *testing.T) {
	t.Parallel()
	changed := 0
	for seed := range uint64(*seeds) {
		w := newWorld(seed)
		before := mapping.Desired(w.in)
		wanted := New(w.in, mapping.Desired(w.in))
		for step := range 25 {
			for range 1 + w.IntN(3) {
				w.change()
			}
			verified := make(chan bool, 1)
			go func(verify func() bool) { verified <- verify() }(wanted.Verifier())
			got, after := wanted.Update(Change{Now: w.in.Now, Put: w.in, Removed: wanted.Missing(w.in)}), mapping.Desired(w.in)
			if !<-verified {
				t.Fatalf("seed %d, step %d: the rows before the update did not verify", seed, step)
			}
			if want := differing(before, after); !reflect.DeepEqual(got, want) {
				t.Fatalf("seed %d, step %d: the update names %v, want %v", seed, step, got, want)
			}
			for table, want := range after.Shares {
				if got := slices.Collect(wanted.Shares(table)); !slices.Equal(got, want) {
					t.Fatalf("seed %d, step %d: %v has %v, want %v", seed, step, table, got, want)
				}
			}
			if got, want := wanted.RuleRows(), New(w.in, after).RuleRows(); !maps.Equal(got, want) {
				t.Fatalf("seed %d, step %d: the rules have %v rows, want %v", seed, step, got, want)
			}
			// A value's label may be in any of the spellings that sources have.
			if !slices.EqualFunc(wanted.Groups, after.Groups, func(a, b mapping.ManagedGroup) bool { a.Value = b.Value; return a == b }) {
				t.Fatalf("seed %d, step %d: the groups are %v, want %v", seed, step, wanted.Groups, after.Groups)
			}
			if got, want := exactSkips(wanted.Skipped), exactSkips(after.Skipped); !slices.Equal(got, want) {
				t.Fatalf("seed %d, step %d: the skips are %v, want %v", seed, step, got, want)
			}
			before, changed = after, changed+len(got)
		}
		if got := wanted.Redo(); len(got) > 0 || !slices.Equal(wanted.Skipped, before.Skipped) {
			t.Fatalf("seed %d: a whole derivation differs at %v", seed, got)
		}
	}
	if changed < 5**seeds {
		t.Errorf("only %d updates changed a table", changed)
	}
}

// exactSkips leaves out the skips that several sources can give.
func exactSkips(skips []mapping.Skip) []mapping.Skip {
	return slices.DeleteFunc(slices.Clone(skips), func(s mapping.Skip) bool {
		return strings.HasPrefix(s.Source.String(), "a02") || s.Cause == "org_default" || s.Cause == "hierarchy_loop" || (strings.HasSuffix(string(s.Cause), "_user") && !s.Grantee.IsZero())
	})
}

// customers gives so many binary trees of 100 accounts, with a role on each.
func customers(n int) mapping.Input {
	rule := mapping.Rule{Targets: make([][]mapping.Record, 1), Rule: config.Rule{
		Name: "roles", Grantees: []config.Grantee{{Kind: config.Contact}}, Level: config.LevelSource{Fixed: config.Read},
		Anchor: config.Anchor{Expand: config.ExpandDescendants, Depth: -1},
		Share:  []config.Target{{Object: "Account", MaxLevel: config.Edit, Reason: config.ByLevel[string]{Read: config.Manual, Edit: config.Manual}}},
	}}
	var in mapping.Input
	for i := range 20 * n {
		in.Users = append(in.Users, mapping.User{ID: testID("005", i), Contact: testID("003", i), Type: "PowerPartner", Active: true})
	}
	for i := range 100 * n {
		node := mapping.Node{ID: testID("001", i)}
		if i%100 > 0 {
			node.Parent = testID("001", i/100*100+(i%100-1)/2)
		}
		rule.Tree, rule.Targets[0] = append(rule.Tree, node), append(rule.Targets[0], mapping.Record{ID: node.ID, Match: node.ID})
		rule.Sources = append(rule.Sources, mapping.Source{ID: testID("a01", i), Anchor: node.ID, Grantees: []string{testID("003", i/100*20+i%20).String()}})
	}
	in.Rules = []mapping.Rule{rule}
	return in
}

func TestWhatIsTouchedIsNamedThoughTheSameIsWanted(t *testing.T) {
	in, accounts := customers(2), mapping.Table{Object: "Account", Reason: config.Manual}
	for name, c := range map[string]struct {
		touched mapping.ID
		want    int
	}{
		"a record, with a row for each account from it up": {testID("001", 3), 3},
		"a user, with a role on the root":                  {testID("005", 0), 100},
		"something else":                                   {testID("500", 0), 0},
	} {
		keys := New(in, mapping.Desired(in)).Update(Change{Touched: []mapping.ID{c.touched}})[accounts]
		if len(keys) != c.want || slices.ContainsFunc(keys, func(k mapping.Key) bool { return k.Record != c.touched && k.Grantee != c.touched }) {
			t.Errorf("%s: got %d keys, want %d: %v", name, len(keys), c.want, keys)
		}
	}
}

// BenchmarkRoleEndsAndBegins is on a million accounts.
func BenchmarkRoleEndsAndBegins(b *testing.B) {
	in := customers(10_000)
	wanted, role := New(in, mapping.Desired(in)), mapping.Input{Rules: []mapping.Rule{{Sources: in.Rules[0].Sources[3:4]}}}
	for b.Loop() {
		if len(wanted.Update(Change{Removed: role}))+len(wanted.Update(Change{Put: role})) != 2 {
			b.Fatal("no row has changed")
		}
	}
}

func TestAVerifierFindsAWrongRow(t *testing.T) {
	for seed := uint64(0); ; seed++ {
		w := newWorld(seed)
		wanted := New(w.in, mapping.Desired(w.in))
		for _, shares := range wanted.shares {
			if shares.Len() == 0 {
				continue
			}
			before := wanted.Verifier()
			if shares.Delete(shares.At(0)); !before() || wanted.Verifier()() {
				t.Error("a verifier does not go by the rows as they were when it was made")
			}
			return
		}
	}
}
