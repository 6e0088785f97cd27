package fit

import (
	"strings"
	"testing"

	"github.com/syncd-sharing/syncd/internal/org/schema"
	"github.com/syncd-sharing/syncd/sfclient"
)

func TestFeedsOfConditions(t *testing.T) {
	id, stamp := sfclient.Field{Name: "Id", Type: "id"}, sfclient.Field{Name: "SystemModstamp", Type: "datetime"}
	lookup := func(name string, to ...string) sfclient.Field {
		return sfclient.Field{Name: name + "Id", Type: "reference", RelationshipName: name, ReferenceTo: to}
	}
	objects := []*sfclient.Object{
		{Name: "Case", Fields: []sfclient.Field{id, stamp, lookup("Account", "Account"), lookup("What", "Account", "Case"), {Name: "Status"}, {Name: "Age", Calculated: true}}},
		{Name: "Account", Fields: []sfclient.Field{id, stamp, lookup("Parent", "Account"), {Name: "Type"}}},
		{Name: "CaseShare", Fields: []sfclient.Field{id, lookup("Case", "Case")}},
	}
	// A feed is its columns after Id, each with ? if it is tested and > if it is followed, and then
	// why no stamp covers it.
	for where, want := range map[string]string{
		"":                              "Case:",
		"status = 'x' OR Status = null": "Case: Status?",
		"Account.Parent.Type = 'x'":     "Case: AccountId?> Account.ParentId?> Account.Parent.Type?",
		"AccountId IN (SELECT ParentId FROM Account WHERE Type = 'x')": "Account: Type? ParentId; Case: AccountId?",
		"Id IN (SELECT CaseId FROM CaseShare)":                         "CaseShare: CaseId (CaseShare has no SystemModstamp); Case:",
		"Age > 3":                                                      "Case: Age? (Case.Age is a formula)",
		"Status > TODAY":                                               "Case: Status? (its condition depends on the clock)",
		"What.Type = 'Account'":                                        "Case: WhatId?> What.Type? (WhatId is a lookup to several objects)",
		"Gone = 1":                                                     "Case: (syncd cannot tell what its condition reads)",
	} {
		m := &Model{Schema: schema.New(nil, objects...)}
		m.feedFor(t.Context(), objects[0], where)
		var feeds []string
		for _, f := range m.Feeds {
			text := f.Object.Name + ":"
			for _, c := range f.Columns[1:] {
				text += " " + c.Path + map[bool]string{true: "?"}[c.Tested] + map[bool]string{true: ">"}[c.Through != nil]
			}
			if f.Unstamped != "" {
				text += " (" + f.Unstamped + ")"
			}
			feeds = append(feeds, text)
		}
		if got := strings.Join(feeds, "; "); got != want {
			t.Errorf("%s:\n got %s\nwant %s", where, got, want)
		}
	}
}
