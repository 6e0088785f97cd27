package mocksf_test

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
)

// TestRelationsStayInStep makes random changes, many of which are refused. After each,
// every team member has a share row and every contact one direct relation, and no more.
func TestRelationsStayInStep(t *testing.T) {
	for _, seed := range []uint64{1, 2, 3, 4, 60} {
		f, dice := newOrg(t, `"portal_roles": 2`, withRelations, territories), rand.New(rand.NewPCG(seed, 0))
		made := map[string][]string{
			"Account": {global, europe, employer}, "Contact": {partnerContact}, "User": {ann, boss, partner}, "Territory2": {west, coast},
			"AccountTeamMember": {""}, "AccountContactRelation": {""}, "ObjectTerritory2Association": {""},
		}
		one := func(object string) string { return made[object][dice.IntN(len(made[object]))] }
		anyRecord := func() string { return one(slices.Sorted(maps.Keys(made))[dice.IntN(len(made))]) }
		insert := func(object string, values fields) error {
			id, err := f.Insert(admin, object, values)
			if err == nil {
				made[object] = append(made[object], id)
			}
			return err
		}
		changes := []func() error{
			func() error { return insert("Account", fields{"Name": "New"}) },
			func() error { return insert("Contact", fields{"LastName": "New", "AccountId": one("Account")}) },
			func() error { return insert("AccountTeamMember", teamMember(one("Account"), one("User"), "Edit")) },
			func() error {
				return insert("AccountContactRelation", fields{"AccountId": one("Account"), "ContactId": one("Contact")})
			},
			func() error {
				return insert("ObjectTerritory2Association", fields{"ObjectId": one("Account"), "Territory2Id": one("Territory2")})
			},
			func() error { return f.Update(admin, one("Contact"), fields{"AccountId": one("Account")}) },
			func() error { return f.Update(admin, one("Account"), fields{"OwnerId": one("User")}) },
			func() error { return f.Delete(admin, anyRecord()) },
			func() error { return f.Undelete(admin, anyRecord()) },
			func() error { return f.Merge(admin, one("Account"), one("Account")) },
			func() error { return f.Merge(admin, one("Contact"), one("Contact")) },
		}
		sorted := func(soql string) []string { return slices.Sorted(slices.Values(f.rows(soql))) }
		for step := range 150 {
			err := changes[dice.IntN(len(changes))]()
			equal(t, sorted("SELECT AccountId, UserOrGroupId FROM AccountShare WHERE RowCause = 'Team'"), sorted("SELECT AccountId, UserId FROM AccountTeamMember"))
			equal(t, sorted("SELECT AccountId FROM AccountShare WHERE RowCause LIKE 'Territory%'"), sorted("SELECT ObjectId FROM ObjectTerritory2Association"))
			equal(t, sorted("SELECT ContactId, AccountId FROM AccountContactRelation WHERE IsDirect = true"), sorted("SELECT Id, AccountId FROM Contact"))
			pairs := sorted("SELECT ContactId, AccountId FROM AccountContactRelation")
			equal(t, pairs, slices.Compact(slices.Clone(pairs)))
			if t.Failed() {
				t.Fatalf("seed %d, step %d, which gave the error %v", seed, step, err)
			}
		}
	}
}
