package difftest

import (
	"fmt"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/mapping"
)

// Tree gives an org with one rule, by which each user gets a root account and all the
// accounts under it, through a managed group.
func Tree(users, accounts int) mapping.Input {
	rule := mapping.Rule{Targets: make([][]mapping.Record, 1), Rule: config.Rule{
		Name: "tree", Grantees: []config.Grantee{{Kind: config.User, Field: "User__c"}}, ViaGroup: true,
		Level: config.LevelSource{Fixed: config.Read}, Anchor: config.Anchor{Expand: config.ExpandDescendants, Depth: -1},
		Share: []config.Target{{Object: "Account", MaxLevel: config.Edit, Reason: config.ByLevel[string]{Read: "Ours__c", Edit: "Ours__c"}}},
	}}
	var in mapping.Input
	root := ID("001", "0")
	for n := range accounts {
		node := mapping.Node{ID: ID("001", fmt.Sprint(n))}
		if n > 0 {
			node.Parent = root
		}
		rule.Tree, rule.Targets[0] = append(rule.Tree, node), append(rule.Targets[0], mapping.Record{ID: node.ID, Match: node.ID})
	}
	for n := range users {
		user := ID("005", fmt.Sprint(n))
		in.Users = append(in.Users, mapping.User{ID: user, Type: "Standard", Active: true})
		rule.Sources = append(rule.Sources, mapping.Source{ID: ID("a01", fmt.Sprint(n)), Anchor: root, Grantees: []string{user.String()}})
	}
	in.Rules = []mapping.Rule{rule}
	return in
}

// PendingGroups gives managed groups that do not exist yet.
func PendingGroups(n int) []mapping.ManagedGroup {
	in := Tree(n, n)
	for i, node := range in.Rules[0].Tree {
		in.Rules[0].Sources[i].Anchor = node.ID
	}
	return mapping.Desired(in).Groups
}
